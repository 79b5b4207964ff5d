"""The loops of `trust`, which run once for each step of a path. `trust/` says what each computes."""

import math

import numpy as np
from numpy.typing import NDArray

from tsforecast.kernels.compiler import kernel

Doubles = NDArray[np.float64]
Places = NDArray[np.int64]


# A moving window of values is held as a Fenwick tree of counts, by each value's place among all of them in order.
# That order is only an index: a count or an order statistic of the window depends on the window alone.
@kernel(inline=True)
def _count_in(tree: Places, place: int, change: int) -> None:
    place += 1
    while place < len(tree):
        tree[place] += change
        place += place & -place


@kernel(inline=True)
def _count_below(tree: Places, place: int) -> int:
    count = 0
    while place > 0:
        count += tree[place]
        place -= place & -place
    return count


@kernel(inline=True)
def _place_of_rank(tree: Places, rank: int) -> int:
    place, stride = 0, 1 << int(math.log2(len(tree)))
    while stride:
        if place + stride < len(tree) and tree[place + stride] < rank:
            place += stride
            rank -= tree[place]
        stride //= 2
    return place


@kernel()
def adaptive_bounds(
    ordered: Doubles,
    places: Places,
    latest: Places,
    window: int,
    tail: float,
    step: float,
    usual: float,
    enough: float,
) -> Doubles:
    """The scores are `ordered[places]`."""
    bounds = np.full(len(places), usual)
    tree, arrived = np.zeros(len(ordered) + 1, np.int64), np.empty(len(places), np.int64)
    share, seen, total = tail, 0, 0
    for row in range(len(places)):
        while seen <= latest[row]:
            score = ordered[places[seen]]
            if not math.isnan(score):
                share = min(0.75, share + step * (tail - (score > bounds[seen])))
                _count_in(tree, places[seen], 1)
                if total >= window:
                    _count_in(tree, arrived[total - window], -1)
                arrived[total] = places[seen]
                total += 1
            seen += 1
        count = min(total, window)
        if count:
            rank = min(math.ceil((count + 1) * (1 - share) - 1e-9), count)
            bounds[row] += (ordered[_place_of_rank(tree, rank)] - usual) * count**2 / (count**2 + enough**2)
    return bounds


@kernel()
def recent_cells(ordered: Doubles, places: Places, window: int, fewest: int, cells: int) -> Doubles:
    """The values are `ordered[places]`, and equal ones share a place."""
    found, tree, count = np.full(len(places), np.nan), np.zeros(len(ordered) + 1, np.int64), 0
    for row in range(len(places)):
        if row >= window and not math.isnan(ordered[places[row - window]]):
            _count_in(tree, places[row - window], -1)
            count -= 1
        if not math.isnan(ordered[places[row]]):
            _count_in(tree, places[row], 1)
            count += 1
            if count >= fewest:
                found[row] = 1 + math.floor(cells * (_count_below(tree, places[row]) + 0.5) / count)
    return found


@kernel()
def newton_step(
    first: Doubles, second: Doubles, targets: Doubles, weights: Doubles, ridge: float, longest: float
) -> None:
    """`fit_log_linear` for two inputs of equal importance, drawn towards zero. It moves `weights`."""
    one = other = ridge
    both, down_one, down_other = 0.0, -ridge * weights[0], -ridge * weights[1]
    for row in range(len(targets)):
        x, y = first[row], second[row]
        fitted = math.exp(min(max(x * weights[0] + y * weights[1], -10.0), 10.0))
        one, both, other = one + fitted * x * x, both + fitted * x * y, other + fitted * y * y
        down_one, down_other = (
            down_one + x * (targets[row] - fitted),
            down_other + y * (targets[row] - fitted),
        )
    determinant = one * other - both * both
    step_one = (other * down_one - both * down_other) / determinant
    step_other = (one * down_other - both * down_one) / determinant
    length = longest
    for row in range(len(targets)):
        length = max(length, abs(first[row] * step_one + second[row] * step_other))
    weights[0] += step_one * longest / length
    weights[1] += step_other * longest / length
