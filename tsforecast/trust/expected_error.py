"""The absolute error to expect of a forecast, learnt from the same model's earlier errors.

A log-linear regression predicts the error *relative to* a running scale, so it does not saturate in a crisis
beyond anything seen before. Its inputs are ratios too, so the data's units do not matter.
"""

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints, refit_blocks
from tsforecast.trust.typical_weights import TYPICAL_WEIGHTS

_SIZE_HALF_LIVES = (1, 4, 16, 64)
_SIGNED_HALF_LIVES = (2, 8, 32)
_SLOW_HALF_LIFE = 1000
_SWING_WINDOW = 20
_FLOOR = 0.05  # of the slow mean, so that a flat stretch does not promise a zero error
_FEWEST_ERRORS = 5
_FEWEST_TO_FIT = 30
_MOST_TO_FIT = 2000
_NEWTON_STEPS = 2
_RIDGE = 60.0
_LARGEST_RATIO = 6.0
_LARGEST_LOG = 2.0
_RANGE_HALF_LIVES = (1, 4, 16)
_RANGE_UNIT_HALF_LIFE = 250
_WIDEST_RANGE = 12  # times the recent median; a wider one is more likely a misprint


def expected_errors(
    errors: Floats, latest: Ints, forecast_moves: Floats, ranges: Floats | None = None
) -> Floats:
    """One for each of `errors`, from those up to its `latest` alone; NaN while there are too few.

    `forecast_moves` is how far each forecast is from no change, and `ranges` the price's range while each error arose.
    """
    scale, inputs, ratios = regression_rows(errors, latest, forecast_moves, ranges)
    typical = np.array(TYPICAL_WEIGHTS)
    return scale * learnt_factors(inputs, ratios, scale, latest, typical, _RIDGE)


def regression_rows(
    errors: Floats, latest: Ints, forecast_moves: Floats, ranges: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """For each error: the running scale at its origin, the regression's inputs there, and its size in that scale."""
    scale, inputs = _running_inputs(errors, ranges)
    scale = np.where(latest >= _FEWEST_ERRORS - 1, scale[latest], np.nan)
    unit = np.where(scale > 0, scale, 1.0)
    return (
        scale,
        np.column_stack([inputs[latest], np.minimum(forecast_moves / unit, 3.0)]),
        np.abs(errors) / unit,
    )


def learnt_factors(
    inputs: Floats, ratios: Floats, scale: Floats, latest: Ints, typical: Floats, ridge: float
) -> Floats:
    """What to expect of each of `ratios`, by a regression on earlier rows that starts from the `typical` weights."""
    usable, ratios = np.flatnonzero(scale > 0), np.minimum(ratios, _LARGEST_RATIO)
    factors, weights = np.empty(len(ratios)), typical
    for block in refit_blocks(len(ratios)):
        known = usable[: np.searchsorted(usable, latest[block.start], side="right")][-_MOST_TO_FIT:]
        if len(known) >= _FEWEST_TO_FIT:
            importance = scale[known] / scale[known].mean()
            weights = fit_log_linear(
                inputs[known], ratios[known], importance, weights, typical, ridge, steps=_NEWTON_STEPS
            )
        factors[block] = _predicted(inputs[block], weights)
    return factors


def learnt_from_two(first: Floats, second: Floats, ratios: Floats, latest: Ints, ridge: float) -> Floats:
    """`learnt_factors` for two inputs, starting from zero weights, where a NaN ratio marks a row as unusable.

    Every step of a path needs one, and with so few inputs NumPy would spend its time on being called.
    """
    from tsforecast.kernels.trust import newton_step

    usable, weights, logs = np.flatnonzero(~np.isnan(ratios)), np.zeros(2), np.empty(len(ratios))
    rows = first[usable], second[usable], np.minimum(ratios[usable], _LARGEST_RATIO)
    known = np.searchsorted(usable, latest, side="right")
    for block in refit_blocks(len(ratios)):
        if (count := int(known[block.start])) >= _FEWEST_TO_FIT:
            for _ in range(_NEWTON_STEPS):
                x, y, targets = (column[max(0, count - _MOST_TO_FIT) : count] for column in rows)
                newton_step(x, y, targets, weights, ridge, _LARGEST_LOG)
        logs[block] = first[block] * weights[0] + second[block] * weights[1]
    return np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG))


def running_mean(values: Floats, half_life: float) -> Floats:
    """Exponential, over the values that are not NaN."""
    return pd.Series(values).ewm(halflife=half_life).mean().to_numpy()


def _range_sizes(size: Floats, ranges: Floats) -> Floats:
    """The ranges in the errors' units. Where one is missing or absurd, the error's own size stands in."""
    usual = pd.Series(ranges).rolling(100, min_periods=1).median().to_numpy()
    sound = (ranges > 0) & (ranges <= _WIDEST_RANGE * usual)
    errors, widths = (running_mean(np.where(sound, v, np.nan), _RANGE_UNIT_HALF_LIFE) for v in (size, ranges))
    return np.where(sound, ranges * errors / widths, size)


def _running_inputs(errors: Floats, ranges: Floats | None) -> tuple[Floats, Floats]:
    """The scale, and the regression's inputs, as they stand once each error is known."""
    size = np.abs(errors)
    slow = running_mean(size, _SLOW_HALF_LIFE)
    scale = (running_mean(size, 8) + running_mean(size, 32)) / 2 + _FLOOR * slow
    ratios = [slow, *(running_mean(size, half_life) + _FLOOR * slow for half_life in _SIZE_HALF_LIVES)]
    # Falls and rises apart: in a stock market, falls foretell larger errors.
    for part in (np.maximum(-errors, 0), np.maximum(errors, 0)):
        ratios += [(running_mean(part, half_life) + 0.2 * scale) / 0.7 for half_life in _SIGNED_HALF_LIVES]
    path = pd.Series(np.cumsum(errors))
    recent = path.rolling(_SWING_WINDOW, min_periods=1)
    ratios += [
        0.5 * scale + swing.to_numpy() / np.sqrt(_SWING_WINDOW)
        for swing in (recent.max() - path, path - recent.min())
    ]
    # What the ranges say beyond the errors; so without them, these inputs are all zero.
    widths = None if ranges is None else _range_sizes(size, ranges)
    for half_life in _RANGE_HALF_LIVES:
        own = ratios[1 + _SIZE_HALF_LIVES.index(half_life)]
        by_range = own if widths is None else running_mean(widths, half_life) + _FLOOR * slow
        ratios.append(scale * np.divide(by_range, own, out=np.ones(len(own)), where=own > 0))
    inputs, some_error = np.zeros((len(errors), len(ratios) + 1)), scale > 0
    inputs[:, 0] = 1
    for column, ratio in enumerate(ratios, 1):
        inputs[some_error, column] = np.log(ratio[some_error] / scale[some_error])
    return scale, inputs


def _predicted(inputs: Floats, weights: Floats) -> Floats:
    # Not a matrix product, whose rounding depends on the number of rows.
    return np.exp(np.clip((inputs * weights).sum(axis=1), -_LARGEST_LOG, _LARGEST_LOG))


def fit_log_linear(
    inputs: Floats,
    targets: Floats,
    importance: Floats,
    start: Floats,
    typical: Floats,
    ridge: float,
    steps: int,
) -> Floats:
    """Newton steps of a quasi-Poisson regression that is drawn towards the `typical` weights.

    Each step is kept short enough not to overshoot.
    """
    weights, penalty = start, ridge * np.eye(len(start))
    for _ in range(steps):
        fitted = np.exp(np.clip(inputs @ weights, -10, 10))
        curvature = (inputs.T * (importance * fitted)) @ inputs + penalty
        step = np.linalg.solve(
            curvature, inputs.T @ (importance * (targets - fitted)) - penalty @ (weights - typical)
        )
        weights = weights + step / max(1.0, np.abs(inputs @ step).max() / _LARGEST_LOG)
    return weights
