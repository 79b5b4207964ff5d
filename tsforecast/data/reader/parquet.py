"""The grid of a Parquet file."""

import io
from typing import Any

from tsforecast.data.reader.container import check_size
from tsforecast.data.reader.frame import FrameGrid
from tsforecast.errors import InputError

_CODED_BATCH, _SPELLED_BATCH = 1_000_000, 256  # rows measured at a time


class ParquetGrid(FrameGrid):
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
        super().__init__(frame, label)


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
