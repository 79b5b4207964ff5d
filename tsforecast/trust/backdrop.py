"""What `trust` knows of the series itself: the units of its errors, and the simplest law that it follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints
from tsforecast.data.series import Series
from tsforecast.stats.traits import moves_in_proportion, wanders

_DEEPEST_FALL = -0.95
_LEAST_OF_LAST = 0.25


@dataclass(frozen=True)
class Backdrop:
    series: Series
    training: slice
    """The rows from which the series' traits are judged."""
    changes: bool = False
    season: int = 1
    summed: bool = False

    @cached_property
    def relative(self) -> bool:
        """Errors are measured as logarithms of ratios, as suits a price over the years."""
        values = self.series.values[self.training]
        plain = not (self.changes or self.series.logged) and self.season == 1
        return plain and moves_in_proportion(values) and wanders(values)

    def sizes(self, point: Floats, origins: Ints) -> Floats:
        """What each forecast's error is a share of. It stays positive if the series should ever turn negative."""
        if not self.relative:
            return np.ones(len(point))
        least = _LEAST_OF_LAST * np.abs(self.series.values[np.maximum(origins, 0)])
        return np.maximum(np.maximum(np.abs(point), least), 1e-6 * self.series.values[self.training].min())

    def measured(self, gaps: Floats, sizes: Floats) -> Floats:
        return np.log1p(np.maximum(gaps / sizes, _DEEPEST_FALL)) if self.relative else gaps

    def restored(self, errors: Floats, sizes: Floats) -> Floats:
        return sizes * np.expm1(np.minimum(errors, 20)) if self.relative else errors

    @cached_property
    def ranges(self) -> Floats | None:
        high, low = self.series.high, self.series.low
        return None if high is None or low is None else np.log(high / low)

    @cached_property
    def law(self) -> tuple[int, bool]:
        """Of noise and a random walk, with or without the season: the period of the best, and whether it walks."""
        if self.changes and self.season == 1:
            return 1, False
        laws = [(period, walks) for period in dict.fromkeys((1, self.season)) for walks in (True, False)]
        values = self.series.values[self.training]
        scored = slice(self.season if len(values) >= 2 * self.season else 1, None)
        return min(laws, key=lambda law: np.abs(values - _forecasts(values, *law))[scored].mean())

    def surprises(self) -> Floats:
        """Each value's one-step error under that law; NaN until it gives a forecast."""
        values = self.series.values
        point = _forecasts(values, *self.law)
        errors = self.measured(values - point, self.sizes(point, np.arange(len(values)) - 1))
        errors[: self.law[0]] = np.nan
        return errors

    def responses(self, horizon: int) -> Floats:
        """How far a surprise on each step of the horizon moves the target, under that law."""
        period, walks = self.law
        since = np.arange(horizon)
        responses = (since % period == 0 if walks else since == 0).astype(float)
        return (np.cumsum(responses) if self.summed else responses)[::-1]


def _forecasts(values: Floats, period: int, walks: bool) -> Floats:
    """The latest value at the same place in the period, or the mean of all there; at first, the value before."""
    known = values
    if not walks:
        places = pd.Series(values - values[0]).groupby(np.arange(len(values)) % period)
        known = values[0] + (places.cumsum() / (places.cumcount() + 1)).to_numpy()
    return np.concatenate([values[:1], values[: period - 1], known[:-period]])[: len(values)]
