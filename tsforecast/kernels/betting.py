"""The loops of tests that may be checked at any time. Each output at a row reads no later row."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tsforecast.kernels.compiler import kernel

Array: TypeAlias = NDArray[Any]

_RICHEST = 1e100
_PLAINLY = 1.5  # standard errors of an autocorrelation


@kernel()
def wealth(
    stakes: Array, outcomes: Array, sizes: Array, most: float, slowing: Array, entering: Array
) -> Array:
    """What a unit of money, split evenly over `sizes`, is worth after each bet.

    A share `entering` of it joins the game at each row, and the rest waits. A bet is size times stake, but at most
    `most` either way. It multiplies the money by 1 + bet * outcome, to the power of 1 / `slowing`.
    """
    purses, waiting, worth = np.zeros(len(sizes)), 1.0, np.empty(len(outcomes))
    for row in range(len(outcomes)):
        waiting -= entering[row]
        total = max(waiting, 0.0)
        for index in range(len(sizes)):
            bet = min(max(sizes[index] * stakes[row], -most), most)
            factor = max(1.0 + bet * outcomes[row], 0.0)
            if slowing[row] != 1.0:
                factor **= 1.0 / slowing[row]
            purses[index] = min((purses[index] + entering[row] / len(sizes)) * factor, _RICHEST)
            total += purses[index]
        worth[row] = total
    return worth


@kernel()
def inflation(first: Array, second: Array, lags: int) -> Array:
    """Before each row, 1 + 2 Σ ρ_first(k) ρ_second(k), summed for as long as `second` is plainly autocorrelated.

    The autocorrelations are about zero. An empty `first` stands for a constant.
    """
    own, other, found = np.zeros(lags + 1), np.zeros(lags + 1), np.ones(len(second))
    for row in range(len(second)):
        if own[0] > 0 and (other[0] > 0 or not len(first)):
            plain = _PLAINLY * own[0] / math.sqrt(row)
            for lag in range(1, min(lags + 1, row)):
                if own[lag] <= plain:
                    break
                found[row] += 2 * own[lag] / own[0] * (other[lag] / other[0] if len(first) else 1.0)
        for lag in range(min(lags, row) + 1):
            own[lag] += second[row] * second[row - lag]
        for lag in range(min(lags, row) + 1 if len(first) else 0):
            other[lag] += first[row] * first[row - lag]
    return found


@kernel()
def known_scale(errors: Array, overlap: int, decay: float, long_run_share: float, fewest: int) -> Array:
    """The usual size of an error, from those at least `overlap` rows back. Infinite until `fewest` are known."""
    scale, recent, weight, total = np.full(len(errors), np.inf), 0.0, 0.0, 0.0
    for row in range(len(errors) - overlap):
        recent, weight = decay * recent + errors[row] ** 2, decay * weight + 1.0
        total += errors[row] ** 2
        if row + 1 >= fewest and total > 0:
            scale[row + overlap] = math.sqrt(recent / weight + long_run_share * total / (row + 1))
    return scale


@kernel()
def earlier_means(values: Array, places: Array, overlap: int) -> Array:
    """The mean of the values of the same place that are at least `overlap` rows back; NaN while there is none."""
    count = places.max() + 1 if len(places) else 0
    means, seen, found = np.zeros(count), np.zeros(count), np.full(len(values), np.nan)
    for row in range(overlap, len(values)):
        place = places[row - overlap]
        seen[place] += 1
        means[place] += (values[row - overlap] - means[place]) / seen[place]
        if seen[places[row]]:
            found[row] = means[places[row]]
    return found


@kernel()
def balanced(calls: Array, largest: float, memory: float) -> Array:
    """Calls in units of their size so far, each less a share of the earlier stakes' sum, which so stays small."""
    stakes, squares, count, balance = np.zeros(len(calls)), 0.0, 0, 0.0
    for row in range(len(calls)):
        if calls[row] != 0:
            squares, count = squares + calls[row] ** 2, count + 1
            size = calls[row] / math.sqrt(squares / count) if squares > 0 else 0.0
            stakes[row] = min(max(size, -largest), largest) - balance / memory
            balance += stakes[row]
    return stakes
