"""Run a plan, and publish its result folder."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from tsforecast.backtest.paths import Paths
from tsforecast.errors import StoppedEarly
from tsforecast.experiment.plan import Plan, Study
from tsforecast.experiment.publishing import publish
from tsforecast.experiment.scoring import (
    Contents,
    Scored,
    drawn_series,
    score_path,
    write_scores,
)
from tsforecast.experiment.work import Judge, RunOptions, work_through
from tsforecast.scores.registry import SCORERS, scorers_for
from tsforecast.spec.loading import LoadedSpec
from tsforecast.store.checkpoint import Checkpoint
from tsforecast.store.folder import claim
from tsforecast.store.record import RunRecord, WeightsRecord
from tsforecast.store.result import Result


def run_plan(loaded: LoadedSpec, plan: Plan, folder: Path, options: RunOptions) -> Result:
    if options.fail_fast and plan.failures:
        raise StoppedEarly(str(plan.failures[0]))
    spec = loaded.spec
    record = RunRecord(
        name=loaded.name,
        description=spec.description,
        data=list(plan.data.values()),
        notes=plan.read + plan.notes,
        warnings=plan.warnings,
        failures=list(plan.failures),
        swept=spec.swept_keys,
        shown=spec.tables,
        published=spec.published,
        weights=_weights(loaded),
    )
    directions = any(model.direction_only for variant in loaded.variants for model in variant.spec.models)
    contents = Contents(
        scorers_for(spec.tables, swept=bool(spec.sweep)),
        ["probability_up"] if directions else [],
        len({step for study in plan.studies for step in study.backtest.steps}) > 1,
        drawn_series(record),
    )
    with claim(folder) as workspace:
        (workspace.staging / "spec.yaml").write_text(loaded.as_yaml(folder), encoding="utf-8")
        with (
            closing(Checkpoint(workspace.checkpoint, options.note)) as checkpoint,
            closing(_scores(plan, contents, checkpoint, record, options)) as scores,
        ):
            write_scores(
                workspace.staging, itertools.chain(scores, _across_series(plan, contents)), contents, record
            )
        options.progress("Drawing", plan.job_count, plan.job_count)
        publish(workspace, record, options.report)
        workspace.forget_jobs()
    return Result(folder)


def _weights(loaded: LoadedSpec) -> list[WeightsRecord]:
    models = (model for variant in loaded.variants for model in variant.spec.models)
    return [
        WeightsRecord(model=label, weights=found.weights, sha256=found.sha256, trained_until=found.until)
        for label, found in dict.fromkeys((model.label, model.pretraining()) for model in models)
        if found and found.sha256
    ]


def _scores(
    plan: Plan, contents: Contents, checkpoint: Checkpoint, record: RunRecord, options: RunOptions
) -> Generator[Scored, None, None]:
    for scored, failures in work_through(
        plan, Judge(partial(_score, contents), _with_lines), checkpoint, options
    ):
        record.failures += failures
        yield scored


def _score(contents: Contents, paths: Paths, study: Study) -> Scored:
    return score_path(paths.trials(), contents, study.swept)


def _with_lines(scored: Scored) -> Scored:
    return replace(scored, forecasts=list(scored.forecasts), quantiles=list(scored.quantiles))


def _across_series(plan: Plan, contents: Contents) -> Iterator[Scored]:
    for swept, studies in itertools.groupby(plan.studies, lambda study: study.swept):
        series = list({study.series.name: study.series for study in studies}.values())
        for name in contents.scorers:
            tables = SCORERS[name].across_series(series)
            yield Scored({table: [{**row, **swept} for row in rows] for table, rows in tables.items()})
