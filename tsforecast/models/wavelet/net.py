"""The net of equation 3, and the change of coordinates in which it is trained."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.errors import FitError
from tsforecast.models.linear_filter import LinearFilter, lagged, weighted_lags
from tsforecast.models.wavelet.band import Band

if TYPE_CHECKING:
    from tsforecast.models.wavelet.training import Trained

_COLLINEAR = 1e-10


@dataclass(frozen=True)
class Net:
    """A band of `mean ± half_widths[cell]`, where the cell follows from a weighted sum of squared lags."""

    mean: LinearFilter
    square_weights: Floats
    square_offset: float
    half_widths: Floats
    """The paper's k·φ on each of the equal cells of [0, 1]."""

    def centres(self, inputs: Floats, origins: Ints) -> Floats:
        return self.mean.on_values(inputs, origins)

    def cells(self, inputs: Floats, origins: Ints) -> Ints:
        recent = inputs[origins[0] - len(self.square_weights) + 1 : origins[-1] + 1]
        arguments = self.square_offset + weighted_lags(
            _squares(recent, self.mean.centre), self.square_weights
        )
        # The paper's φ is zero outside its interval, which would give the wildest days no width at all.
        return np.clip(arguments * len(self.half_widths), 0, len(self.half_widths) - 1).astype(np.int64)


@dataclass(frozen=True)
class Architecture:
    mean_lags: int
    square_lags: int
    functions: int


@dataclass(frozen=True)
class Regimen:
    miss_penalty: float
    """As in the kernel's `Problem`."""
    genetic: bool
    evaluations: int


def fit_net(
    inputs: Floats, origins: Ints, aim: Band, shape: Architecture, regimen: Regimen, rng: np.random.Generator
) -> tuple[Net, Trained]:
    """Train from the least-squares mean, equal weights on the squares, and a flat φ.

    One hypercube must suit every weight, so each is measured in a unit that moves the band by about its
    half-width, or φ's argument across its interval.
    """
    from tsforecast.kernels.wavelet import Problem
    from tsforecast.models.wavelet.training import haar_matrix, train

    centre, count = float(inputs[origins[-1]]), len(origins)
    lags = _lags(inputs - centre, origins, shape.mean_lags)
    lag_means = lags.mean(axis=1)
    whitening = _whitening(lags - lag_means[:, None])
    mean_inputs = np.vstack([np.ones(count), whitening @ (lags - lag_means[:, None])])
    lower, upper = aim.lower - centre, aim.upper - centre
    plain = mean_inputs @ (lower + upper) / (2 * count)  # least squares, as the rows are orthogonal
    lower, upper = lower - plain @ mean_inputs, upper - plain @ mean_inputs
    unit = _flat_half_width(lower, upper, regimen.miss_penalty)
    if unit <= _COLLINEAR * np.ptp(aim.upper) + 1e-15 * np.abs(aim.upper).max():
        raise FitError(
            "the training window is constant or perfectly predictable, so its band has no width to learn",
            "use kind: ar",
        )

    squares = _lags(_squares(inputs, centre), origins, shape.square_lags)
    low, high = np.quantile(squares.mean(axis=0), [0.05, 0.95])
    span = float(high - low or np.ptp(squares) or 1.0)
    # Dividing by the root of their number keeps the joint reach of a vertex the same for any q.
    share = 1 / np.sqrt(shape.square_lags)
    spread_inputs = np.vstack([np.ones(count), (squares - low) * (share / span)])

    haar = haar_matrix(shape.functions)
    problem = Problem(mean_inputs, spread_inputs, haar, lower / unit, upper / unit, regimen.miss_penalty)
    flat = np.eye(1, shape.functions)[0]
    start = np.concatenate([np.zeros(len(plain) + 1), np.full(shape.square_lags, share), flat])
    trained = train(problem, start, regimen.genetic, regimen.evaluations, rng)

    mean, spread, coefficients = np.split(trained.weights, [len(plain), len(start) - shape.functions])
    mean = plain + unit * mean
    lag_weights, square_weights = mean[1:] @ whitening, spread[1:] * (share / span)
    net = Net(
        LinearFilter(centre, float(mean[0] - lag_weights @ lag_means), lag_weights),
        square_weights,
        float(spread[0] - low * square_weights.sum()),
        unit * np.maximum(haar @ coefficients, 0),
    )
    # Training says nothing of a cell that it never visits, so that one follows its neighbours.
    visited = np.unique(net.cells(inputs, origins))
    net.half_widths[:] = np.interp(np.arange(shape.functions), visited, net.half_widths[visited])
    return net, trained


def _squares(values: Floats, centre: float) -> Floats:
    """The squares less that of `centre`, which only moves the offset, and saves a high level's digits."""
    return (values - centre) * (values + centre)


def _lags(values: Floats, origins: Ints, count: int) -> Floats:
    if count == 0:
        return np.empty((0, len(origins)))
    return np.ascontiguousarray(lagged(values[origins[0] - count + 1 : origins[-1] + 1], count))


def _whitening(centred: Floats) -> Floats:
    """The matrix that turns the rows into uncorrelated ones of unit variance, dropping any collinear."""
    directions, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    kept = lengths > _COLLINEAR * lengths.max(initial=0)
    return (directions[:, kept] * (np.sqrt(centred.shape[1]) / lengths[kept])).T


def _flat_half_width(lower: Floats, upper: Floats, miss_penalty: float) -> float:
    """The constant half-width of least cost, or a typical one if the values are mostly tied."""
    if not miss_penalty:
        return float(np.mean(upper - lower)) / 2 or float(np.abs(upper).mean())
    return max(float(np.quantile(np.abs(upper), 1 - 2 / miss_penalty)), float(np.abs(upper).mean()) / 2)
