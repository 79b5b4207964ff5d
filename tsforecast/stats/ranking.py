"""Many series at each time: their ranks, a long-short book, and what is left once a fixed order is taken out.

Arrays have an entry for each series at each time, in a `Panel`'s order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.edge import constant_free

_SWEEPS = 20


@dataclass(frozen=True)
class Panel:
    """Which time and series each entry belongs to. Both are numbered from 0, and the times rise."""

    time: Ints
    series: Ints

    @cached_property
    def counts(self) -> Ints:
        """Of the series at each time."""
        return np.bincount(self.time)

    def totals(self, values: Floats) -> Floats:
        """At each time."""
        return np.bincount(self.time, values, len(self.counts)).astype(np.float64)

    def centred(self, values: Floats) -> Floats:
        return values - (self.totals(values) / self.counts)[self.time]


@dataclass(frozen=True)
class Order:
    """Each entry's place among those of its time, from 0 for the lowest. Equal values share a run of places."""

    first: Ints
    stop: Ints
    count: Ints

    @classmethod
    def of(cls, values: Floats, panel: Panel) -> "Order":
        order = np.lexsort((values, panel.time))
        begins = np.append(True, (np.diff(values[order]) != 0) | (np.diff(panel.time) != 0))
        edges, run = np.append(np.flatnonzero(begins), len(values)), np.empty(len(values), np.int64)
        run[order] = np.cumsum(begins) - 1
        offset = (np.cumsum(panel.counts) - panel.counts)[panel.time]
        return cls(edges[run] - offset, edges[run + 1] - offset, panel.counts[panel.time])

    @property
    def ranks(self) -> Floats:
        """Between -1 and 1, with a mean of zero at each time."""
        return (self.first + self.stop - self.count) / self.count

    def weights(self, low: Floats | Ints, high: Floats | Ints) -> Floats:
        """Equal weights, with a total of 1, on the places from `low` to `high`. Equal values share theirs."""
        inside = np.maximum(np.minimum(self.stop, high) - np.maximum(self.first, low), 0)
        return np.asarray(inside / ((self.stop - self.first) * (high - low)), np.float64)

    def long_short(self, share: float) -> Floats:
        """The top `share` held and the bottom sold, each side worth 1 and at least one series."""
        side = np.maximum(np.floor(share * self.count + 1e-9), 1)
        return self.weights(self.count - side, self.count) - self.weights(0 * side, side)


def rank_correlations(forecast: Order, actual: Order, panel: Panel) -> Floats:
    """Spearman's, at each time; zero where either side ties throughout."""
    first, second = forecast.ranks, actual.ranks
    size = np.sqrt(panel.totals(first**2) * panel.totals(second**2))
    return np.divide(panel.totals(first * second), size, out=np.zeros(len(size)), where=size > 0)


def group_returns(forecast: Order, returns: Floats, panel: Panel, groups: int) -> Floats:
    """The mean return of each of so many equal groups, from the lowest forecasts up, over all times."""
    size = forecast.count / groups
    totals = [forecast.weights(n * size, (n + 1) * size) @ returns for n in range(groups)]
    return np.array(totals) / len(panel.counts)


def traded(weights: Floats, panel: Panel, opened: Ints, closed: Ints) -> Floats:
    """The sum of the changes in weights at each time, if each is held from its time in `opened` to that in `closed`.

    A position that ends as the next one in its series begins is only adjusted. Any other is closed, at its own
    time, unless the record ends first.
    """
    moments, numbers = np.unique(np.concatenate([opened, closed]), return_inverse=True)
    starts, ends = (panel.series * len(moments) + part[panel.time] for part in np.split(numbers, 2))
    by_end = np.argsort(ends)
    before = by_end[np.minimum(np.searchsorted(ends[by_end], starts), len(ends) - 1)]
    follows = ends[before] == starts
    abandoned = (closed <= opened.max())[panel.time]
    abandoned[before[follows]] = False
    return panel.totals(np.abs(weights - follows * weights[before]) + abandoned * np.abs(weights))


def beyond_a_fixed_order(stakes: Floats, outcomes: Floats, panel: Panel) -> tuple[Floats, Floats]:
    """At each time, how much was staked and what it gained, leaving out what any fixed order would have gained.

    Each series' stakes are changed to sum to zero, by `constant_free`, so its usual outcome counts for nothing.
    """
    fresh = constant_free(stakes, np.ones(len(stakes)), panel.series)
    fresh[np.abs(fresh) < 1e-12] = 0
    return np.sqrt(panel.totals(fresh**2)), panel.totals(fresh * _unusual(outcomes, panel))


def _unusual(outcomes: Floats, panel: Panel) -> Floats:
    """Less a constant for each time and one for each series. Where series come and go, the two are found in turn."""
    counts = np.maximum(np.bincount(panel.series), 1)
    for _ in range(_SWEEPS):
        outcomes = panel.centred(outcomes)
        usual = np.bincount(panel.series, outcomes) / counts
        outcomes = outcomes - usual[panel.series]
        if np.abs(usual).max() <= 1e-4 * outcomes.std():
            break
    return outcomes
