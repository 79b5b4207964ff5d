"""The plan of a forecast: a run whose last origin is the last row."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from tsforecast.arrays import Steps
from tsforecast.backtest.onward import FEWEST_POINTS, bounded, continued, windows_for
from tsforecast.backtest.planning import Backtest, path_to, plan_windows
from tsforecast.data.ahead import names_ahead
from tsforecast.data.calendar import Duration, horizon_steps
from tsforecast.data.future import with_future
from tsforecast.data.season import seasons_of
from tsforecast.data.series import Series
from tsforecast.data.steps import with_gaps_filled
from tsforecast.data.undoing import Undoing
from tsforecast.errors import Caution, InputError, listed
from tsforecast.experiment.networks import origins_in_a_minute
from tsforecast.experiment.notes import ahead_notes
from tsforecast.experiment.plan import Plan, Subject, by_setting
from tsforecast.features.derived import Input
from tsforecast.features.history import Framing
from tsforecast.features.inputs import InputSettings
from tsforecast.messages import Message, Option, Part, Spelling
from tsforecast.models.protocol import Model, Trust
from tsforecast.models.weighing.fitted import PanelModel
from tsforecast.spec.loading import LoadedSpec
from tsforecast.spec.schema import Spec
from tsforecast.trust.horizon import SHORT_HISTORY, history_is_short
from tsforecast.workflows.forecast.cautions import ended_early_cautions, last_value_cautions
from tsforecast.workflows.forecast.outlook import CELLS, DEFAULT_LEVEL
from tsforecast.workflows.forecast.request import Request

_FARTHEST = 3  # times the length of the history
# With less, a backtest has too few errors to better a model's own intervals.
_ROWS_FOR_TRUST, _SEASONS_FOR_TRUST = 250, 40


@dataclass
class _Remarks:
    """What planning has to say."""

    notes: dict[Part, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Each note, and the series that it is about."""
    cautions: list[Caution] = field(default_factory=list)


def plan_forecast(loaded: LoadedSpec, request: Request, spelling: Spelling) -> Plan:
    """`spelling.spec` says whether the spec is the user's own, or was made for their files."""
    plan, remarks = Plan(spelling), _Remarks()
    subjects = plan.load(loaded, ranges=True)
    remarks.cautions += ended_early_cautions([subject.series for subject in subjects])
    for spec, setting in by_setting(subjects):
        ready = []
        for subject in setting:
            with plan.unless_unusable(subject):
                ready.append(_prepared(subject, request, remarks, own_spec=spelling.spec))
        if spec.pools:
            _add_together(plan, spec, ready, request, remarks)
            continue
        for subject, paths in ready:
            with plan.unless_unusable(subject):
                planned = _backtests(
                    subject, paths, request, remarks, own_spec=spelling.spec, peers=len(subjects)
                )
                plan.add(subject.series, planned, subject.swept)
    for study in plan.studies:
        trusts = [entry.model.trust_settings for entry in study.backtest.entries]
        if study.series.high is not None and any(trust and trust.range for trust in trusts):
            remarks.notes["the intervals use the highs and lows too."].append(study.series.name)
    plan.warnings += remarks.cautions
    plan.finish()
    plan.notes += [
        Message(f"For {listed(dict.fromkeys(names), 3)}, ", note).spelled(spelling)
        for note, names in remarks.notes.items()
    ]
    plan.notes += ahead_notes(plan.backtests)
    return plan


def _prepared(
    subject: Subject, request: Request, remarks: _Remarks, *, own_spec: bool
) -> tuple[Subject, list[Steps]]:
    """With its future, and the steps of each path that is wanted."""
    series, spec, question = subject.series, subject.spec, subject.question
    if len(series) < FEWEST_POINTS:
        raise InputError(f"{series.name} has {len(series):,} values, and a forecast needs {FEWEST_POINTS}.")
    series = series if own_spec else _filled_for(series, request.all_horizons())
    paths = _paths(series, spec, request, own_spec=own_spec)
    farthest = max(steps[-1] for steps in paths)
    if farthest > _FARTHEST * len(series):
        raise InputError(
            f"{series.name} has {len(series):,} values, too few for a horizon of {farthest:,}. "
            f"Ask for at most {_FARTHEST * len(series):,} steps."
        )
    notes: list[Part] = []
    if series.differenced and not question.summed and farthest > 1 and Undoing.of(series, farthest):
        question = replace(question, summed=True)
        notes.append("a price needs the total change, so the backtest is of that (`target: sum`).")
    series, guess = with_future(series, farthest)
    notes += [Message("the future times are a guess: ", guess, ".")] if guess else []
    for note in notes:
        remarks.notes[note].append(series.name)
    if history_is_short(len(series), farthest):
        message = f"For {series.name} at horizon {farthest}, {SHORT_HISTORY}"
        remarks.cautions.append(Caution("short history", message, series.name))
    return replace(subject, series=series, question=question), paths


def _backtests(
    subject: Subject, paths: list[Steps], request: Request, remarks: _Remarks, *, own_spec: bool, peers: int
) -> list[Backtest]:
    """`peers` is how many series share the time."""
    series, spec, question = subject.series, subject.spec, subject.question
    framing = Framing(seasons=seasons_of(series, slice(None)))
    remarks.cautions += last_value_cautions(series, framing.seasons)
    long = len(series) >= max(_ROWS_FOR_TRUST, _SEASONS_FOR_TRUST * framing.season)
    patterned = bool(framing.seasons or series.ahead)
    planned = []
    for steps in paths:
        every = (
            continued(spec.split, series, steps)
            if own_spec
            else windows_for(len(series), steps, series.season or 1, patterned=patterned)
        )
        most, batched = request.backtest, not own_spec and spec.models[0].batching(steps[-1]) is not None
        if batched and most is None:
            most = origins_in_a_minute(spec.models[0], series, steps, peers)
        windows = bounded(every, most)
        if windows is not every and request.backtest is None:
            kept = f"has at most {most:,} origins" if most else "is left out"
            note = Message(f"the backtest {kept}, to save time. ", Option("backtest"), " sets their number.")
            remarks.notes[note].append(series.name)
        own_first = own_spec or batched or not long or windows is not every
        models = [
            _with_intervals(
                model if own_spec else _with_inputs(model, series),
                request,
                # A panel's own intervals are learnt from its errors, and follow the season and the holidays.
                own_first=own_first or (patterned and isinstance(model, PanelModel)),
                summed=question.summed,
            )
            for model in spec.models
        ]
        planned.append(plan_windows(series, models, windows, spec.seed, baselines=True, question=question))

    return planned


def _add_together(
    plan: Plan, spec: Spec, ready: list[tuple[Subject, list[Steps]]], request: Request, remarks: _Remarks
) -> None:
    for subject, _ in ready:
        remarks.cautions += last_value_cautions(subject.series, seasons_of(subject.series, slice(None)))
    summed = any(subject.question.summed for subject, _ in ready)
    plan.add_pool(
        ready,
        [_with_intervals(model, request, own_first=True, summed=summed) for model in spec.models],
        lambda calendar, steps: bounded(continued(spec.split, calendar, steps), request.backtest),
    )


def _paths(series: Series, spec: Spec, request: Request, *, own_spec: bool) -> list[Steps]:
    """The steps that share a fit. A spec's horizons each get their own, so that the verdict is that of its run."""
    asked = request.all_horizons()
    if not asked and spec.path:
        return [path_to(horizon_steps(spec.path, series), series)]
    steps = sorted({horizon_steps(horizon, series) for horizon in asked or spec.horizons})
    return [(step,) for step in steps] if own_spec and not request.steps else [tuple(steps)]


def _filled_for(series: Series, horizons: list[int | str]) -> Series:
    """Minutes or hours are a fixed number of rows only once the missing bars are filled."""
    if series.time_unit != "D" and any(isinstance(h, str) and Duration.parse(h).intraday for h in horizons):
        return with_gaps_filled(series) or series
    return series


def _with_inputs(model: Model, series: Series) -> Model:
    """Without a spec to name them, a model that takes inputs reads all that is known ahead."""
    inputs = [Input(series=name) for name in names_ahead(series)]
    return (
        model.model_copy(update={"inputs": inputs}) if inputs and isinstance(model, InputSettings) else model
    )


def _with_intervals(model: Model, request: Request, *, own_first: bool, summed: bool) -> Model:
    """A model keeps the intervals that its spec gives it. Otherwise it gets the best to be had."""
    level, trust = request.level, model.trust_settings
    has_own = model.interval_level() is not None and (model.forecasts_totals or not summed)
    if model.direction_only:
        return model
    if trust:
        return model.model_copy(update={"trust": trust.model_copy(update={"level": level or trust.level})})
    if has_own and own_first:
        return model.model_copy(update={"level": level}) if level else model
    if request.backtest == 0:  # there are no errors to learn from
        return model
    return model.model_copy(
        update={"trust": Trust(level=level or DEFAULT_LEVEL, cells=model.cell_count() or CELLS)}
    )
