"""Finished jobs, each stored atomically under a key that covers all that its result depends on."""

import json
import os
import sqlite3
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from tsforecast.backtest.jobs import Outcome
from tsforecast.errors import shown_path

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class _Damaged(sqlite3.DatabaseError):
    sqlite_errorcode = sqlite3.SQLITE_CORRUPT


class Checkpoint:
    def __init__(self, path: Path | None, note: Callable[[str], None] = lambda text: None) -> None:
        """Without a path, the jobs are kept in memory."""
        try:
            self._database = _opened(path)
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:  # SQLite's message may quote the damage
            if path is None or getattr(error, "sqlite_errorcode", _DAMAGE[0]) & 0xFF not in _DAMAGE:
                raise
            for part in path.parent.glob(f"{path.name}*"):
                part.replace(part.with_name(f"damaged-{part.name}"))
            note(
                f"The stored jobs in {shown_path(path.parent)} are damaged. They were set aside, and are done again."
            )
            self._database = _opened(path)
        self._note = note
        self._failed: dict[str, Outcome] = {}
        """Kept for this run alone, so that the next one tries them again."""

    def keys(self) -> set[str]:
        """Of the jobs whose bytes are still those that were stored. SQLite itself does not check that."""
        query = self._database.execute("SELECT key, names, head, numbers, checksum FROM outcomes")
        sound = {key: checksum == _checksum(key, *parts) for key, *parts, checksum in query}
        if damaged := len(sound) - sum(sound.values()):
            self._note(f"{damaged:,} stored job(s) are damaged, and are done again.")
        return {key for key, whole in sound.items() if whole}

    def put_all(self, outcomes: Mapping[str, Outcome]) -> None:
        with self._database:
            self._database.execute("BEGIN")
            for key, outcome in outcomes.items():
                if outcome.failures:
                    self._failed[key] = outcome
                else:
                    self._put(key, outcome)

    def _put(self, key: str, outcome: Outcome) -> None:
        # JSON and raw numbers, not pickle: a result folder may come from someone else.
        head = [outcome.size, outcome.diagnostics]
        numbers = b"".join(values.tobytes() for values in outcome.columns.values())
        text = json.dumps(head, default=lambda scalar: scalar.item())
        parts = " ".join(outcome.columns).encode(), text.encode(), numbers
        record = key, *parts, _checksum(key, *parts)
        self._database.execute(
            "INSERT OR REPLACE INTO outcomes (key, names, head, numbers, checksum) VALUES (?, ?, ?, ?, ?)",
            record,
        )

    def get(self, key: str) -> Outcome:
        if key in self._failed:
            return self._failed[key]
        query = self._database.execute("SELECT names, head, numbers FROM outcomes WHERE key = ?", (key,))
        names, head, numbers = query.fetchone()
        (size, diagnostics), names = json.loads(head), names.decode().split()
        columns = dict(zip(names, np.frombuffer(numbers).reshape(len(names), size, -1), strict=True))
        return Outcome(size, columns, diagnostics, [])

    def close(self) -> None:
        self._database.close()


def _checksum(key: str, *parts: object) -> int:
    return zlib.crc32(b"".join([key.encode(), *(part for part in parts if isinstance(part, bytes))]))


def _opened(path: Path | None) -> sqlite3.Connection:
    if path and os.name == "posix":
        # The run holds the folder already, and some shared disks have no locks for SQLite to take.
        database = sqlite3.connect(
            f"{path.absolute().as_uri()}?vfs=unix-none", isolation_level=None, uri=True
        )
    else:
        database = sqlite3.connect(path or ":memory:", isolation_level=None)
    database.text_factory = lambda text: text.decode(errors="replace")
    try:
        # An exclusive log needs no shared memory, which network disks lack.
        database.executescript("""
            PRAGMA locking_mode = EXCLUSIVE;
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = NORMAL;
            CREATE TABLE IF NOT EXISTS outcomes (key TEXT PRIMARY KEY, names, head, numbers, checksum);
        """)
        if database.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            raise _Damaged
    except (sqlite3.Error, UnicodeDecodeError):
        database.close()
        raise
    return database
