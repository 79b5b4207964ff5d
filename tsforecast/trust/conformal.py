"""Adaptive conformal bounds (Gibbs and Candès, 2021), one tail at a time."""

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.error_shape import USUAL_SHAPE

_WINDOW = 1000
_MOST_WINDOWS = 10
_ADAPTATION = 0.02  # of the tail's share, per independent forecast
_MISSES_OF_USUAL = 5  # the usual shape counts as much as this many independent scores beyond the bound


def upper_bounds(scores: Floats, latest: Ints, tail: float, overlap: float = 1.0) -> Floats:
    """A bound for each score that about `tail` of them exceed, from the scores up to its `latest` alone.

    It is the order statistic of rank (n + 1)(1 - share) among the last n scores. Each miss lowers the share and each
    hit raises it, which holds the long-run rate when the scores drift. While few scores lie in the tail, counting
    `overlap` of them as one, the bound is drawn towards that of errors of the usual shape and a mean size of 1.
    """
    from tsforecast.kernels.trust import adaptive_bounds

    window = round(max(_WINDOW, 20 / tail) * min(overlap, _MOST_WINDOWS))
    usual = USUAL_SHAPE.quantile(1 - tail) / USUAL_SHAPE.mean_size
    step, enough = _ADAPTATION * tail / overlap, _MISSES_OF_USUAL * overlap / min(tail, 0.1)
    ordered, places = np.unique(scores, return_inverse=True)
    return adaptive_bounds(ordered, places, np.array(latest), window, tail, step, usual, enough)
