"""`comparisons.csv`: is one model better than another? The plain test, with no other rival and no weights."""

from collections.abc import Iterable, Iterator

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Rows
from tsforecast.backtest.trial import Trial
from tsforecast.scores.claims import Finding
from tsforecast.scores.rivals import losses
from tsforecast.scores.verdict import corrected, finished
from tsforecast.stats.edge import skill_from
from tsforecast.stats.many_tries import fingerprint
from tsforecast.stats.significance import diebold_mariano, enough_forecasts

_MOST_PAIRED = 10


def comparison_rows(trial: Trial) -> Iterator[Draft]:
    """Each model against the trivial ones and the baseline; and the best ten against each other."""
    tracks = [track for track in trial.tracks if track.point is not None and not track.failed]
    loss = {track.name: losses(trial, track) for track in tracks}
    means = {name: np.array(values.mean()) for name, values in loss.items()}
    models = [track.name for track in tracks if not track.trivial]
    paired = sorted(models, key=lambda name: float(means[name]))[:_MOST_PAIRED]
    for_all = [track.name for track in tracks if track.trivial or track.name == trial.question.baseline]
    for model in models:
        others = dict.fromkeys([*for_all, *(paired if model in paired else ())])
        for other in (name for name in others if name != model):
            gain, finding = loss[other] - loss[model], Finding()
            if len(gain) >= enough_forecasts(trial.overlap):
                test = diebold_mariano(gain, trial.overlap)
                marks = fingerprint(gain, trial.times)
                finding = Finding(test.p_value, test.statistic, marks) if gain.any() else Finding(1.0)
            yield {
                "horizon": trial.horizon,
                "model": model,
                "other": other,
                "skill": float(skill_from(means[model], means[other], trial.question.loss)),
                "p_uncorrected": finding.p_value,
                "p_value": None,
                EVIDENCE: finding,
            }


def corrected_comparisons(drafts: Iterable[Draft]) -> Rows:
    rows = list(drafts)
    p_values = corrected(row[EVIDENCE] for row in rows)
    return [finished(row, {"p_value": p_value}) for row, p_value in zip(rows, p_values, strict=True)]
