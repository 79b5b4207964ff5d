"""Cells in rows, whether they come from delimited text, a worksheet or Parquet."""

import csv
import io
import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tsforecast.arrays import Ints
from tsforecast.csv_text import EXACT_FLOATS
from tsforecast.errors import InputError

MOST_RESHAPED = 10_000_000
MAX_COLUMNS = 20_000
_LONGEST_LINE = 5_000_000
_COMMONLY_MISSING = ["", ".", "NA", "N/A", "#N/A", "NaN", "nan", "null"]

Line = tuple[int, list[str]]
"""A row's line number, and its cells."""


@dataclass(frozen=True)
class Body:
    lines: Ints
    columns: dict[int, np.ndarray]
    """Text, unless the file gave the column a type."""
    overlong: Sequence[int] = ()
    """Rows with more cells than the table has columns."""
    cut_short: int | None = None
    """The column in the middle of which the file seems to end."""
    offsets: Mapping[int, Ints] = field(default_factory=dict)
    """For each typed column of times that had a zone, as in `Series.offsets`."""


class Grid(ABC):
    label: str
    unit = "line"
    separator: str | None = None
    note = ""
    """How its layout was understood, if that was no plain table."""
    label_columns: Sequence[int] = ()
    """Those that its layout shows to name the series."""
    time_column: int | None = None
    header_line: int | None = None
    """These two, where its layout leaves no doubt of them."""
    from_1904 = False
    """A workbook that counts its days from 1904."""
    _head: tuple[int, int, list[Line]] | None = None

    @abstractmethod
    def rows(self) -> Iterator[Line]:
        """Every row that is not empty."""

    def head(self, count: int, from_line: int = 0) -> list[Line]:
        if self._head is None or self._head[:2] != (count, from_line):
            rows = itertools.dropwhile(lambda row: row[0] < from_line, self.rows())
            self._head = count, from_line, list(itertools.islice(rows, count))
        return self._head[2]

    def most_cells(self, width: int) -> int:
        """A bound that is quick to find, if rows are at most so wide."""
        return width * sum(1 for _ in self.rows())

    def body(self, first_line: int, width: int, wanted: Sequence[int]) -> Body:
        lines: list[int] = []
        overlong = []
        columns: list[list[str]] = [[] for _ in wanted]
        for line, cells in itertools.dropwhile(lambda row: row[0] < first_line, self.rows()):
            if len(cells) > width and any(cell.strip() for cell in cells[width:]):
                overlong.append(len(lines))
            lines.append(line)
            for column, index in zip(columns, wanted, strict=True):
                column.append(cells[index] if index < len(cells) else "")
        arrays = {
            index: np.array(column, dtype=object) for index, column in zip(wanted, columns, strict=True)
        }
        return Body(np.array(lines), arrays, overlong)

    def typed_body(self, first_line: int, width: int, types: Mapping[int, str]) -> Body | None:
        """The quick way, if the rows are regular and every cell fits its column's type."""
        return None

    def quotes(self, text: str = "") -> bool:
        """Whether the file has `text`, or by default anything, in quotation marks."""
        return False

    def place(self, line: int) -> str:
        return f"{self.label}, {self.unit} {line}"


class ListGrid(Grid):
    def __init__(self, rows: list[Line], label: str, unit: str = "row") -> None:
        self._rows, self.label, self.unit = rows, label, unit

    def rows(self) -> Iterator[Line]:
        return iter(self._rows)


class Reshaped(Grid):
    """A plain table, made as it is read from another grid's cells. Rows keep the line that they came from."""

    def __init__(
        self,
        source: Grid,
        rows: Callable[[], Iterable[Line]],
        note: str,
        labels: int = 0,
        *,
        time_column: int | None = None,
        header_line: int | None = None,
    ) -> None:
        self._source, self._rows, self.note, self.label_columns = source, rows, note, range(labels)
        self.time_column, self.header_line = time_column, header_line
        self.label, self.unit, self.separator = source.label, source.unit, source.separator

    def rows(self) -> Iterator[Line]:
        for count, row in enumerate(self._rows()):
            check_values(count, self.label)
            yield row

    def quotes(self, text: str = "") -> bool:
        return self._source.quotes(text)


class TooLarge(InputError):
    pass


def check_values(count: int, label: str) -> None:
    if count > MOST_RESHAPED:
        raise TooLarge(
            f"{label} is over the limit of {MOST_RESHAPED:,} values in such a layout. Split it up."
        )


def check_columns(count: int, label: str) -> None:
    if count > MAX_COLUMNS:
        raise TooLarge(f"{label} has over {MAX_COLUMNS:,} columns. Each series must run down a column.")


def not_empty(rows: Iterable[Line]) -> Iterator[Line]:
    return (row for row in rows if "".join(row[1]).strip())


class _RawReader:
    """Hands bytes to pandas' parser as they are. A BytesIO would be decoded, only to be encoded again."""

    def __init__(self, data: bytes, start: int) -> None:
        stream = io.BytesIO(data)
        stream.seek(start)
        self.read = stream.read

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.read, b"")


class TextGrid(Grid):
    """`data` is UTF-8 with plain line ends. Without a separator each line is one cell."""

    def __init__(self, data: bytes, separator: str | None, label: str) -> None:
        self._data, self.separator, self.label = data, separator, label

    def quotes(self, text: str = "") -> bool:
        return (f'"{text}"' if text else '"').encode() in self._data

    def rows(self) -> Iterator[Line]:
        return not_empty(self._all_rows())

    def most_cells(self, width: int) -> int:
        return self._data.count(b"\n") + self._data.count((self.separator or "\0").encode())

    def _lines(self) -> Iterator[str]:
        """A line of very many cells is refused before it is split."""
        stream = io.TextIOWrapper(io.BytesIO(self._data), encoding="utf-8", newline="\n")
        while line := stream.readline(_LONGEST_LINE):
            if len(line) > MAX_COLUMNS:
                if self.separator not in (None, " ") and '"' not in line:
                    check_columns(line.count(self.separator), self.label)
                if len(line) == _LONGEST_LINE:
                    raise TooLarge(
                        f"{self.label} has a line of over {_LONGEST_LINE:,} characters. "
                        "Each series must run down a column."
                    )
            yield line

    def _all_rows(self) -> Iterator[Line]:
        lines: Iterable[str] = self._lines()
        if self.separator == " ":
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        # A comment may hold a lone quotation mark, which would swallow the lines after it.
        lines = (line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line for line in lines)
        reader = csv.reader(lines, delimiter=self.separator or "\0", skipinitialspace=True)
        begins = 1
        try:
            for cells in reader:
                if (
                    reader.line_num > begins
                    and len(cells[-1]) > 1
                    and cells[-1].endswith("\n")
                    and self._at_end(reader.line_num)
                ):
                    raise csv.Error
                yield begins, cells
                begins = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{self.place(begins)}: a quotation mark is never closed, or a cell is huge. Correct it."
            ) from None

    def _at_end(self, line: int) -> bool:
        return line >= self._data.count(b"\n")

    def typed_body(self, first_line: int, width: int, types: Mapping[int, str]) -> Body | None:
        start = 0
        for _ in range(first_line - 1):
            start = self._data.index(b"\n", start) + 1
        # A time and a number are all that a row may hold, so there any irregular row fails to parse.
        self_checking = width == 2 and sorted(types.values()) == ["datetime64", "float64"]
        count = (
            None if self_checking and not self._data.endswith(b"\n\n") else self._regular_rows(start, width)
        )
        if count == 0:
            return None
        if count and self.separator is None and types == {0: "object"}:  # a bare column needs no parser
            cells = self._data[start:].decode().split("\n")[:count]
            return Body(np.arange(first_line, first_line + count), {0: np.array(cells, dtype=object)})
        dtypes = {index: dtype for index, dtype in types.items() if dtype != "datetime64"}
        try:
            frame = pd.read_csv(
                _RawReader(self._data, start),
                sep=self.separator or "\x1f",
                header=None,
                names=[str(index) for index in range(width)],
                usecols=None if count is None else list(types),
                parse_dates=[str(index) for index in types if index not in dtypes],  # all like the first
                dtype={str(index): dtype for index, dtype in dtypes.items()},
                na_filter="float64" in dtypes.values(),
                keep_default_na=False,
                na_values={
                    str(index): _COMMONLY_MISSING for index, dtype in dtypes.items() if dtype == "float64"
                },
                skipinitialspace=True,
                skip_blank_lines=False,
                nrows=count,
                **EXACT_FLOATS,
            )
        except ValueError:
            return None
        in_utc = [index for index in types if str(getattr(frame[str(index)].dtype, "tz", "")) == "UTC"]
        frame = frame.assign(**{str(index): frame[str(index)].dt.tz_convert(None) for index in in_utc})
        columns = {index: frame[str(index)].to_numpy(dtypes.get(index)) for index in types}
        whole = count in (None, len(frame)) and isinstance(frame.index, pd.RangeIndex)
        return Body(np.arange(first_line, first_line + len(frame)), columns) if whole else None

    def body(self, first_line: int, width: int, wanted: Sequence[int]) -> Body:
        if quick := self.typed_body(first_line, width, dict.fromkeys(wanted, "object")):
            return quick
        body = super().body(first_line, width, wanted)
        last = self._data[self._data.rfind(b"\n") + 1 :].decode()
        cells = next(csv.reader([last], delimiter=self.separator or "\0", skipinitialspace=True))
        cut_short = len(cells) - 1 if 1 < len(cells) < width else None
        return Body(body.lines, body.columns, body.overlong, cut_short)

    def _regular_rows(self, start: int, width: int) -> int:
        """How many lines follow, if each has exactly `width` cells, so that pandas' quick parser is safe; else 0."""
        if self.separator is None:
            column = self._data[start:].rstrip()
            return 0 if b'"' in column or b"\n\n" in column else column.count(b"\n") + 1
        if self.separator == " ":
            return 0
        mark = self.separator.encode()
        others = bytes(set(range(256)) - set(mark + b'"\n'))
        skeleton = self._data.translate(None, others)[len(self._data[:start].translate(None, others)) :]
        if b'"' in skeleton:
            skeleton = re.sub(rb'"[^"\n]*"', b"", skeleton)
        skeleton = skeleton.rstrip(b"\n") + b"\n"
        row = mark * (width - 1) + b"\n"
        count = len(skeleton) // len(row)
        tail = self._data[-4096:].rstrip(b"\n").rpartition(b"\n")[2]
        return count if width > 1 and mark in tail and skeleton == row * count else 0
