"""What `trust` knows of the series itself: the units of its errors, and the simplest law that it follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints
from tsforecast.data.series import Series
from tsforecast.features.history import Framing
from tsforecast.stats.season import latest_at_place
from tsforecast.stats.traits import moves_in_proportion, wanders
from tsforecast.trust.variances import Variances, variances_of

_DEEPEST_FALL = -0.95
_LEAST_OF_LAST = 0.25


@dataclass(frozen=True)
class Backdrop:
    series: Series
    training: slice
    """The rows from which the series' traits are judged."""
    framing: Framing

    @cached_property
    def relative(self) -> bool:
        """Errors are measured as logarithms of ratios, as suits a price over the years."""
        values = self.series.values[self.training]
        plain = not (self.framing.changes or self.series.logged) and self.framing.season == 1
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
        if self.framing.changes and self.framing.season == 1:
            return 1, False
        laws = [
            (period, walks) for period in dict.fromkeys((1, self.framing.season)) for walks in (True, False)
        ]
        values, slots = self.series.values[self.training], self.series.slots[self.training]
        scored = slice(self.framing.season if len(values) >= 2 * self.framing.season else 1, None)
        return min(laws, key=lambda law: np.abs(values - _forecasts(values, slots, *law))[scored].mean())

    def surprises(self) -> Floats:
        """Each value's one-step error under that law; NaN until it gives a forecast."""
        values = self.series.values
        point = _forecasts(values, self.series.slots, *self.law)
        errors = self.measured(values - point, self.sizes(point, np.arange(len(values)) - 1))
        errors[: self.law[0]] = np.nan
        return errors

    @cached_property
    def variances(self) -> Variances:
        return variances_of(self.surprises(), None)

    @cached_property
    def variances_with_ranges(self) -> Variances:
        return variances_of(self.surprises(), self.ranges)

    def responses(self, horizon: int) -> Floats:
        """How far a surprise on each step of the horizon moves the target, under that law."""
        period, walks = self.law
        since = np.arange(horizon)
        responses = (since % period == 0 if walks else since == 0).astype(float)
        return (np.cumsum(responses) if self.framing.summed else responses)[::-1]


def _forecasts(values: Floats, slots: Ints, period: int, walks: bool) -> Floats:
    """The latest value at the same place in the period, or the mean of all there; at first, the value before."""
    known, before = values, np.arange(len(values)) - 1
    if not walks:
        places = pd.Series(values - values[0]).groupby(slots % period)
        known = values[0] + (places.cumsum() / (places.cumcount() + 1)).to_numpy()
    rows = before if period == 1 else latest_at_place(slots, period, before, slots)
    return np.where(rows >= 0, known[rows], values[np.maximum(before, 0)])
