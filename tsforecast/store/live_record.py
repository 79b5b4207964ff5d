"""The live record: one SQLite file of forecasts, written down before their outcomes were known.

A run is one transaction, so it is in the file whole or not at all. Rows are only ever added.
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from tsforecast.errors import InputError, shown_path
from tsforecast.messages import Message, Option
from tsforecast.provenance import versions

RECORD_FORMAT = 1
APPLICATION_ID = int.from_bytes(b"tsfR")
_SQLITE_MARK = b"SQLite format 3\0"
_ID_BYTES = slice(68, 72)
_PATIENCE = 600  # seconds to wait for another run's write

_TABLES = {
    "runs": """(
    id INTEGER PRIMARY KEY,
    issued TEXT NOT NULL,     -- on the local clock, with its offset
    version TEXT NOT NULL,
    folder TEXT NOT NULL,     -- where this file then was
    data TEXT NOT NULL        -- JSON: the spec's data blocks
)""",
    "tracks": """(
    id INTEGER PRIMARY KEY,
    series TEXT NOT NULL,
    model TEXT NOT NULL,
    identity TEXT NOT NULL,   -- JSON: every setting that shapes the forecasts
    UNIQUE (series, identity)
)""",
    "forecasts": """(
    track INTEGER NOT NULL REFERENCES tracks,
    run INTEGER NOT NULL REFERENCES runs,
    origin TEXT NOT NULL,
    horizon INTEGER NOT NULL,
    time TEXT NOT NULL,
    last REAL NOT NULL,       -- the value at the origin
    forecast REAL, lower REAL, upper REAL, level REAL, expected_error REAL, cell INTEGER, probability_up REAL,
    quantiles TEXT,           -- JSON, by share
    chosen TEXT,              -- what auto chose
    trivial TEXT NOT NULL,    -- JSON: the trivial forecasts, by name
    time_guessed INTEGER NOT NULL, season INTEGER NOT NULL, changes INTEGER NOT NULL,
    summed INTEGER NOT NULL,  -- the target is the total over the horizon
    undone INTEGER NOT NULL,  -- the figures are in the units before the spec's steps
    promise TEXT,             -- JSON: how the backtest did
    PRIMARY KEY (track, origin, horizon)
) WITHOUT ROWID""",
}


class Entry(NamedTuple):
    """One forecast. From `origin` on, these are the columns of `forecasts`."""

    series: str
    model: str
    identity: str
    origin: str
    horizon: int
    time: str
    last: float
    forecast: float | None
    lower: float | None
    upper: float | None
    level: float
    expected_error: float | None
    cell: int | None
    probability_up: float | None
    quantiles: str | None
    chosen: str | None
    trivial: str
    time_guessed: bool
    season: int
    changes: bool
    summed: bool
    undone: bool
    promise: str | None


_OF_THE_TRACK = Entry._fields.index("origin")
_COLUMNS = ("track", "run", *Entry._fields[_OF_THE_TRACK:])
_FIGURES = ("last", "forecast", "lower", "upper", "level", "expected_error", "cell", "probability_up")
_COUNTS = ("run", "horizon", "time_guessed", "season", "changes", "summed", "undone")
_TYPES: dict[str, type] = {**dict.fromkeys(_FIGURES, float), **dict.fromkeys(_COUNTS, np.int64)}

Forecasts: TypeAlias = dict[str, np.ndarray]
"""Rows of `forecasts`, by column. A DataFrame would take several times as long as all the tests on it."""


class Added(NamedTuple):
    forecasts: int
    repeated: int
    """Forecasts from an origin that the record had already. It keeps the first."""
    changed: list[str]
    """The series that had a track, and now have another."""


@dataclass(frozen=True)
class RecordedTrack:
    """One model's forecasts of one series."""

    number: int
    series: str
    model: str
    identity: str
    horizons: int
    latest_run: int


@dataclass(frozen=True)
class RecordedRun:
    issued: datetime
    folder: str
    data: str


def is_database(path: Path) -> bool:
    return _header(path).startswith(_SQLITE_MARK)


def _header(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_ID_BYTES.stop)


def _check_kind(path: Path, remedy: Message) -> None:
    """By its first bytes, since SQLite may write to a database just to open it."""
    header = _header(path)
    ours = header.startswith(_SQLITE_MARK) and int.from_bytes(header[_ID_BYTES]) == APPLICATION_ID
    if not ours and (header or (path.exists() and not path.is_file())):
        raise InputError(f"{shown_path(path)} is no record of forecasts, so it was left alone. ", remedy)


@contextmanager
def _connected(path: Path, *, writing: bool) -> Iterator[sqlite3.Connection]:
    another = Message("Pass another ", Option("record"), ".")
    try:
        _check_kind(path, another if writing else Message("Name one that `tsf forecast --record` wrote."))
        if writing:
            path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path.absolute(), timeout=_PATIENCE, isolation_level=None)) as connection:
            if (found := _format_of(connection)) > RECORD_FORMAT:
                raise InputError(
                    f"{shown_path(path)} was written by a later tsforecast, in format {found}. Upgrade."
                )
            yield connection
    except (sqlite3.Error, OSError) as error:
        name, cause = getattr(error, "sqlite_errorname", ""), getattr(error, "strerror", None) or error
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise InputError(f"{shown_path(path)} is damaged ({cause}). Restore it from a copy.") from None
        if not writing:
            raise InputError(f"Cannot read {shown_path(path)}: {cause}.") from None
        no_room = name.startswith(("SQLITE_FULL", "SQLITE_IOERR"))
        raise InputError(
            f"Cannot write to {shown_path(path)}: {cause}. This run is not in it, and the earlier ones are kept. ",
            "Free some space and run it again." if no_room else another,
        ) from None


def _format_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def _transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    with connection:  # commits, or on any error rolls back
        yield


def _create(connection: sqlite3.Connection) -> None:
    with _transaction(connection):
        if _format_of(connection):  # another run was first
            return
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {RECORD_FORMAT}")
        for table, columns in _TABLES.items():
            connection.execute(f"CREATE TABLE {table} {columns}")
            for change in ("UPDATE", "DELETE"):
                connection.execute(
                    f"CREATE TRIGGER no_{change.lower()}_of_{table} BEFORE {change} ON {table} "
                    "BEGIN SELECT RAISE(ABORT, 'a record is never changed'); END"
                )


def check_record(path: Path) -> None:
    """Before the work of a forecast: refuse a file that could not take it."""
    if str(path) == "-":
        raise InputError("A record is a file, so ", Option("record"), " cannot be -.")
    if path.exists():
        with _connected(path, writing=True):
            pass


def add_run(
    path: Path, entries: Sequence[Entry], data: Sequence[object], issued: datetime | None = None
) -> Added:
    """`data` holds the spec's data blocks, from which the actual values can be read later."""
    with _connected(path, writing=True) as connection:
        if not _format_of(connection):
            _create(connection)
        with _transaction(connection):
            stamp = (issued or datetime.now().astimezone()).isoformat(timespec="seconds")
            run = connection.execute(
                "INSERT INTO runs (issued, version, folder, data) VALUES (?, ?, ?, ?)",
                (stamp, versions()["tsforecast"], str(path.absolute().parent), json.dumps(data)),
            ).lastrowid
            numbers, changed = _track_numbers(connection, entries)
            added = connection.executemany(
                f"INSERT INTO forecasts ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))}) "
                "ON CONFLICT DO NOTHING",
                ((numbers[entry.series, entry.identity], run, *entry[_OF_THE_TRACK:]) for entry in entries),
            ).rowcount
            if not added:
                connection.rollback()
    return Added(added, len(entries) - added, changed)


def _track_numbers(
    connection: sqlite3.Connection, entries: Sequence[Entry]
) -> tuple[dict[tuple[str, str], int | None], list[str]]:
    known = connection.execute("SELECT id, series, model, identity FROM tracks").fetchall()
    numbers = {(series, identity): number for number, series, _, identity in known}
    names, old_series, changed = (
        {(series, model) for _, series, model, _ in known},
        {row[1] for row in known},
        [],
    )
    for series, model, identity in dict.fromkeys((one.series, one.model, one.identity) for one in entries):
        if (series, identity) in numbers:
            continue
        name, count = model, 1
        while (series, name) in names:
            count += 1
            name = f"{model} #{count}"
        names.add((series, name))
        numbers[series, identity] = connection.execute(
            "INSERT INTO tracks (series, model, identity) VALUES (?, ?, ?)", (series, name, identity)
        ).lastrowid
        changed += [series] * (series in old_series)
    return numbers, list(dict.fromkeys(changed))


class LiveRecord:
    """A record as it stood when it was opened. Each read is brief, so that a run can record meanwhile."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        rows = (
            connection.execute("SELECT id, issued, folder, data FROM runs") if _format_of(connection) else ()
        )
        self.runs = {run: RecordedRun(datetime.fromisoformat(issued), *rest) for run, issued, *rest in rows}

    def tracks(self) -> list[RecordedTrack]:
        if not self.runs:
            return []
        rows = self._connection.execute(
            "SELECT track, series, model, identity, horizons, latest FROM tracks JOIN "
            "(SELECT track, COUNT(DISTINCT horizon) AS horizons, MAX(run) AS latest "
            "FROM forecasts WHERE run <= ? GROUP BY track) ON id = track ORDER BY track",
            (max(self.runs),),
        )
        return [RecordedTrack(*row) for row in rows]

    def forecasts(self, track: RecordedTrack) -> Forecasts:
        rows = self._connection.execute(
            f"SELECT {', '.join(_COLUMNS)} FROM forecasts WHERE track = ? AND run <= ?",
            (track.number, track.latest_run),
        )
        columns = zip(_COLUMNS, zip(*rows, strict=True), strict=True)
        return {name: np.array(cells, _TYPES.get(name, object)) for name, cells in columns}


@contextmanager
def open_record(path: Path) -> Iterator[LiveRecord]:
    with _connected(path, writing=False) as connection:
        yield LiveRecord(connection)
