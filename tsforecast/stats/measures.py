"""Scores of point forecasts. Each is a pure function, and NaN where it is undefined."""

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints
from tsforecast.stats.rounding import directions, dust_of


def ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else np.nan


def mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


def spread(values: Floats) -> float:
    """The sample standard deviation; exactly zero for equal values."""
    return float((values - values[0]).std(ddof=1)) if len(values) > 1 else np.nan


def rmse(actual: Floats, forecast: Floats) -> float:
    return float(np.sqrt(mean((actual - forecast) ** 2)))


def mae(actual: Floats, forecast: Floats) -> float:
    return mean(np.abs(actual - forecast))


def nrmse(actual: Floats, forecast: Floats) -> float:
    """RMSE over the standard deviation of the actual values."""
    return cell_error(actual, forecast, np.ones(len(actual), bool))


def mase(actual: Floats, forecast: Floats, naive_error: Floats) -> float:
    """Absolute errors over the training window's `naive_errors`."""
    return mean(np.abs(actual - forecast) / naive_error) if np.all(naive_error > 0) else np.nan


def naive_errors(values: Floats, windows: Ints, season: int = 1, slots: Ints | None = None) -> Floats:
    """For each window's start and stop, the mean absolute change over one `season` within it: the scale of MASE.

    With a season, `slots` say which rows are that far apart. NaN if no two are.
    """
    slots = np.arange(len(values)) if slots is None or season == 1 else slots
    earlier = np.searchsorted(slots, slots - season)
    later = np.flatnonzero(slots[earlier] == slots - season)
    earlier = earlier[later]
    travelled = np.append(0.0, np.cumsum(np.abs(values[later] - values[earlier])))
    first, stop = np.searchsorted(earlier, windows[:, 0]), np.searchsorted(later, windows[:, 1])
    errors: Floats = (travelled[stop] - travelled[first]) / np.where(stop > first, stop - first, np.nan)
    return errors


def mape(actual: Floats, forecast: Floats) -> float:
    """In per cent. One zero among the actual values makes it undefined."""
    return 100 * mean(np.abs((actual - forecast) / actual)) if np.all(actual != 0) else np.nan


def theil_u(actual: Floats, forecast: Floats, no_change: Floats) -> float:
    """RMSE over that of the no-change forecast."""
    return ratio(rmse(actual, forecast), rmse(actual, no_change))


def cell_error(actual: Floats, forecast: Floats, within: Bools) -> float:
    """The selective paper's ε: the RMSE of the forecasts `within` a cell, over the sd of all actual values."""
    return ratio(rmse(actual[within], forecast[within]), spread(actual))


def hit_rate(moves: Floats, calls: Floats) -> float:
    """Of the targets that moved, the share whose direction was called; undefined if none ever was."""
    if not calls.any() or np.isnan(calls).any():
        return np.nan
    return mean((moves == calls)[moves != 0].astype(float))


def directional_symmetry(actual: Floats, forecast: Floats, adjacent: Bools) -> tuple[float, float]:
    """DS and modDS in per cent: the change of the actual against the change *of the forecast*.

    `adjacent` marks the pairs of neighbours that are consecutive targets.
    """
    if np.isnan(forecast).any():
        return np.nan, np.nan
    dust = dust_of(actual)
    moves, calls = (directions(np.diff(values), dust)[adjacent] for values in (actual, forecast))
    return 100 * mean((moves * calls > 0).astype(float)), 100 * mean((moves == calls).astype(float))


def correlation(first: Floats, second: Floats) -> float:
    scale = spread(first) * spread(second) * (len(first) - 1)
    return ratio(float(np.dot(first - first.mean(), second - second.mean())), scale) if scale > 0 else np.nan
