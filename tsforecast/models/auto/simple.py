"""The candidates of `auto` that have few parameters or none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Steps
from tsforecast.models.weighing.record import faded

WEEKS_OF_DAYS = 364
"""A year of daily rows that keeps the weekday."""

_YEARLY_LEVEL_DAYS = 28
_MOST_SHORT_LAGS, _ROWS_A_LAG, _SEASONS_BACK = 12, 15, 4
_ROBUST_ROUNDS, _FAR_OUT = 3, 1.5
_ANALOGUE_WIDTH, _ANALOGUES, _ANALOGUES_SEARCHED = 2, 3, 1000


@dataclass(frozen=True)
class SamePlace:
    """The median of the latest few values at the target's place in the season. With no season, the last value."""

    season: int
    rounds: int = 1

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        rows = np.arange(len(values))
        earlier = [
            values[np.where(rows >= back, rows - back, rows)] for back in self.season * np.arange(self.rounds)
        ]
        medians = np.sort(earlier, axis=0)[self.rounds // 2]
        return medians[np.maximum(origins[:, None] - (-np.array(steps) % self.season), 0)]


@dataclass(frozen=True)
class FadingMean:
    """The mean of the values so far at the target's place, in which each counts half as much after `half_life` more."""

    half_life: float = np.inf
    season: int = 1

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        rounds = np.pad(values, (0, -len(values) % self.season)).reshape(-1, self.season)
        means = faded(rounds, self.half_life) / faded(np.ones((len(rounds), 1)), self.half_life)
        return SamePlace(self.season).paths(means.ravel(), origins, steps)


@dataclass(frozen=True)
class YearAgo:
    """The same weekday a year earlier, moved by the median change in a year of the last four weeks."""

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        latest = origins[:, None] - np.arange(_YEARLY_LEVEL_DAYS)
        changes = np.median(
            values[np.maximum(latest, 0)] - values[np.maximum(latest - WEEKS_OF_DAYS, 0)], axis=1
        )
        paths = SamePlace(WEEKS_OF_DAYS).paths(values, origins, steps) + changes[:, None]
        too_early = origins[:, None] < WEEKS_OF_DAYS + _YEARLY_LEVEL_DAYS // 2
        return np.where(too_early, SamePlace(7).paths(values, origins, steps), paths)


@dataclass(frozen=True)
class Analogues:
    """What followed the moments that were most like the present. It finds a rule that no straight line does."""

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        from tsforecast.kernels.seasons import follow_analogues

        arrays = (np.array(part) for part in (values, origins, steps))
        return follow_analogues(_ANALOGUE_WIDTH, _ANALOGUES, _ANALOGUES_SEARCHED, *arrays)


@dataclass(frozen=True)
class SeasonalLags:
    """An autoregression on the latest values, and on those a few whole seasons back."""

    lags: Ints
    weights: Floats
    intercept: float
    span: float
    """The range of the training values. No forecast is further than that from the origin's value."""

    @classmethod
    def fit(cls, values: Floats, lengths: Sequence[int]) -> "SeasonalLags":
        count = len(values)
        short = 3 if lengths else min(max(count // _ROWS_A_LAG, 3), _MOST_SHORT_LAGS)
        rounds = [length * back for length in lengths for back in range(1, _SEASONS_BACK + 1)]
        rounds = [lag for lag in rounds if lag + 1 < count // 3]
        lags = np.unique([*range(1, short + 1), *rounds, *(lag + 1 for lag in rounds)])
        mean, spread = float(values.mean()), float(values.std()) or 1.0
        rows, standard = np.arange(lags[-1], count), (values - mean) / spread
        inputs, target = np.column_stack([standard[rows[:, None] - lags], np.ones(len(rows))]), standard[rows]
        trust = np.ones(len(rows))
        for _ in range(_ROBUST_ROUNDS):
            weighted = inputs * trust[:, None]
            found = np.linalg.solve(weighted.T @ inputs + 1e-6 * np.eye(len(lags) + 1), weighted.T @ target)
            errors = np.abs(target - inputs @ found)
            trust = 1 / np.maximum(1, errors / (_FAR_OUT * errors.mean() or 1.0))
        weights = np.asarray(found[:-1], np.float64)
        return cls(lags, weights, mean * (1 - weights.sum()) + spread * found[-1], float(np.ptp(values)))

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        from tsforecast.kernels.seasons import iterate_lags

        arrays = (np.array(part) for part in (values, origins, steps))
        paths, latest = iterate_lags(self.lags, self.weights, self.intercept, *arrays), values[origins, None]
        return np.fmax(np.fmin(paths, latest + 1.5 * self.span), latest - 1.5 * self.span)
