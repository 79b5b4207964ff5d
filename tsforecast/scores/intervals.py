"""`intervals.csv`: how well intervals cover, and how well expected errors follow the actual ones."""

import numpy as np

from tsforecast.arrays import Bools, Row, Rows, Scalar
from tsforecast.backtest.trial import Track, Trial
from tsforecast.stats import measures
from tsforecast.stats.intervals import coverage_test, holds, independence_test, winkler

_FEWEST_FOR_CORRELATION = 20


def tables(trial: Trial) -> dict[str, Rows]:
    tracks = [track for track in trial.tracks if "lower" in track.columns]
    given = [
        known for track in tracks if not track.failed and (known := ~np.isnan(track.columns["lower"])).any()
    ]
    common = np.logical_and.reduce([np.ones(len(trial.targets), bool), *given])
    return {"intervals": [_row(trial, track, common) for track in tracks]}


def _row(trial: Trial, track: Track, common: Bools) -> Row:
    rows = common & ~np.isnan(track.columns["lower"]) & (not track.failed)
    actual, lower, upper = trial.actual[rows], track.columns["lower"][rows], track.columns["upper"][rows]
    held, level = holds(actual, lower, upper), track.level
    row: dict[str, Scalar] = {
        "model": track.name,
        "horizon": trial.horizon,
        "level": level,
        "n": int(rows.sum()),
        "coverage": measures.mean(held.astype(float)),
        "width": measures.mean(upper - lower),
        "winkler": winkler(actual, lower, upper, level) if level else None,
        "coverage_p": coverage_test(held, level, trial.overlap).p_value if level else None,
        "independence_p": independence_test(held).p_value if trial.overlap == 1 else None,
        "rho": _rho(trial, track, rows),
    }
    for cell in range(1, (track.cells or 0) + 1 if "cell" in track.columns else 0):
        row[f"coverage_{cell}"] = measures.mean(held[track.columns["cell"][rows] == cell].astype(float))
    return row


def _rho(trial: Trial, track: Track, rows: Bools) -> float:
    """Averaged over the test windows, so that slow changes of scale earn nothing; pooled if they are short."""
    if track.point is None or "expected_error" not in track.columns:
        return np.nan
    expected, errors = track.columns["expected_error"], np.abs(trial.actual - track.point)
    rows = rows & ~np.isnan(expected)  # a file's own intervals start before `trust` has learnt anything
    cases = [case for _, case in trial.cases() if rows[case].sum() >= _FEWEST_FOR_CORRELATION] or [
        slice(None)
    ]
    return float(
        np.mean(
            [measures.correlation(expected[case][rows[case]], errors[case][rows[case]]) for case in cases]
        )
    )
