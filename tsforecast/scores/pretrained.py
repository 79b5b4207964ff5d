"""`pretrained.csv`: test targets that may be in a model's training data, and its skill without them.

Overwriting later data cannot show such a leak, since it is in the weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft
from tsforecast.backtest.planning import Backtest
from tsforecast.backtest.trial import Track, Trial
from tsforecast.backtest.windows import origins_of
from tsforecast.data.calendar import position
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError
from tsforecast.messages import InSpec, Message
from tsforecast.models.combine import Combine
from tsforecast.models.protocol import Model
from tsforecast.scores.claims import Finding
from tsforecast.scores.rivals import baseline_of, skill
from tsforecast.scores.verdict import judged_models

_OF_THE_VERDICT = ("skill", "skill_low", "skill_high", "p_uncorrected", "signal_p_uncorrected")


def first_unseen(series: Series, models: Sequence[Model]) -> tuple[int, str | None]:
    """The first row that none of the models can have been trained on, and the `trained_until` that says so.

    Without one that fits the series, every row may have been seen; but none of a series that we generated.
    """
    found: list[tuple[int, str | None]] = [(0, None)]
    for model in models:
        if (pretraining := model.pretraining()) is None:
            continue
        until = pretraining.until
        if until is None or (isinstance(until, str) and not series.dated):
            if not series.synthetic:
                return len(series), None
            continue
        try:
            found.append((position(series, until, past=True), str(until)))
        except InputError as error:
            raise InputError(f"{model.label}, trained_until: ", error.message) from None
    return max(found, key=lambda pair: pair[0])


def _with_members(model: Model, models: Sequence[Model]) -> list[Model]:
    return [model, *model.members(models)] if isinstance(model, Combine) else [model]


def pretrained_cautions(series: Series, backtest: Backtest) -> Iterator[Caution]:
    """One for each model that may have seen a test target. A combination goes without saying."""
    if not any(entry.model.pretraining() for entry in backtest.entries):
        return
    origins = origins_of(backtest.windows)
    if backtest.last_judged:
        origins = origins[origins <= backtest.last_judged.origins[-1]]
    if not len(origins) or origins[0] + backtest.steps[0] >= len(series):
        return
    first_row = origins[0] + (1 if backtest.question.summed else backtest.steps[0])
    for entry in backtest.entries:
        unseen, until = first_unseen(series, [entry.model])
        if first_row >= unseen:
            continue
        name, remedy = entry.model.label, None
        if until:
            message = (
                f"{name} may have been trained on data up to {until}, which may include test values of {series.name}. "
                "Only its skill on later ones is sure to be out of sample."
            )
        else:
            lack = "its training data has no known end" if series.dated else "the series has no dates"
            message = f"{name} is pretrained, and may have seen the test values of {series.name}: {lack}."
            key = "the last date" if series.dated else "the number of the last row"
            advice = f"Set trained_until in the model to {key} that it could have seen."
            remedy = Message(InSpec(advice, otherwise="A spec can say what it saw, with trained_until."))
        yield Caution("pretrained", message, series.name, remedy=remedy)


def pretrained_rows(trial: Trial) -> Iterator[Draft]:
    """For each model that may have seen a target: the verdict on the later ones. `corrected_claims` finishes it."""
    models = [track.model for track in trial.tracks if track.model and not track.added]
    if not any(model.pretraining() for model in models):
        return
    first_rows = trial.targets - (trial.horizon - 1) * trial.question.summed  # a total holds earlier rows too
    for track in trial.tracks:
        if track.model is None or track.added:
            continue
        unseen, until = first_unseen(trial.series, _with_members(track.model, models))
        if (seen := first_rows < unseen).any():
            later = _verdict_on(trial.take(np.flatnonzero(~seen)), track.name) if not seen.all() else {}
            yield {
                "model": track.name,
                "horizon": trial.horizon,
                "trained_until": until,
                "n_seen": int(seen.sum()),
                "skill_seen": _skill_on(trial.take(np.flatnonzero(seen)), track.name),
                "n": int((~seen).sum()),
                "baseline": later.get("baseline"),
                **{name: later.get(name, np.nan) for name in _OF_THE_VERDICT},
                EVIDENCE: later.get(EVIDENCE, (Finding(), Finding())),
            }


def _named(trial: Trial, name: str) -> Track:
    return next(track for track in trial.tracks if track.name == name)


def _skill_on(trial: Trial, name: str) -> float:
    track = _named(trial, name)
    return np.nan if track.point is None else skill(trial, track, baseline_of(trial, track))


def _verdict_on(trial: Trial, name: str) -> Draft:
    needed = [
        track for track in trial.tracks if track.trivial or track.name in (name, trial.question.baseline)
    ]
    return next(row for row, _ in judged_models(replace(trial, tracks=needed)) if row["model"] == name)


def tables(trial: Trial) -> dict[str, list[Draft]]:
    return {"pretrained": rows} if (rows := list(pretrained_rows(trial))) else {}
