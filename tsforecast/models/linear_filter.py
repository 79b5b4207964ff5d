"""Forecasts that are a fixed weighted sum of the latest values, however far ahead they look."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.errors import FitError

BLOCK = 1 << 18
"""The most elements of a lag matrix that are held at once."""

_LARGEST_WEIGHT = 1e100  # the squared errors of any real series then stay finite


def lagged(values: Floats, count: int) -> Floats:
    """A view whose row `i` holds lag `i` of `values[count - 1:]`, which must be contiguous."""
    step = values.itemsize
    # NumPy's sliding_window_view would cost as much as the rest of a small forecast.
    shape = (count, len(values) - count + 1)
    return np.ndarray(shape, values.dtype, values.data, (count - 1) * step, (-step, step))


def weighted_lags(values: Floats, weights: Floats) -> Floats:
    """`sum(weights[i] * values[t - i])` for each `t` that has all its lags.

    The terms are added strictly in order. A matrix product would round each sum differently according to
    how many others are asked for.
    """
    count = len(weights)
    sums = np.empty(len(values) - count + 1)
    width = BLOCK // count
    for start in range(0, len(sums), width):
        terms = lagged(values[start : start + width + count - 1], count) * weights[:, None]
        sums[start : start + width] = np.add.accumulate(terms)[-1]
    return sums


@dataclass(frozen=True)
class LinearFilter:
    """`centre + constant + sum(weights[i] * (x[t - i] - centre))`. The centre saves a high level's digits."""

    centre: float
    constant: float
    weights: Floats

    @property
    def intercept(self) -> float:
        """The constant term of the same equation written without a centre."""
        return self.constant + self.centre * (1 - sum(self.weights.tolist()))

    def on_values(self, values: Floats, origins: Ints) -> Floats:
        """The filter's output at each of the consecutive `origins`."""
        if not len(self.weights):
            return np.full(len(origins), self.centre + self.constant)
        inputs = values[int(origins[0]) - len(self.weights) + 1 : int(origins[-1]) + 1] - self.centre
        return weighted_lags(inputs, self.weights) + self.constant + self.centre

    def on_changes(self, values: Floats, origins: Ints) -> Floats:
        """The value at each origin, plus the filter's output on the changes up to it."""
        first = int(origins[0]) - len(self.weights)
        recent = values[first : int(origins[-1]) + 1]
        return values[origins] + self.on_values(recent[1:] - recent[:-1], origins - (first + 1))

    def iterated(self, horizon: int, summed: bool = False) -> "LinearFilter":
        """This one-step filter fed its own output `horizon` times: the last output, or the sum of all."""
        if horizon == 1:
            return self
        # The state is the centred lags, a one that carries the constant, and the running sum.
        order = len(self.weights)
        lags = max(order, 1)
        step = np.zeros((lags + 2, lags + 2))
        step[:lags, :lags] = np.eye(lags, k=-1)
        step[[0, -1], :order] = self.weights
        step[[0, -1], lags] = self.constant
        step[lags, lags] = step[-1, -1] = 1
        with np.errstate(over="ignore", invalid="ignore"):
            row = np.linalg.matrix_power(step, horizon)[-1 if summed else 0]
        if not np.abs(row[:order]).sum() < _LARGEST_WEIGHT:
            raise FitError(
                f"the fitted autoregression explodes within {horizon} steps",
                "shorten the horizon, lower the order or difference the series",
            )
        drift = (horizon - 1) * self.centre if summed else 0.0
        return LinearFilter(self.centre, float(row[lags]) + drift, row[:order])
