"""Share out a plan's work: do the jobs that the checkpoint lacks, and judge each study where that is cheapest.

Slow jobs go out one by one. Quick ones travel with their study, in chunks of about a second, since sending a task
costs more than they do. Pooled jobs come first, and leave an outcome for each of their series in the checkpoint.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from tsforecast.arrays import Scalar
from tsforecast.backtest.jobs import Job, Outcome, run_job, run_together
from tsforecast.backtest.paths import Paths
from tsforecast.data.series import Series
from tsforecast.errors import StoppedEarly
from tsforecast.execution.cluster import connect
from tsforecast.execution.engine import Engine, local_engine, one_thread
from tsforecast.experiment.networks import NetworkJobs
from tsforecast.experiment.plan import Plan, SharedWork, Study
from tsforecast.experiment.progress import Progress, Tally
from tsforecast.messages import Message, Spelling
from tsforecast.store.checkpoint import Checkpoint
from tsforecast.store.record import FailureRecord

Answer = TypeVar("Answer")

_WAVE_ROWS = 500_000  # forecasts held at once for each worker, which bounds memory
_CHUNK_SECONDS = 1.0
_QUICK_SECONDS = 0.15
_JUDGING_SECONDS, _JUDGING_ROW_SECONDS = 0.005, 3e-6


@dataclass(frozen=True)
class RunOptions:
    jobs: int | None = None
    scheduler: str | None = None
    fail_fast: bool = False
    report: bool = True
    note: Callable[[str], None] = field(default=lambda text: None)
    progress: Progress = field(default=lambda stage, done, total: None)


@dataclass(frozen=True)
class Judge(Generic[Answer]):
    of: Callable[[Paths, Study], Answer]
    for_sending: Callable[[Answer], Answer] | None = None
    """Completes an answer that is partly lazy."""


class _Task(NamedTuple):
    study: Study
    known: dict[str, Outcome]


class FailedFits(NamedTuple):
    """Those of one model that failed for one cause."""

    series: str
    model: str
    message: Message
    cases: list[int]
    steps: list[int]

    def record(self, spelling: Spelling, swept: dict[str, Scalar]) -> FailureRecord:
        return FailureRecord(
            series=self.series,
            message=self.message.spelled(spelling),
            model=self.model,
            horizon=self.steps[0],
            last_horizon=self.steps[-1] if len(self.steps) > 1 else None,
            cases=self.cases,
            swept=swept,
        )


class _Done(NamedTuple):
    new: dict[str, Outcome]
    failures: list[FailedFits]


def work_through(
    plan: Plan, judge: Judge[Answer], checkpoint: Checkpoint, options: RunOptions
) -> Iterator[tuple[Answer, list[FailureRecord]]]:
    """Each study's answer and failed fits, in the plan's order."""
    jobs, finished = plan.jobs(), checkpoint.keys()
    seconds = {key: job.seconds for key, (_, job) in jobs.items() if key not in finished}
    shared = [work for work in plan.shared.values() if not finished.issuperset(filter(None, work.keys))]
    count = plan.job_count
    tally = Tally(options.progress, done=count - len(seconds) - len(shared), total=count)
    if tally.done:
        options.note(f"Resuming: {tally.done:,} of {count:,} jobs are already done.")
    tally.add("Fitting", 0)
    uses = Counter(key for study in plan.studies for key in study.keys)
    apart = {key: jobs[key] for key, cost in seconds.items() if cost > _QUICK_SECONDS or uses[key] > 1}
    for study in plan.studies:
        if sum(seconds.get(key, 0) for key in study.keys if key not in apart) > _CHUNK_SECONDS:
            apart |= {key: jobs[key] for key in study.keys if key in seconds}
    networks = NetworkJobs(jobs, seconds)
    apart |= {key: jobs[key] for key in networks.gathered}

    def cost(study: Study) -> float:
        fitting = sum(seconds.get(key, 0) for key in study.keys if key not in apart)
        return fitting + _JUDGING_SECONDS + _JUDGING_ROW_SECONDS * study.backtest.size

    with one_thread(), ExitStack() as stack:
        if options.scheduler:
            engine: Engine = stack.enter_context(connect(options.scheduler))
        else:
            total = sum(seconds[key] for key in apart) + sum(map(cost, plan.studies))
            total += sum(work.job.seconds for work in shared)
            models = {id(e.model): e.model for study in plan.studies for e in study.backtest.entries}.values()
            travel = all(one.travels for model in models for one in model.candidates())
            tasks_at_once = min(
                max(len(apart), len(plan.studies)), options.jobs or networks.most_workers(total)
            )
            engine = local_engine(options.jobs if travel else 1, total, tasks_at_once)
        _fit_together(shared, engine, checkpoint, tally, options, plan.spelling)
        if long_wait := networks.time_note(engine.count):
            options.note(long_wait.spelled(plan.spelling))
        networks.run_gathered(engine, checkpoint, tally)
        alone = {key: task for key, task in apart.items() if key not in networks.gathered}
        _fit(alone, engine, checkpoint, tally, options, plan.spelling)
        done, stored = 0, finished.union(apart, *(filter(None, work.keys) for work in shared))
        for wave in _runs(plan.studies, lambda study: study.backtest.size, _WAVE_ROWS * engine.count):
            # Small enough for every worker to get a few.
            chunks = list(_runs(wave, cost, min(_CHUNK_SECONDS, sum(map(cost, wave)) / (2 * engine.count))))
            tasks = [
                [
                    _Task(study, {key: checkpoint.get(key) for key in study.keys if key in stored})
                    for study in chunk
                ]
                for chunk in chunks
            ]
            for answer, failed in _in_order(tasks, judge, engine, checkpoint):
                failures = [fits.record(plan.spelling, plan.studies[done].swept) for fits in failed]
                if options.fail_fast and failures:
                    raise StoppedEarly(str(failures[0]))
                tally.add("Scoring", sum(key not in stored for key in plan.studies[done].keys))
                done += 1
                yield answer, failures


def _runs(studies: Sequence[Study], size: Callable[[Study], float], limit: float) -> Iterator[list[Study]]:
    """Consecutive studies, up to `limit` in all."""
    run: list[Study] = []
    total = 0.0
    for study in studies:
        if run and total + size(study) > limit:
            yield run
            run, total = [], 0.0
        run.append(study)
        total += size(study)
    yield run


def _fit(
    tasks: dict[str, tuple[Series, Job]],
    engine: Engine,
    checkpoint: Checkpoint,
    tally: Tally,
    options: RunOptions,
    spelling: Spelling,
) -> None:
    keys = list(tasks)
    for number, outcome in engine.map(run_job, tasks.values()) if tasks else ():
        checkpoint.put_all({keys[number]: outcome})
        tally.add("Fitting")
        if options.fail_fast:
            _stop_at_a_failure(*tasks[keys[number]], outcome, spelling)


def _fit_together(
    shared: Sequence[SharedWork],
    engine: Engine,
    checkpoint: Checkpoint,
    tally: Tally,
    options: RunOptions,
    spelling: Spelling,
) -> None:
    if not shared:
        return
    tasks = [(work.pool, work.job.shares) for work in shared]
    for number, outcomes in engine.map(run_together, tasks):
        work = shared[number]
        checkpoint.put_all({key: outcome for key, outcome in zip(work.keys, outcomes, strict=True) if key})
        tally.add("Fitting the pool")
        for series, job, outcome in zip(work.pool, work.job.shares, outcomes, strict=True):
            if options.fail_fast:
                _stop_at_a_failure(series, job, outcome, spelling)


def _stop_at_a_failure(series: Series, job: Job, outcome: Outcome, spelling: Spelling) -> None:
    for failure in _failures(series, [job], [outcome]):
        raise StoppedEarly(str(failure.record(spelling, {})))


def _in_order(
    chunks: list[list[_Task]], judge: Judge[Answer], engine: Engine, checkpoint: Checkpoint
) -> Iterator[tuple[Answer, list[FailedFits]]]:
    if len(chunks) == len(chunks[0]) == 1 and len(chunks[0][0].known) == len(chunks[0][0].study.keys):
        # A wave of one can be huge. Judged here, its forecasts stream to the file.
        answer, done = _judged(judge, chunks[0][0])
        yield answer, done.failures
        return
    early, wanted = {}, 0
    for number, answers in engine.map(_judged_chunk, [(judge, chunk) for chunk in chunks]):
        checkpoint.put_all({key: outcome for _, done in answers for key, outcome in done.new.items()})
        early[number] = answers
        while wanted in early:
            yield from ((answer, done.failures) for answer, done in early.pop(wanted))
            wanted += 1


def _judged_chunk(judge: Judge[Answer], tasks: list[_Task]) -> list[tuple[Answer, _Done]]:
    answers = (_judged(judge, task) for task in tasks)
    return [(judge.for_sending(answer) if judge.for_sending else answer, done) for answer, done in answers]


def _judged(judge: Judge[Answer], task: _Task) -> tuple[Answer, _Done]:
    study, jobs = task.study, task.study.backtest.jobs
    new = {
        key: run_job(study.series, job)
        for key, job in zip(study.keys, jobs, strict=True)
        if key not in task.known
    }
    outcomes = [new[key] if key in new else task.known[key] for key in study.keys]
    answer = judge.of(Paths(study.series, study.backtest, outcomes), study)
    return answer, _Done(new, _failures(study.series, jobs, outcomes))


def _failures(series: Series, jobs: Sequence[Job], outcomes: Sequence[Outcome]) -> list[FailedFits]:
    cases: dict[tuple[str, Message], tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
    for job, outcome in zip(jobs, outcomes, strict=True):
        for failure in outcome.failures:
            if failure.case > 0:  # a failed warm-up fit only delays `trust`, which the tables count
                found, steps = cases[job.model.label, failure.message]
                found.add(failure.case)
                steps.update(failure.steps)
    return [
        FailedFits(series.name, model, message, sorted(found), sorted(steps))
        for (model, message), (found, steps) in cases.items()
    ]
