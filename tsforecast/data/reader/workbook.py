"""The grids of a workbook's sheets: xlsx through openpyxl; xls, xlsb and ods through calamine."""

import datetime
import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from tsforecast.data.reader.container import check_size
from tsforecast.data.reader.grid import Grid, Line, ListGrid, not_empty
from tsforecast.data.reader.numbers import UNCALCULATED, exact
from tsforecast.errors import InputError, choices_hint
from tsforecast.quiet import warnings_ignored

MOST_CELLS = 30_000_000
_LONGEST_SECONDS = 120
_PADDED_COLUMNS, _NUMBERED_COLUMNS = 64, 256
_LAST_CELL = re.compile(rb' r="([A-Z]{0,3})(\d{1,9})"')
_CHILD = Path(__file__).with_name("calamine_child.py")
# The mark of the 1904 calendar in each format.
_FROM_1904 = {
    "": rb"\x22\x00\x02\x00\x01\x00",
    "xl/workbook.bin": rb"\x99\x01[\x0c-\x7f][\x01\x21\x09\x29]",
    "content.xml": rb'date-value="1904-01-01"',
}


def cell_text(value: object) -> str:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | Decimal):
        return exact(float(value))
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return value.isoformat()
    if isinstance(value, datetime.datetime):
        # A spreadsheet holds a time as a fraction of a day, which is a little off the second.
        rounded = pd.Timestamp(value).round("ms")
        return (rounded.round("s") if abs(rounded.microsecond - 500_000) > 498_000 else rounded).isoformat()
    return str(value)


def sheets(raw: bytes, kind: str, label: str, wanted: str | None) -> Iterator[tuple[str, Grid]]:
    """The visible worksheets by name, or the one that was asked for."""
    found, from_1904 = _xlsx(raw, label, wanted) if kind == "xlsx" else _other(raw, kind, label, wanted)
    for title, rows in found.items():
        grid = ListGrid(rows, f'{label}, sheet "{title}"')
        grid.from_1904 = from_1904
        yield title, grid


def _chosen(visible: dict[str, bool], label: str, wanted: str | None) -> list[str]:
    titles = list(visible)
    if not wanted:
        return [title for title in titles if visible[title]]
    if wanted not in titles and not (wanted.isdecimal() and 1 <= int(wanted) <= len(titles)):
        raise InputError(f'{label} has no sheet "{wanted}". {choices_hint(wanted, titles)}')
    return [wanted if wanted in titles else titles[int(wanted) - 1]]


def _too_large(label: str) -> InputError:
    return InputError(
        f"{label} is over the limit of {MOST_CELLS:,} cells, empty ones included. Save it as CSV."
    )


def _lines(rows: Iterable[Sequence[object]], label: str) -> list[Line]:
    """Far to the right, columns that are wholly empty are left out."""
    lines, far, cells, size = [], {}, 0, 0
    for number, values in enumerate(rows, 1):
        if (cells := cells + len(values) + 1) > MOST_CELLS:
            raise _too_large(label)
        texts = list(map(cell_text, values[:_NUMBERED_COLUMNS]))
        if len(values) > _NUMBERED_COLUMNS:
            beyond = enumerate(values[_NUMBERED_COLUMNS:])
            far[number] = {
                column: cell_text(value) for column, value in beyond if value is not None and value != ""
            }
            size += sum(map(len, far[number].values()))
        check_size(
            size := size + sum(map(len, texts)), label
        )  # a text that is stored once may fill every cell
        if any(texts) or far.get(number):
            lines.append((number, texts))
    used = sorted({column for row in far.values() for column in row})
    for number, texts in lines:
        texts += [far[number].get(column, "") for column in used] if number in far else []
    width = min(max((len(texts) for _, texts in lines), default=0), _PADDED_COLUMNS)
    return [(number, texts + [""] * (width - len(texts))) for number, texts in not_empty(lines)]


def _check_extent(raw: bytes, label: str) -> None:
    """The limit on cells, from the name of each row's last one. That is far quicker than reading them."""
    from openpyxl.utils import column_index_from_string

    archive, cells = zipfile.ZipFile(io.BytesIO(raw)), 0
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        with archive.open(name) as sheet:
            rest, previous = b"", 0
            while chunk := sheet.read(1 << 22):
                *rows, rest = (rest[-200:] + chunk).split(b"row>")
                for row in rows:
                    if (last := _LAST_CELL.match(row, max(row.rfind(b' r="'), 0))) and last[1]:
                        cells += column_index_from_string(last[1].decode()) + max(int(last[2]) - previous, 1)
                        previous = int(last[2])
                    else:  # cells need no names
                        cells += row.count(b"<c") + 1
                if cells > MOST_CELLS:
                    raise _too_large(label)


def _xlsx(raw: bytes, label: str, wanted: str | None) -> tuple[dict[str, list[Line]], bool]:
    import openpyxl

    try:
        with warnings_ignored():  # about styles and extensions, which are not read
            _check_extent(raw, label)
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True) if _never_calculated(raw) else None
            )
            titles = _chosen(
                {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, label, wanted
            )
            found = {
                title: _lines(_values(book[title], formulas[title] if formulas else None), label)
                for title in titles
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"{label} is a damaged workbook ({error}). Save it again.") from None
    return found, book.epoch.year == 1904


def _never_calculated(raw: bytes) -> bool:
    """A program that writes formulas stores no value for them, or 0 for each."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        stored = re.findall(rb"(?:</f>|<f [^<>]*/>)(?:<v>([^<]*)</v>)?", archive.read(name))
        if b"" in stored or (len(stored) > 2 and set(stored) == {b"0"}):
            return True
    return False


def _values(sheet: Any, formulas: Any) -> Iterator[Sequence[object]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    by_row = {
        number: [column for column, value in enumerate(values) if value is not None and _is_formula(value)]
        for number, values in enumerate(formulas.iter_rows(values_only=True))
    }
    results = {
        (number, column): row[column]
        for number, row in enumerate(sheet.iter_rows())
        for column in by_row.get(number, ())
    }
    blank = [None] + [0] * all(not cell.value for cell in results.values())
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        values = list(row)
        for column in by_row.get(number, ()):
            # A formula whose result is empty text has the type of text, and has been calculated.
            if results[number, column].data_type == "n" and values[column] in blank:
                values[column] = UNCALCULATED
        yield values


def _is_formula(value: object) -> bool:
    return (
        value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")
    )  # one that fills a range


def _repeated_cells(content: bytes) -> int:
    """An ods file can fill many rows and columns with one cell. Empty ones at the edge are never laid out."""

    def count(tag: bytes) -> int:
        return int(match[1]) if (match := re.search(rb'-repeated="(\d{1,12})"', tag)) else 1

    cells = 0
    for row in content.split(b"<table:table-row")[1:] if b"-repeated" in content else ():
        if b"-repeated" in row:
            opening, *tags = row.split(b"<table:table-cell")
            cells += count(opening) * sum(count(tag) for tag in tags if b"value-type" in tag)
    return cells


def _other(raw: bytes, kind: str, label: str, wanted: str | None) -> tuple[dict[str, list[Line]], bool]:
    part = {"xls": "", "xlsb": "xl/workbook.bin", "ods": "content.xml"}[kind]
    try:
        settings = zipfile.ZipFile(io.BytesIO(raw)).read(part) if part else raw
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{label} is a damaged workbook ({error}). Save it again.") from None
    if kind == "ods" and _repeated_cells(settings) > MOST_CELLS:
        raise _too_large(label)
    command = [sys.executable, "-P", str(_CHILD), str(MOST_CELLS)]
    try:
        done = subprocess.run(command, input=raw, capture_output=True, timeout=_LONGEST_SECONDS)
    except subprocess.TimeoutExpired:
        raise _too_large(label) from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if not cause or b"memory" in done.stderr.lower():
            raise _too_large(label)
        raise InputError(f"{label} cannot be read ({cause[:200]}). Save it as xlsx or CSV.")
    found = pickle.loads(done.stdout)
    if isinstance(found, str):
        raise InputError(
            f"{label} is a damaged or encrypted workbook ({found}). Save it again, without a password."
        )
    titles = _chosen({title: visible for title, visible, _ in found}, label, wanted)
    # An xls file keeps its settings after the record that opens the workbook.
    start = 0 if part else max(settings.find(b"\x09\x08\x10\x00\x00\x06\x05\x00"), 0)
    from_1904 = re.search(_FROM_1904[part], settings[start : None if part else start + 2048]) is not None
    return {title: _lines(rows, label) for title, _, rows in found if title in titles}, from_1904
