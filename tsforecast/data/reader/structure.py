"""Where the table is in a grid: which rows are data, which name the columns, and which columns hold the time."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from itertools import takewhile

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.cells import period_of, year_in
from tsforecast.data.reader.grid import Grid, Line, check_columns
from tsforecast.data.reader.numbers import UNCALCULATED, bare, is_missing, readings
from tsforecast.data.reader.times import is_clock, is_stamp
from tsforecast.data.reader.vocabulary import plain

_HEAD_ROWS = (60, 3000)  # the second is for a long preamble, or a long run of missing values
_KNOWN = words.CLOSE | words.LAST | words.VALUE | words.DATE | words.TIME | words.YEAR
_ABOUT_COLUMNS = ("unit", "units", "einheit", "code", "codes", "transform", "tcode", "factors", "ts")
_UNIT = re.compile(
    r"[\[(].*[\])]|.{0,6}[%°$€£].{0,10}|\w{1,4}/\w{1,3}[23²³]?|[kMG]?(W|Wh|Pa|g|t|m|V)|mm|cm|hPa|USD|EUR|GBP"
    r"|(?i:deg ?\w?|percent|units?|index.*|thousands?.*|millions?.*|billions?.*|count|persons|tonnes)"
)


class Kind(Enum):
    STAMP = auto()
    CLOCK = auto()
    NUMBER = auto()
    MISSING = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    if readings(cell) or cell == UNCALCULATED:
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.MISSING
    return Kind.CLOCK if is_clock(cell) else Kind.STAMP if is_stamp(cell) else Kind.TEXT


def meant_as_time(cell: str) -> bool:
    """True of a mistyped date too, which must be reported and not skipped as a title or footer."""
    if readings(cell) or is_stamp(cell) or cell == UNCALCULATED or plain(cell[:20]) in words.RELATIVE_TIME:
        return True
    return sum(map(str.isdigit, cell)) >= 4 and not re.search(r"[^\W\d]{3}|^\s*#", cell)


@dataclass(frozen=True)
class Structure:
    grid: Grid
    first_line: int
    sample: list[list[str]]
    """The first rows of data, each as wide as the table."""
    kinds: list[Kind]
    """The commonest kind in each column; MISSING only if it has nothing else."""
    headings: list[list[str]]
    """The row that names the columns, then the other rows above the data that say something of them."""
    lines_above: int
    fit: tuple[float, ...]
    """How well the grid reads as a table; higher is better."""

    @property
    def names(self) -> list[str]:
        return self.headings[0] if self.headings else [""] * len(self.kinds)

    def title(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def of_kind(self, kind: Kind) -> list[int]:
        return [column for column, own in enumerate(self.kinds) if own is kind]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]


def find_structure(grid: Grid, header_line: int | None) -> Structure | None:
    for count in _HEAD_ROWS:
        head = grid.head(count, header_line or 0)
        check_columns(max((len(cells) for _, cells in head), default=0), grid.label)
        structure = _structure(grid, head, header_line)
        if len(head) < count or (
            structure and len(structure.sample) >= count // 2 and structure.fit[0] > 0.4
        ):
            break
    return structure


def _structure(grid: Grid, head: list[Line], header_line: int | None) -> Structure | None:
    kinds = _with_years_as_stamps(head, [[kind_of(cell) for cell in cells] for _, cells in head])
    anchors = [
        _anchor(row) if line > (header_line or -1) else None
        for (line, _), row in zip(head, kinds, strict=True)
    ]
    found = Counter(anchor for anchor in anchors if anchor)
    if not found:
        return None
    # Dated rows outweigh the numbers in a preamble.
    anchor = max(found, key=lambda a: found[a] * (4 if a[1] is Kind.STAMP else 1))
    column = anchor[0]
    members = [n for n, own in enumerate(anchors) if own == anchor]
    width = Counter(len(head[n][1]) for n in members).most_common(1)[0][0]
    if header_line is None:
        start = _first_row(head, kinds, members, anchor)
        headings = _headings([cells for _, cells in head[:start]], width, column)
    else:
        start = next(n for n, (line, _) in enumerate(head) if line > header_line)
        timed = anchor[1] is Kind.STAMP or (width > 1 and year_in(head[members[0]][1][column]))
        while timed and start < members[0] and _says_more(head[start][1], column):
            start += 1
        headings = [list(map(_heading, cells)) for line, cells in head if line == header_line]
    if headings:
        headings, width = _aligned(headings, width, [head[n][1] for n in members], kinds[members[0]])
    sample = [_padded(head[n][1], width) for n in range(start, members[-1] + 1)]
    column_kinds = [_commonest([kinds[n][c] for n in members if c < len(kinds[n])]) for c in range(width)]
    typed = [kind is not Kind.TEXT for n in members for kind in kinds[n] if kind is not Kind.MISSING]
    regular = sum(len(head[n][1]) == len(head[members[0]][1]) for n in members)
    known = sum(plain(name) in _KNOWN for name in headings[0]) if headings else 0
    fit = (regular / len(head), anchor[1] is Kind.STAMP, sum(typed) / len(typed), known)
    return Structure(grid, head[start][0], sample, column_kinds, headings, start - bool(headings), fit)


def _with_years_as_stamps(head: list[Line], kinds: list[list[Kind]]) -> list[list[Kind]]:
    """In a column of quarters or months, 2011 is a year."""
    periods = Counter(
        row.index(Kind.STAMP)
        for (_, cells), row in zip(head, kinds, strict=True)
        if Kind.STAMP in row and Kind.NUMBER in row and period_of(cells[row.index(Kind.STAMP)]) in ("M", "Q")
    )
    for column in (column for column, count in periods.items() if count > 1):
        for (_, cells), row in zip(head, kinds, strict=True):
            if column < len(cells) and row[column] is Kind.NUMBER and year_in(cells[column]):
                row[column] = Kind.STAMP
    return kinds


def _anchor(row: list[Kind]) -> tuple[int, Kind] | None:
    """What marks a row of data: its first date if it has a value too, or else its first number."""
    if Kind.STAMP in row:
        return (row.index(Kind.STAMP), Kind.STAMP) if len(row) > 1 else None
    return (row.index(Kind.NUMBER), Kind.NUMBER) if Kind.NUMBER in row else None


def _says_more(cells: list[str], time: int) -> bool:
    """Whether a row holds the units or codes of the columns, and not their names or a mistyped date."""
    own = bare(cells[time]) if time < len(cells) else ""
    beside = [bare(cell) for column, cell in enumerate(cells) if column != time and bare(cell)]
    if meant_as_time(own) or plain(own) in _KNOWN:
        return False
    described = sum(bool(readings(cell) or _UNIT.fullmatch(cell)) for cell in beside)
    return plain(own) in _ABOUT_COLUMNS or 2 * described >= len(beside)


def _first_row(
    head: list[Line], kinds: list[list[Kind]], members: list[int], anchor: tuple[int, Kind]
) -> int:
    column, kind = anchor
    start = next((n for n in members if Kind.NUMBER in kinds[n]), members[0])
    # A key and its value above the real header, such as "Updated,2024-01-31,3", can pass for data.
    for n in range(start, min(members[-1], start + 20)):
        if {Kind.NUMBER, Kind.STAMP} & set(kinds[n]):
            continue
        names = sum(plain(cell) in _KNOWN for cell in head[n][1])
        if names and not any(plain(cell) in _KNOWN for _, cells in head[:start] for cell in cells):
            start = next(member for member in members if member > n)
    while start and column < len(above := head[start - 1][1]):
        if kind is Kind.STAMP:
            dated = kinds[start - 1][column] is Kind.STAMP or not readings(above[column])
            belongs = meant_as_time(above[column]) and len(above) > 1 and dated
        else:
            numbered_heading = len(above) > 1 and not above[column].strip()  # pandas writes ",0"
            belongs = (
                Kind.TEXT not in kinds[start - 1]
                and len(above) == len(head[start][1])
                and not numbered_heading
            )
        if not belongs:
            break
        start -= 1
    return start


def _headings(above: list[list[str]], width: int, anchor: int) -> list[list[str]]:
    def merit(position: int) -> tuple[int, int, bool, int]:
        cells = above[position][:width]
        beside_time = cells[anchor + 1 :] if width > 1 else cells
        return (
            sum(plain(cell) in _KNOWN for cell in beside_time),
            sum(map(bool, map(bare, beside_time))) + (plain(cells[0]) in {*_KNOWN, "title"}),
            not _says_more(cells, anchor),
            position,
        )

    def names_columns(cells: list[str]) -> bool:
        if cells[0].startswith("#") and not any(plain(cell) in _KNOWN for cell in cells):
            return False
        return (
            width == 1 or any(cell.strip() for cell in cells[1:]) or plain(cells[0]) in _KNOWN or width == 2
        )

    rows = [position for position, cells in enumerate(above) if names_columns(cells)]
    wide = [position for position in rows if len(above[position]) >= width - 1] or [
        p for p in rows if merit(p)[0]
    ]
    ranked = sorted(wide, key=merit, reverse=True)
    if ranked and width == 2 and len(above[ranked[0]]) == 1 and plain(above[ranked[0]][0]) not in _KNOWN:
        return []  # a title
    # A row of codes names no column: a 2 in it must not hide the second one.
    ranked[1:] = [
        p
        for p in ranked[1:]
        if not all(re.fullmatch(r"\s*\d{0,2}\s*", cell) for c, cell in enumerate(above[p]) if c != anchor)
    ]
    headings = [[_heading(cell) for cell in above[position]] for position in ranked]
    joined = _joined(above[: ranked[0] + 1], anchor) if ranked else None
    return [joined, *headings] if joined else headings


def _joined(rows: list[list[str]], anchor: int) -> list[str] | None:
    """The whole headings, if they run over several lines and end in the last of `rows`."""
    names = [_heading(cell) for cell in rows[-1]]
    upper = [_padded([_heading(cell) for cell in cells], len(names)) for cells in rows[-2::-1]]
    if not upper or anchor >= len(names) or upper[0][anchor]:
        return None
    fragments = {cell for cell in upper[0] if cell}
    repeats = Counter(name for column, name in enumerate(names) if name and column != anchor)
    groups = min(repeats.values(), default=0) > 1  # as when each ticker has its own close
    qualifies = any(plain(cell) in words.ADJUSTED | words.NOT_THE_CLOSE for cell in fragments)
    if (
        groups
        or not (len(fragments) > 1 or qualifies)
        or any(kind_of(cell) is not Kind.TEXT for cell in fragments)
    ):
        return None
    parts = (takewhile(bool, (cells[column] for cells in upper)) for column in range(len(names)))
    return [
        " ".join([*reversed(list(above)), name]).strip() for above, name in zip(parts, names, strict=True)
    ]


def _heading(cell: str) -> str:
    """Without a comment's mark, or the quotes that a second saving put round it."""
    text = cell.strip().lstrip("# ") or cell.strip()
    quoted = re.fullmatch(r"=?\"(.*)\"|'(.*)'", text)
    return (quoted[1] or quoted[2] or "") if quoted else text


def _aligned(
    headings: list[list[str]], width: int, data: list[list[str]], first: list[Kind]
) -> tuple[list[list[str]], int]:
    """Headings as wide as the table. Data beyond the last heading is left over, for the reader to report."""
    names = headings[0]
    if len(names) == width - 1 and any(cells[-1].strip() for cells in data):
        leading = [cells[0].strip() for cells in data]
        counts = all(map(str.isdigit, leading)) and int(leading[-1]) - int(leading[0]) == len(leading) - 1
        if counts or (
            first[0] is Kind.STAMP
            and set(plain(names[0]).split()) & {"open", *words.CLOSE, *words.LAST, *words.VALUE}
        ):
            headings = [["", *row] for row in headings]  # R leaves its row names without a heading
        elif first[:2] == [Kind.STAMP, Kind.CLOCK]:
            headings = [[row[0], "", *row[1:]] for row in headings]  # one heading over a date and its time
    if any(cell.strip() for cells in data for cell in cells[len(headings[0]) :]) or len(headings[0]) > width:
        width = len(headings[0])
    return [_padded(row, width) for row in headings], width


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _commonest(kinds: list[Kind]) -> Kind:
    present = Counter(kind for kind in kinds if kind is not Kind.MISSING)
    return max(present, key=lambda kind: (present[kind], kind is Kind.NUMBER)) if present else Kind.MISSING
