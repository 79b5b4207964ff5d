"""A spec's `data` blocks, and the prepared series that they give."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from tsforecast.data.ahead import Plans, ahead_cautions, with_ahead
from tsforecast.data.calendar import DurationText, Instant, position
from tsforecast.data.generators import GENERATORS
from tsforecast.data.holidays import HolidayCode
from tsforecast.data.joining import Extra
from tsforecast.data.jumps import jump_cautions
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.season import SeasonSetting, with_seasons
from tsforecast.data.series import Reading, Series
from tsforecast.data.sources import MAX_GENERATED, Source, expand, read_source
from tsforecast.data.steps import ResampleStep, Step, apply_steps, step_name
from tsforecast.errors import Caution, InputError
from tsforecast.messages import Message, Part, data_option
from tsforecast.settings import Settings

Seed = Annotated[int, Field(ge=0, lt=2**63)]


class _Origin(Settings):
    source: Source | Annotated[list[Source], Field(min_length=1)]
    """A bundled set, a generator, a path or glob, or - for standard input; or a list of them."""
    name: str | None = Field(None, min_length=1, max_length=200)
    """The label in the results; defaults to the file's name."""
    steps: list[Step] = Field(default_factory=list, max_length=20)
    """Applied in order. Forecasts and scores are in the units that come out."""

    @field_validator("steps", mode="before")
    @classmethod
    def _steps_that_need_settings(cls, steps: object) -> object:
        for name, every in (("resample", "month"), ("fill", "weekday")):
            if isinstance(steps, list) and name in steps:
                raise ValueError(f"{name} needs its period, as in `- {name}: {{every: {every}}}`")
        return steps


class ExtraInput(ReadOptions, _Origin):
    """Another series that models can use as an input."""

    delay: DurationText | Annotated[int, Field(ge=0)] = 0
    """How long after its date a value is published: a duration, or rows of the forecast series."""
    known: Literal["period_end", "date", "ahead"] = "period_end"
    """When a value is known, before any delay: once its week or month is over, on its date, or ahead, as a plan is."""

    @model_validator(mode="after")
    def _ahead_is_said_one_way(self) -> Self:
        if self.ahead:
            raise ValueError(
                "ahead is for the forecast series' own file. Here, give column and `known: ahead`"
            )
        if self.known == "ahead" and self.delay:
            raise ValueError("an input that is known ahead has no delay. Remove one of the two")
        return self


class DataBlock(ReadOptions, _Origin):
    start: Instant | None = None
    end: Instant | None = None
    """The last date to use; a month or a year counts whole."""
    length: int | None = Field(None, ge=1, le=MAX_GENERATED)
    """How many points a generator draws."""
    seed: Seed | None = None
    """A generator's own seed; defaults to the spec's."""
    season: SeasonSetting = "auto"
    """A season's length after the steps, in rows or as a duration, or a list. auto: found on training data."""
    holidays: HolidayCode | None = None
    """A country, a subdivision or an exchange, such as US, ES-MD or NYSE."""
    inputs: list[ExtraInput] = Field(default_factory=list)

    @model_validator(mode="after")
    def _generator_keys_need_one(self) -> Self:
        if (self.length or self.seed is not None) and not set(as_list(self.source)) & set(GENERATORS):
            raise ValueError(
                "length and seed apply to generators only. Remove them; cut a file with start and end"
            )
        return self


@dataclass
class Loaded:
    series: list[Series] = field(default_factory=list)
    problems: list[tuple[str, Part]] = field(default_factory=list)
    """The name and the message of each series that could not be read or prepared."""
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)


class Loader:
    """Loads blocks, reading each source once however many blocks and sweep settings name it."""

    def __init__(self, ranges: bool = False) -> None:
        """With `ranges`, the highs and lows in a file are read too."""
        self._ranges = ranges
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._loaded: dict[tuple[object, ...], Loaded] = {}
        self.sources: list[str] = []

    @property
    def summaries(self) -> list[Message]:
        return list(dict.fromkeys(reading.summary for reading in self._readings.values()))

    def load(self, blocks: Sequence[DataBlock], seed: int) -> Loaded:
        origins: list[_Origin] = [*blocks, *(extra for block in blocks for extra in block.inputs)]
        generated = any(source in GENERATORS for origin in origins for source in as_list(origin.source))
        key = (seed if generated else None, *(block.model_dump_json() for block in blocks))
        if key not in self._loaded:
            self._loaded[key] = self._load(blocks, seed)
        return self._loaded[key]

    def _load(self, blocks: Sequence[DataBlock], seed: int) -> Loaded:
        loaded, origins = Loaded(), []
        for block in blocks:
            sources = _sources(block, loaded.problems)
            extras, plans = self._extras(block, seed), self._plans(block, sources, seed)
            loaded.notes += [extra.note for extra in extras if extra.note]
            for source in sources:
                try:
                    reading = self._read(
                        source, block, block.length, seed if block.seed is None else block.seed
                    )
                except InputError as error:
                    loaded.problems.append((Path(source).stem, error.message))
                    continue
                cautions = _by_series(reading, block)
                for series in reading.series:
                    name = _name(block, series.name, alone=len(reading.series) == len(sources) == 1)
                    try:
                        cut = _cut(replace(series, name=name), block)
                        own = [plan for source in plans for plan in source.for_series(series.name)]
                        prepared = _prepare(cut, block, extras, loaded.notes)
                        loaded.series.append(with_ahead(prepared, own, block.holidays))
                        loaded.cautions += ahead_cautions(loaded.series[-1])
                        loaded.cautions += [
                            replace(caution, series=name) for caution in cautions[series.name]
                        ]
                        loaded.cautions += jump_cautions(cut, reading.adjusted)
                        origins.append((source, block))
                        loaded.cautions += [c for extra in extras for c in extra.cautions(loaded.series[-1])]
                    except InputError as error:
                        loaded.problems.append((name, error.message))
        loaded.notes = list(dict.fromkeys(loaded.notes))
        loaded.series = _told_apart(loaded.series, origins)
        return loaded

    def _read(self, source: str, options: ReadOptions, length: int | None, seed: int) -> Reading:
        how = (
            (length, seed, options.units)
            if source in GENERATORS
            else options.model_dump_json(include=set(ReadOptions.model_fields))
        )
        if (source, how) not in self._readings:
            self.sources.append(source)
            self._readings[source, how] = read_source(source, options, length, seed, self._ranges)
        return self._readings[source, how]

    def _named_inputs(self, block: DataBlock, extra: ExtraInput, seed: int) -> Iterator[tuple[str, Series]]:
        sources = _sources(extra)
        number = next(number for number, other in enumerate(block.inputs, 1) if other is extra)
        for source in sources:
            # Its own seed, or a generated input would be the forecast series itself.
            reading = self._read(source, extra, block.length, seed + number * 2**32)
            for series, column in zip(
                reading.series, reading.columns or [""] * len(reading.series), strict=True
            ):
                own = column if column and len(sources) == 1 else series.name
                yield _name(extra, own, alone=len(reading.series) == len(sources) == 1), series

    def _plans(self, block: DataBlock, sources: list[str], seed: int) -> list[Plans]:
        inputs = [extra for extra in block.inputs if extra.known == "ahead"]
        targets: set[str] = set()
        for source in (source for source in sources if inputs and source not in GENERATORS):
            with suppress(InputError):  # reported when it is loaded
                targets |= {series.name for series in self._read(source, block, None, seed).series}
        return [
            Plans.of(
                [
                    (name, apply_steps(plan, extra.steps))
                    for name, plan in self._named_inputs(block, extra, seed)
                ],
                extra.name or Path(as_list(extra.source)[0]).stem,
                targets,
            )
            for extra in inputs
        ]

    def _extras(self, block: DataBlock, seed: int) -> list[Extra]:
        extras = [
            Extra.prepared(replace(series, name=name), extra.steps, extra.delay, extra.known == "date")
            for extra in block.inputs
            if extra.known != "ahead"
            for name, series in self._named_inputs(block, extra, seed)
        ]
        for name, count in Counter(extra.series.name for extra in extras).items():
            if count > 1:
                raise InputError(f'Two inputs are called "{name}". Give each its own `name`.')
        return extras


def _sources(origin: _Origin, problems: list[tuple[str, Part]] | None = None) -> list[str]:
    """With a list for `problems`, one missing file among several does not stop the rest."""
    found, named = [], as_list(origin.source)
    for source in named:
        try:
            found += expand(source)
        except InputError as error:
            if problems is None or len(named) == 1:
                raise
            problems.append((Path(source).stem, error.message))
    return list(dict.fromkeys(found))


def _by_series(reading: Reading, block: DataBlock) -> defaultdict[str | None, list[Caution]]:
    """Events need no warning if the steps make periods of them."""
    summed = any(isinstance(step, ResampleStep) and step.resample.how for step in block.steps)
    found: defaultdict[str | None, list[Caution]] = defaultdict(list)
    for caution in reading.cautions:
        found[caution.series] += [] if summed and caution.kind == "events" else [caution]
    return found


def _name(origin: _Origin, own: str, alone: bool) -> str:
    return own if origin.name is None else origin.name if alone else f"{origin.name} {own}"


def _cut(series: Series, block: DataBlock) -> Series:
    start = 0 if block.start is None else position(series, block.start)
    stop = len(series) if block.end is None else position(series, block.end, past=True)
    if start >= stop:
        raise InputError(
            f"{series.name} runs from {series.stamp(0)} to {series.stamp(-1)}, so nothing lies between ",
            data_option("start"),
            " and ",
            data_option("end"),
            ". Change or remove them.",
        )
    return series.take(slice(start, stop))


def _prepare(series: Series, block: DataBlock, extras: list[Extra], notes: list[str]) -> Series:
    series = apply_steps(series, block.steps, notes)
    joined = {extra.series.name: extra.values_for(series) for extra in extras}
    return with_seasons(replace(series, extras=joined), block.season)


def _told_apart(found: list[Series], origins: list[tuple[str, DataBlock]]) -> list[Series]:
    """Series that share a name get the steps, the file or the number that sets each apart."""
    by_name = defaultdict(list)
    for index, series in enumerate(found):
        by_name[series.name].append(index)
    taken, result = set(by_name), list(found)
    for name, indices in by_name.items():
        if len(indices) == 1:
            continue
        steps = [[step_name(step) for step in origins[index][1].steps] for index in indices]
        shared = next(
            (n for n, names in enumerate(zip(*steps, strict=False)) if len(set(names)) > 1),
            min(map(len, steps)),
        )
        paths = [Path(origins[index][0]) for index in indices]
        marks = (
            [" ".join(names[shared:]) for names in steps],
            [p.stem for p in paths],
            [p.parent.name for p in paths],
        )
        unique = next((mark for mark in marks if len(set(mark)) == len(indices)), range(1, len(indices) + 1))
        taken.remove(name)
        for index, mark in zip(indices, unique, strict=True):
            label = f"{name} {mark}".strip()
            while label in taken:
                label += "+"
            taken.add(label)
            result[index] = replace(found[index], name=label)
    return result
