"""`accuracy.csv`: the usual scores of every model's point forecasts."""

import numpy as np

from tsforecast.arrays import Row, Rows
from tsforecast.backtest.trial import Track, Trial
from tsforecast.scores.calls import direction_calls
from tsforecast.stats import measures

_SCORES = ("rmse", "mae", "nrmse", "mase", "mape", "theil_u", "ds", "mod_ds", "hit_rate")


def point_scores(trial: Trial, track: Track) -> Row:
    scores = dict.fromkeys(_SCORES, np.nan)
    if track.failed:
        return scores
    scores["hit_rate"] = measures.hit_rate(*direction_calls(trial, track))
    if track.point is None:
        return scores
    actual, point = trial.actual, track.point
    scores["ds"], scores["mod_ds"] = measures.directional_symmetry(actual, point, np.diff(trial.targets) == 1)
    return scores | {
        "rmse": measures.rmse(actual, point),
        "mae": measures.mae(actual, point),
        "nrmse": measures.nrmse(actual, point),
        "mase": measures.mase(actual, point, trial.naive_error),
        "mape": measures.mape(actual, point),
        "theil_u": measures.theil_u(actual, point, trial.no_change),
    }


def _mase_seasonal(trial: Trial, track: Track) -> float:
    if track.failed or track.point is None or trial.seasonal_error is None:
        return np.nan
    return measures.mase(trial.actual, track.point, trial.seasonal_error)


def tables(trial: Trial) -> dict[str, Rows]:
    common = {"horizon": trial.horizon, "n": len(trial.targets)}
    rows = [
        {
            "model": t.name,
            **common,
            **point_scores(trial, t),
            "failed": t.failed,
            "mase_seasonal": _mase_seasonal(trial, t),
        }
        for t in trial.tracks
    ]
    return {"accuracy": rows}
