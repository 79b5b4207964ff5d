"""The loop of `trust/conformal.py`, which says what it computes."""

import math

import numpy as np
from numpy.typing import NDArray

from tsforecast.kernels.compiler import kernel

Doubles = NDArray[np.float64]


@kernel()
def adaptive_bounds(
    scores: Doubles,
    latest: NDArray[np.int64],
    window: int,
    tail: float,
    step: float,
    usual: float,
    enough: float,
) -> Doubles:
    bounds = np.full(len(scores), usual)
    arrived, ordered = np.empty(len(scores)), np.empty(min(window, len(scores)))
    share, seen, total, count = tail, 0, 0, 0
    for row in range(len(scores)):
        while seen <= latest[row]:
            score = scores[seen]
            if not math.isnan(score):
                share = min(0.75, share + step * (tail - (score > bounds[seen])))
                # The new score takes the place of the oldest, or a new place at the end.
                place = _place_of(arrived[total - window], ordered) if count == window else count
                count = min(count + 1, window)
                _sort_in(score, place, ordered[:count])
                arrived[total] = score
                total += 1
            seen += 1
        if count:
            rank = min(math.ceil((count + 1) * (1 - share) - 1e-9), count)
            bounds[row] += (ordered[rank - 1] - usual) * count**2 / (count**2 + enough**2)
    return bounds


@kernel()
def _place_of(score: float, ordered: Doubles) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] < score:
            low = middle + 1
        else:
            high = middle
    return low


@kernel()
def _sort_in(score: float, free: int, ordered: Doubles) -> None:
    """Move the `free` place to where `score` belongs."""
    while free > 0 and ordered[free - 1] > score:
        ordered[free] = ordered[free - 1]
        free -= 1
    while free < len(ordered) - 1 and ordered[free + 1] < score:
        ordered[free] = ordered[free + 1]
        free += 1
    ordered[free] = score
