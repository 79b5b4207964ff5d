"""The series behind a record, as its sources give them today."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from tsforecast.data.blocks import DataBlock, Loaded, Loader
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.series import Series
from tsforecast.data.sources import expand
from tsforecast.errors import Caution, InputError, listed
from tsforecast.messages import Message, Option, Part
from tsforecast.store.live_record import RecordedRun, RecordedTrack


@dataclass
class Actuals:
    series: dict[int, Series] = field(default_factory=dict)
    """By the track's number."""
    problems: dict[int, Part] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    read: list[Message] = field(default_factory=list)


def actuals_of(
    tracks: Sequence[RecordedTrack],
    runs: Mapping[int, RecordedRun],
    folder: Path,
    data: str | None,
    options: ReadOptions,
) -> Actuals:
    """Each track's series is prepared as in its latest run. `data` takes the place of that run's sources."""
    found, loader = Actuals(), Loader()
    alike: dict[tuple[str, str], list[RecordedTrack]] = defaultdict(list)
    for track in tracks:
        alike[runs[track.latest_run].data, runs[track.latest_run].folder].append(track)
    only_series = len({track.series for track in tracks}) == 1
    for (text, then), group in alike.items():
        blocks, problems = _blocks(text, Path(then), folder), dict[str, Part]()
        for attempt in _with_source(blocks, data, options) if data else [blocks]:
            loaded = _load(loader, attempt)
            problems = dict(loaded.problems) | problems
            by_name = {series.name: series for series in loaded.series}
            if only_series and len(by_name) == 1 and data:
                by_name = {group[0].series: loaded.series[0]}
            found.series |= {
                track.number: by_name[track.series] for track in group if track.series in by_name
            }
            used = {by_name[track.series].name for track in group if track.series in by_name}
            found.cautions += [caution for caution in loaded.cautions if caution.series in used]
            if not (group := [track for track in group if track.number not in found.series]):
                break
        for track in group:
            found.problems[track.number] = _missing(track.series, problems, by_name, bool(blocks or data))
    found.read = loader.summaries
    return found


def _load(loader: Loader, blocks: Sequence[DataBlock]) -> Loaded:
    """A block whose source is gone does not stop the others."""
    there, problems = [], list[tuple[str, Part]]()
    for block in blocks:
        try:
            if isinstance(block.source, str) or len(block.source) == 1:
                expand(as_list(block.source)[0])
            there.append(block)
        except InputError as error:
            problems.append(("", error.message))
    loaded = loader.load(there, seed=1)
    return Loaded(loaded.series, [*problems, *loaded.problems], cautions=loaded.cautions)


def _missing(
    name: str, problems: Mapping[str, Part], others: Mapping[str, Series], has_source: bool
) -> Message:
    cause: Part = "its forecasts were not made from a file."
    if has_source:
        absent = f"the data has no series of that name. It has {listed(others, 5)}."
        cause = problems.get(name) or (absent if others else next(iter(problems.values()), absent))
    return Message(f"{name} has no actual values: ", cause, " Pass them as ", Option("data"), ".")


def _blocks(text: str, then: Path, now: Path) -> list[DataBlock]:
    try:
        return [
            DataBlock.model_validate_json(
                json.dumps(
                    {**keys, "source": [_moved(source, then, now) for source in as_list(keys["source"])]}
                )
            )
            for keys in json.loads(text)
        ]
    except (ValidationError, ValueError, KeyError, TypeError):
        raise InputError(
            "The record names its data in a way that this version cannot read. Upgrade."
        ) from None


def _moved(source: str, then: Path, now: Path) -> str:
    """If the record has moved, its sources may have moved with it."""
    if then == now or not Path(source).is_absolute():
        return source
    try:
        beside = os.path.normpath(now / os.path.relpath(source, then))
        expand(beside)
    except ValueError:  # it is not there, or was on another drive
        return source
    return beside


def _with_source(blocks: Sequence[DataBlock], source: str, options: ReadOptions) -> Iterator[list[DataBlock]]:
    """Ways to read another file: like the recorded ones, then as it comes, then with every column as a series."""
    expand(source)
    given = {"source": source, **options.model_dump(exclude_defaults=True)}
    for reading in (None, {}, {"column": "all"}):
        for block in blocks or [DataBlock(source=source)]:
            keys = block.model_dump(by_alias=True, exclude_defaults=True, exclude={"length", "seed"})
            if reading is not None:
                keys = {key: keys[key] for key in keys.keys() & {"steps", "total", "units"}} | reading
            yield [DataBlock.model_validate(keys | given)]
