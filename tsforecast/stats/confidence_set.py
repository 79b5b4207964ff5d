"""The model confidence set of Hansen, Lunde and Nason (2011)."""

from collections.abc import Iterator

import numpy as np

from tsforecast.arrays import Floats

CONFIDENCE_SET_LEVEL = 0.1
# The range statistic is not blunted by one very poor model, but its cost grows with the cube of their number.
_MOST_FOR_RANGE = 30
_DIGITS = 12


def confidence_set(means: Floats, resampled: Floats) -> Floats:
    """Each model's p-value, from its mean loss and its column of `resampled_means`. The best has 1."""
    size = np.abs(means).max() or 1.0
    # Models with equal losses cannot be ranked, so one stands for them all.
    rounded = (np.vstack([means, resampled]) / size).round(_DIGITS)
    keys = [column.tobytes() for column in rounded.T]
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    stand_in = np.array([places[key] for key in keys])
    losses = rounded[:, np.unique(stand_in, return_index=True)[1]]
    p_values, highest = np.ones(losses.shape[1]), 0.0
    for model, p_value in _eliminations(losses[0], losses[1:] - losses[0]):
        p_values[model] = highest = max(highest, p_value)
    return p_values[stand_in]


def _eliminations(means: Floats, noise: Floats) -> Iterator[tuple[int, float]]:
    """The worst remaining model, and the p of "all that remain are equally good", until one is left."""
    remaining = np.arange(len(means))
    while len(remaining) > 1:
        own, drawn = means[remaining], noise[:, remaining]
        if len(means) <= _MOST_FOR_RANGE:  # each model against each other
            gaps, gap_noise = own[:, None] - own, drawn[:, :, None] - drawn[:, None, :]
        else:  # each against their average
            gaps, gap_noise = (own - own.mean())[:, None], (drawn - drawn.mean(axis=1)[:, None])[:, :, None]
        errors = np.maximum(np.sqrt((gap_noise**2).mean(axis=0)), 10.0**-_DIGITS)
        statistics = (gaps / errors).max(axis=1)
        worst = int(statistics.argmax())
        by_chance = (gap_noise / errors).reshape(len(noise), -1).max(axis=1)
        yield int(remaining[worst]), float(np.mean(by_chance > statistics[worst]))
        remaining = np.delete(remaining, worst)
