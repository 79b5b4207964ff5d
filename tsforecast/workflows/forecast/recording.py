"""`--record`: a night's forecasts, as entries of a live record."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from tsforecast.data.blocks import DataBlock
from tsforecast.data.generators import GENERATORS
from tsforecast.data.reader.options import as_list
from tsforecast.data.series import Series
from tsforecast.data.sources import BUNDLED_SETS, expand
from tsforecast.data.steps import step_name
from tsforecast.errors import InputError, listed, shown_path
from tsforecast.experiment.plan import Plan, Study
from tsforecast.models.combine import Combine
from tsforecast.models.protocol import Model
from tsforecast.spec.schema import Spec
from tsforecast.store.live_record import Entry, add_run
from tsforecast.workflows.forecast.reading import Restoring, StepFound
from tsforecast.workflows.forecast.request import Request

_OF_THE_SPEC = {"split", "seed", "target", "loss"}
_OF_THE_DATA = {"steps", "season", "total", "holidays", "ahead"}
_NOT_FOR_ACTUALS = {"start", "end", "inputs"}


def record_run(path: Path, spec: Spec, plan: Plan, steps: Sequence[StepFound], request: Request) -> list[str]:
    """Returns what to tell the user."""
    # Paths within a model are given from the record's folder, so that the two can be moved together.
    models = {model.label: _model_identity(model, spec, path.absolute().parent) for model in spec.models}
    studies = {study.series.name: study for study in plan.studies}
    shared = spec.model_dump(mode="json", include=_OF_THE_SPEC, exclude_defaults=True)
    if request.minimum is not None or request.maximum < math.inf:
        shared["limits"] = f"{request.minimum} to {request.maximum}"
    by_series: dict[str, list[StepFound]] = {}
    for step in steps:
        by_series.setdefault(step.series, []).append(step)
    entries = [
        entry
        for name, own in by_series.items()
        for entry in _entries(
            studies[name], own, request, shared | _data_identity(studies[name].series, spec.blocks), models
        )
    ]
    added = add_run(path, entries, list(_readable_again(spec)))
    notes = [f"Recorded {added.forecasts:,} forecast{'s' * (added.forecasts != 1)} in {shown_path(path)}."]
    if added.repeated:
        notes[0] += f" It had {added.repeated:,} from the same origin already, and keeps the first."
    if added.changed:
        notes.append(
            f"For {listed(added.changed, 3)}, the model or its settings are new, so a new track starts."
        )
    return notes


def _entries(
    study: Study,
    steps: Sequence[StepFound],
    request: Request,
    settings: Mapping[str, object],
    models: Mapping[str, object],
) -> Iterator[Entry]:
    series, framing = study.series, study.backtest.framing
    undoing = Restoring.of(series, request).undoing
    undone = bool(undoing and undoing.transforms)
    identities: dict[str, str] = {}
    for step in steps:
        for found in step.predictions:
            if found.model not in identities:
                identity = {**settings, "model": models[found.model], "level": found.level, "undone": undone}
                identities[found.model] = json.dumps(identity, sort_keys=True)
            promise = step.promises.get(found.model)
            yield Entry(
                series=series.name,
                model=found.model,
                identity=identities[found.model],
                origin=found.origin,
                horizon=found.horizon,
                time=found.time,
                last=found.last,
                forecast=found.forecast,
                lower=found.lower,
                upper=found.upper,
                level=found.level,
                expected_error=found.expected_error,
                cell=found.cell,
                probability_up=found.probability_up,
                quantiles=json.dumps(found.quantiles) if found.quantiles else None,
                chosen=found.chosen,
                trivial=json.dumps(step.trivial),
                time_guessed=bool(series.schedule.guess),
                season=framing.season,
                changes=framing.changes and not undone,
                summed=framing.summed and not undone,
                undone=undone,
                promise=json.dumps(asdict(promise)) if promise else None,
            )


def _model_identity(model: Model, spec: Spec, folder: Path) -> dict[str, object]:
    """Without defaults, so that a key which a later release adds starts no new track."""
    keys = model.model_dump(mode="json", by_alias=True, exclude_defaults=True, context={"folder": folder})
    keys["kind"] = model.kind
    if code := model.code_identity():
        keys["code"] = code
    if isinstance(model, Combine):
        keys["of"] = [_model_identity(member, spec, folder) for member in model.members(spec.models)]
    return keys


def _data_identity(series: Series, blocks: Sequence[DataBlock]) -> dict[str, object]:
    """How the series was prepared, by the blocks that have its steps. Files and dates are no part of it."""
    applied = ["resample" if step == "mean" else step for step in series.applied]
    own = [block for block in blocks if list(map(step_name, block.steps)) == applied] or blocks
    distinct = {
        json.dumps(keys, sort_keys=True): keys for keys in (_preparation(series, block) for block in own)
    }
    return {"data": [distinct[text] for text in sorted(distinct)]}


def _preparation(series: Series, block: DataBlock) -> dict[str, object]:
    keys = block.model_dump(mode="json", include=_OF_THE_DATA, exclude_defaults=True)
    if len(columns := as_list(block.column)) == 1 and columns[0] != "all" and columns[0] not in series.name:
        keys["column"] = columns[0]
    if block.inputs:
        keys["inputs"] = [
            one.model_dump(mode="json", exclude={"source"}, exclude_defaults=True) for one in block.inputs
        ]
    return keys


def _readable_again(spec: Spec) -> Iterator[dict[str, object]]:
    """The data blocks, but for standard input, pipes and data frames."""
    for block in spec.blocks:
        if sources := list(filter(_lasts, as_list(block.source))):
            keys = block.model_dump(
                mode="json", by_alias=True, exclude=_NOT_FOR_ACTUALS, exclude_defaults=True
            )
            seed = {"seed": spec.seed} if GENERATORS.keys() & set(sources) else {}
            yield seed | keys | {"source": sources}


def _lasts(source: str) -> bool:
    if source in BUNDLED_SETS or source in GENERATORS:
        return True
    try:
        return not source.startswith(("/dev/std", "/dev/fd/")) and Path(expand(source)[0]).is_file()
    except InputError:
        return False
