"""One test of the bets on many series. They are added up by time, so that a shock which they share counts once."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.bets import Doubts, doubts_of
from tsforecast.stats.significance import effective_freedom, pooled_skew, skew_moments

_MOST_LIKENESS = 0.9
_LARGEST = 1e60  # so that a wild forecast's fourth power stays a float


@dataclass(frozen=True)
class PooledBets:
    """Sums over some series. Arrays have a row for each kind of rival, and a column for each time."""

    times: Ints
    sums: Floats
    """Five such arrays: of the terms, stakes, squared stakes, outcomes, and ones."""
    moments: Floats
    """Five values for each row: the variance of the total if all terms were independent; its third moment; that
    variance times the persistence, and times the widening; and how roughly the persistence is known."""

    @classmethod
    def of_one(
        cls, times: Ints, stakes: Floats, outcomes: Floats, widening: Floats, overlap: int
    ) -> "PooledBets":
        """Terms must have no unit."""
        doubts = doubts_of(stakes, outcomes, overlap)
        outcomes = np.clip(outcomes, -_LARGEST, _LARGEST)
        size = np.sqrt((outcomes**2).mean(axis=1, keepdims=True))
        stakes, outcomes = np.clip(stakes * size, -_LARGEST, _LARGEST), outcomes / np.where(size > 0, size, 1)
        terms = stakes * outcomes
        variance, third_moment = np.array(
            [skew_moments(*row) for row in zip(terms, doubts.skew, strict=True)]
        ).T
        persisting = variance * doubts.persistence
        moments = [
            variance,
            third_moment,
            persisting,
            variance * widening,
            persisting**2 / doubts.wave_freedom,
        ]
        return cls(
            times, np.array([terms, stakes, stakes**2, outcomes, np.ones_like(terms)]), np.array(moments)
        )

    @classmethod
    def joined(cls, parts: list["PooledBets"]) -> "PooledBets":
        times = np.unique(np.concatenate([part.times for part in parts]))
        sums = np.zeros((*parts[0].sums.shape[:2], len(times)))
        for part in parts:
            sums[
                ..., slice(None) if len(part.times) == len(times) else np.searchsorted(times, part.times)
            ] += part.sums
        return cls(times, sums, np.sum([part.moments for part in parts], axis=0))

    @property
    def terms(self) -> Floats:
        terms: Floats = self.sums[0]
        return terms

    @property
    def widening(self) -> Floats:
        variance, widened = self.moments[0], self.moments[3]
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
