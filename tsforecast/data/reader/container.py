"""A file's bytes, unpacked, within the size limit."""

import bz2
import gzip
import io
import lzma
import math
import re
import sys
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from tsforecast.errors import InputError, choices_hint
from tsforecast.messages import data_option

MAX_BYTES = 500_000_000
_MAX_LAYERS = 2
_USUAL_SWELLING = 30  # tables pack to a tenth or so
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_ZIP = b"PK\x03\x04"
_DATA_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".xls",
    ".xlsb",
    ".ods",
    ".json",
    ".jsonl",
    ".tsf",
    ".parquet",
    ".gz",
)


def check_size(size: int, label: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_BYTES // 10**6} MB, unpacked. Split it, or drop columns."
        )


def workbook_kind(raw: bytes) -> str | None:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    names = set(zipfile.ZipFile(io.BytesIO(raw)).namelist()) if raw.startswith(_ZIP) else set()
    kinds = {"xlsx": {"xl/workbook.xml"}, "xlsb": {"xl/workbook.bin"}, "ods": {"mimetype", "content.xml"}}
    return next((kind for kind, parts in kinds.items() if parts <= names), None)


def load_bytes(path: Path | None, label: str, member: str | None) -> bytes:
    """From standard input if `path` is None. `member` picks a file in a zip archive."""
    try:
        if path is None:
            raw = _bounded(sys.stdin.buffer, label)
        else:
            check_size(path.stat().st_size, label)
            with path.open("rb") as file:
                raw = file.read() if path.is_file() else _bounded(file, label)
    except IsADirectoryError:
        raise InputError(f"{label} is a folder. Name a file, or a quoted glob such as '{label}/*'.") from None
    except OSError as error:
        raise InputError(
            f"{label} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None
    try:
        for _ in range(_MAX_LAYERS + 1):
            if (inner := _unpacked(raw, label, member)) is None:
                return raw
            raw = inner
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{label} cannot be unpacked: {error}. Download or save it again.") from None
    raise InputError(f"{label} is packed over {_MAX_LAYERS} layers deep. Unpack it first.")


def _bounded(stream: IO[bytes] | io.BufferedIOBase, label: str, most_kept: float = math.inf) -> bytes:
    """Past `most_kept` bytes the stream is only measured, and then read again."""
    kept, size = io.BytesIO(), 0
    while chunk := stream.read(1 << 18):
        check_size(size := size + len(chunk), label)
        kept.write(chunk if size <= most_kept else b"")
    if size <= most_kept:
        return kept.getvalue()
    stream.seek(0)
    return _bounded(stream, label)


def _unpacked(raw: bytes, label: str, member: str | None) -> bytes | None:
    for mark, opener in _STREAMS.items():
        if re.match(mark, raw):
            # gzip ends with its unpacked size. In a file cut short that is noise, beyond what deflate can reach.
            if opener is gzip.open and (stated := int.from_bytes(raw[-4:], "little")) <= 1032 * len(raw):
                check_size(stated, label)
            return _bounded(opener(io.BytesIO(raw)), label, _USUAL_SWELLING * len(raw))  # type: ignore[operator]
    if not raw.startswith(_ZIP):
        return None
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if workbook_kind(raw):
        check_size(sum(entry.file_size for entry in archive.infolist()), label)
        return None
    name = _member(archive, label, member)
    check_size(archive.getinfo(name).file_size, label)
    return _bounded(archive.open(name), label)


def _member(archive: zipfile.ZipFile, label: str, wanted: str | None) -> str:
    files = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    names = [name for name, path in files.items() if not path.name.startswith(".")]
    if wanted is not None:
        chosen = [name for name in names if wanted in (name, files[name].name)]
    else:
        tables = [name for name in names if name.lower().endswith(_DATA_SUFFIXES)]
        chosen = [name for name in tables if files[name].stem.lower() not in ("readme", "license")] or names
    if len(chosen) != 1:
        raise InputError(
            f"{label} holds {len(names)} files. Pass ",
            data_option("sheet"),
            f" with one. {choices_hint(wanted or '', names)}",
        )
    return chosen[0]
