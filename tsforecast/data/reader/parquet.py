"""The grid of a Parquet file, and the times of typed columns."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tsforecast.arrays import Times
from tsforecast.data.reader.container import check_size
from tsforecast.data.reader.grid import Body, Grid, Line
from tsforecast.data.reader.times import Stamps, with_offsets
from tsforecast.data.reader.workbook import cell_text
from tsforecast.errors import InputError

_CODED_BATCH, _SPELLED_BATCH = 1_000_000, 256  # rows measured at a time


class ParquetGrid(Grid):
    unit = "row"

    def __init__(self, raw: bytes, label: str) -> None:
        try:
            import pyarrow
            from pyarrow.parquet import ParquetFile
        except ImportError:
            raise InputError(
                f"{label} is a Parquet file. Install tsforecast with its `parquet` extra."
            ) from None
        try:
            _check_unpacked_size(raw, label)
            frame = ParquetFile(io.BytesIO(raw)).read().to_pandas(date_as_object=False)
        except (InputError, MemoryError):
            raise
        except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{label} is a damaged Parquet file ({error}). Save it again.") from None
        self._frame, self.label = _with_its_index(frame), label

    def rows(self) -> Iterator[Line]:
        names = self._frame.columns
        yield from (
            (0, list(map(cell_text, names.get_level_values(level)))) for level in range(names.nlevels)
        )
        for number, values in enumerate(self._frame.itertuples(index=False, name=None), 1):
            yield number, list(map(cell_text, values))

    def body(self, first_line: int, width: int, wanted: Sequence[int]) -> Body:
        skipped = max(first_line - 1, 0)
        frame = self._frame.iloc[skipped:]
        columns = {index: _typed(frame.iloc[:, index]) for index in wanted}
        offsets = {}
        # Whether stamps with a zone are days is decided for all such columns together.
        if zoned := {index: frame.iloc[:, index] for index in wanted if columns[index] is None}:
            zone = next(iter(zoned.values())).dt.tz
            stamps = _zoned_stamps(pd.concat([column.dt.tz_convert(zone) for column in zoned.values()]))
            columns |= dict(zip(zoned, np.split(stamps.times, len(zoned)), strict=True))
            if stamps.offsets is not None:
                offsets = dict(zip(zoned, np.split(stamps.offsets, len(zoned)), strict=True))
        return Body(skipped + 1 + np.arange(len(frame)), columns, offsets=offsets)


def _check_unpacked_size(raw: bytes, label: str) -> None:
    """A text that the file holds once may stand in every row, so texts are measured before they are spelled out."""
    from pyarrow.parquet import ParquetFile

    about = ParquetFile(io.BytesIO(raw)).metadata
    chunks = [
        (about.row_group(group).column(column), about.schema.column(column).length or 0)
        for group in range(about.num_row_groups)
        for column in range(about.num_columns)
    ]
    size = sum(
        max(chunk.total_uncompressed_size, chunk.num_values * max(8, width)) for chunk, width in chunks
    )
    check_size(size, label)
    texts = [chunk for chunk, _ in chunks if chunk.physical_type == "BYTE_ARRAY"]
    by_prefix = {chunk.path_in_schema for chunk in texts if "DELTA_BYTE_ARRAY" in chunk.encodings}
    coded = {chunk.path_in_schema for chunk in texts if any("DICTIONARY" in name for name in chunk.encodings)}
    file, size = ParquetFile(io.BytesIO(raw), read_dictionary=sorted(coded - by_prefix)), 0
    for paths, rows in ((coded - by_prefix, _CODED_BATCH), (by_prefix, _SPELLED_BATCH)):
        for batch in file.iter_batches(rows, columns=sorted(paths)) if paths else ():
            check_size(size := size + sum(map(_spelled_bytes, batch.columns)), label)


def _spelled_bytes(array: Any) -> int:
    import pyarrow
    from pyarrow import compute

    if pyarrow.types.is_dictionary(array.type):
        return int(compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0)
    if pyarrow.types.is_struct(array.type):
        return sum(map(_spelled_bytes, array.flatten()))
    return _spelled_bytes(array.values) if pyarrow.types.is_nested(array.type) else int(array.nbytes)


def _with_its_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The levels of the index come first, but for one that only numbers the rows or repeats a column."""
    for level in reversed(range(frame.index.nlevels)):
        values = frame.index.get_level_values(level)
        name = values.name
        if name is None and values.dtype.kind in "iu":
            name = "year" if len(values) and 1600 <= values.min() <= values.max() < 2100 else None
        elif name is None:
            name = ""
        if name is not None and name not in frame.columns.get_level_values(0):
            heading = (name, *[""] * (frame.columns.nlevels - 1))
            frame.insert(0, heading if len(heading) > 1 else name, values, allow_duplicates=True)
    return frame.reset_index(drop=True)


def _typed(column: pd.Series) -> Any:
    """An array; or None for stamps with a zone."""
    if column.dtype.kind == "f":
        return column.to_numpy(np.float64, na_value=np.nan)
    if column.dtype.kind != "M" or column.isna().any() or isinstance(column.dtype, pd.ArrowDtype):
        return np.array(list(map(cell_text, column.tolist())), dtype=object)
    return typed_times(column) if column.dt.tz is None else None


def typed_times(column: pd.Series) -> Times:
    if column.dt.tz is None:
        return column.to_numpy().astype("datetime64[us]")
    return _zoned_stamps(column).times


def _zoned_stamps(column: pd.Series) -> Stamps:
    local, utc = (
        c.to_numpy().astype("datetime64[us]")
        for c in (column.dt.tz_localize(None), column.dt.tz_convert(None))
    )
    return with_offsets(local, (local - utc).view(np.int64))
