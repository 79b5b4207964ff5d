"""The grid of a DataFrame, whether it was passed from Python or stored as Parquet."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.grid import Body, Grid, Line
from tsforecast.data.reader.numbers import readings
from tsforecast.data.reader.times import Stamps, is_stamp, with_offsets
from tsforecast.data.reader.workbook import cell_text
from tsforecast.errors import listed

_YEARS = (1600, 2100)
_COMPACT_DATES = (1600_01_01, 2100_01_01)
_WRITTEN_PERIODS = ("M", "Q-DEC", "Y-DEC")  # as text, these are read back as the periods that they are
_SAMPLE_ROWS = 64


class FrameGrid(Grid):
    """The levels of the index come first, but for one that only numbers the rows or repeats a column."""

    unit = "row"

    def __init__(self, frame: pd.DataFrame, label: str) -> None:
        self.label, self._names = label, frame.columns
        self._columns = [_plain(values) for _, values in frame.items()]
        self._levels = _index_columns(frame, dated=any(map(_holds_times, self._columns)))
        if frame.index.nlevels > 1:
            timed = any(map(_holds_times, [*self._levels, *self._columns]))
            labels = len(self._levels) if timed or len(self._levels) < frame.index.nlevels else -1
            self.label_columns = range(len(self._levels))[:labels]
        self._columns[:0] = self._levels

    def _headings(self) -> list[list[str]]:
        return [
            [
                *("" if row else cell_text(level.name) for level in self._levels),
                *map(cell_text, self._names.get_level_values(row)),
            ]
            for row in range(self._names.nlevels)
        ]

    def rows(self) -> Iterator[Line]:
        yield from ((0, names) for names in self._headings())
        start, count = 0, len(self._columns[0]) if self._columns else 0
        while start < count:  # in growing blocks, since most callers want only the first rows
            stop = 2 * start + _SAMPLE_ROWS
            block = zip(*(column.iloc[start:stop].tolist() for column in self._columns), strict=True)
            yield from ((number, list(map(_text, row))) for number, row in enumerate(block, start + 1))
            start = stop

    def body(self, first_line: int, width: int, wanted: Sequence[int]) -> Body:
        skipped = max(first_line - 1, 0)
        given = {index: self._columns[index].iloc[skipped:] for index in wanted}
        columns = {index: _typed(column) for index, column in given.items()}
        offsets = {}
        # Whether stamps with a zone are days is decided for all such columns together.
        if zoned := {index: column for index, column in given.items() if columns[index] is None}:
            zone = next(iter(zoned.values())).dt.tz
            stamps = _zoned_stamps(pd.concat([column.dt.tz_convert(zone) for column in zoned.values()]))
            columns |= dict(zip(zoned, np.split(stamps.times, len(zoned)), strict=True))
            if stamps.offsets is not None:
                offsets = dict(zip(zoned, np.split(stamps.offsets, len(zoned)), strict=True))
        return Body(np.arange(skipped, len(self._columns[0])) + 1, columns, offsets=offsets)


class LentGrid(FrameGrid):
    """A frame passed from Python. Its headings are known to be headings, and it has no file's name to go by."""

    series_columns: Sequence[int] = ()
    """Those that are each a series, where none is the obvious one. A long frame has none."""

    def __init__(self, frame: pd.DataFrame, label: str) -> None:
        super().__init__(frame, label)
        names = self._headings()[0]
        times = [column for column in self._columns if _holds_times(column)][:1]
        long = self.label_columns or any(column.duplicated().any() for column in times)
        labels = (name for name, column in zip(names, self._columns, strict=True) if column.dtype.kind != "f")
        if not (long or words.IDENTITY & set(map(words.plain, labels))):
            self.series_columns = range(len(self._levels), len(names))
        self.lone_column = len(self._levels) if len(frame.columns) == 1 else None
        """That of a Series, which holds the values whatever it is called."""
        self.header = 0 if all(readings(name) for name in names[len(self._levels) :]) else None
        """Headings that are numbers would otherwise be taken for a row of values."""

    def unread_note(self, read: Collection[int]) -> str:
        names = self._headings()
        unread = [
            " ".join(filter(None, (row[column] for row in names)))
            for column in range(len(self._levels), len(self._columns))
            if column not in read
        ]
        return f"not read as series: {listed(unread, 8)}" if unread else ""


def zone_of(frame: pd.DataFrame) -> str | None:
    """The name of the zone of its first times that have one; UTC for a zone that has no name."""
    levels = frame.index.dtypes if frame.index.nlevels > 1 else [frame.index.dtype]
    for kind in (*levels, *frame.dtypes):
        if isinstance(kind, pd.DatetimeTZDtype):
            try:
                return str(pd.DatetimeTZDtype(tz=str(kind.tz)).tz)
            except (TypeError, ValueError, KeyError):
                return "UTC"
    return None


def _index_columns(frame: pd.DataFrame, dated: bool) -> list[pd.Series]:
    index = frame.index
    levels = [_plain(pd.Series(index.get_level_values(level))) for level in range(index.nlevels)]
    levels = [level for level in levels if level.name not in frame.columns.get_level_values(0)]
    if levels and (last := levels[-1]).name is None and last.dtype.kind in "iufm":
        if any(map(_holds_times, levels)):
            return levels  # numbers beside times are ids
        for name, (lowest, highest) in (("year", _YEARS), ("date", _COMPACT_DATES)):
            if not dated and last.dtype.kind in "iu" and last.between(lowest, highest, "left").all():
                return [*levels[:-1], last.rename(name)]
        return levels[:-1]
    return levels


def _plain(column: pd.Series) -> pd.Series:
    """In the few types that a file can hold."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "Mf":
        column = column.astype(column.cat.categories.dtype)
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column)
        numeric = kind in ("floating", "mixed-integer-float", "decimal")
        column = pd.to_numeric(column).astype(float) if numeric else column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        written = column.array.freqstr in _WRITTEN_PERIODS
        return column if written else column.dt.start_time
    return column


def _holds_times(column: pd.Series) -> bool:
    return (
        column.dtype.kind == "M"
        or isinstance(column.dtype, pd.PeriodDtype)
        or (column.name is not None and words.plain(str(column.name)) in words.DATE | words.TIME | words.YEAR)
        or (column.dtype.kind == "O" and len(column) > 0 and is_stamp(_text(column.iloc[0])))
    )


def _text(value: object) -> str:
    return "" if isinstance(value, float) and np.isnan(value) else cell_text(value)


def _typed(column: pd.Series) -> Any:
    """An array; or None for stamps with a zone."""
    if column.dtype.kind == "f":
        return column.to_numpy(np.float64, na_value=np.nan)
    if column.dtype.kind == "M" and not column.isna().any() and not isinstance(column.dtype, pd.ArrowDtype):
        return column.to_numpy().astype("datetime64[us]") if column.dt.tz is None else None
    if column.dtype == object:  # it may hold anything, even what cannot be hashed
        return np.array(list(map(_text, column.tolist())), dtype=object)
    codes, distinct = pd.factorize(column)
    return np.array([*map(_text, distinct.tolist()), ""], dtype=object)[codes]


def _zoned_stamps(column: pd.Series) -> Stamps:
    local, utc = (
        c.to_numpy().astype("datetime64[us]")
        for c in (column.dt.tz_localize(None), column.dt.tz_convert(None))
    )
    return with_offsets(local, (local - utc).view(np.int64))
