"""`periods.csv`: each model's skill, weight and Sharpe ratio in each part of the test record."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tsforecast.arrays import Row
from tsforecast.backtest.trial import Trial
from tsforecast.scores.rivals import Rivals, baseline_of, skill
from tsforecast.scores.trading import sharpe_by_period
from tsforecast.stats.edge import best_weight
from tsforecast.stats.significance import enough_forecasts

_MOST_PERIODS = 4


def equal_periods(count: int, overlap: int) -> list[slice]:
    """Equal parts of so many targets, each long enough for a test."""
    parts = min(max(count // enough_forecasts(overlap), 1), _MOST_PERIODS)
    return [slice(*ends) for ends in pairwise(np.linspace(0, count, parts + 1).astype(int).tolist())]


def period_rows(trial: Trial) -> Iterator[Row]:
    """The baseline is that of the whole record."""
    rivals, periods = Rivals(trial), equal_periods(len(trial.targets), trial.overlap)
    for track in trial.tracks:
        if (
            track.trivial
            or track.point is None
            or track.failed
            or (baseline := baseline_of(trial, track)).failed
        ):
            continue
        moves, calls = (rivals.scaled(v, baseline.columns["point"]) for v in (trial.actual, track.point))
        for rows, sharpe in zip(periods, sharpe_by_period(trial, track, periods), strict=True):
            start, end = trial.series.stamps(trial.targets[rows][[0, -1]])
            yield {
                "model": track.name,
                "horizon": trial.horizon,
                "start": start,
                "end": end,
                "n": rows.stop - rows.start,
                "skill": skill(trial, track, baseline, rows),
                "weight": best_weight(moves[rows], calls[rows], trial.question.loss),
                "sharpe": sharpe,
            }
