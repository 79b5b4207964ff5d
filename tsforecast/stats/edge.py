"""The terms whose means say whether a forecast has an edge on a rival.

`moves` and `calls` are the actual values and the forecasts, each less the rival's forecast.
"""

from typing import Literal

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints

Loss = Literal["squared", "absolute"]

_DECAY = 0.94
_LONG_RUN_SHARE = 0.1
_FEWEST_STEPS = 5


def losses(errors: Floats, loss: Loss) -> Floats:
    return errors**2 if loss == "squared" else np.abs(errors)


def skill_from(own: Floats, rival: Floats, loss: Loss) -> Floats:
    """The share of the rival's RMSE, or MAE, that is saved, from mean losses. NaN if the rival has none."""
    share = np.divide(own, rival, out=np.full(np.shape(own), np.nan), where=rival > 0)
    return 1 - (np.sqrt(share) if loss == "squared" else share)


def running_scale(steps: Floats) -> Floats:
    """The usual size of a step, as known after each. Infinite until a few are known, and some moved."""
    unit = np.abs(steps).max(initial=0) or 1.0
    squares = pd.Series((steps / unit) ** 2)
    variance = (
        squares.ewm(alpha=1 - _DECAY).mean() + _LONG_RUN_SHARE * squares.expanding().mean()
    ).to_numpy()
    known = (variance > 0) & (np.arange(1, len(steps) + 1) >= _FEWEST_STEPS)
    return np.where(known, unit * np.sqrt(variance), np.inf)


def gains_per_call(moves: Floats, calls: Floats, loss: Loss) -> Floats:
    """The rival's loss less the forecast's, for each unit of the call. Without a call, what a tiny one would gain."""
    if loss == "squared":
        return 2 * moves - calls
    gains: Floats = np.divide(
        np.abs(moves) - np.abs(moves - calls), calls, out=np.sign(moves), where=calls != 0
    )
    return gains


def surprises(moves: Floats, loss: Loss) -> Floats:
    """What the rival should have foreseen none of: its errors, or for a forecast of the median their signs."""
    return moves if loss == "squared" else np.sign(moves)


def means_by_place(values: Floats, weights: Floats, places: Ints) -> Floats:
    """For each value, the weighted mean of the values of its place."""
    totals = np.bincount(places, weights)
    return (np.bincount(places, weights * values) / np.where(totals > 0, totals, 1))[places]


def best_constants(values: Floats, weights: Floats, places: Ints, loss: Loss) -> Floats:
    """For each value, the constant with the least weighted loss among the values of its place."""
    if loss == "squared":
        return means_by_place(values, weights, places)
    constants = np.empty(len(values))
    for rows in _rows_of_each(places):
        ordered = rows[np.argsort(values[rows], kind="stable")]
        below = np.cumsum(weights[ordered])
        constants[rows] = values[ordered[np.searchsorted(below, below[-1] / 2)]]
    return constants


def constant_free(calls: Floats, weights: Floats, places: Ints) -> Floats:
    """Weighted calls, changed so that they sum to zero in each place, each by earlier calls alone.

    Their product with the moves then has mean zero whatever constant the moves have. Taking out the sample's
    means would not: it lets a call see later moves, which flatters any model that bets on a return to the mean.
    This is recursive demeaning (So and Shin, 1999): calls less their past mean, moves less their future mean.
    """
    grid = _ByPlace(places)
    own, weight = grid.spread(calls), grid.spread(weights)
    own = own - own[:, :1]
    seen = np.cumsum(weight, axis=1)
    later = grid.counts[:, None] - 1 - np.arange(own.shape[1])
    # No later move is left to set the last against.
    fresh = (later > 0) * weight * (own - np.cumsum(weight * own, axis=1) / np.where(seen > 0, seen, 1))
    passed_on = fresh / np.maximum(later, 1)
    return grid.gathered(fresh - (np.cumsum(passed_on, axis=1) - passed_on))


def means_so_far(values: Floats, places: Ints) -> Floats:
    """For each value, the mean of the earlier ones of its place; for the first, itself."""
    grid = _ByPlace(places)
    spread = grid.spread(values)
    means = np.cumsum(spread, axis=1) / np.arange(1, spread.shape[1] + 1)
    return grid.gathered(np.hstack([spread[:, :1], means[:, :-1]]))


class _ByPlace:
    """Lays values out with a row for each place in the season, in their order, and zeros after them."""

    def __init__(self, places: Ints) -> None:
        self._cells: tuple[Ints, Ints] | None = None
        self.counts = np.bincount(places)
        if len(self.counts) > 1:
            order, starts = np.argsort(places, kind="stable"), np.cumsum(self.counts) - self.counts
            turns = np.empty(len(places), np.int64)
            turns[order] = np.arange(len(places)) - np.repeat(starts, self.counts)
            self._cells = (np.cumsum(self.counts > 0) - 1)[places], turns
            self.counts = self.counts[self.counts > 0]

    def spread(self, values: Floats) -> Floats:
        if self._cells is None:
            return values[None]
        grid = np.zeros((len(self.counts), self.counts.max()))
        grid[self._cells] = values
        return grid

    def gathered(self, grid: Floats) -> Floats:
        values: Floats = grid[0] if self._cells is None else grid[self._cells]
        return values


def best_weight(moves: Floats, calls: Floats, loss: Loss) -> float:
    """The factor on the calls that would have given the least loss."""
    if not calls.any():
        return np.nan
    if loss == "squared":
        return float(moves @ calls / (calls @ calls))
    made = calls != 0
    ratios = moves[made] / calls[made]
    return float(best_constants(ratios, np.abs(calls[made]), np.zeros(len(ratios), np.int64), loss)[0])


def _rows_of_each(places: Ints) -> list[Ints]:
    order = np.argsort(places, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(places[order])) + 1)
