"""The rows of a table that hold data, with their columns parsed on demand and every error tied to its line."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from tsforecast.arrays import Bools, Floats, Times
from tsforecast.data.reader.dates import DateProblem
from tsforecast.data.reader.grid import Body
from tsforecast.data.reader.numbers import (
    UNCALCULATED,
    bare,
    decimal_evidence,
    is_missing,
    readings,
    to_number,
    to_numbers,
)
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.structure import Kind, Structure, kind_of, meant_as_time
from tsforecast.data.reader.time_parts import date_and_clock
from tsforecast.data.reader.times import SERIALS, Stamps, iso_format, sound_times, to_times, with_offsets
from tsforecast.errors import InputError
from tsforecast.messages import Message, Part, data_option


class Records:
    """`time` are the time columns, `wanted` the others that will be asked for, and `numeric` those only as numbers."""

    def __init__(
        self,
        table: Structure,
        time: Sequence[int],
        wanted: Sequence[int],
        options: ReadOptions,
        numeric: Collection[int] = (),
    ) -> None:
        self._table, self.time, self._options = table, time, options
        self._wanted = list(dict.fromkeys([*time, *wanted]))
        body = self._clean_body(numeric) or table.grid.body(
            table.first_line, len(table.kinds), sorted(self._wanted)
        )
        self.lines, self._columns, self._offsets = body.lines, body.columns, body.offsets
        self.next_table: int | None = None
        """The line of the headings of another table below this one."""
        keep = self._data_rows()
        self.skipped = int((~keep).sum())
        if not keep.any():
            raise InputError(
                f"{table.grid.label} has no rows of data, only comments and empty ones. Export it again."
            )
        for row in body.overlong:
            if keep[row]:
                raise InputError(
                    f"{self.place(row)}: this row has more cells than the {len(table.kinds)} columns of the table. "
                    "Quote numbers that hold the separator; or if the columns are named on another line, pass ",
                    data_option("header"),
                    ".",
                )
        if keep[-1] and body.cut_short in self._wanted:
            raise InputError(
                f"{self.place(-1)}: the file ends in the middle of this row. Download it again, or delete the row."
            )
        if self.skipped:
            self.lines, self._columns = (
                self.lines[keep],
                {c: cells[keep] for c, cells in self._columns.items()},
            )

    def _clean_body(self, numeric: Collection[int]) -> Body | None:
        """ISO times and plain numbers need no Python object per cell. Any surprise falls back to text."""
        table, options = self._table, self._options
        if len(self.time) != 1 or self.time[0] in numeric or options.date_format or options.decimal == ",":
            return None
        (time,) = self.time
        marks = {column: decimal_evidence(table.cells(column)) for column in numeric}
        # Between commas, whole numbers need no evidence of their decimal mark.
        whole = [column for column, mark in marks.items() if mark is None and table.grid.separator == ","]
        first = table.cells(time)[0]
        local = first.removesuffix("Z").removesuffix("+00:00")
        if not iso_format(local) or any(marks[c] != "." for c in numeric if c not in whole):
            return None
        types = {column: "float64" if column in numeric else "object" for column in self._wanted} | {
            time: "datetime64"
        }
        body = table.grid.typed_body(table.first_line, len(table.kinds), types)
        if body is None or any(
            (body.columns[column] > np.floor(body.columns[column])).any() for column in whole
        ):
            return None
        if (times := sound_times(body.columns[time])) is None:
            return None
        if local != first:  # daily stamps with a zone keep only their date
            body.columns[time] = with_offsets(times, np.zeros(len(times), np.int64)).times
        return body

    def place(self, row: int) -> str:
        return self._table.grid.place(self.lines[row])

    def _data_rows(self) -> Bools:
        """All but empty rows, comments, repeated headers and the footer."""
        key = self._columns[self._wanted[0]]
        keep = np.ones(len(key), bool)
        if key.dtype != object:
            return keep
        # The first character settles nearly every row without a Python loop.
        initials = key.astype("U1")
        headings = {row[self._wanted[0]] for row in self._table.headings} - {""}
        odd = np.flatnonzero(((initials < "0") | (initials > "9")) & (initials != "-")).tolist()
        for row in odd:
            text = bare(key[row])
            empty = not text and all(str(self._columns[c][row]).strip() in ("", "nan") for c in self._wanted)
            comment = text.startswith("#") and not is_missing(text) and not text.endswith(("!", "?", "##"))
            keep[row] = not ((empty and bool(self.time)) or comment or text in headings)
        if self.time:
            self._drop_later_headers(key, keep, odd)
        end = len(key)
        while end and (not keep[end - 1] or self._is_footer(key[end - 1], end - 1)):
            end -= 1
        if end:  # else the times are in an unknown form, which parsing them will say
            keep[end:] = False
        return keep

    def _drop_later_headers(self, key: np.ndarray, keep: Bools, odd: list[int]) -> None:
        """The same headings again begin a new page, unless the times start anew or change their form.

        Then, or under other headings after a gap or a title, another table begins, and it is left out.
        """
        column = self._wanted[-1]
        cells, name = self._columns[column], self._table.names[column]
        if column in self.time or not name or readings(name) or cells.dtype != object:
            return
        seen: set[str] = set()
        for row in (row for row in odd if 0 < row < len(key) - 1 and kind_of(cells[row]) is Kind.TEXT):
            if meant_as_time(key[row]) or not meant_as_time(key[row + 1]):
                continue
            start = row
            while start and not meant_as_time(key[start - 1]):
                start -= 1
            same = bare(cells[row]) == name
            if not start or not (same or start < row or self.lines[row] > self.lines[row - 1] + 1):
                continue
            seen = seen or set(key[:start].tolist())
            before, after = bare(key[start - 1]), bare(key[row + 1])
            other_form = before.isdigit() and after.isdigit() and abs(len(before) - len(after)) > 1
            again = (
                len(self.time) == 1
                and not self._several_series
                and not seen.isdisjoint(key[row + 2 : row + 200].tolist())
            )
            if not same or other_form or again:
                keep[start:], self.next_table = False, int(self.lines[row])
                return
            keep[start : row + 1] = False

    @property
    def _several_series(self) -> bool:
        """Files joined end to end repeat their headings and their times, and name each series in a column."""
        return any(
            self._table.kinds[column] is Kind.TEXT for column in self._wanted if column not in self.time
        )

    def _is_footer(self, text: str, row: int) -> bool:
        if self.time:
            form = self._options.date_format
            return not (
                meant_as_time(text)
                or (form and sum(map(str.isdigit, text)) >= 2 and len(text) <= 2 * len(form) + 8)
            )
        # Without dates, a word in the last row may as well be a bad value.
        apart = row > 0 and self.lines[row] > self.lines[row - 1] + 1
        return not readings(text) and not is_missing(text) and bool(apart or re.search(r"\w[ :]+\w", text))

    def other_texts(self, columns: Sequence[int]) -> dict[int, np.ndarray]:
        """The same rows of columns that were not asked for at first."""
        body = self._table.grid.body(self._table.first_line, len(self._table.kinds), sorted(columns))
        same = slice(None) if len(body.lines) == len(self.lines) else np.searchsorted(body.lines, self.lines)
        return {column: body.columns[column][same] for column in columns}

    def texts(self, column: int) -> np.ndarray:
        return self._columns[column]

    @cached_property
    def stamps(self) -> Stamps:
        return self.times(self.time) if self.time else Stamps(np.arange(1, len(self.lines) + 1))

    def times(self, columns: Sequence[int]) -> Stamps:
        names = [self._table.names[column] for column in columns]
        cells, clocks = date_and_clock([self._columns[column] for column in columns], names)
        try:
            stamps = self._counted_rightly(to_times(cells, clocks, names[0], self._options))
        except DateProblem as problem:
            text = " ".join(bare(str(self._columns[column][problem.index])) for column in columns)[:60]
            if UNCALCULATED in text:
                raise self._uncalculated(problem.index, columns[0]) from None
            blank = "this row has no date. Add one, or delete the row"
            what = Message(f'"{text}" ', problem.cause) if text.strip() else blank
            raise InputError(f"{self.place(problem.index)}: ", what, ".") from None
        return replace(stamps, offsets=self._offsets[columns[0]]) if columns[0] in self._offsets else stamps

    def times_with_origins(self, column: int) -> tuple[Times, Times]:
        """Read together, so that both get the same order of day and month, and the same zone."""
        own, origins, options = self._columns[self.time[0]], self._columns[column], self._options
        if len(self.time) > 1 or own.dtype != object or origins.dtype != object:
            return self.stamps.times, self.times([column]).times
        both = np.column_stack([origins, own]).ravel()
        if all(re.fullmatch(r"\s*\d{1,5}\s*", cell) for cell in both):  # steps, however like years they look
            times = both.astype(np.int64)
        else:
            # In the order of time, since the order of day and month is judged by which runs in sequence.
            distinct = pd.unique(np.concatenate([origins[:1], own, origins]))
            try:
                found = to_times(distinct, None, self._table.names[self.time[0]], options).times
            except DateProblem:
                return self.stamps.times, self.times([column]).times  # whose message names the line
            times = found[pd.Index(distinct).get_indexer(both)]
        return times[1::2], times[::2]

    def _counted_rightly(self, stamps: Stamps) -> Stamps:
        if stamps.note == SERIALS and self._table.grid.from_1904:
            return Stamps(stamps.times + np.timedelta64(1462, "D"), note=f"{SERIALS}, from 1904")
        return stamps

    def _uncalculated(self, row: int, column: int) -> InputError:
        return InputError(
            f'{self.place(row)}: column "{self._table.title(column)}" holds formulas without values. '
            "Open the workbook in a spreadsheet, and save it."
        )

    def numbers(self, column: int) -> Floats:
        """NaN where the value is missing."""
        cells = self._columns[column]
        decimal = (self._options.decimal or self._decimal_mark(column)) if cells.dtype == object else "."
        values, bad = to_numbers(cells, decimal, self._options.missing)
        if bad is None:
            return values
        text = bare(str(cells[bad]))[:60]
        if text == UNCALCULATED:
            raise self._uncalculated(bad, column)
        missing = data_option("missing", text)
        cause: Part = Message("is no number. Correct it, or if it marks a missing value, pass ", missing)
        if to_number(text, decimal) is not None or text.lower().lstrip("+-") in ("inf", "infinity"):
            cause = Message("is too large to work with. Correct it, or pass ", missing)
        elif readings(text):
            cause = Message(
                f'does not have the decimal mark "{decimal}" of the other values. Correct it, or check ',
                data_option("decimal"),
            )
        raise InputError(f'{self.place(bad)}: "{text}" in column "{self._table.title(column)}" ', cause, ".")

    def _decimal_mark(self, column: int) -> str:
        """From the column itself; failing that, from the other numbers in the file."""
        cells, grid = self._columns[column], self._table.grid
        if own := decimal_evidence(cells[:200]):
            return own
        # In a comma-separated file, a decimal comma needs quotation marks.
        if grid.separator == "," and not grid.quotes() and not _drops_a_thousandfold(cells[:5000]):
            return "."
        doubtful = next((row for row, text in enumerate(cells) if readings(text) == "?"), None)
        if doubtful is None:
            return decimal_evidence(cells) or "."
        others = [c for c, kind in enumerate(self._table.kinds) if kind is Kind.NUMBER and c not in self.time]
        rows = itertools.dropwhile(lambda row: row[0] < self._table.first_line, grid.rows())
        if mark := decimal_evidence(cells) or decimal_evidence(
            row[c] for _, row in rows for c in others if c < len(row)
        ):
            return mark
        if (
            grid.separator == ","
            and "." in cells[doubtful]
            and not grid.quotes(cells[doubtful])
            and not _drops_a_thousandfold(cells)
        ):
            return "."
        text = bare(cells[doubtful])
        small, large = sorted((to_number(text, mark) or 0 for mark in ".,"), key=abs)
        raise InputError(
            f'{self.place(doubtful)}: "{text}" could mean {large:g} or {small:g}. Pass ',
            data_option("decimal", ","),
            " or ",
            data_option("decimal", "."),
        )


def _drops_a_thousandfold(cells: np.ndarray) -> bool:
    """999 next to 1.001 shows a dot that may group thousands."""
    return any(
        re.fullmatch(r"9\d\d", first) and re.fullmatch(r"1\.\d{3}", second)
        for pair in itertools.pairwise(cells)
        for first, second in (pair, pair[::-1])
    )
