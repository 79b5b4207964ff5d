"""The backtests of series that share a pooled model. Each has its own, and its share of the jobs that serve all."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tsforecast.backtest.common_time import own_windows, rows_to_join, sitting_out
from tsforecast.backtest.jobs import Job, Outcome, run_job, run_together
from tsforecast.backtest.planning import (
    Backtest,
    Entry,
    batched,
    check_inputs,
    framing_of,
    plan_windows,
    warm_up_windows,
    warmed_up,
)
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Window, Windows
from tsforecast.data.series import Series
from tsforecast.errors import InputError
from tsforecast.features.history import Framing
from tsforecast.models.protocol import Model

_ROWS_PER_SERIES = 3000  # as many more rows cost about what a series costs to prepare


@dataclass(frozen=True)
class PooledJob:
    """A run of fits of one model to many series. It yields an outcome for each."""

    shares: tuple[Job, ...]
    """For each series of the pool, the same windows in its own rows."""
    seconds: float


@dataclass(frozen=True)
class PooledBacktest:
    calendar: Series
    windows: Windows
    """In the calendar's rows."""
    pool: tuple[Series, ...]
    backtests: list[Backtest | None]
    """For each series of the pool; None for one that is only trained on."""
    jobs: list[PooledJob]
    left_out: list[tuple[Series, InputError]]
    identity: str
    """A digest of each series' framing and windows, on which every other series' forecasts depend."""


@dataclass(frozen=True)
class _Member:
    series: Series
    framing: Framing
    windows: dict[int, Window]
    """By case, those of the warm-up too."""
    backtest: Backtest | None


def plan_pool(
    pool: Sequence[Series],
    models: Sequence[Model],
    calendar: Series,
    windows: Windows,
    seed: int,
    question: Question,
    duration: str = "",
    *,
    baselines: bool = True,
) -> PooledBacktest:
    """Models that are not pooled get the same windows, so that all are judged on the same forecasts."""
    warm_up = warm_up_windows(windows)
    members, left_out = [], []
    for series in pool:
        try:
            members.append(
                _member(
                    series, models, calendar, replace(windows, warm_up=warm_up), seed, question, baselines
                )
            )
        except InputError as error:
            left_out.append((series, error))

    def jobs_of(model: Model, groups: list[tuple[Window, ...]]) -> list[PooledJob]:
        return _pooled_jobs(Job(model, windows.steps, seed, Framing(), loss=question.loss), groups, members)

    planned = {
        model.label: (
            jobs_of(
                model, [tuple(windows.cases)] if model.retrain == "never" else [(w,) for w in windows.cases]
            ),
            jobs_of(model, [(window,) for window in warm_up if model.label in warmed_up(models)]),
        )
        for model in models
        if model.pools
    }

    def with_shares(entry: Entry, position: int) -> Entry:
        if entry.added or entry.model.label not in planned:
            return entry
        tested, earlier = (
            [job.shares[position] for job in jobs if job.shares[position].origins]
            for jobs in planned[entry.model.label]
        )
        return replace(entry, jobs=tested, warm_up=earlier)

    backtests = [
        own
        and replace(own, duration=duration, entries=[with_shares(entry, position) for entry in own.entries])
        for position, own in enumerate(member.backtest for member in members)
    ]
    jobs = [job for tested, earlier in planned.values() for job in (*earlier, *tested)]
    identity = hashlib.sha256()
    for member in members:
        identity.update(repr((member.framing, [*map(tuple, member.windows.values())])).encode())
    kept = tuple(member.series for member in members)
    return PooledBacktest(calendar, windows, kept, backtests, jobs, left_out, identity.hexdigest())


def _member(
    series: Series,
    models: Sequence[Model],
    calendar: Series,
    windows: Windows,
    seed: int,
    question: Question,
    baselines: bool,
) -> _Member:
    pooled, reach = [model for model in models if model.pools], windows.steps[-1]
    fewest, today = rows_to_join(pooled), len(series) - 1
    onward = windows.cases[-1].origins[-1] == len(calendar) - 1

    def own(common: Sequence[Window], origins_end: int) -> list[Window]:
        return own_windows(common, calendar.times, series.times, origins_end=origins_end, fewest=fewest)

    cases = own(windows.cases, today if onward else len(series) - reach)
    first = next((window for window in cases if window.train_stop), None)
    if first is None:
        raise InputError(
            f"{series.name} ({series.stamp(0)} to {series.stamp(-1)}) is left out of the pool, as no training "
            f"window holds {fewest} of its values. Change `split`, or use more data."
        )
    warm_up = own(windows.warm_up or [], first.train_stop - 1)
    warm_up = warm_up if first is cases[0] else list(map(sitting_out, warm_up))
    if onward and cases[-1].train_stop:  # the forecast of what is to come uses all that is known today
        cases[-1] = cases[-1]._replace(origins=range(today, today + 1))
    elif onward:
        cases = [window._replace(origins=range(0)) for window in cases]
    by_case, tested = {w.case: w for w in (*warm_up, *cases)}, [w for w in cases if w.origins]
    if not tested:
        for model in pooled:
            check_inputs(model, series)
        untested = {case: window._replace(origins=range(0)) for case, window in by_case.items()}
        return _Member(series, framing_of(series, first.training, question.summed), untested, None)

    last_judged = windows.last_judged
    if last_judged:
        end = int(series.times.searchsorted(calendar.times[last_judged.origins[-1]], side="right"))
        last_judged = last_judged._replace(origins=range(-1, min(end, len(series) - reach)))
    unused = windows.unused if series.times[-1] == calendar.times[-1] else 0
    own_cut = Windows(tested, windows.steps, unused, last_judged, warm_up=[w for w in warm_up if w.origins])
    backtest = plan_windows(series, models, own_cut, seed, baselines=baselines, question=question)
    framing = backtest.framing if first is tested[0] else framing_of(series, first.training, question.summed)
    return _Member(series, framing, by_case, backtest)


def _pooled_jobs(job: Job, groups: list[tuple[Window, ...]], members: Sequence[_Member]) -> list[PooledJob]:
    def as_one_series(window: Window) -> Window:
        parts = [member.windows[window.case] for member in members]
        rows = sum(part.train_stop - part.train_start + _ROWS_PER_SERIES for part in parts)
        return Window(window.case, 0, rows, range(sum(len(part.origins) for part in parts)))

    def share(member: _Member, whole: Job) -> Job:
        own = tuple(tuple(member.windows[window.case] for window in group) for group in whole.window_groups)
        return replace(whole, framing=member.framing, window_groups=own)

    stacked = [tuple(map(as_one_series, group)) for group in groups]
    wholes = batched(job, [group for group in stacked if any(window.origins for window in group)])
    return [PooledJob(tuple(share(member, whole) for member in members), whole.seconds) for whole in wholes]


def run_pool(planned: PooledBacktest) -> Iterator[tuple[Series, Backtest, list[Outcome]]]:
    """Each series that is forecast, with the outcomes of its backtest's jobs, done in this process."""
    shared = {
        id(share): outcome
        for job in planned.jobs
        for share, outcome in zip(job.shares, run_together(planned.pool, job.shares), strict=True)
    }
    for series, own in zip(planned.pool, planned.backtests, strict=True):
        if own:
            yield series, own, [shared.get(id(job)) or run_job(series, job) for job in own.jobs]
