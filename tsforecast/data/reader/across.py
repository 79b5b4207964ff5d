"""Tables in which time runs across the columns: periods, numbered steps, or the hours of a day."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.cells import below, cell_at, part_of_year, period_of, unflagged, year_in
from tsforecast.data.reader.grid import Grid, Line, Reshaped, check_values
from tsforecast.data.reader.numbers import bare, is_missing, readings
from tsforecast.data.reader.times import is_clock, is_stamp
from tsforecast.data.reader.vocabulary import plain

_FEWEST_PERIODS = 3
_FEWEST_STEPS, _FEWEST_UNNAMED_STEPS = 4, 12
_NUMBERED = re.compile(r"(\D{0,20}?)(\d{1,5})")
_STEP_WORDS = {"d", "w", "m", "t", "step", "period"} | words.DAY | words.WEEK | words.MONTH | words.YEAR
_COUNTING_BACK = ("lag", "lags")
_TIME_WORDS = words.DATE | words.TIME | words.YEAR | words.MONTH | words.WEEK | words.HOUR | words.POSITION


@dataclass(frozen=True)
class _Layout:
    header: int
    times: dict[int, str]
    """By column."""
    labels: list[int]
    names: list[str]
    """The headings of the labels, and then that of the time."""
    flags: bool = True
    """Whether a letter after a number is a remark on it."""


def periods_across(grid: Grid, head: list[Line]) -> Grid | None:
    """A series per row, with its labels; or a column per year and a row per month."""
    for position, (line, names) in enumerate(head[:-1]):
        periods = _period_columns(names) if len(names) > _FEWEST_PERIODS else {}
        if not periods:
            if _is_data(names):
                return None
            continue
        dated = [column for column, name in enumerate(names) if year_in(name) or is_stamp(name)]
        rows = [cells for _, cells in head[position + 1 :] if _has_figures(cells, periods)]
        before, after = list(range(dated[0])), _text_columns(rows, range(dated[-1] + 1, len(names)))
        if not after and not _text_columns(rows, before):
            return None
        check_values(grid.most_cells(len(names)), grid.label)
        by_month = sum(bool(part_of_year(cells[0])) for cells in rows) in (4, 12)
        if len(before) == 1 and all(map(year_in, periods.values())) and by_month:
            return Reshaped(grid, partial(_by_month, grid, line, periods), "a column per year")
        # A lone B after a number is billions, unless other letters show it to be a grade.
        figures = (cell_at(cells, column) for cells in rows for column in periods)
        flags = {cell.strip()[-1:] for cell in figures if unflagged(cell) != cell} != {"B"}
        layout = _Layout(line, periods, before + after, _numbered_labels(before + after, "date"), flags)
        named_before = _text_columns(rows, before) and (not after or _naming(grid, layout) <= len(before))
        return _reshaped(
            grid, layout, "periods across the columns", len(before if named_before else layout.labels)
        )
    return None


def steps_across(grid: Grid, head: list[Line]) -> Grid | None:
    """A series per row, under headings such as d_1, d_2 and d_3; or a day per row, under its hours."""
    wide = (n for n, (_, cells) in enumerate(head[:-1]) if sum(map(bool, cells)) > _FEWEST_STEPS)
    if (position := next(wide, None)) is None:
        return None
    line, names = head[position]
    word, steps = _numbered_columns(names)
    rows = [cells for _, cells in head[position + 1 :] if _has_figures(cells, steps)]
    if 0 in steps and _text_columns(rows, [0]):  # R calls the labels V1
        del steps[0]
    if len(steps) < _FEWEST_STEPS or not rows or any(map(_is_figure, names[: min(steps)])):
        return None
    labels = [*range(min(steps)), *_text_columns(rows, range(max(steps) + 1, len(names)))]
    if (
        not bare(names[0])
        and _counts_up([cells[0] for cells in rows])
        and _tell_apart(rows, _text_columns(rows, labels))
    ):
        labels = labels[1:]  # only the rows' numbers
    timed = [c for c in labels if _holds_times(names[c], [cell_at(cells, c) for cells in rows])]
    if timed and _are_hours(word, steps):
        check_values(grid.most_cells(len(names)), grid.label)
        layout = _Layout(line, steps, labels, [*(names[column] for column in labels), "hour"])
        return Reshaped(
            grid, partial(_by_series, grid, layout), "a row per day and a column per hour", header_line=line
        )
    if word in _COUNTING_BACK:
        return None
    if word in _STEP_WORDS:
        # A date after the labels that name a row says something of that series, such as when it starts.
        names_first = [column for column in labels if column < min(timed, default=len(names))]
        across = _tell_apart(rows, _text_columns(rows, names_first) if timed else labels)
    else:
        across = (
            not timed
            and len(steps) >= _FEWEST_UNNAMED_STEPS
            and _tell_apart(rows, _text_columns(rows, labels))
        )
    if not across:
        return None
    check_values(grid.most_cells(len(names)), grid.label)
    layout = _Layout(line, steps, labels, _numbered_labels(labels, "step"))
    return _reshaped(
        grid, layout, "a series per row, and its steps across the columns", _naming(grid, layout)
    )


def _reshaped(grid: Grid, layout: _Layout, note: str, naming: int) -> Grid:
    rows = partial(_by_series, grid, layout)
    return Reshaped(grid, rows, note, naming, time_column=len(layout.labels), header_line=layout.header)


def _is_figure(cell: str) -> bool:
    return bool(readings(cell) or is_stamp(cell))


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and _is_figure(cells[0]) and any(map(readings, cells[1:3]))


def _period_columns(names: list[str]) -> dict[int, str]:
    """The columns that are headed by periods, if they make up a row of headings."""
    found = {
        c: year_in(name) or bare(name) for c, name in enumerate(names) if year_in(name) or is_stamp(name)
    }
    if len(found) < _FEWEST_PERIODS or len(found) <= (max(found) - min(found)) / 2:
        return {}
    if any(readings(name) for name in names[: min(found)]):
        return {}
    years = [int(period) for period in found.values() if period.isdigit()]
    steps = {abs(later - earlier) for earlier, later in pairwise(years)}
    if len(years) == len(found) and not (0 not in steps and min(steps) in (1, 2, 5, 10) and max(steps) <= 20):
        return {}
    kinds = {column: period_of(period) for column, period in found.items()}
    finest = next(kind for kind in (None, "W", "M", "Q", "Y") if kind in kinds.values())
    periods = {column: period for column, period in found.items() if kinds[column] == finest}
    # Without a label before them, a date and prices near 2000 could pass for periods.
    return periods if min(found) or (len(periods) >= _FEWEST_PERIODS and len(steps) <= 1) else {}


def _numbered_columns(names: list[str]) -> tuple[str, dict[int, str]]:
    """The longest run of headings that count up or down after one word; of equal runs, the first."""

    def run(direction: int, pair: tuple[int, str]) -> tuple[str, int] | None:
        text = bare(pair[1])
        match = _NUMBERED.fullmatch(text.removesuffix(":00") if is_clock(text) else text)
        return match and ("hour" if is_clock(text) else plain(match[1]), int(match[2]) - direction * pair[0])

    runs = [
        (key[0], {column: str(key[1] + direction * column) for column, _ in group})
        for direction in (1, -1)
        for key, group in groupby(enumerate(names), partial(run, direction))
        if key
    ]
    return max(runs, key=lambda found: len(found[1]), default=("", {}))


def _are_hours(word: str, steps: dict[int, str]) -> bool:
    return word in {"", "h", *words.HOUR} and len(steps) in (24, 25) and steps[min(steps)] in ("0", "1")


def _holds_times(name: str, cells: list[str]) -> bool:
    if plain(name) in _TIME_WORDS or {"date", "time"} & set(plain(name).split()):
        return not (plain(name) in words.POSITION and not readings(cells[0]) and not is_stamp(cells[0]))
    numbered = (
        plain(name) not in words.IDENTITY | words.KEYS
        and not plain(name).endswith(" id")
        and _counts_up(cells)
    )
    return numbered or all(is_stamp(cell) or is_clock(cell) or part_of_year(cell) for cell in cells[:5])


def _counts_up(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in map(bare, cells) if cell.isascii() and cell.isdigit() and len(cell) < 20]
    return len(numbers) == len(cells) > 1 and all(later > earlier for earlier, later in pairwise(numbers))


def _tell_apart(rows: list[list[str]], columns: list[int]) -> bool:
    labels = {tuple(cell_at(cells, column) for column in columns) for cells in rows}
    return bool(columns) and len(labels) == len(rows)


def _text_columns(rows: list[list[str]], columns: Sequence[int]) -> list[int]:
    def is_text(cell: str) -> bool:
        return not (_is_figure(cell) or is_missing(cell))

    return [column for column in columns if any(is_text(cell_at(cells, column)) for cells in rows)]


def _numbered_labels(labels: list[int], time: str) -> list[str]:
    return [*(f"label {number}" for number in range(1, len(labels) + 1)), time]


def _has_figures(cells: list[str], times: dict[int, str]) -> bool:
    return any(readings(unflagged(cell_at(cells, column))) for column in times)


def _labelled_rows(grid: Grid, layout: _Layout) -> Iterator[tuple[int, list[str], list[str]]]:
    above: list[str] = []
    carries = None
    for line, cells in below(grid, layout.header):
        labels = [bare(cell_at(cells, column)) for column in layout.labels]
        # An outer label is often written only where it changes. Not so one that the first row lacks.
        blank = next((n for n, label in enumerate(labels) if label), 0)
        above = [*above[:blank], *labels[len(above[:blank]) :]] if carries is not False else labels
        if _has_figures(cells, layout.times):
            carries = bool(above[0]) if carries is None else carries
            yield line, above, cells


def _naming(grid: Grid, layout: _Layout) -> int:
    """How many of the first labels it takes to tell the rows apart."""
    rows = [labels for _, labels, _ in _labelled_rows(grid, layout)]
    counts = range(1, len(layout.labels))
    return next(
        (n for n in counts if len({tuple(labels[:n]) for labels in rows}) == len(rows)), len(layout.labels)
    )


def _by_series(grid: Grid, layout: _Layout) -> Iterator[Line]:
    yield layout.header, [*layout.names, "value"]
    for line, labels, cells in _labelled_rows(grid, layout):
        values = [cell_at(cells, column) for column in layout.times]
        while not values[-1].strip():  # a shorter series, or a day without a 25th hour
            values.pop()
        for time, value in zip(layout.times.values(), values, strict=False):
            yield line, [*labels, time, unflagged(value) if layout.flags else value]


def _by_month(grid: Grid, header: int, years: dict[int, str]) -> Iterator[Line]:
    yield header, ["date", "value"]
    rows = [(line, part, cells) for line, cells in below(grid, header) if (part := part_of_year(cells[0]))]
    for column, year in years.items():
        yield from (
            (line, [f"{year}-{part}", unflagged(cell_at(cells, column))]) for line, part, cells in rows
        )
