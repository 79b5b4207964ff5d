"""From a spec to its jobs. Whatever is wrong with the input shows here, before any work is done."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from tsforecast.arrays import Scalar
from tsforecast.backtest.jobs import Job
from tsforecast.backtest.planning import Backtest, plan_backtest
from tsforecast.backtest.trial import Question
from tsforecast.data.blocks import Loaded, Loader
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError, listed
from tsforecast.messages import Message, Spelling
from tsforecast.provenance import code_fingerprint
from tsforecast.scores.cautions import look_ahead_cautions, preparation_cautions
from tsforecast.spec.loading import LoadedSpec
from tsforecast.spec.schema import Spec
from tsforecast.store.record import FailureRecord, SeriesRecord
from tsforecast.trust.horizon import SHORT_HISTORY, history_is_short

_MOST_SOURCES = 10


@dataclass(frozen=True)
class Study:
    """One series at one horizon, under one setting of any sweep."""

    series: Series
    backtest: Backtest
    swept: dict[str, Scalar]
    keys: list[str]
    """The checkpoint key of each of the backtest's jobs."""


@dataclass
class Plan:
    studies: list[Study] = field(default_factory=list)
    data: dict[int, SeriesRecord] = field(default_factory=dict)
    """By the series' identity, since the settings of a sweep share their series."""
    sources: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    failures: list[FailureRecord] = field(default_factory=list)

    def shown_notes(self) -> list[str]:
        more = len(self.read) - _MOST_SOURCES
        return [
            *self.read[:_MOST_SOURCES],
            *([f"And {more:,} more sources."] if more > 0 else []),
            *self.notes,
        ]

    def jobs(self) -> dict[str, tuple[Series, Job]]:
        """By key, so that a job which several settings of a sweep share is done once."""
        return {
            key: (study.series, job)
            for study in self.studies
            for key, job in zip(study.keys, study.backtest.jobs, strict=True)
        }


Planner = Callable[[Series, Spec, Question], tuple[Series, list[Backtest]]]
"""From a prepared series to its backtests, and to the series that they run on."""


def _as_specified(series: Series, spec: Spec, question: Question) -> tuple[Series, list[Backtest]]:
    return series, [
        plan_backtest(series, spec.models, spec.split, h, spec.seed, question=question) for h in spec.horizons
    ]


def make_plan(loaded: LoadedSpec, planner: Planner = _as_specified, given: Loaded | None = None) -> Plan:
    """`given` takes the place of the spec's data."""
    trusts = [model.trust_settings for variant in loaded.variants for model in variant.spec.models]
    ranges = planner is not _as_specified or any(trust and trust.range for trust in trusts)
    plan, loader, spelling = Plan(), Loader(ranges), Spelling(spec=planner is _as_specified)
    for variant in loaded.variants:
        data = given or loader.load(variant.spec.blocks, variant.spec.seed)
        plan.failures += [
            FailureRecord(series=name, message=Message(why).spelled(spelling), swept=variant.swept)
            for name, why in data.problems
        ]
        plan.notes += data.notes
        plan.warnings += [caution.spelled(spelling) for caution in data.cautions]
        question = replace(variant.spec.question, pooled=len(data.series) > 1)
        for model in variant.spec.models:
            plan.warnings += look_ahead_cautions(model)
        for series in data.series:
            try:
                _add_studies(plan, series, *planner(series, variant.spec, question), variant.swept)
            except InputError as error:
                plan.failures.append(
                    FailureRecord(series=series.name, message=str(error), swept=variant.swept)
                )
    if not plan.studies:
        others = len({failure.series for failure in plan.failures}) - 1
        raise InputError(
            plan.failures[0].message + (f" None of the other {others} series can be used." if others else "")
        )
    plan.read, plan.sources = [summary.spelled(spelling) for summary in loader.summaries], loader.sources
    plan.warnings = list(dict.fromkeys(plan.warnings))
    plan.notes = list(dict.fromkeys(plan.notes))
    if planner is _as_specified:
        plan.notes += [
            *_target_notes(plan.studies),
            *_trust_notes(plan.studies),
            *_unused_notes(plan.studies),
        ]
    return plan


def _unused_notes(studies: list[Study]) -> Iterator[str]:
    if counts := sorted({study.backtest.unused for study in studies} - {0}):
        names = dict.fromkeys(study.series.name for study in studies if study.backtest.unused)
        amount = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        points, go, them = ("point", "goes", "it") if counts == [1] else (f"{amount} points", "go", "them")
        yield f"The last {points} of {listed(names, 3)} {go} unused. `last_window: short` in split tests {them} too."


def _target_notes(studies: list[Study]) -> Iterator[str]:
    """What was forecast, where the user may expect otherwise."""
    seasons = dict.fromkeys(
        f"{u.series.name} ({u.backtest.season})" for u in studies if u.backtest.season > 1
    )
    if seasons:
        yield f"Seasons, in rows: {listed(seasons, 3)}. The seasonal trivial forecasters join there."
    further = [study.backtest for study in studies if study.backtest.changes and study.backtest.horizon > 1]
    if any(backtest.question.summed for backtest in further):
        yield "Past one step, each forecast is of the total change over the horizon (`target: sum`)."
    if any(not backtest.question.summed for backtest in further):
        yield (
            "Past one step, each forecast is of the one change that many rows ahead. "
            "For the total change over the horizon, set `target: sum`."
        )


def _trust_notes(studies: list[Study]) -> Iterator[str]:
    trusting = [
        study for study in studies if any(entry.model.trust_settings for entry in study.backtest.entries)
    ]
    if ranged := dict.fromkeys(study.series.name for study in trusting if study.series.high is not None):
        yield f"trust reads the highs and lows of {listed(ranged, 3)}; `range: false` in it turns that off."
    short = dict.fromkeys(
        f"{study.series.name} at horizon {study.backtest.horizon}"
        for study in trusting
        if history_is_short(len(study.series) - study.backtest.windows[0].train_start, study.backtest.horizon)
    )
    if short:
        yield f"For {listed(short, 3)}, {SHORT_HISTORY}"


def _add_studies(
    plan: Plan, series: Series, run_on: Series, planned: list[Backtest], swept: dict[str, Scalar]
) -> None:
    if id(series) not in plan.data:
        plan.data[id(series)] = SeriesRecord.of(series)
        plan.warnings += preparation_cautions(series, planned[0].changes, planned[0].season)
    context = code_fingerprint(), series.name, plan.data[id(series)].fingerprint, str(series.season)
    for backtest in {backtest.horizon: backtest for backtest in planned}.values():
        keys = [_key(context, job) for job in backtest.jobs]
        plan.studies.append(Study(run_on, backtest, swept, keys))


def _key(context: tuple[str, ...], job: Job) -> str:
    model = job.model.model_dump_json(), job.model.code_identity()
    settings = (
        job.horizon,
        job.seed,
        job.changes,
        job.season,
        job.summed,
        [tuple(map(tuple, fit)) for fit in job.fits],
    )
    return hashlib.sha256(repr((context, model, settings)).encode()).hexdigest()
