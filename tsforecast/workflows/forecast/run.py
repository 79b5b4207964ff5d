"""Plan a forecast, work through it like any experiment, and set each verdict beside its forecast."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tsforecast.arrays import Draft, Rows
from tsforecast.data.series import Series
from tsforecast.data.undoing import prices_of
from tsforecast.errors import Caution, InputError, spelled_for
from tsforecast.experiment.work import Judge, RunOptions, work_through
from tsforecast.messages import Spelling
from tsforecast.scores.path import corrected_paths
from tsforecast.scores.track_record import defined
from tsforecast.scores.verdict import corrected_claims, corrected_verdicts
from tsforecast.spec.loading import LoadedSpec
from tsforecast.store.live_record import check_record
from tsforecast.workflows.forecast.cautions import out_of_range_cautions
from tsforecast.workflows.forecast.outlook import Outlook, candidate_of
from tsforecast.workflows.forecast.planner import plan_forecast
from tsforecast.workflows.forecast.reading import Restoring, StepFound, read_off
from tsforecast.workflows.forecast.recording import record_run
from tsforecast.workflows.forecast.request import Request, is_spec, own_spec, spec_for_files
from tsforecast.workflows.forecast.resuming import checkpoint_for


@dataclass(frozen=True)
class Forecasts:
    outlooks: list[Outlook]
    single: bool
    """Only one forecast was asked for."""
    histories: dict[str, Series]
    """In the units of the forecasts."""
    trivial: dict[tuple[str, int], dict[str, float]]
    """By series and horizon, what each trivial forecaster says."""
    warnings: list[Caution]
    failures: list[str]
    sources: set[Path]
    """The files that were read."""
    paths: Rows | None = None
    """The rows of `path.csv`, if a path was asked for."""
    error_name: str = "RMSE"
    pretrained: Rows = ()
    """As in `pretrained.csv`."""


def forecast(
    sources: Sequence[str] | Mapping[str, Any],
    request: Request,
    options: RunOptions,
    *,
    python: bool = False,
) -> Forecasts:
    """`sources` are files, or one spec; or a spec's keys."""
    if isinstance(sources, Mapping):
        loaded, own = own_spec(dict(sources), request, python=python), True
    elif not any(map(is_spec, sources)):
        loaded, own = spec_for_files(sources, request), False
    elif len(sources) == 1:
        loaded, own = own_spec(Path(sources[0]), request, python=python), True
    else:
        raise InputError("A spec names its own data, so it must be the only source. Run the others apart.")
    with spelled_for(python=python, spec=own):
        return _forecast(loaded, Spelling(python=python, spec=own), request, options)


def _forecast(loaded: LoadedSpec, spelling: Spelling, request: Request, options: RunOptions) -> Forecasts:
    if request.record:
        check_record(request.record)
    plan = plan_forecast(loaded, request, spelling)
    for text in plan.shown_notes():
        options.note(text)
    judge = Judge(partial(read_off, request, request.model if spelling.spec else None))
    steps, failures = [], list(plan.failures)
    with checkpoint_for(plan, options.note) as checkpoint:
        for found, failed in work_through(plan, judge, checkpoint, options):
            steps += found
            failures += failed
    later = (caution.spelled(spelling) for step in steps for caution in step.cautions)
    paths = corrected_paths(row for step in steps for row in step.paths)
    histories = {study.series.name: _history(study.series, request) for study in plan.studies}
    cautions = list(dict.fromkeys([*plan.warnings, *later, *_range_cautions(steps, histories)]))
    pretrained = corrected_claims({"series": step.series, **row} for step in steps for row in step.pretrained)
    outlooks = list(_with_verdicts(steps, paths, cautions, name_the_choice=not spelling.spec))
    if not outlooks:
        raise InputError(str(failures[0]))
    for text in record_run(request.record, loaded.spec, plan, steps, request) if request.record else ():
        options.note(text)
    return Forecasts(
        outlooks,
        single=len(steps) == 1
        and not plan.failures
        and (len(loaded.spec.models) == 1 or bool(request.model)),
        histories=histories,
        trivial={(step.series, step.horizon): step.trivial for step in steps},
        warnings=cautions,
        failures=list(map(str, failures)),
        sources={Path(source).resolve() for source in plan.sources},
        paths=paths if any(len(study.backtest.steps) > 1 for study in plan.studies) else None,
        pretrained=pretrained,
        error_name="MAE" if loaded.spec.loss == "absolute" else "RMSE",
    )


def _range_cautions(steps: list[StepFound], histories: dict[str, Series]) -> Iterator[Caution]:
    paths = defaultdict(list)
    for found in (found for step in steps for found in step.predictions):
        paths[found.series, found.model].append(found)
    for (name, _), path in paths.items():
        yield from out_of_range_cautions(histories[name].values, path)


def _with_verdicts(
    steps: list[StepFound], paths: Rows, cautions: list[Caution], *, name_the_choice: bool
) -> Iterator[Outlook]:
    verdicts = iter(corrected_verdicts(row for step in steps for row in step.verdicts))
    by_model: dict[object, Draft] = {(row["series"], row["model"]): row for row in paths}
    warnings = defaultdict(list)
    for caution in cautions:
        warnings[caution.series].append(caution.message)
    for step in steps:
        rows = {str(row["model"]): row for row in (next(verdicts) for _ in step.verdicts)}
        for found in step.predictions:
            row, path = rows.get(found.model, {}), by_model.get((found.series, found.model))
            yield Outlook(
                **vars(replace(found, model=found.chosen) if name_the_choice and found.chosen else found),
                beats_baseline=bool(row.get("beats_baseline")),
                has_signal=bool(row.get("has_signal")),
                baseline=str(row.get("baseline", "random_walk")),
                candidates=[candidate_of(row) for row in rows.values()],
                warnings=[*warnings[None], *warnings[found.series]],
                path_skill=defined(path["skill"]) if path else None,
                path_beats_baseline=path["beats_baseline"] if path else None,
            )


def _history(series: Series, request: Request) -> Series:
    return Series(
        series.name,
        series.times,
        prices_of(series) if Restoring.of(series, request).undoing else series.values,
    )
