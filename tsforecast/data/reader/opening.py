"""From a path to the one table that it holds: the format, the sheet and the separator."""

import re
from pathlib import Path

from tsforecast.data.reader.container import load_bytes, workbook_kind
from tsforecast.data.reader.decoding import decode
from tsforecast.data.reader.frame import LentGrid
from tsforecast.data.reader.grid import Grid, TextGrid, TooLarge
from tsforecast.data.reader.json_tables import is_json, json_grid
from tsforecast.data.reader.lending import borrowed, names_a_frame
from tsforecast.data.reader.monash import is_monash, monash_grid
from tsforecast.data.reader.numbers import readings
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.parquet import ParquetGrid
from tsforecast.data.reader.shapes import plain_table
from tsforecast.data.reader.structure import Kind, Structure, find_structure
from tsforecast.data.reader.vocabulary import TELLING_WORDS
from tsforecast.data.reader.workbook import sheets
from tsforecast.errors import InputError, listed
from tsforecast.messages import data_option

_SEPARATORS = ("\t", ";", ",", "|", None, " ")  # on a tie, the earlier
_FOREIGN = {
    rb"%PDF": "a PDF. Download the data as CSV or xlsx",
    rb"(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "a web page or XML, not a table. Download it as CSV or xlsx",
}


def open_table(path: Path | None, label: str, options: ReadOptions) -> Structure:
    if path and names_a_frame(path):
        grid = LentGrid(borrowed(path), label)
        if structure := _table(grid, options.model_copy(update={"header": grid.header})):
            return structure
        raise InputError(
            f"{label} holds no numbers, only text or dates. Convert them with pandas.to_numeric."
        )
    raw = load_bytes(path, label, options.sheet)
    if not raw or raw.isspace():
        raise InputError(f"{label} is empty. Download or save it again.")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, raw[:200], re.IGNORECASE):
            raise InputError(f"{label} is {what}.")
    if raw.startswith(b"PAR1"):
        structure = _table(ParquetGrid(raw, label), options.model_copy(update={"header": None}))
    elif kind := workbook_kind(raw):
        structure = _from_workbook(raw, kind, label, options)
    else:
        if options.encoding or not raw.isascii() or b"\0" in raw or raw.endswith(b"\x1a"):
            raw = decode(raw, label, options.encoding, TELLING_WORDS)[0].encode()
        elif b"\r" in raw:
            raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        structure = _from_text(raw, label, options)
    if structure is None:
        raise InputError(
            f"{label} has no rows of numbers, only text or dates. If it has, pass ",
            data_option("separator"),
            " or ",
            data_option("encoding"),
            ".",
        )
    return structure


def _table(grid: Grid, options: ReadOptions) -> Structure | None:
    if plain := plain_table(grid, options):
        return find_structure(plain, plain.header_line)
    return find_structure(grid, options.header)


def _from_workbook(raw: bytes, kind: str, label: str, options: ReadOptions) -> Structure | None:
    found = {}
    for title, grid in sheets(raw, kind, label, options.sheet):
        structure = _table(grid, options) or _from_one_column(grid, options)
        if structure and Kind.NUMBER in structure.kinds:
            found[title] = structure
    # A cover sheet may hold a date or a few numbers; a second real table needs the user's word.
    dated = {title: s for title, s in found.items() if Kind.STAMP in s.kinds and len(s.sample) > 1} or found
    longest = max((len(structure.sample) for structure in dated.values()), default=0)
    tables = [title for title, structure in dated.items() if len(structure.sample) >= min(10, longest)]
    if len(tables) > 1:
        raise InputError(
            f"{label} has tables on several sheets. Pass ",
            data_option("sheet"),
            f" with one of: {listed(tables)}.",
        )
    return found[tables[0]] if tables else None


def _from_one_column(grid: Grid, options: ReadOptions) -> Structure | None:
    """A spreadsheet that did not know the separator keeps each line whole in its first column."""
    if any(cell for _, cells in grid.head(20) for cell in cells[1:]):
        return None
    lines, previous = [], 0
    for line, cells in grid.rows():
        lines.append("\n" * (line - previous - 1) + cells[0] + "\n")
        previous = line
    return _best("".join(lines).encode(), grid.label, options)


def _from_text(data: bytes, label: str, options: ReadOptions) -> Structure | None:
    if is_json(data):
        return _table(json_grid(data, label, options.sheet), options)
    if is_monash(data):
        grid = monash_grid(data, label)
        return find_structure(grid, grid.header_line)
    if options.separator:
        return _table(TextGrid(data, options.separator, label), options)
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', data):
        return _table(TextGrid(b"\n" + data[declared.end() :], declared[1].decode(), label), options)
    return _best(data, label, options) or _from_one_column(TextGrid(data, ";", label), options)


def _best(data: bytes, label: str, options: ReadOptions) -> Structure | None:
    found: dict[str | None, Structure] = {}
    problems = []
    for separator in _SEPARATORS:
        if separator is not None and separator.encode() not in data[:200_000]:
            continue
        if separator == " " and any(s and other.fit[2] == 1 for s, other in found.items()):
            continue  # spaces only pad the cells of another separator
        try:
            structure = _table(TextGrid(data, separator, label), options)
        except TooLarge:
            raise
        except InputError as problem:
            problems.append(problem)
            continue
        if structure and structure.grid.note:  # only the right separator shows such a layout
            return structure
        if structure and (separator is None or len(structure.kinds) > 1):
            found[separator] = structure
            if (
                structure.fit[0] > 0.8
                and structure.fit[1]
                and structure.fit[3]
                and Kind.NUMBER in structure.kinds
            ):
                return structure  # dated rows under familiar headings: no other separator can do better
    if problems and not found:
        raise problems[0]
    if None in found and "," in found and _commas_are_in_numbers(found[","], found[None], options):
        del found[","]
    return max(found.values(), key=_merit, default=None)


def _merit(structure: Structure) -> float:
    regular, dated, typed, known = structure.fit
    typed += Kind.NUMBER in structure.kinds
    return regular + typed + 0.3 * dated + 0.3 * bool(known) - (0.2 if structure.grid.separator == " " else 0)


def _commas_are_in_numbers(split: Structure, whole: Structure, options: ReadOptions) -> bool:
    """In a file of lines like 1,5: one number, or two columns?"""
    lines = whole.cells(0)
    if len(lines) < len(split.sample) or not all(map(readings, lines)):
        return False
    if split.headings and all(split.names):
        return False
    if options.decimal == "," or whole.headings or not all("," in line for line in lines):
        return True
    firsts = [int(cell) if cell.strip().isdigit() else -1 for cell in split.cells(0)]
    if len(firsts) > 2 and (firsts == list(range(firsts[0], firsts[0] + len(firsts))) or min(firsts) > 10**7):
        return False
    if options.decimal or all("." in line for line in lines):
        return True
    raise InputError(
        f'{whole.grid.place(whole.first_line)}: "{lines[0]}" could be one number or two columns. Pass ',
        data_option("decimal", ","),
        " or ",
        data_option("separator", ","),
    )
