"""The table in a JSON or JSON Lines file: records, rows, columns, or a map from dates."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tsforecast.data.reader.grid import Grid, Line, check_values
from tsforecast.data.reader.numbers import exact
from tsforecast.data.reader.times import is_stamp
from tsforecast.errors import InputError, choices_hint, listed
from tsforecast.messages import Message, data_option

MAX_BYTES = 100_000_000
MAX_DEPTH = 20
_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[{\]"]|[-\d][-+.\deE]*\s*[,\]]|null))')
_HEADER_KEYS = ("columns", "column_names", "fields", "headers")
_SHORTEST_RIVAL = 10
_ONE_KIND_OF_BRACKET = bytes.maketrans(b"{}", b"[]")
_NO_MARKS = bytes(set(range(256)) - set(b'[]{},"'))


class _Table(NamedTuple):
    names: list[str]
    rows: list[Any]
    """Each a list of cells, or its one cell."""


class _JsonGrid(Grid):
    unit = "record"
    separator = ","  # as there, a dot is a decimal point

    def __init__(self, table: _Table, label: str) -> None:
        self._table, self.label = table, label

    def rows(self) -> Iterator[Line]:
        if self._table.names:
            yield 0, self._table.names
        for number, row in enumerate(self._table.rows, 1):
            yield number, list(map(_text, row)) if isinstance(row, list) else [_text(row)]


def is_json(data: bytes) -> bool:
    return _OPENING.match(data[:1000]) is not None


def json_grid(data: bytes, label: str, wanted: str | None) -> Grid:
    """`wanted` is the dotted path of the table, where there are several."""
    if len(data) > MAX_BYTES:
        raise InputError(f"{label} is over the limit of {MAX_BYTES // 10**6} MB for JSON. Save it as CSV.")
    _check_outline(data, label)
    tables = {path or "top": table for path, table in _tables(_parsed(data, label), "", label) if table.rows}
    if wanted is None:
        least = min(_SHORTEST_RIVAL, max((len(table.rows) for table in tables.values()), default=0))
        chosen = [path for path, table in tables.items() if len(table.rows) >= least]
    else:
        chosen = [path for path in tables if wanted in (path, path.rpartition(".")[2])]
    if not tables:
        raise InputError(
            f"{label} holds no table; it begins {data[:200].decode(errors='replace')!r}. Download it again."
        )
    if len(chosen) != 1:
        choice = Message("Pass ", data_option("sheet"), f" with one of: {listed(chosen)}.")
        raise InputError(
            f"{label} holds {len(tables)} tables. ", choices_hint(wanted, tables) if wanted else choice
        )
    return _JsonGrid(tables[chosen[0]], label)


def _check_outline(data: bytes, label: str) -> None:
    """The limits on values and nesting, from the marks outside strings: parsing takes many times the memory."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in data else data
    marks = np.frombuffer(unescaped.translate(_ONE_KIND_OF_BRACKET, _NO_MARKS), np.uint8)
    quotes = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    commas = marks == ord(",")
    # A comma follows every value but the last of its list, and lists cost as much as values.
    check_values(int(max(np.count_nonzero(commas), np.count_nonzero(marks == ord("[")))), label)
    steps = np.where(marks[~commas] == ord("["), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"{label} is nested over {MAX_DEPTH} levels deep. Save the table alone.")


def _parsed(data: bytes, label: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        for key, value in pairs if len(found) < len(pairs) else ():
            if found[key] != value:
                raise InputError(f'{label} has two values for the key "{key[:60]}". Keep one.')
        return found

    text, decoder, documents, place = data.decode(), json.JSONDecoder(object_pairs_hook=unique), [], 0
    content = re.compile(r"\S")
    try:
        while start := content.search(text, place):
            document, place = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{label}, line {error.lineno}: this is no valid JSON ({error.msg}). Download it again."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{label} holds a number with thousands of digits. Correct it.") from None
    return documents[0] if len(documents) == 1 else documents


def _is_scalars(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not any(isinstance(item, dict | list) for item in node)


def _is_list_of(node: Any, kind: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, kind) for item in node)


def _is_by_time(node: Any) -> bool:
    return (
        isinstance(node, dict)
        and len(node) > 1
        and all(key.removeprefix("-").isdigit() or is_stamp(key) for key in node)
    )


def _tables(node: Any, path: str, label: str) -> Iterator[tuple[str, _Table]]:
    if table := _as_table(node, label):
        yield path, table
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            # Below the top, a bare list of values is a column or a list of names, never the table.
            if not _is_scalars(child) or not isinstance(child[0], str):
                yield from _tables(child, f"{path}.{key}".lstrip("."), label)


def _as_table(node: Any, label: str) -> _Table | None:
    if _is_scalars(node):
        return _Table(["value"], node)
    if _is_list_of(node, list) and all(map(_is_scalars, node)):
        return _Table([], node)
    if _is_by_time(node):
        return _from_records([{_key_name(node): key, **_fields(value)} for key, value in node.items()], label)
    if _is_list_of(node, dict):
        records = [record for item in node for record in _with_inner_records(item, label)]
        return _from_records(records, label) if len(records) > 1 else None
    if not isinstance(node, dict) or not node:
        return None
    if all(map(_is_by_time, node.values())):  # pandas' default: a map for each column
        keys = dict.fromkeys(key for column in node.values() for key in column)
        check_values(len(keys) * len(node), label)
        rows = (
            {
                _key_name(keys): key,
                **{n: f for name, column in node.items() for n, f in _fields(column.get(key), name).items()},
            }
            for key in keys
        )
        return _from_records(list(rows), label)
    return _with_header(node) or _from_columns(node)


def _key_name(keys: dict[str, Any]) -> str:
    return "index" if "0" in keys and "1" in keys else "date"  # 0 alone is the first day of 1970


def _fields(node: Any, name: str = "") -> dict[str, Any]:
    """The scalars in a record, with dotted names for the nested ones."""
    if not isinstance(node, dict):
        return {} if isinstance(node, list) else {name or "value": node}
    return {
        k: v
        for key, child in node.items()
        for k, v in _fields(child, f"{name}.{key}" if name else key).items()
    }


def _with_inner_records(record: dict[str, Any], label: str) -> list[dict[str, Any]]:
    """A record that holds a list of records, as a series holds its values, lends each its own fields."""
    inner = [child for child in record.values() if _is_list_of(child, dict) and len(child) > 2]
    own = _fields(record)
    check_values(len(own) * len(inner[0]) if len(inner) == 1 else 0, label)
    return [own | _fields(item) for item in inner[0]] if len(inner) == 1 else [own]


def _from_records(records: list[dict[str, Any]], label: str) -> _Table:
    names = list(dict.fromkeys(name for record in records for name in record))
    check_values(len(names) * len(records), label)
    return _Table(names, [[record.get(name) for name in names] for record in records])


def _with_header(node: dict[str, Any]) -> _Table | None:
    """Rows under `data`, their names beside them, and perhaps pandas' `index`."""
    rows, names = node.get("data"), next((node[key] for key in _HEADER_KEYS if key in node), None)
    if node.keys() == {"name", "index", "data"} and _is_scalars(rows):  # a Series, not a DataFrame
        rows, names = [[value] for value in node["data"]], [node["name"] or "value"]
    if not isinstance(rows, list) or not _is_list_of(rows, list) or not isinstance(names, list):
        return None
    names = [str(name.get("name") if isinstance(name, dict) else name) for name in names]
    if isinstance(index := node.get("index"), list) and len(index) == len(rows) and index[:2] != [0, 1]:
        return _Table(["date", *names], [[time, *row] for time, row in zip(index, rows, strict=True)])
    return _Table(names, rows)


def _from_columns(node: dict[str, Any]) -> _Table | None:
    """Lists of one length, of which some may lie deeper, as in Yahoo's charts."""
    length = max((len(child) for child in node.values() if _is_scalars(child)), default=0)

    def columns(part: Any) -> Iterator[tuple[str, list[Any]]]:
        part = part[0] if isinstance(part, list) and len(part) == 1 else part
        for name, child in part.items() if isinstance(part, dict) else ():
            yield from [(name, child)] if _is_scalars(child) and len(child) == length else columns(child)

    found = list(columns(node)) if length > 1 else []
    if len(found) < 2:
        return None
    return _Table(
        [name for name, _ in found], [list(row) for row in zip(*(column for _, column in found), strict=True)]
    )


def _text(value: Any) -> str:
    text = "" if value is None else exact(value) if isinstance(value, float) else str(value)
    return (
        text if text.isascii() else text.encode(errors="replace").decode()
    )  # JSON can spell half a character
