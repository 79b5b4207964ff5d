"""The plan of a forecast: a run whose last origin is the last row."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from tsforecast.arrays import Steps
from tsforecast.backtest.onward import FEWEST_POINTS, bounded, continued, windows_for
from tsforecast.backtest.planning import Backtest, path_to, plan_windows
from tsforecast.data.calendar import Duration, horizon_steps
from tsforecast.data.future import future_times
from tsforecast.data.season import season_of
from tsforecast.data.series import Future, Series
from tsforecast.data.steps import with_gaps_filled
from tsforecast.data.undoing import Undoing
from tsforecast.errors import Caution, InputError, listed
from tsforecast.experiment.plan import Plan, Subject
from tsforecast.messages import Spelling
from tsforecast.models.protocol import Model, Trust
from tsforecast.spec.loading import LoadedSpec
from tsforecast.spec.schema import Spec
from tsforecast.trust.horizon import SHORT_HISTORY, history_is_short
from tsforecast.workflows.forecast.outlook import CELLS, DEFAULT_LEVEL
from tsforecast.workflows.forecast.request import Request

_FARTHEST = 3  # times the length of the history
# With less, a backtest has too few errors to better a model's own intervals.
_ROWS_FOR_TRUST, _SEASONS_FOR_TRUST = 250, 40


@dataclass
class _Remarks:
    """What planning has to say."""

    notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Each note, and the series that it is about."""
    cautions: list[Caution] = field(default_factory=list)


def plan_forecast(loaded: LoadedSpec, request: Request, spelling: Spelling) -> Plan:
    """`spelling.spec` says whether the spec is the user's own, or was made for their files."""
    plan, remarks = Plan(spelling), _Remarks()
    for subject in plan.load(loaded, ranges=True):
        with plan.unless_unusable(subject):
            series, planned = _backtests(subject, request, remarks, own_spec=spelling.spec)
            plan.add(series, planned, subject.swept)
    plan.warnings += remarks.cautions
    plan.finish()
    plan.notes += [f"For {listed(names, 3)}, {note}" for note, names in remarks.notes.items()]
    return plan


def _backtests(
    subject: Subject, request: Request, remarks: _Remarks, *, own_spec: bool
) -> tuple[Series, list[Backtest]]:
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
    notes = []
    if series.differenced and not question.summed and farthest > 1 and Undoing.of(series, farthest):
        question = replace(question, summed=True)
        notes.append("a price needs the total change, so the backtest is of that (`target: sum`).")
    times, guess = future_times(series, farthest)
    series = replace(series, future=Future(times))
    notes += [f"the future times are a guess: {guess}."] if guess else []

    long = len(series) >= _ROWS_FOR_TRUST and len(series) >= _SEASONS_FOR_TRUST * season_of(
        series, slice(None)
    )
    planned = []
    for steps in paths:
        every = (
            continued(spec.split, series, steps)
            if own_spec
            else windows_for(len(series), steps, series.season or 1)
        )
        windows = bounded(every, request.backtest)
        own_first = own_spec or not long or windows is not every
        models = [
            _with_intervals(model, request, own_first=own_first, summed=question.summed)
            for model in spec.models
        ]
        planned.append(plan_windows(series, models, windows, spec.seed, baselines=True, question=question))

    trusts = [entry.model.trust_settings for entry in planned[0].entries]
    if series.high is not None and any(trust and trust.range for trust in trusts):
        notes.append("the intervals use the highs and lows too.")
    for note in notes:
        remarks.notes[note].append(series.name)
    if history_is_short(len(series), farthest):
        message = f"For {series.name} at horizon {farthest}, {SHORT_HISTORY}"
        remarks.cautions.append(Caution("short history", message, series.name))
    return series, planned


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
