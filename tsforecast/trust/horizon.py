"""Expected errors more than one step ahead.

Such errors overlap, arrive late and hold few independent values, so they cannot be learnt from as if each were new.
What is known at the origin comes first: today's one-step scale, its return to the long-run level, and how the series'
surprises add up. The model's own errors then correct that, as far as their independent number allows.
"""

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.error_shape import USUAL_SHAPE
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.expected_error import learnt_from_two, running_mean
from tsforecast.trust.variances import LONG_RUN_HALF_LIFE, PERSISTENCES

SHORT_HISTORY = "the history holds fewer than ten horizons, so the intervals can hardly be checked."

# The logarithm of the true error over the one derived: mostly near 0, but anything if the law or the model is odd.
_NEAR, _FAR, _CHANCE_OF_FAR = 0.1, 1.0, 0.1
_NOISE_OF_ONE = 0.85  # the sd of the size of one error, over its mean
_RIDGE = 60.0


def history_is_short(rows: int, horizon: int) -> bool:
    return horizon > 1 and rows < 10 * horizon


def overlap_of(backdrop: Backdrop, horizon: int) -> float:
    """How many neighbouring errors say as much of their size as one independent error."""
    responses = backdrop.responses(horizon)
    alike = np.fft.irfft(np.abs(np.fft.rfft(responses, 2 * horizon)) ** 2)
    return float((alike**2).sum() / alike[0] ** 2)


def expected_errors_ahead(
    backdrop: Backdrop,
    horizon: int,
    origins: Ints,
    errors: Floats,
    latest: Ints,
    overlap: float,
    *,
    with_ranges: bool,
) -> Floats:
    """One for each of `errors`, from the series up to its origin and the errors up to its `latest`."""
    variances = backdrop.variances_with_ranges if with_ranges else backdrop.variances
    rows, squares = np.maximum(origins, 0), backdrop.responses(horizon) ** 2
    lasting = (PERSISTENCES[:, None] ** np.arange(horizon) @ squares / squares.sum())[
        variances.persistence[rows]
    ]
    variance = lasting * variances.now[rows] + (1 - lasting) * variances.long_run[rows]
    derived = np.where(origins >= 0, USUAL_SHAPE.mean_size * np.sqrt(squares.sum() * variance), np.nan)
    usable = derived > 0
    ratios = np.divide(np.abs(errors), derived, out=np.full(len(errors), np.nan), where=usable)
    level = _level(ratios, latest, overlap)
    # A model may foresee what surprises the simple law, or have calm and wild spells of its own.
    storm = np.log(np.divide(variance, variances.long_run[rows], out=np.ones(len(rows)), where=usable)) / 2
    spell = np.nan_to_num(np.log((running_mean(ratios, 8 * overlap)[latest] / level + 0.25) / 1.25)) * (
        latest >= 0
    )
    return derived * level * learnt_from_two(storm, spell, ratios / level, latest, _RIDGE * overlap)


def _level(ratios: Floats, latest: Ints, overlap: float) -> Floats:
    """The factor by which the model's errors exceed those derived: the mean of a posterior, given their number."""
    half_life = LONG_RUN_HALF_LIFE + 50 * overlap
    count = np.minimum(np.cumsum(~np.isnan(ratios)), 2 * half_life)[latest] * (latest >= 0)
    seen = np.where(count > 0, np.log(np.maximum(running_mean(ratios, half_life)[latest], 1e-300)), 0.0)
    noise = _NOISE_OF_ONE**2 * overlap / np.maximum(count, 1e-9)
    near, far = _NEAR**2 + noise, _FAR**2 + noise
    odds = (
        np.log(_CHANCE_OF_FAR / (1 - _CHANCE_OF_FAR))
        + np.log(near / far) / 2
        + seen**2 * (1 / near - 1 / far) / 2
    )
    is_far = 1 / (1 + np.exp(-odds))
    return np.exp(seen * (is_far * _FAR**2 / far + (1 - is_far) * _NEAR**2 / near))
