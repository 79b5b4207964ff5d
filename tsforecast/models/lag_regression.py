"""Least squares of a series on its own lags, for every order at once.

The lags of a price are nearly equal to each other. So the regressors are a one, the last value and the
changes before it, which span the same space order by order and are far better conditioned. One triangular
factor of those columns and the target then holds every lower order's fit as well.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.errors import FitError
from tsforecast.models.linear_filter import BLOCK, LinearFilter, lagged

# Normal equations lose twice the digits that QR does. They serve while each column keeps this share of
# its length after the earlier ones are projected out.
_WELL_CONDITIONED = 1e-3
_COLLINEAR = 1e-11
_ROUNDING = 2 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class _Factor:
    triangle: Floats
    """R of the QR decomposition of the kept regressors and, last, the next change."""
    kept: list[int]
    """Each kept regressor by the lowest order that has it. The others add nothing to earlier ones."""
    centre: float
    dust: float
    """The length of a column of nothing but rounding errors."""


def fit_lags(values: Floats, start: int, order: int, level: float = 0.0) -> LinearFilter:
    """The one-step autoregression whose targets are those of `values[start:]` that have `order` lags.

    If `values` are changes, `level` is the size of what they were taken from, whose rounding they inherit.
    """
    sample = values[max(start - order, 0) :]
    if len(sample) - order <= order:
        raise FitError(
            f"order {order} needs at least {order + 1} training targets with complete inputs, and there "
            f"are {max(len(sample) - order, 0)}",
            "raise split.train or lower the order",
        )
    if order == 0:
        return LinearFilter(float(sample[-1]), float((sample - sample[-1]).mean()), np.empty(0))
    factor = _factorise(sample, order, level)
    solution = np.linalg.solve(factor.triangle[:-1, :-1], factor.triangle[:-1, -1])
    slopes = np.zeros(order + 2)
    slopes[factor.kept] = solution
    # Back from the last value and its changes to plain lags.
    weights = slopes[2:] - slopes[1:-1]
    weights[0] = 1 + slopes[1] + slopes[2]
    return LinearFilter(factor.centre, float(slopes[0]), weights)


def select_order(values: Floats, start: int, highest: int, level: float = 0.0) -> int:
    """The order with the lowest Bayesian information criterion, all judged on the same targets."""
    # On a short window the highest orders would fit almost exactly, and win for that alone.
    highest = min(highest, (len(values) - start - 2) // 3)
    if highest < 1:
        return 0
    sample = values[max(start - highest, 0) :]
    rows = len(sample) - highest
    factor = _factorise(sample, highest, level)
    residuals = np.cumsum(factor.triangle[:0:-1, -1] ** 2)[::-1]
    residuals[0] = rows * (sample[highest:] - factor.centre).var()  # order 0 has no last value
    if residuals[0] <= factor.dust**2:
        return 0
    exact = max(factor.dust**2, _COLLINEAR**2 * residuals[0])
    criterion = rows * np.log(np.maximum(residuals, exact)) + math.log(rows) * np.array(factor.kept)
    return factor.kept[int(criterion.argmin())]


def _factorise(sample: Floats, order: int, level: float) -> _Factor:
    centre = float(sample[-1])
    products = np.zeros((order + 2, order + 2))
    for block in _design(sample, order, centre):
        products += block @ block.T
    lengths = np.sqrt(products.diagonal())
    dust = _ROUNDING * ((abs(centre) + level) * float(lengths[0]) + float(lengths[1]))
    try:
        triangle = cast(Floats, np.linalg.cholesky(products).T)
        if (triangle.diagonal() - _WELL_CONDITIONED * lengths)[1:].min() > dust:
            return _Factor(triangle, list(range(order + 1)), centre, dust)
    except np.linalg.LinAlgError:
        pass

    triangle = np.zeros_like(products)
    for block in _design(sample, order, centre):
        triangle = _triangle(np.vstack([triangle, block.T]))
    kept = [0]
    for column in range(1, order + 1):
        place = len(kept)
        if abs(triangle[place, place]) > dust + _COLLINEAR * lengths[column]:
            kept.append(column)
        else:
            triangle = _triangle(np.delete(triangle, place, axis=1))
    return _Factor(triangle, kept, centre, dust)


def _triangle(matrix: Floats) -> Floats:
    return cast(Floats, np.linalg.qr(matrix, mode="r"))


def _design(sample: Floats, order: int, centre: float) -> Iterator[Floats]:
    """The transposed regressors and target, a few thousand targets at a time."""
    width = BLOCK // (order + 2)
    for start in range(0, len(sample) - order, width):
        part = sample[start : start + width + order]
        changes = lagged(part[1:] - part[:-1], order)
        block = np.empty((order + 2, len(part) - order))
        block[0] = 1
        np.subtract(part[order - 1 : -1], centre, out=block[1])
        block[2:-1] = changes[1:]
        block[-1] = changes[0]
        yield block
