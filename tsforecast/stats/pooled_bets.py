"""One test of the bets on many series. They are added up by time, so that a shock which they share counts once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.bets import Doubts, doubts_of
from tsforecast.stats.significance import effective_freedom, in_units_of_largest, pooled_skew, skew_moments

_MOST_LIKENESS = 0.9
_LARGEST = 1e30  # so that a wild forecast's stake fits four bytes


class Moments(NamedTuple):
    """Of a total of terms, with a value for each row. Those of independent series add up."""

    variance: Floats
    """As if all the terms were independent."""
    third: Floats
    persisting: Floats
    """The variance times the persistence."""
    widened: Floats
    """The variance times the widening."""
    roughness: Floats
    """`persisting` squared, over its degrees of freedom."""


@dataclass(frozen=True)
class SeriesBets:
    """One series' bets, with a row for each kind of rival. They wait on disk for the others, so they are kept small."""

    times: Ints
    stakes: NDArray[np.float32]
    outcomes: NDArray[np.float32]
    """Each row has a mean square of 1."""
    moments: Moments

    @classmethod
    def of(
        cls, times: Ints, stakes: Floats, outcomes: Floats, widening: Floats, overlap: int
    ) -> "SeriesBets":
        """A stake times its outcome must have no unit."""
        doubts, alike = doubts_of(stakes, outcomes, overlap), in_units_of_largest(outcomes)
        size = np.sqrt((alike**2).mean(axis=1, keepdims=True))
        stakes = np.clip(stakes * np.abs(outcomes).max(axis=1, keepdims=True) * size, -_LARGEST, _LARGEST)
        outcomes = alike / np.where(size > 0, size, 1)
        rows = zip(stakes * outcomes, doubts.skew, strict=True)
        variance, third = np.array([skew_moments(terms, skew) for terms, skew in rows]).T
        persisting = variance * doubts.persistence
        moments = Moments(
            variance, third, persisting, variance * widening, persisting**2 / doubts.wave_freedom
        )
        return cls(times, stakes.astype(np.float32), outcomes.astype(np.float32), moments)


@dataclass(frozen=True)
class PooledBets:
    """Sums over some series. Arrays have a row for each kind of rival, and a column for each time."""

    times: Ints
    sums: Floats
    """Five such arrays: of the terms, stakes, squared stakes, outcomes, and ones."""
    moments: Moments

    @classmethod
    def of(cls, parts: Sequence[SeriesBets], earlier: "PooledBets | None" = None) -> "PooledBets":
        every: list[SeriesBets | PooledBets] = [*parts, *filter(None, [earlier])]
        times = np.unique(np.concatenate([part.times for part in every]))
        sums = np.zeros((5, len(every[0].moments.variance), len(times)))
        for part in every:
            columns = slice(None) if len(part.times) == len(times) else np.searchsorted(times, part.times)
            if isinstance(part, PooledBets):
                sums[..., columns] += part.sums
            else:
                stakes, outcomes = part.stakes.astype(float), part.outcomes.astype(float)
                sums[..., columns] += [stakes * outcomes, stakes, stakes**2, outcomes, np.ones_like(stakes)]
        return cls(times, sums, Moments(*np.sum([part.moments for part in every], axis=0)))

    @property
    def terms(self) -> Floats:
        terms: Floats = self.sums[0]
        return terms

    @property
    def widening(self) -> Floats:
        variance, widened = self.moments.variance, self.moments.widened
        factors: Floats = np.divide(widened, variance, out=np.ones(len(variance)), where=variance > 0)
        return factors

    def spread_weights(self) -> Floats:
        """A weight for each time, which is low if all series bet the same way and their outcomes are alike.

        Such a time is one bet, and not many. The weight is the total's mean over its variance, given the stakes.
        """
        _, stakes, squares, outcomes, counts = self.sums
        pairs = (counts * (counts - 1)).sum(axis=1, keepdims=True)
        likeness = (outcomes**2 - counts).sum(axis=1, keepdims=True) / np.maximum(pairs, 1)
        agreement = np.divide(stakes**2, squares, out=np.ones_like(squares), where=squares > 0)
        weights: Floats = 1 / (1 + np.clip(likeness, 0, _MOST_LIKENESS) * (agreement - 1))
        return weights

    def doubts(self, overlap: int) -> Doubts:
        """Persistence is that of the usual series, or of what the series have in common, whichever is more."""
        variance, third_moment, persisting, _, roughness = self.moments
        terms, known = self.terms, np.where(variance > 0, variance, 1)
        togetherness = np.maximum(1, (terms**2).sum(axis=1) / known)
        freedom = np.maximum(1, persisting**2 / np.where(roughness > 0, roughness, 1) / togetherness)
        common = doubts_of(self.sums[1], self.sums[3], overlap)
        use_common = common.persistence > persisting / known
        return Doubts(
            np.array([pooled_skew(*row) for row in zip(variance, third_moment, terms, strict=True)]),
            effective_freedom(np.sign(terms), overlap),
            np.where(use_common, common.persistence, persisting / known),
            np.where(use_common, common.wave_freedom, freedom),
        )
