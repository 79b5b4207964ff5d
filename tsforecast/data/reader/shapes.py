"""Layouts that are no plain table. Each is recognised from the first rows, and turned into one."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.across import periods_across, steps_across
from tsforecast.data.reader.cells import below, cell_at, part_of_year, period_of, unflagged, year_in
from tsforecast.data.reader.grid import Grid, Line, Reshaped, check_values
from tsforecast.data.reader.numbers import bare, readings
from tsforecast.data.reader.options import ReadOptions, as_list
from tsforecast.data.reader.vocabulary import plain

_HEAD_ROWS = 60


def plain_table(grid: Grid, options: ReadOptions) -> Grid | None:
    """None if the grid is in none of these layouts, or the user has named its columns."""
    if options.time_column or options.date_format:
        return None
    head = grid.head(_HEAD_ROWS, options.header or 0)
    if all(len(cells) < 2 for _, cells in head):
        return None
    named = as_list(options.column) not in ([], ["all"])
    for shape in (
        _year_written_once,
        *(() if named else (_months_across, periods_across, steps_across)),
    ):
        if found := shape(grid, head):
            return found
    return None


def _months_across(grid: Grid, head: list[Line]) -> Grid | None:
    """A row per year, and a column per month or quarter."""
    for (line, names), (_, first) in pairwise(head):
        if len(names) < 5 or not (
            years := [column for column, cell in enumerate(first[:4]) if year_in(cell)]
        ):
            continue
        numbered = [bare(name).lstrip("0") for name in names[years[0] + 1 :][:13]]
        parts = {column: part for column, name in enumerate(names) if (part := part_of_year(name))}
        if (
            numbered[:12] == list(map(str, range(1, 13)))
            and numbered[12:] != ["13"]
            and not year_in(names[years[0]])
        ):
            parts = {years[0] + month: f"{month:02}" for month in range(1, 13)}
        months = {column: part for column, part in parts.items() if part.isdigit()}
        parts = months or parts  # quarters beside months are their sums
        if len(set(parts.values())) == len(parts) == (12 if months else 4) and years[0] < min(parts):
            check_values(grid.most_cells(len(names)), grid.label)
            note = f"a row per year and a column per {'month' if months else 'quarter'}"
            return Reshaped(grid, partial(_by_year, grid, line, names, years[0], parts), note, years[0])
    return None


def _by_year(grid: Grid, header: int, names: list[str], year: int, parts: dict[int, str]) -> Iterator[Line]:
    yield header, [*names[:year], "date", "value"]
    for line, cells in below(grid, header):
        # A row of figures under a mistyped year must be reported, and not skipped like a footer.
        text = bare(cell_at(cells, year))
        if year_in(text) or (
            re.match(r"\d", text) and "-" not in text and readings(cell_at(cells, min(parts)))
        ):
            for column, part in parts.items():
                yield (
                    line,
                    [*cells[:year], f"{year_in(text) or text}-{part}", unflagged(cell_at(cells, column))],
                )


def _year_written_once(grid: Grid, head: list[Line]) -> Grid | None:
    """A year only where it changes: in a column of its own, or before the month in one cell."""
    for position, ((_, first), (_, second)) in enumerate(pairwise(head)):
        if len(first) < 2 or len(second) < 2 or len(second[0]) > 12 or second[0][:2].isdigit():
            continue
        dated = year_in(bare(first[0])[:4])
        names = {plain(cell) for _, cells in head[:position] for cell in cells[1:2]} if dated else set()
        numbered = bare(second[1]).isdigit() and names & (words.MONTH | words.QUARTER | words.WEEK)
        if dated and not bare(second[0]) and year_in(first[0]) and (part_of_year(second[1]) or numbered):
            return Reshaped(
                grid, partial(_with_years, grid), "a year is carried down to the rows that lack one"
            )
        if dated and part_of_year(second[0]) and period_of(first[0]) in ("M", "Q"):
            return Reshaped(
                grid, partial(_with_years, grid), "a year is carried down to the rows that lack one"
            )
    return None


def _with_years(grid: Grid) -> Iterator[Line]:
    year = ""
    for line, (first, *rest) in grid.rows():
        year = year_in(bare(first)[:4]) or year
        if year and not bare(first) and rest and (part_of_year(rest[0]) or bare(rest[0]).isdigit()):
            first = year
        elif year and (part := part_of_year(first)):
            first = f"{year}-{part}"
        yield line, [first, *rest]
