"""Values that stand in for the missing rows of a seasonal series."""

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints
from tsforecast.stats.season import place_means

_PASSES = 3


def seasonally_filled(values: Floats, missing: Bools, season: int, training: slice) -> Floats:
    """A straight line between the real values on either side of each gap, in the shape of the usual season.

    The shape is learnt on the training rows, which begin and end with a real value. So a forecast from a real row
    depends on nothing after it.
    """
    real = np.flatnonzero(~missing)
    learnt = real[(real >= training.start) & (real < training.stop)]
    lowest = values[learnt].min()
    shapes = [
        _Shape.learn(values, learnt, season, multiplies)
        for multiplies in [False, True][: 1 + int(lowest > 0)]
    ]
    shape = min(shapes, key=lambda shape: shape.error(values, learnt))
    guesses = shape.between(values, real, np.flatnonzero(missing))
    filled = values.copy()
    filled[missing] = np.maximum(guesses, lowest / 2) if lowest >= 0 else guesses
    return filled


class _Shape:
    """A term for each place in the season, which is added to the level or multiplies it."""

    def __init__(self, terms: Floats, multiplies: bool) -> None:
        self.terms, self.multiplies = terms, multiplies

    @classmethod
    def learn(cls, values: Floats, real: Ints, season: int, multiplies: bool) -> "_Shape":
        """The classical decomposition. Its moving average needs the gaps filled, so it is repeated."""
        rows, remove = np.arange(real[0], real[-1] + 1), np.divide if multiplies else np.subtract
        level = np.full(len(rows), values[real].mean())
        for _ in range(_PASSES):
            terms = place_means(remove(values[real], level[real - real[0]]), season, real)
            seen = np.flatnonzero(~np.isnan(terms))
            shape = cls(np.interp(np.arange(season), seen, terms[seen], period=season), multiplies)
            if len(rows) < 2 * season:
                break
            sums = np.cumsum(np.append(0, shape.between(values, real, rows)))
            middles = rows[: len(rows) - season + 1] + (season - 1) / 2
            level = np.interp(rows, middles, (sums[season:] - sums[:-season]) / season)
        return shape

    def between(self, values: Floats, real: Ints, wanted: Ints) -> Floats:
        remove, restore = (np.divide, np.multiply) if self.multiplies else (np.subtract, np.add)
        levels = remove(values[real], self.terms[real % len(self.terms)])
        return restore(np.interp(wanted, real, levels), self.terms[wanted % len(self.terms)])

    def error(self, values: Floats, real: Ints) -> float:
        """How well every other real value is told from its neighbours."""
        return float(np.abs(self.between(values, real[::2], real[1::2]) - values[real[1::2]]).sum())
