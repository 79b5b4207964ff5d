"""Tables 3 to 8, which score the forecasts, and the example of a match."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from tsforecast.arrays import Floats, Row, Rows, Scalar
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.series import Series
from tsforecast.models.pmrs import PMRS
from tsforecast.scores.calls import direction_calls
from tsforecast.stats.bias import bias_test
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.geometric_errors import geometric_errors
from tsforecast.stats.measures import correlation, rmse
from tsforecast.stats.rounding import dust_of, varies

RESIDUAL_LAGS = 5
ERROR_COLUMNS = (
    *("rmse_per_forecast", "grmse_per_forecast", "grmse_per_root_n", "gmrae_per_forecast"),
    *("rmse", "mape", "mape_of", "grmse", "gmrae", "gmrae_no_change", "zero_errors"),
)


def forecast_tables(trial: Trial) -> dict[str, Rows]:
    """The trivial forecast of no change stands beside the models, whether or not the spec lists it."""
    no_change = [track for track in trial.tracks if track.trivial and _says_no_change(trial, track)][:1]
    shown = [track for track in trial.tracks if not track.added] + [
        track for track in no_change if track.added
    ]
    matchers = [track for track in shown if isinstance(track.model, PMRS)]
    valued = [track for track in shown if "probability_up" not in track.columns]
    tables = {
        "pmrs_3_networks": [_network(track) for track in shown if track.diagnostics.get("net")],
        "pmrs_4_direction": [_direction(trial, track) for track in shown],
        "pmrs_5_errors": [_errors(trial, track) for track in valued],
        "pmrs_6_residuals": [_residuals(trial, track) for track in matchers + no_change],
        "pmrs_7_bias": [_bias(trial, track) for track in matchers + no_change],
        "pmrs_8_memory": [_memory(trial, track) for track in matchers],
        "pmrs_scatter": [_scatter(trial, track) for track in matchers],
        "pmrs_match": [row for track in matchers for row in _last_match(trial, track)],
    }
    return {name: rows for name, rows in tables.items() if rows}


def _says_no_change(trial: Trial, track: Track) -> bool:
    return track.point is not None and np.array_equal(track.point, trial.no_change)


def _complete(track: Track, column: str) -> Floats | None:
    """A score over only the windows that did not fail would flatter the model."""
    return None if track.failed else track.columns.get(column)


def _commonest(values: Iterable[Scalar]) -> Scalar:
    return Counter(values).most_common(1)[0][0]


def _pattern_length(track: Track) -> int | None:
    lengths = _complete(track, "k")
    return None if lengths is None else int(np.bincount(lengths.astype(int)).argmax())


def _network(track: Track) -> Row:
    fits = track.diagnostics["net"]
    return {
        "model": track.name,
        "target": "direction" if "probability_up" in track.columns else "value",
        "hidden": _commonest(fit.get("hidden") for fit in fits),
        "learning_rate": _commonest(fit.get("learning_rate") for fit in fits),
    }


def _direction(trial: Trial, track: Track) -> Row:
    """The paper measures direction from the last value, even on a series of changes."""
    right = None
    # A net that was asked whether the value exceeds zero has answered another question.
    if not track.failed and np.array_equal(track.columns.get("up_from", trial.last), trial.last):
        moves, called = direction_calls(trial, track, trial.last)
        right = 100 * float(np.mean(called == moves)) if called.any() else None  # the random walk calls none
    return {
        "model": track.name,
        "k": _pattern_length(track),
        "direction_percent": right,
        "predicted_percent": 100 * len(trial.targets) / len(trial.series),
    }


def _scatter(trial: Trial, track: Track) -> Row:
    point = _complete(track, "point")
    return {"model": track.name, "r": None if point is None else correlation(trial.actual, point)}


def _errors(trial: Trial, track: Track) -> Row:
    row: dict[str, Scalar] = {"model": track.name, "k": _pattern_length(track)} | dict.fromkeys(ERROR_COLUMNS)
    point = _complete(track, "point")
    if point is None:
        return row
    actual, count = trial.actual, len(point)
    root_mean_square = rmse(actual, point)
    geometric = geometric_errors(actual, point, trial.last)
    levels = _levels_in_same_units(trial.series)
    base = np.abs(actual if levels is None else levels[trial.targets])
    return row | {
        "rmse_per_forecast": root_mean_square / math.sqrt(count),
        "grmse_per_forecast": geometric.grmse / count,
        "grmse_per_root_n": geometric.grmse / math.sqrt(count),
        "gmrae_per_forecast": None if geometric.gmrae is None else geometric.gmrae / count,
        "rmse": root_mean_square,
        "mape": 100 * float(np.mean(np.abs(point - actual) / base)) if base.min() > dust_of(base) else None,
        "mape_of": "actual" if levels is None else "level",
        "grmse": geometric.grmse,
        "gmrae": geometric.gmrae,
        "gmrae_no_change": geometric_errors(actual, point, trial.no_change).gmrae,
        "zero_errors": geometric.left_out,
    }


def _levels_in_same_units(series: Series) -> Floats | None:
    """The levels behind plain differences. An error in a return is no share of a price."""
    if series.levels is None:
        return None
    differences = np.diff(series.levels, series.differenced)
    plain = np.allclose(differences, series.values[series.differenced :], rtol=0, atol=dust_of(series.levels))
    return series.levels if plain else None


def _residuals(trial: Trial, track: Track) -> Row:
    point = _complete(track, "point")
    found: list[Scalar] = [None] * RESIDUAL_LAGS
    if (
        point is not None
        and len(point) > RESIDUAL_LAGS
        and varies(trial.actual - point, dust_of(trial.actual))
    ):
        found = autocorrelation(trial.actual - point, RESIDUAL_LAGS)[1:].tolist()
    return {"model": track.name} | {f"r{lag}": value for lag, value in enumerate(found, 1)}


def _bias(trial: Trial, track: Track) -> Row:
    point = _complete(track, "point")
    test = None if point is None else bias_test(trial.actual - point, dust_of(trial.actual))
    return {
        "model": track.name,
        "mean_error": None if point is None else float(np.mean(trial.actual - point)),
        "t": test.statistic if test else None,
        "t_critical": test.critical if test else None,
        "p_value": test.p_value if test else None,
        "biased": test.biased if test else None,
    }


def _memory(trial: Trial, track: Track) -> Row:
    row: dict[str, Scalar] = {"model": track.name}
    row |= dict.fromkeys(("min", "mean", "max", "sd", "chance_mean", "unmatched"))
    memory = _complete(track, "memory")
    if memory is None:
        return row
    matched = memory > 0
    row["unmatched"] = int((~matched).sum())
    if not matched.any():
        return row
    memory = memory[matched]
    return row | {
        "min": int(memory.min()),
        "mean": float(memory.mean()),
        "max": int(memory.max()),
        "sd": float(memory.std(ddof=1)) if len(memory) > 1 else None,
        # A match drawn at random lies, on average, midway between the newest and the oldest pattern.
        "chance_mean": (trial.horizon + float(track.columns["longest_memory"][matched].mean())) / 2,
    }


def _last_match(trial: Trial, track: Track) -> Rows:
    """The last forecast that had a match: its pattern and outcome, beside those of the nearest match."""
    if "memory" not in track.columns or not (matched := np.flatnonzero(track.columns["memory"] > 0)).size:
        return []
    point, length, memory, scale = (
        track.columns[key][matched[-1]] for key in ("point", "k", "memory", "beta")
    )
    origin, series = int(trial.targets[matched[-1]]) - trial.horizon, trial.series
    return [
        {
            "model": track.name,
            "origin": series.stamp(origin),
            "match_origin": series.stamp(origin - int(memory)),
            "beta": float(scale),
            "step": step,
            "value": float(series.values[origin + step]),
            "match_value": float(series.values[origin + step - int(memory)]),
            "forecast": float(point) if step > 0 else None,
        }
        for step in (*range(-int(length), 1), trial.horizon)
    ]
