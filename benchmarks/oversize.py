"""Small files that lie past each of the reader's limits, and the refusal of one under a cap on memory."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 1_000_000_000
_MB = 10**6
_ODS = (
    '<office:document-content xmlns:office="o" xmlns:table="t"><office:body><office:spreadsheet>'
    '<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="90"/>'
    "</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"
)


class Oversize(NamedTuple):
    content: Callable[[], bytes]
    limit: str
    """As the refusal names it."""
    flags: tuple[str, ...] = ()


class Refusal(NamedTuple):
    code: int
    message: str
    seconds: float
    """Of processor time, start-up included."""
    megabytes: float


def zipped(parts: Mapping[str, str | bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(rows: Iterable[str], shared_text: str = "") -> bytes:
    """`rows` are the XML of their cells, with # for the row's number."""
    import openpyxl

    book = openpyxl.Workbook()
    book.save(file := io.BytesIO())
    parts: dict[str, str | bytes] = {
        n: zipfile.ZipFile(file).read(n) for n in zipfile.ZipFile(file).namelist()
    }
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    body = "".join(f'<row r="{n}">{cells.replace("#", str(n))}</row>' for n, cells in enumerate(rows, 1))
    texts = (
        '<Override PartName="/xl/sharedStrings.xml" '
        'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/></Types>'
    )
    parts["[Content_Types].xml"] = (
        zipfile.ZipFile(file).read("[Content_Types].xml").decode().replace("</Types>", texts)
    )
    parts["xl/sharedStrings.xml"] = f"<sst {space}><si><t>{shared_text}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet {space}><sheetData>{body}</sheetData></worksheet>"
    return zipped(parts)


def _parquet_of_one_text(*, coded: bool) -> bytes:
    import numpy as np
    import pyarrow
    from pyarrow import parquet

    length, rows = (_MB, 100_000) if coded else (20_000, 30_000)
    remarks = pyarrow.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["x" * length])
    table = pyarrow.table(
        {"close": np.ones(rows), "remark": remarks if coded else remarks.dictionary_decode()}
    )
    how = (
        {"dictionary_pagesize_limit": 10 * _MB}
        if coded
        else {"use_dictionary": False, "column_encoding": {"remark": "DELTA_BYTE_ARRAY"}}
    )
    parquet.write_table(table, file := io.BytesIO(), store_schema=False, write_statistics=False, **how)
    return file.getvalue()


def _across(headings: Iterable[object]) -> bytes:
    return (
        ",".join(map(str, ["name", *headings])) + "\n" + "".join(f"a{n}{',1' * 200}\n" for n in range(55_000))
    ).encode()


def _far_orders() -> bytes:
    return ("series,date,x\n" + "".join(f"s{n},{1500 + n * 5}-01-01,1\n" for n in range(100))).encode()


_ROWS = b"2024-01-01,1.5\n" * (_MB // 15 + 1)
OVERSIZE = {
    "gzip": Oversize(lambda: gzip.compress(_ROWS) * 600, "500 MB"),
    "bzip2": Oversize(lambda: bz2.compress(b"1" * 10 * _MB) * 60, "500 MB"),
    "xz": Oversize(lambda: lzma.compress(_ROWS * 10, preset=0) * 60, "500 MB"),
    "layers of packing": Oversize(lambda: gzip.compress(gzip.compress(gzip.compress(_ROWS))), "2 layers"),
    "columns": Oversize(lambda: b"1," * 100_000 + b"1\n", "20,000 columns"),
    "one long line": Oversize(lambda: gzip.compress(b'"1",' * 250_000) * 100, "5,000,000 characters"),
    "deep JSON": Oversize(lambda: b"[" * 200_000 + b"]" * 200_000, "20 levels"),
    "rather deep JSON": Oversize(lambda: b'{"a":' * 30 + b"1" + b"}" * 30, "20 levels"),
    "long JSON": Oversize(lambda: b"[" + b"1," * 51 * _MB + b"1]", "100 MB"),
    "a flat JSON list": Oversize(lambda: b"[" + b"1," * 49 * _MB + b"1]", "10,000,000 values"),
    "JSON Lines": Oversize(lambda: b'{"a":1}\n' * 12 * _MB, "10,000,000 values"),
    "sparse JSON": Oversize(
        lambda: json.dumps([{f"k{n}": 1} for n in range(100_000)]).encode(), "10,000,000 values"
    ),
    "Monash": Oversize(lambda: b"@attribute name string\n@data\nT1:" + b"1," * 11 * _MB, "10,000,000 values"),
    "periods across": Oversize(lambda: _across(range(1900, 2100)), "10,000,000 values"),
    "steps across": Oversize(lambda: _across(f"d_{n}" for n in range(200)), "10,000,000 values"),
    "totals": Oversize(_far_orders, "10,000,000 values", ("--total", "day")),
    "ods": Oversize(
        lambda: zipped(
            {
                "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
                "META-INF/manifest.xml": "<a/>",
                "content.xml": _ODS,
            }
        ),
        "30,000,000 cells",
    ),
    "formulas in the last column": Oversize(
        lambda: xlsx(['<c r="A#"><v>1</v></c><c r="XFD#"><f>A1</f></c>'] * 2500), "30,000,000 cells"
    ),
    "one text in every cell": Oversize(
        lambda: xlsx(['<c r="A#" t="s"><v>0</v></c>'] * 20_000, "x" * _MB), "500 MB"
    ),
    "Parquet with a dictionary": Oversize(lambda: _parquet_of_one_text(coded=True), "500 MB"),
    "Parquet with shared prefixes": Oversize(lambda: _parquet_of_one_text(coded=False), "500 MB"),
}

# A child's peak memory starts at its parent's, so a small launcher stands between us and the command.
_LAUNCHER = f"""
import resource, subprocess, sys
resource.setrlimit(resource.RLIMIT_DATA, ({MOST_BYTES},) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(code, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def refusal(kind: str, folder: Path) -> Refusal:
    (path := folder / "big").write_bytes(OVERSIZE[kind].content())
    command = [sys.executable, "-m", "tsforecast", "data", str(path), *OVERSIZE[kind].flags]
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *command], capture_output=True, text=True, check=True
    )
    path.unlink()
    code, seconds, peak = done.stdout.split()
    return Refusal(
        int(code), done.stderr, float(seconds), float(peak) / (1e6 if sys.platform == "darwin" else 1e3)
    )
