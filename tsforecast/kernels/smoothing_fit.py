"""Maximum likelihood for a smoother, by the least squares of Levenberg and Marquardt within bounds."""

import math

import numpy as np

from tsforecast.kernels.compiler import kernel
from tsforecast.kernels.smoothing import SEASON, Doubles, Places, smooth

MOST_ITERATIONS = 60
_TOLERANCE = 2e-3  # in twice the log-likelihood
_NUDGE = 1e-6
_MOST_CAUTION = 1e8


@kernel()
def descend(
    smoother: Doubles, free: Places, bounds: Doubles, multiplies: bool, relative: bool, values: Doubles
) -> tuple[float, int]:
    """Move the `free` entries of `smoother` to a minimum of `residuals`. Returns that, and the iterations.

    The rows of `bounds` are the lowest and the highest of each entry. Changes in `values` are of about size 1.
    """
    count, size = len(values), len(free)
    terms, trial = np.empty(len(smoother) - SEASON), smoother.copy()
    errors, moved, slopes = np.empty(count + 1), np.empty(count + 1), np.empty((size, count))
    products, downhill, step = np.empty((size, size)), np.empty(size), np.empty(size)
    cost, caution = residuals(smoother, multiplies, relative, values, terms, errors), 1e-2
    for iteration in range(MOST_ITERATIONS):
        if not 0 < cost < np.inf:
            return cost, iteration
        for row in range(size):
            entry, held = free[row], smoother[free[row]]
            smoother[entry] = held + _NUDGE
            usable = residuals(smoother, multiplies, relative, values, terms, moved) < np.inf
            smoother[entry] = held
            for time in range(count):
                slopes[row, time] = (moved[time] - errors[time]) / _NUDGE if usable else 0.0
            downhill[row] = -_dot(slopes[row], errors)
            # An entry that presses on its bound sits this step out.
            if held <= bounds[0, entry] if downhill[row] < 0 else held >= bounds[1, entry]:
                downhill[row] = 0.0
                for time in range(count):
                    slopes[row, time] = 0.0
            for column in range(row + 1):
                products[row, column] = _dot(slopes[row], slopes[column])
        while True:
            _solve(products, caution, downhill, step)
            for row in range(size):
                entry = free[row]
                trial[entry] = min(max(smoother[entry] + step[row], bounds[0, entry]), bounds[1, entry])
            lower = residuals(trial, multiplies, relative, values, terms, moved)
            if lower < cost:
                break
            caution *= 8
            if caution > _MOST_CAUTION:
                return cost, iteration
        for entry in free:
            smoother[entry] = trial[entry]
        errors, moved = moved, errors
        if count * (cost - lower) < _TOLERANCE * cost and caution < 1:
            return lower, iteration + 1
        cost, caution = lower, max(caution / 5, 1e-7)
    return cost, MOST_ITERATIONS


@kernel()
def residuals(
    smoother: Doubles, multiplies: bool, relative: bool, values: Doubles, terms: Doubles, errors: Doubles
) -> float:
    """Fill in one-step errors whose sum of squares, which is returned, falls as the likelihood rises.

    Relative errors are scaled by the geometric mean of the forecasts, which makes them comparable to plain ones.
    """
    count = len(values)
    if multiplies:
        for place in range(SEASON, len(smoother)):
            if not smoother[place] > 0:
                return np.inf
    smooth(smoother, multiplies, values, terms, errors)
    logarithm, product = 0.0, 1.0
    for time in range(count):
        forecast = errors[time]
        errors[time] = values[time] - forecast
        if relative:
            if not forecast > 0:
                return np.inf
            errors[time] /= forecast
            product *= forecast
            if not 1e-100 < product < 1e100:  # a logarithm for each value would double the time
                logarithm, product = logarithm + math.log(product), 1.0
    scale, total = math.exp((logarithm + math.log(product)) / count), 0.0
    for time in range(count):
        errors[time] *= scale
        total += errors[time] * errors[time]
    return total if total < np.inf else np.inf


@kernel(fast=True)
def _dot(one: Doubles, other: Doubles) -> float:
    total = 0.0
    for index in range(len(one)):
        total += one[index] * other[index]
    return total


@kernel()
def _solve(products: Doubles, caution: float, downhill: Doubles, step: Doubles) -> None:
    """Cholesky's method on the lower triangle of `products`, with its diagonal raised by the share `caution`."""
    size = len(step)
    factor = np.empty((size, size))
    for row in range(size):
        for column in range(row + 1):
            rest = products[row, column]
            for inner in range(column):
                rest -= factor[row, inner] * factor[column, inner]
            if column < row:
                factor[row, column] = rest / factor[column, column]
            else:
                factor[row, row] = math.sqrt(max(rest, 0.0) + caution * (products[row, row] + 1e-3))
        rest = downhill[row]
        for inner in range(row):
            rest -= factor[row, inner] * step[inner]
        step[row] = rest / factor[row, row]
    for row in range(size - 1, -1, -1):
        for inner in range(row + 1, size):
            step[row] -= factor[inner, row] * step[inner]
        step[row] /= factor[row, row]
