"""One source, read for a command or a function that takes no spec."""

from collections.abc import Callable, Mapping

from pydantic import ValidationError

from tsforecast.data.blocks import DataBlock, Loader
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.season import SeasonSetting
from tsforecast.data.series import Series
from tsforecast.errors import InputError, choices_hint, listed, summarised
from tsforecast.messages import Spelling, data_option


def _as_text(value: object) -> object:
    """A column's number, or a code such as -999, is text in a file."""
    if isinstance(value, list | tuple):
        return list(map(_as_text, value))
    return str(value) if isinstance(value, int | float) else value


def options_from(given: Mapping[str, object]) -> ReadOptions:
    try:
        return ReadOptions.model_validate(
            {
                key: value if key == "header" else _as_text(value)
                for key, value in given.items()
                if value not in (None, [], ())
            }
        )
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0])
        cause = first["msg"].removeprefix("Value error, ").replace("Input", "it") + "."
        if first["type"] == "extra_forbidden":
            cause = f"no such option. {choices_hint(key, ReadOptions.model_fields)}"
        raise InputError(data_option(key), f": {cause}") from None


def read_all(
    source: str, options: ReadOptions, note: Callable[[str], None], spelling: Spelling | None = None
) -> list[Series]:
    """`spelling` is that of the notes; by default they name flags."""
    if not source:
        raise InputError("The source is empty. Name a file, a bundled data set or a generator.")
    loader = Loader()
    loaded = loader.load([DataBlock(source=source, **options.model_dump())], seed=1)
    for _, problem in loaded.problems:
        raise InputError(problem)
    for summary in loader.summaries:
        note(summary.spelled(spelling or Spelling()))
    for text in summarised(loaded.cautions, spelling):
        note(f"warning: {text}")
    return loaded.series


def read_one(
    source: str, options: ReadOptions, note: Callable[[str], None], spelling: Spelling | None = None
) -> Series:
    found = read_all(source, options, note, spelling)
    if len(found) > 1:
        raise InputError(
            f"{source} gives {len(found):,} series, and this takes one. Name one file, ",
            data_option("column"),
            " or ",
            data_option("series"),
            f": {listed(series.name for series in found)}.",
        )
    return found[0]


def season_from(text: str) -> SeasonSetting:
    """`--season`, or a Python list as text, as the spec's key takes it."""
    words = [word.strip(" '\"") for word in text.strip("[(,)] ").split(",")]
    lengths = [
        int(w) if w.isdecimal() else float(w) if w.replace(".", "", 1).isdecimal() else w for w in words
    ]
    season = lengths[0] if len(lengths) == 1 else lengths
    try:
        return DataBlock(source="-", season=season).season
    except ValidationError:
        raise InputError(
            data_option("season"),
            f' takes auto, none, a number of rows, a duration, or several such as 7,365.25; found "{text}".',
        ) from None
