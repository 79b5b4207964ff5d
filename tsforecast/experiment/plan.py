"""From a spec to its jobs. Whatever is wrong with the input shows here, before any work is done."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest

from tsforecast.arrays import Scalar, Steps
from tsforecast.backtest.common_time import alike, common_calendar
from tsforecast.backtest.jobs import Job
from tsforecast.backtest.planning import Backtest, plan_backtest, steps_of
from tsforecast.backtest.pooling import PooledBacktest, PooledJob, plan_pool
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Windows
from tsforecast.data.blocks import Loader
from tsforecast.data.series import Series
from tsforecast.errors import Caution, InputError, spelled_for
from tsforecast.experiment.notes import gap_notes, pool_notes, run_notes
from tsforecast.messages import Message, Part, Spelling
from tsforecast.models.protocol import Model
from tsforecast.provenance import code_fingerprint
from tsforecast.scores.cautions import look_ahead_cautions
from tsforecast.scores.gaps import gap_cautions
from tsforecast.scores.preparation import preparation_cautions
from tsforecast.scores.pretrained import pretrained_cautions
from tsforecast.spec.loading import LoadedSpec
from tsforecast.spec.schema import Spec
from tsforecast.store.record import FailureRecord, SeriesRecord

_MOST_SOURCES = 10


@dataclass(frozen=True)
class Study:
    """One backtest of one series, under one setting of any sweep."""

    series: Series
    backtest: Backtest
    swept: dict[str, Scalar]
    keys: list[str]
    """The checkpoint key of each of the backtest's jobs."""


@dataclass(frozen=True)
class SharedWork:
    """A pooled job, which is done before the studies that it serves."""

    pool: tuple[Series, ...]
    job: PooledJob
    keys: tuple[str | None, ...]
    """The checkpoint key of each series' outcome; None where it has no forecast."""


@dataclass(frozen=True)
class Subject:
    """A prepared series, and what one setting of the spec asks of it."""

    series: Series
    spec: Spec
    question: Question
    swept: dict[str, Scalar]


@dataclass
class Plan:
    """Built in three steps: `load` the subjects, `add` the backtests of each, and `finish`."""

    spelling: Spelling
    """How its messages name a setting."""
    studies: list[Study] = field(default_factory=list)
    pools: list[PooledBacktest] = field(default_factory=list)
    shared: dict[tuple[str | None, ...], SharedWork] = field(default_factory=dict)
    """By its keys, so that what several settings of a sweep share is done once."""
    data: dict[int, SeriesRecord] = field(default_factory=dict)
    """By the series' identity, since the settings of a sweep share their series."""
    sources: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    failures: list[FailureRecord] = field(default_factory=list)
    _first_problem: Part = ""

    def load(self, loaded: LoadedSpec, *, ranges: bool) -> list[Subject]:
        """With `ranges`, highs and lows are read too."""
        loader, subjects = Loader(ranges), []
        for variant in loaded.variants:
            data = loader.load(variant.spec.blocks, variant.spec.seed)
            for name, why in data.problems:
                self._leave_out(name, why, variant.swept)
            self.notes += map(self._spelled, data.notes)
            self.warnings += data.cautions
            for model in variant.spec.models:
                model.get_ready()
                self.warnings += look_ahead_cautions(model)
            question = replace(variant.spec.question, pooled=len(data.series) > 1)
            subjects += [Subject(series, variant.spec, question, variant.swept) for series in data.series]
        self.read, self.sources = list(map(self._spelled, loader.summaries)), loader.sources
        return subjects

    @contextmanager
    def unless_unusable(self, subject: Subject) -> Iterator[None]:
        """Bad input here costs only this series, and is reported with the results."""
        try:
            yield
        except InputError as error:
            self._leave_out(subject.series.name, error.message, subject.swept)

    def add(
        self, series: Series, planned: Sequence[Backtest], swept: dict[str, Scalar], pool: str = ""
    ) -> None:
        """`pool` is a digest of all that the pooled jobs read."""
        self.warnings += [
            caution for backtest in planned for caution in pretrained_cautions(series, backtest)
        ]
        if id(series) not in self.data:
            framing = planned[0].framing
            self.data[id(series)] = SeriesRecord.of(series)
            self.warnings += preparation_cautions(series, framing.changes, framing.season)
            self.warnings += gap_cautions(series, framing.season)
        context = _context(series, self.data[id(series)].fingerprint)
        for backtest in {backtest.steps: backtest for backtest in planned}.values():
            keys = [_key((*context, pool) if job.model.pools else context, job) for job in backtest.jobs]
            self.studies.append(Study(series, backtest, swept, keys))

    def add_pool(
        self,
        asked: Sequence[tuple[Subject, list[Steps]]],
        models: Sequence[Model],
        cut: Callable[[Series, Steps], Windows],
        durations: Sequence[str] = (),
    ) -> None:
        """In place of `add`, for one setting with a pooled model. `cut` gives the windows on the common calendar.

        Each subject comes with its paths, which the spec may have given as `durations`.
        """
        if not asked:
            return
        kept, odd = alike([s.series for s, _ in asked], [(*paths, s.question.summed) for s, paths in asked])
        (first, paths), pool = asked[kept[0]], [asked[position][0].series for position in kept]
        calendar, seed, planned = common_calendar(pool), first.spec.seed, list[PooledBacktest]()
        try:
            for steps, duration in dict(zip_longest(paths, durations)).items():
                windows = cut(calendar, steps)
                planned.append(
                    plan_pool(pool, models, calendar, windows, seed, first.question, duration or "")
                )
        except InputError as error:
            odd, planned = odd + [(series, error) for series in pool], []
        every = (*odd, *(pair for one in planned for pair in one.left_out))
        for name, why in {series.name: error.message for series, error in every}.items():
            self._leave_out(name, why, first.swept)
        self._add_studies(pool, [one for one in planned if any(one.backtests)], first.swept)

    def _add_studies(
        self, pool: Sequence[Series], planned: list[PooledBacktest], swept: dict[str, Scalar]
    ) -> None:
        contexts = {series.name: _context(series, series.fingerprint()) for series in pool}
        backtests: dict[str, list[Backtest]] = {series.name: [] for series in pool}
        for one in planned:
            for series, backtest in zip(one.pool, one.backtests, strict=True):
                backtests[series.name] += [backtest] if backtest else []
            self.notes += pool_notes(one)
        read = [([contexts[series.name] for series in one.pool], one.identity) for one in planned]
        digest, before = hashlib.sha256(repr(read).encode()).hexdigest(), len(self.studies)
        for series in pool:
            if backtests[series.name]:
                self.add(series, backtests[series.name], swept, digest)
        keys = {
            id(job): key
            for study in self.studies[before:]
            for key, job in zip(study.keys, study.backtest.jobs, strict=True)
        }
        for one in planned:
            for job in one.jobs:
                work = SharedWork(one.pool, job, tuple(keys.get(id(share)) for share in job.shares))
                self.shared[work.keys] = work
        self.pools += planned

    def finish(self) -> None:
        if not self.studies:
            others = len({failure.series for failure in self.failures}) - 1
            raise InputError(
                self._first_problem, f" None of the other {others} series can be used." * bool(others)
            )
        self.warnings = list(dict.fromkeys(caution.spelled(self.spelling) for caution in self.warnings))
        self.notes = list(dict.fromkeys([*self.notes, *gap_notes(self.backtests)]))

    def _leave_out(self, name: str, why: Part, swept: dict[str, Scalar]) -> None:
        self._first_problem = self._first_problem or why
        self.failures.append(FailureRecord(series=name, message=self._spelled(why), swept=swept))

    def _spelled(self, text: Part) -> str:
        return Message(text).spelled(self.spelling)

    @property
    def backtests(self) -> list[tuple[Series, Backtest]]:
        return [(study.series, study.backtest) for study in self.studies]

    def shown_notes(self) -> list[str]:
        more = len(self.read) - _MOST_SOURCES
        return [
            *self.read[:_MOST_SOURCES],
            *([f"And {more:,} more sources."] if more > 0 else []),
            *self.notes,
        ]

    @property
    def job_count(self) -> int:
        return len(self.jobs()) + len(self.shared)

    def jobs(self) -> dict[str, tuple[Series, Job]]:
        """By key, so that a job which several settings of a sweep share is done once. Pooled jobs are `shared`."""
        return {
            key: (study.series, job)
            for study in self.studies
            for key, job in zip(study.keys, study.backtest.jobs, strict=True)
            if not job.model.pools
        }


def by_setting(subjects: Sequence[Subject]) -> Iterator[tuple[Spec, list[Subject]]]:
    for _, same in groupby(subjects, lambda subject: id(subject.spec)):
        setting = list(same)
        yield setting[0].spec, setting


@spelled_for(spec=True)
def make_plan(loaded: LoadedSpec, *, python: bool = False) -> Plan:
    """The plan of `tsf run`."""
    trusts = [model.trust_settings for variant in loaded.variants for model in variant.spec.models]
    plan = Plan(Spelling(python=python, spec=True))
    subjects = plan.load(loaded, ranges=any(trust and trust.range for trust in trusts))
    for spec, setting in by_setting(subjects):
        (_add_together if spec.pools else _add_each)(plan, spec, setting)
    plan.finish()
    plan.notes += run_notes(plan.backtests)
    return plan


def _add_each(plan: Plan, spec: Spec, subjects: Sequence[Subject]) -> None:
    for subject in subjects:
        with plan.unless_unusable(subject):
            planned = [
                plan_backtest(
                    subject.series,
                    spec.models,
                    spec.split,
                    horizon,
                    spec.seed,
                    whole_path=spec.path is not None,
                    question=subject.question,
                )
                for horizon in ([spec.path] if spec.path else spec.horizons)
            ]
            plan.add(subject.series, planned, subject.swept)


def _add_together(plan: Plan, spec: Spec, subjects: Sequence[Subject]) -> None:
    asked, horizons = [], [spec.path] if spec.path else spec.horizons
    for subject in subjects:
        with plan.unless_unusable(subject):
            paths = [steps_of(one, subject.series, whole_path=spec.path is not None) for one in horizons]
            asked.append((subject, paths))
    durations = [one if isinstance(one, str) and not spec.path else "" for one in horizons]
    plan.add_pool(asked, spec.models, spec.split.windows, durations)


def _context(series: Series, fingerprint: str) -> tuple[str, ...]:
    return code_fingerprint(), series.name, fingerprint, _calendar_digest(series)


def _calendar_digest(series: Series) -> str:
    """What a job reads of a series, beyond its fingerprint."""
    digest, future = hashlib.sha256(repr((series.season, series.seasons)).encode()), series.future
    later = [future.times, *future.ahead.values()] if future else []
    for values in (series.offsets, *later):
        digest.update(b"" if values is None else values.tobytes())
    return digest.hexdigest()


def _key(context: tuple[str, ...], job: Job) -> str:
    model = job.model.model_dump_json(), [one.code_identity() for one in job.model.candidates()], job.loss
    settings = job.steps, job.seed, job.framing, [tuple(map(tuple, group)) for group in job.window_groups]
    return hashlib.sha256(repr((context, model, settings)).encode()).hexdigest()
