"""A level, a damped trend, a passing swing and any number of seasons, smoothed at the rates that suit a whole path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.models.smoothing.decomposition import seasonal_terms

# In the order of the kernel's rates; the last row serves every season.
_GRID = [
    [0.003, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.55, 0.8, 1.0],
    [0.0, 0.01, 0.04, 0.12, 0.3],
    [0.8, 0.9, 0.97, 0.995],
    [0.0, 0.5, 0.75, 0.87, 0.94, 0.975, 0.99],
    [0.15, 0.35, 0.65, 1.0],
    [1.3, 2.5, 6.0],
    [0.0, 0.03, 0.08, 0.17, 0.3, 0.5, 0.8],
]
_PADDED_GRID = np.array([row + [np.nan] * (len(_GRID[0]) - len(row)) for row in _GRID])
# Columns of the grid: a slow level with a lasting swing, and a quick level with a trend.
_STARTS = ([2, 0, 2, 3, 2, 1, 2], [7, 2, 2, 1, 2, 2, 2])
_SEARCHED_ORIGINS, _SEARCHED_STEPS = 300, 6
_SEARCHED_ROWS, _SEARCHED_SEASONS = 2000, 8
_FIRST_VALUES = 4
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Tracker:
    """The mean of the fits from each start: two fair fits are safer than the better one."""

    rates: Sequence[Floats]
    lengths: Ints
    start: Floats
    centred: bool

    @classmethod
    def fit(
        cls, values: Floats, importance: Floats, lengths: Sequence[int], reach: int, *, centred: bool
    ) -> "Tracker":
        """`importance` is what an error in each value costs."""
        from tsforecast.kernels.seasons import search_rates

        longest, seasons = max(lengths, default=1), np.array(lengths, np.int64)
        latest = np.array(values[-max(_SEARCHED_ROWS, _SEARCHED_SEASONS * longest) :])
        count = len(latest)
        half_life = max(5 * longest, 6 * reach, 60)
        weights = importance[-count:] * 0.5 ** (np.arange(count)[::-1] / half_life)
        # More of them recent, and at no fixed place in any season.
        ages = (np.arange(_SEARCHED_ORIGINS) * _GOLDEN % 1) ** 2 * (count - 2 - min(2 * longest, count // 2))
        origins = np.unique(count - 2 - ages.round().astype(np.int64))
        steps = np.unique(np.linspace(1, min(reach, count // 3), _SEARCHED_STEPS).round().astype(np.int64))
        rows = np.minimum(np.arange(len(_GRID) - 1 + len(lengths)), len(_GRID) - 1)
        start = first_state(latest, lengths)
        rates = [
            search_rates(
                _PADDED_GRID[rows],
                np.array(first)[rows],
                seasons,
                start,
                centred,
                latest,
                weights,
                origins,
                steps,
            )
            for first in _STARTS
        ]
        return cls(rates, seasons, start if count == len(values) else first_state(values, lengths), centred)

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        from tsforecast.kernels.seasons import track

        each = np.empty((len(self.rates), len(origins), len(steps)))
        for rates, paths in zip(self.rates, each, strict=True):
            track(
                rates,
                self.lengths,
                self.start,
                self.centred,
                np.array(values),
                np.array(origins),
                np.array(steps),
                paths,
            )
        return each.mean(axis=0)


def first_state(values: Floats, lengths: Sequence[int]) -> Floats:
    """As the kernel takes it, from a classical decomposition of the first two to four rounds."""
    longest = max(lengths, default=1)
    early, terms = values[: max(2 * longest, min(len(values) // 3, 4 * longest), _FIRST_VALUES)], []
    for length in lengths:
        terms.append(seasonal_terms(early, length, "additive"))
        early = early - np.resize(terms[-1], len(early))
    level = early[: max(min(lengths, default=1), _FIRST_VALUES)].mean()
    size = np.abs(np.diff(early)).mean() + 0.3 * np.abs(early - early.mean()).mean()
    # A quiet start must not make every later value an outlier.
    return np.concatenate([[level, max(size, 0.1 * np.abs(np.diff(values)).mean())], *terms])
