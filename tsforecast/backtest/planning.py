"""The evaluator owns time: which fits a backtest needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from tsforecast.arrays import Floats, Steps
from tsforecast.backtest.batches import in_batches
from tsforecast.backtest.jobs import Job
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import MAX_STEPS, MIN_TRAINING, Split, Window, Windows
from tsforecast.data.ahead import names_ahead
from tsforecast.data.calendar import horizon_steps
from tsforecast.data.season import seasons_of
from tsforecast.data.series import Series
from tsforecast.errors import InputError, choices_hint
from tsforecast.features.history import Framing
from tsforecast.messages import InSpec, data_option
from tsforecast.models.combine import Combine
from tsforecast.models.protocol import Model
from tsforecast.models.trivial import TRIVIAL, trivial_kinds
from tsforecast.stats.distributions import compare_distributions
from tsforecast.stats.traits import looks_like_changes

_JOB_SECONDS = 0.2  # long enough to hide the runner's overhead, short enough to share out and to lose
_CHANGE_LEVEL = 0.01
_WARM_UP_EDGES = (0.2, 0.4, 0.7, 1.0)


@dataclass(frozen=True)
class Entry:
    """One model's part in a backtest."""

    model: Model
    jobs: list[Job]
    warm_up: list[Job] = field(default_factory=list)
    """Walk-forward inside the first training window, so that `trust` and a combination have errors to start from."""
    added: bool = False
    members: list[Model] = field(default_factory=list)
    """What a combination is made of. It has no jobs of its own."""


@dataclass(frozen=True)
class Backtest:
    """Everything to be done for one series, on one set of origins."""

    steps: Steps
    windows: list[Window]
    warm_up: list[Window]
    framing: Framing
    entries: list[Entry]
    seed: int
    question: Question
    unused: int
    last_judged: Window | None
    """As in `Windows`."""
    duration: str = ""
    """The horizon as the spec gave it, if that was a duration."""

    @property
    def jobs(self) -> list[Job]:
        return [job for entry in self.entries for job in (*entry.warm_up, *entry.jobs)]

    @property
    def size(self) -> int:
        """Rows in the forecast table."""
        return len(self.entries) * len(self.steps) * sum(len(window.origins) for window in self.windows)


def plan_backtest(
    series: Series,
    models: Sequence[Model],
    split: Split,
    horizon: int | str,
    seed: int,
    *,
    whole_path: bool = False,
    baselines: bool = True,
    question: Question | None = None,
) -> Backtest:
    windows = split.windows(series, steps_of(horizon, series, whole_path=whole_path))
    planned = plan_windows(series, models, windows, seed, baselines=baselines, question=question)
    return replace(planned, duration=horizon) if isinstance(horizon, str) and not whole_path else planned


def steps_of(horizon: int | str, series: Series, *, whole_path: bool) -> Steps:
    last = horizon_steps(horizon, series)
    return path_to(last, series) if whole_path else (last,)


def path_to(last: int, series: Series) -> Steps:
    if last > MAX_STEPS:
        raise InputError(
            f"{series.name}: a path of {last:,} steps is too long. Ask for at most {MAX_STEPS:,}."
        )
    return tuple(range(1, last + 1))


def framing_of(series: Series, training: slice, summed: bool) -> Framing:
    changes = series.differenced > 0 or looks_like_changes(series.values[training])
    framing = Framing(changes, seasons_of(series, training), summed, series.schedule.closes)
    if summed and not changes:
        raise InputError(
            f"{series.name} holds levels, and `target: sum` is for changes. Add the step log_return or difference."
        )
    if framing.season > training.stop - training.start:
        raise InputError(
            f"{series.name} has a season of {framing.season:,} rows, but only "
            f"{training.stop - training.start:,} to train on. ",
            InSpec("Train on more, or set ", otherwise="Pass "),
            data_option("season", "none"),
            ".",
        )
    return framing


def plan_windows(
    series: Series,
    models: Sequence[Model],
    windows: Windows,
    seed: int,
    *,
    baselines: bool = False,
    question: Question | None = None,
) -> Backtest:
    question, first = question or Question(), windows.cases[0]
    framing = framing_of(series, first.training, question.summed)
    members = {model.label: model.members(models) for model in models if isinstance(model, Combine)}
    warmed, warm_up = warmed_up(models), warm_up_windows(windows)

    def entry(model: Model, added: bool) -> Entry:
        if model.label in members:
            return Entry(model, [], members=members[model.label])
        model = model.for_inputs([*series.extras, *names_ahead(series)])
        check_inputs(model, series)
        job = Job(model, windows.steps, seed, framing, loss=question.loss)
        if (batching := model.batching(windows.steps[-1], len(series))) and model.outliers is None:
            tested, before = (
                [replace(job, window_groups=(batch,)) for batch in in_batches(part, batching)]
                for part in (windows.cases, warm_up if model.label in warmed else [])
            )
            return Entry(model, tested, before, added)
        groups = _sharing_a_fit(model, series.values, windows.cases, framing.changes)
        earlier: list[tuple[Window, ...]] = [(window,) for window in warm_up if model.label in warmed]
        return Entry(model, batched(job, groups), batched(job, earlier), added)

    entries = [entry(model, added=False) for model in models]
    if baselines:
        kinds = trivial_kinds(series.values[first.training], framing.changes, framing.season)
        if question.baseline in TRIVIAL.keys() - {*kinds, *(model.label for model in models)}:
            kinds.append(str(question.baseline))
        entries += [entry(model, added=True) for model in _missing_baselines(models, kinds)]
    return Backtest(
        steps=windows.steps,
        windows=windows.cases,
        warm_up=warm_up,
        framing=framing,
        entries=entries,
        seed=seed,
        question=question,
        unused=windows.unused,
        last_judged=windows.last_judged,
    )


def _missing_baselines(models: Sequence[Model], kinds: list[str]) -> list[Model]:
    plain = {model.kind for model in models if model.outliers is None and model.retrain == "window"}
    labels = {model.label for model in models}
    return [
        TRIVIAL[kind].model_copy(update={"name": f"{kind} (baseline)"}) if kind in labels else TRIVIAL[kind]
        for kind in kinds
        if kind not in plain
    ]


def check_inputs(model: Model, series: Series) -> None:
    names = [*series.extras, *names_ahead(series)]
    read = {name for candidate in model.candidates() for name in candidate.extra_series()}
    for name in sorted(read - set(names)):
        hint = choices_hint(name, names) if names else "Add it under data.inputs."
        raise InputError(f'{model.label} reads the input series "{name}", which {series.name} lacks. {hint}')


def _sharing_a_fit(
    model: Model, values: Floats, windows: list[Window], changes: bool
) -> list[tuple[Window, ...]]:
    if model.retrain != "on_change":
        return [tuple(windows)] if model.retrain == "never" else [(window,) for window in windows]
    # The test needs roughly independent draws, which a price's changes are and its levels are not.
    draws = values if changes else np.diff(values, prepend=values[0])
    groups = [[windows[0]]]
    for window in windows[1:]:
        fitted = groups[-1][0]
        since = draws[max(fitted.train_stop, window.train_start) : window.train_stop]
        if compare_distributions(draws[fitted.training], since).ks_p < _CHANGE_LEVEL:
            groups.append([])
        groups[-1].append(window)
    return [tuple(group) for group in groups]


def warmed_up(models: Sequence[Model]) -> set[str]:
    """The labels of those whose past errors something learns from."""
    learners = [m for m in models if m.trust_settings or (isinstance(m, Combine) and m.weights == "past")]
    return {
        model.label
        for learner in learners
        for model in (learner.members(models) if isinstance(learner, Combine) else [learner])
    }


def warm_up_windows(tested: Windows) -> list[Window]:
    """Cut by the targets of the first step."""
    if tested.warm_up is not None:
        return tested.warm_up
    first, lead = tested.cases[0], tested.steps[0]
    size, every = first.train_stop - 1 + lead - first.train_start, first.origins.step
    edges = [first.train_start + round(share * size) - lead for share in _WARM_UP_EDGES]
    windows = [
        Window(
            -n, first.train_start, start + 1, range(start + (first.origins[0] - start) % every, stop, every)
        )
        for n, (start, stop) in enumerate(pairwise(edges))
    ]
    return [w for w in windows if w.train_stop - w.train_start >= MIN_TRAINING and w.origins]


def batched(job: Job, groups: list[tuple[Window, ...]]) -> list[Job]:
    if not groups:
        return []
    size = max(
        1, int(_JOB_SECONDS / max(replace(job, window_groups=(groups[len(groups) // 2],)).seconds, 1e-5))
    )
    return [replace(job, window_groups=tuple(groups[n : n + size])) for n in range(0, len(groups), size)]
