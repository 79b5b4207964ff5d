"""Plan a forecast, work through it like any experiment, and set each verdict beside its forecast."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsforecast.arrays import Draft
from tsforecast.backtest.trial import Trial
from tsforecast.data.blocks import Loaded
from tsforecast.data.series import Series
from tsforecast.data.undoing import prices_of
from tsforecast.errors import Caution, InputError, listed
from tsforecast.experiment.plan import Plan, Study, make_plan
from tsforecast.experiment.work import Judge, RunOptions, work_through
from tsforecast.scores.cautions import too_good_cautions
from tsforecast.scores.verdict import corrected_verdicts, verdict_rows
from tsforecast.spec.loading import LoadedSpec
from tsforecast.store.checkpoint import Checkpoint
from tsforecast.workflows.forecast.outlook import Outlook, Units, candidate_of, outlook_of
from tsforecast.workflows.forecast.planner import ForecastPlanner
from tsforecast.workflows.forecast.request import Request, in_flags, is_spec, own_spec, spec_for_files


@dataclass(frozen=True)
class Forecasts:
    outlooks: list[Outlook]
    single: bool
    """Only one forecast was asked for."""
    histories: dict[str, Series]
    """In the units of the forecasts."""
    warnings: list[Caution]
    failures: list[str]
    sources: set[Path]
    """The files that were read."""


class _Read(NamedTuple):
    outlooks: list[Outlook]
    verdicts: list[Draft]
    cautions: list[Caution]


def forecast(
    sources: Sequence[str] | Mapping[str, Any] | Loaded, request: Request, options: RunOptions
) -> Forecasts:
    """`sources` are files, or one spec; or a spec's keys; or series that have been read."""
    if isinstance(sources, Mapping):
        return _forecast(own_spec(dict(sources), request), None, True, request, options)
    if not isinstance(sources, Loaded) and any(map(is_spec, sources)):
        if len(sources) > 1:
            raise InputError(
                "A spec names its own data, so it must be the only source. Run the others apart."
            )
        return _forecast(own_spec(Path(sources[0]), request), None, True, request, options)
    given = sources if isinstance(sources, Loaded) else None
    try:
        loaded = spec_for_files(["-"] if isinstance(sources, Loaded) else sources, request)
        return _forecast(loaded, given, False, request, options)
    except InputError as error:
        raise InputError(in_flags(str(error))) from None


def _forecast(
    loaded: LoadedSpec, given: Loaded | None, own: bool, request: Request, options: RunOptions
) -> Forecasts:
    planner, worded = ForecastPlanner(request, own), str if own else in_flags
    plan = make_plan(loaded, planner, given)
    for text in [
        *plan.shown_notes(),
        *(f"For {listed(names, 3)}, {note}" for note, names in planner.notes.items()),
    ]:
        options.note(text)
    judge = Judge(partial(_read_off, planner.units, planner.judged_to, request.model if own else None))
    read, failures = [], list(plan.failures)
    with closing(Checkpoint(None)) as checkpoint:
        for found, failed in work_through(plan, judge, checkpoint, options):
            read.append(found)
            failures += failed
    cautions = [*plan.warnings, *planner.cautions, *(caution for one in read for caution in one.cautions)]
    cautions = [replace(caution, message=worded(caution.message)) for caution in dict.fromkeys(cautions)]
    outlooks = _with_verdicts(read, cautions, name_the_choice=not own)
    if not outlooks:
        raise InputError(str(failures[0]))
    single = (
        len(plan.studies) == 1 and not plan.failures and (len(loaded.spec.models) == 1 or bool(request.model))
    )
    return Forecasts(
        outlooks,
        single,
        _histories(plan, planner.units),
        cautions,
        [worded(str(f)) for f in failures],
        {Path(source).resolve() for source in plan.sources},
    )


def _read_off(
    units: dict[str, Units],
    judged_to: dict[tuple[str, int], tuple[int, int]],
    only: str | None,
    trial: Trial,
    _: Study,
) -> _Read:
    case, stop = judged_to[trial.series.name, trial.horizon]
    rows = np.flatnonzero((trial.case <= case) & (trial.targets < stop))
    past = trial.take(rows).distinct() if len(rows) else None
    verdicts = list(verdict_rows(past)) if past else []
    tracks = [track for track in trial.tracks if not track.added and only in (None, track.name)]
    outlooks = (outlook_of(trial, past, track, units[trial.series.name]) for track in tracks)
    return _Read(list(filter(None, outlooks)), verdicts, too_good_cautions(past, verdicts) if past else [])


def _with_verdicts(read: list[_Read], cautions: list[Caution], name_the_choice: bool) -> list[Outlook]:
    verdicts = iter(corrected_verdicts(row for one in read for row in one.verdicts))
    warnings = defaultdict(list)
    for caution in cautions:
        warnings[caution.series].append(caution.message)
    finished = []
    for one in read:
        rows = {str(row["model"]): row for row in (next(verdicts) for _ in one.verdicts)}
        for outlook in one.outlooks:
            row = rows.get(outlook.model, {})
            finished.append(
                replace(
                    outlook,
                    model=outlook.chosen if name_the_choice and outlook.chosen else outlook.model,
                    beats_baseline=bool(row.get("beats_baseline")),
                    has_signal=bool(row.get("has_signal")),
                    baseline=str(row.get("baseline", outlook.baseline)),
                    candidates=[candidate_of(row) for row in rows.values()],
                    warnings=[*warnings[None], *warnings[outlook.series]],
                )
            )
    return finished


def _histories(plan: Plan, units: dict[str, Units]) -> dict[str, Series]:
    known = {
        unit.series.name: unit.series.take(slice(units[unit.series.name].known)) for unit in plan.studies
    }
    return {
        name: Series(name, s.times, prices_of(s) if units[name].undoing else s.values)
        for name, s in known.items()
    }
