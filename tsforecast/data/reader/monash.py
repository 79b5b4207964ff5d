"""The `.tsf` files of the Monash forecasting archive: a line per series, with its start and then its values."""

import re
from collections.abc import Iterator

import numpy as np

from tsforecast.data.reader.grid import Grid, Line, ListGrid, Reshaped, check_values
from tsforecast.errors import InputError, choices_hint

_STEPS = {
    "yearly": (1, "Y"),
    "quarterly": (3, "M"),
    "monthly": (1, "M"),
    "weekly": (7, "D"),
    "daily": (1, "D"),
    "hourly": (3600, "s"),
    "half_hourly": (1800, "s"),
    "minutely": (60, "s"),
}
_DATA = re.compile(rb"^@data[ \t]*$", re.MULTILINE | re.IGNORECASE)


def is_monash(data: bytes) -> bool:
    start = data[:100_000]
    return (
        b"@data" in start.lower()
        and re.search(rb"^@attribute \S+ (string|date|numeric)\s*$", start, re.MULTILINE) is not None
        and _DATA.search(start) is not None
    )


def monash_grid(data: bytes, label: str) -> Grid:
    check_values(data.count(b","), label)
    lines = [(number, line.strip()) for number, line in enumerate(data.decode().split("\n"), 1)]
    header = next(number for number, line in lines if line.lower() == "@data")
    keys = [line.split() for _, line in lines[:header] if line.startswith("@")]
    attributes = [key[1:] for key in keys if key[0] == "@attribute" and len(key) == 3]
    frequency = next((key[-1] for key in keys if key[0] == "@frequency"), "")
    start = next((place for place, (_, kind) in enumerate(attributes) if kind == "date"), None)
    step = None if start is None else _step(frequency, label)
    names = [name for name, kind in attributes if kind != "date"]
    listings = [(number, line) for number, line in lines[header:] if line and not line.startswith("#")]
    source = ListGrid([], label, "line")
    source.separator = ","

    def rows() -> Iterator[Line]:
        yield header, [*(names or ["series"]), "date" if step else "step", "value"]
        for count, (number, line) in enumerate(listings, 1):
            for _, cells in _series_rows(line, number, len(attributes), start, step, source.place(number)):
                yield number, cells if names else [str(count), *cells]

    first = next((place for place, (_, kind) in enumerate(attributes) if kind != "date"), 0)
    named_by_first = len({line.split(":", first + 1)[: first + 1][-1] for _, line in listings}) == len(
        listings
    )
    labels = max(len(names), 1)
    return Reshaped(
        source,
        rows,
        "a line per series",
        1 if named_by_first else labels,
        time_column=labels,
        header_line=header,
    )


def _step(frequency: str, label: str) -> tuple[int, str]:
    if match := re.fullmatch(r"([1-9]\d{0,3})_(second|minute|hour)s?", frequency):
        return int(match[1]) * {"second": 1, "minute": 60, "hour": 3600}[match[2]], "s"
    if frequency not in _STEPS:
        raise InputError(f'{label}: @frequency "{frequency}" is not known. {choices_hint(frequency, _STEPS)}')
    return _STEPS[frequency]


def _series_rows(
    line: str, number: int, attributes: int, start: int | None, step: tuple[int, str] | None, place: str
) -> Iterator[Line]:
    *labels, listing = line.split(":")
    if len(labels) != attributes:
        raise InputError(
            f"{place}: {len(labels)} attributes stand before the values, and {attributes} are declared. Correct it."
        )
    values = listing.split(",")
    times = np.arange(1, len(values) + 1).astype(str)
    if start is not None and step:
        day, _, clock = labels.pop(start).partition(" ")
        try:
            first = np.datetime64(f"{day}T{clock.replace('-', ':') or '00:00'}").astype(
                f"datetime64[{step[1]}]"
            )
        except ValueError:
            raise InputError(
                f'{place}: "{day[:60]} {clock[:20]}" is no time like 2020-01-31 00-00-00. Correct it.'
            ) from None
        times = np.datetime_as_string(first + step[0] * np.arange(len(values)))
    yield from ((number, [*labels, time, value]) for time, value in zip(times.tolist(), values, strict=True))
