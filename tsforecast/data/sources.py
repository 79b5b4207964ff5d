"""What `source` can name: a bundled set, a generator, standard input, a file or a glob."""

import glob
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, ValidationInfo

from tsforecast.bundled import DATA
from tsforecast.data.generators import GENERATORS
from tsforecast.data.reader.lending import names_a_frame
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.series import Reading, Series
from tsforecast.errors import InputError, nearest, shown_path
from tsforecast.messages import Message
from tsforecast.settings import absolute_path, relative_path

STANDARD_INPUT = "-"
MAX_GENERATED = 20_000_000


@dataclass(frozen=True)
class BundledSet:
    description: str
    column: str


BUNDLED_SETS = {
    "djia": BundledSet("Dow Jones Industrial Average, daily closes, 1885-2023", "close"),
    "sp500": BundledSet("S&P 500, daily closes, 1950-2018", "close"),
    "eustockmarkets": BundledSet("DAX, SMI, CAC and FTSE, daily closes, 1991-1998", "all"),
}


def _anchored(source: Any, info: ValidationInfo) -> Any:
    if not isinstance(source, str) or source in (*BUNDLED_SETS, *GENERATORS, STANDARD_INPUT, ""):
        return source
    return source if names_a_frame(source) else absolute_path(source, info)


Source = Annotated[str, Field(min_length=1), BeforeValidator(_anchored), PlainSerializer(relative_path)]


def expand(source: str) -> list[str]:
    """The files that a glob matches, in order; any other source as it is."""
    if (
        source in (*BUNDLED_SETS, *GENERATORS, STANDARD_INPUT)
        or names_a_frame(source)
        or Path(source).exists()
    ):
        return [source]
    # Brackets in the name of a folder that exists are no pattern.
    folder = next(parent for parent in Path(source).absolute().parents if parent.is_dir())
    pattern = str(Path(source).absolute().relative_to(folder))
    matches = sorted(folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    if files := [str(path) for path in matches if path.is_file()]:
        return files
    guess = nearest(Path(source).name, [*BUNDLED_SETS, *GENERATORS, *glob.glob("*", root_dir=folder)[:2000]])  # noqa: PTH207
    hint = f'Did you mean "{guess}"?' if guess else "`tsf list` names the bundled data and the generators."
    raise InputError(f"{shown_path(source)}: no such file, bundled data set or generator. {hint}")


def generate(name: str, length: int | None, seed: int) -> Series:
    generator = GENERATORS[name]
    drawn = generator.draw(length or generator.length, np.random.default_rng(seed))
    times = np.arange(1, len(drawn.values) + 1) if drawn.times is None else drawn.times
    return Series(name, times, drawn.values, drawn.truth, synthetic=True)


def read_source(
    source: str, options: ReadOptions, length: int | None = None, seed: int = 1, ranges: bool = False
) -> Reading:
    """Read one source; a glob must have been expanded."""
    from tsforecast.data.reader.read import read_file

    if source in GENERATORS:
        series = replace(generate(source, length, seed), units=options.units)
        return Reading([series], Message(f"{source}: {len(series):,} synthetic values, seed {seed}"))
    if source not in BUNDLED_SETS:
        return read_file(None if source == STANDARD_INPUT else Path(source), options, ranges=ranges)
    options = options.model_copy(update={"column": options.column or BUNDLED_SETS[source].column})
    reading = read_file(DATA / f"{source}.csv", options, label=source)
    if BUNDLED_SETS[source].column != "all":
        return replace(reading, columns=[])
    return replace(
        reading, series=[replace(s, name=c) for s, c in zip(reading.series, reading.columns, strict=True)]
    )
