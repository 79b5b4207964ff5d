"""A claim is a set of comparisons with rivals, and holds only if every one of them does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Times
from tsforecast.stats.bets import doubts_of, gain_tests
from tsforecast.stats.many_tries import fingerprint
from tsforecast.stats.significance import enough_forecasts

_MOST_AT_ONCE = 30_000  # values; short rows are tested together, since each call of NumPy costs time


class Comparison(NamedTuple):
    """With one rival, as a bet on each target. The model is ahead if the terms have a positive mean."""

    rival: str
    stakes: Floats
    """How much each term could count, which was known at the origin."""
    outcomes: Floats
    costs: Floats | None = None
    lasting: bool = False
    """A lucky spell may outlast the horizon."""
    centred_places: int = 1
    """The outcomes have had so many means taken out, and so vary less than they should."""

    @property
    def terms(self) -> Floats:
        gains = self.stakes * self.outcomes
        return gains if self.costs is None else gains - self.costs


class Finding(NamedTuple):
    p_value: float = np.nan
    statistic: float = np.nan
    fingerprint: Floats | None = None
    """For the correction for many tries."""
    rival: str = ""
    """The one that decided the p."""

    def unless(self, contradicted: bool) -> "Finding":
        """With a p of at least a half, if the figure that is printed beside the claim says otherwise."""
        return self._replace(p_value=0.5) if contradicted and self.p_value < 0.5 else self


class Claim(NamedTuple):
    comparisons: list[Comparison]
    pooled: list[int]
    """The places of those that are added up across series. Every series gives as many, of the same kinds."""


def weakest(comparisons: Sequence[Comparison], times: Times, overlap: int) -> Finding:
    """A claim needs all of its tests, so its p is their largest."""
    for comparison in comparisons:
        if not comparison.stakes.any():  # the model equals this rival
            return Finding(1.0, rival=comparison.rival)
    count = len(times)
    if count < enough_forecasts(overlap):
        return Finding()
    size = max(1, _MOST_AT_ONCE // count)
    batches = [_tests(comparisons[n : n + size], overlap) for n in range(0, len(comparisons), size)]
    statistics, p_values = np.hstack(batches)
    worst = _worst(statistics, p_values)
    marks = fingerprint(comparisons[worst].terms, times)
    return Finding(float(p_values[worst]), float(statistics[worst]), marks, comparisons[worst].rival)


def weakest_of_rows(
    terms: Floats, statistics: Floats, p_values: Floats, times: Times, rivals: Sequence[str] = ()
) -> Finding:
    """The same, of rows of terms that have been tested already."""
    differs, names = terms.any(axis=1), rivals or [""] * len(terms)
    if not differs.all():
        return Finding(1.0, rival=names[int(differs.argmin())])
    worst = _worst(statistics, p_values)
    return Finding(
        float(p_values[worst]), float(statistics[worst]), fingerprint(terms[worst], times), names[worst]
    )


def _worst(statistics: Floats, p_values: Floats) -> int:
    """Where p-values tie at 0 or 1, the statistics still differ."""
    return int(np.lexsort((-statistics, p_values))[-1])


def widening_of(comparison: Comparison) -> float:
    """The factor on a variance that makes up for the means that were taken out of the outcomes."""
    count = len(comparison.stakes)
    return max(count - 1, 1) / max(count - comparison.centred_places, 1)


def _tests(comparisons: Sequence[Comparison], overlap: int) -> tuple[Floats, Floats]:
    stakes, outcomes = np.array([c.stakes for c in comparisons]), np.array([c.outcomes for c in comparisons])
    return gain_tests(
        np.array([comparison.terms for comparison in comparisons]),
        doubts_of(stakes, outcomes, overlap),
        overlap,
        lasting=np.array([comparison.lasting for comparison in comparisons]),
        widening=np.array([widening_of(comparison) for comparison in comparisons]),
    )
