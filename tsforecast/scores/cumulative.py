"""`cumulative.csv`: the loss that each model has saved so far, which shows when it earned its skill."""

import numpy as np

from tsforecast.arrays import Row, Rows, evenly_spread
from tsforecast.backtest.trial import Trial
from tsforecast.scores.rivals import baseline_of, losses
from tsforecast.stats.edge import skill_from


def tables(trial: Trial) -> dict[str, Rows]:
    """At some targets: the share of the baseline's whole loss that is `saved`, and the `skill` that this gives."""
    shown = evenly_spread(len(trial.targets))
    rows: list[Row] = []
    for track in trial.tracks:
        baseline = baseline_of(trial, track)
        if track.trivial or track.point is None or track.failed:
            continue
        if not (rival := losses(trial, baseline)).sum() > 0:
            continue
        saved = np.cumsum(rival - losses(trial, track))[shown] / rival.sum()
        skills = skill_from(np.maximum(1 - saved, 0), np.ones(len(saved)), trial.question.loss)
        rows += [
            {"model": track.name, "horizon": trial.horizon, "time": time, "saved": share, "skill": skill}
            for time, share, skill in zip(
                trial.series.stamps(trial.targets[shown]), saved.tolist(), skills.tolist(), strict=True
            )
        ]
    return {"cumulative": rows}
