"""Single cells of the layouts that statistics offices use: years, their parts, and flagged figures."""

import re
from collections.abc import Iterator

from tsforecast.data.reader.dates import written_date
from tsforecast.data.reader.grid import Grid, Line
from tsforecast.data.reader.numbers import bare
from tsforecast.data.reader.times import is_stamp
from tsforecast.data.reader.vocabulary import month_number, plain

_YEAR = re.compile(r"(?:X|YR|Y)?(1[5-9]\d\d|2[01]\d\d)(?: \[YR\d{4}\])?")
_QUARTER = re.compile(r"(?:q|qtr|t) ?([1-4])|([1-4]) ?(?:q|t)")
_FLAGGED = re.compile(r"(:|.*?\d)( +[a-z@|]{1,6}| ?[A-Fa-ep-t]| ?\([a-zA-Z]{1,2}\))")
_SUPPRESSED = ("x", "X", "F", "(NA)", "(D)", "***", "****", "*****")


def year_in(cell: str) -> str | None:
    return match[1] if (match := _YEAR.fullmatch(bare(cell))) else None


def part_of_year(cell: str) -> str | None:
    """A month or quarter, as it follows a year in a date."""
    if not 1 < len(cell) < 16 or (cell[0].isdigit() and cell[-1].isdigit()):
        return None
    name = plain(cell)
    if quarter := _QUARTER.fullmatch(name):
        return f"Q{quarter[1] or quarter[2]}"
    month = int(name[1:]) if re.fullmatch(r"m(0?[1-9]|1[0-2])", name) else month_number(name)
    return f"{month:02}" if month else None


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def below(grid: Grid, line: int) -> Iterator[Line]:
    return (row for row in grid.rows() if row[0] > line)


def unflagged(cell: str) -> str:
    """Without the letters by which an office marks a break or an estimate."""
    text = bare(cell)
    match = _FLAGGED.fullmatch(text) if text[-1:].isalpha() or text.endswith(")") else None
    return "" if text in _SUPPRESSED else match[1] if match else cell


def period_of(cell: str) -> str | None:
    text = bare(cell)
    date = written_date(text) if year_in(text) or is_stamp(text) else None
    return date.period if date else None
