"""Which columns hold the time."""

import itertools
import re

import numpy as np

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.columns import headed, named
from tsforecast.data.reader.dates import DateProblem
from tsforecast.data.reader.numbers import bare
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.data.reader.time_parts import MARKED_HOUR
from tsforecast.data.reader.times import to_times
from tsforecast.data.reader.vocabulary import month_number, plain
from tsforecast.errors import InputError
from tsforecast.messages import data_option


def time_columns(table: Structure, options: ReadOptions) -> list[int]:
    """None; or a date, or a year with its part and perhaps a day; and then any columns of the clock time."""
    if options.time_column is not None:
        wanted = as_list(options.time_column)
        return [] if wanted == ["none"] else [named(table, name)[0] for name in wanted]
    if table.grid.time_column is not None:
        return [table.grid.time_column]
    stamps = table.of_kind(Kind.STAMP)
    if any(table.kinds[column] is Kind.NUMBER for column in headed(table, words.DATE | words.YEAR)):
        # One date on every row, under no usual heading, is when the table was made.
        stamps = [
            c for c in stamps if len(set(table.cells(c))) > 1 or c in headed(table, words.DATE | words.TIME)
        ]
    if not stamps and (parts := _year_and_parts(table)):
        return parts + (_clock_columns(table, parts) if len(parts) == 3 else [])
    by_name = _named_like_a_time(table)
    by_name = [column for column in by_name if column in stamps or table.kinds[column] is not Kind.STAMP]
    candidates = [column for column in by_name if column in stamps] + stamps + by_name
    date = candidates[0] if candidates else _unnamed_time(table, options)
    if date is None:
        return []
    if any(":" in cell and not cell.endswith("00:00:00") for cell in table.cells(date)):
        return [date]
    return [date, *_clock_columns(table, [date])]


def _clock_columns(table: Structure, taken: list[int]) -> list[int]:
    """A clock time; or an hour, and perhaps a minute."""

    def in_digits(names: frozenset[str], pattern: str) -> list[int]:
        found = [column for column in headed(table, names) if column not in taken]
        return [c for c in found if all(re.fullmatch(pattern, bare(cell)) for cell in table.cells(c))][:1]

    if clocks := [column for column in table.of_kind(Kind.CLOCK) if column not in taken]:
        return clocks[:1]
    hours = in_digits(words.TIME | words.HOUR, MARKED_HOUR)
    return hours + in_digits(words.MINUTE, r"[0-5]?\d(\.0)?") if hours else []


def own_time(table: Structure, time: list[int], column: int) -> list[int]:
    """Where series stand side by side, each after its own dates, the dates that belong to `column`."""
    later = [c for c in table.of_kind(Kind.STAMP) if time and time[-1] < c < column]
    # A second date right beside the first, such as a settlement date, begins no new series.
    starts = [
        c
        for c in later
        if Kind.NUMBER in table.kinds[time[-1] + 1 : c] and "close" not in plain(table.names[c])
    ]
    return starts[-1:] or time


def _year_and_parts(table: Structure) -> list[int]:
    def holds(column: int, pattern: str) -> bool:
        return all(re.fullmatch(pattern, bare(cell)) for cell in table.cells(column)[:5])

    def names_months_or_quarters(column: int) -> bool:
        return holds(column, r"[MQ]\d\d?") or all(
            month_number(plain(cell)) for cell in table.cells(column)[:5]
        )

    years = headed(table, words.YEAR) or [
        c for c in table.of_kind(Kind.NUMBER)[:1] if holds(c, r"(1[5-9]|20)\d\d")
    ]
    parts = headed(table, words.MONTH | words.QUARTER | words.WEEK)
    parts += [column for column in table.of_kind(Kind.TEXT) if names_months_or_quarters(column)]
    if not years or not parts or parts[0] == years[0]:
        return []
    month = [column for column in dict.fromkeys(parts) if plain(table.names[column]) in words.MONTH]
    return [years[0], *(month + headed(table, words.DAY))[:2]] if month else [years[0], parts[0]]


def _named_like_a_time(table: Structure) -> list[int]:
    if table.kinds == [
        Kind.NUMBER
    ]:  # a lone column called "data" holds values, whatever that means in Polish
        return []
    exact = [column for names in (words.DATE, words.TIME, words.YEAR) for column in headed(table, names)]
    partly = [
        column for column, name in enumerate(table.names) if {"date", "time"} & set(plain(name).split())
    ]
    return [column for column in exact + partly if table.kinds[column] is not Kind.MISSING]


def _unnamed_time(table: Structure, options: ReadOptions) -> int | None:
    """A first column of numbers is the time if it counts the rows, or reads as dates in sequence."""
    if options.date_format:
        return 0
    for column in table.of_kind(Kind.TEXT):
        cells = table.cells(column)
        # Ignoring dates would read a file that runs from new to old backwards.
        if len(set(cells)) > len(cells) / 2 and all(sum(map(str.isdigit, cell)) >= 3 for cell in cells[:5]):
            raise InputError(
                f'{table.grid.place(table.first_line)}: "{cells[0][:60]}" may be a date, but in no known form. Pass ',
                data_option("date_format"),
                ", or ",
                data_option("time_column", "none"),
                " to take the rows as they stand.",
            )
    numeric = table.of_kind(Kind.NUMBER)
    if len(numeric) < 2:
        return None
    cells = [bare(cell) for cell in table.cells(numeric[0])]
    leading = list(itertools.takewhile(lambda cell: re.fullmatch(r"[0-9]+|-[0-9]{8,}", cell), cells))
    if not leading or any(re.fullmatch(r"-?\d*[.,]\d+(e0)?", cell) for cell in cells):
        return None
    steps = np.diff(np.array(leading, dtype=float))
    if plain(table.names[numeric[0]]) in words.POSITION or (steps == 1).all():
        return numeric[0]
    try:
        dated = to_times(np.array(leading, dtype=object), None, "", options).times.dtype.kind == "M"
    except DateProblem as problem:
        return numeric[0] if problem.ambiguous else None
    return (
        numeric[0] if dated and ((steps >= 0).all() or (steps <= 0).all() or len(leading[0]) == 8) else None
    )
