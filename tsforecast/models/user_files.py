"""Files of the user's code: those that it reads as it is set up, and those that it holds open."""

import atexit
import hashlib
import io
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakSet

from tsforecast.models.user_sources import is_own

_SYSTEM = ("/proc/", "/sys/", "/dev/")
_watching = threading.local()


@contextmanager
def watched() -> Iterator[set[str]]:
    """The paths that this thread opens for reading meanwhile."""
    _listen()
    _watching.paths = paths = set[str]()
    try:
        yield paths
    finally:
        _watching.paths = None


@cache
def _listen() -> None:
    def note(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and (paths := getattr(_watching, "paths", None)) is not None:
            path, _, flags = details
            if isinstance(path, str | os.PathLike) and not flags & (os.O_WRONLY | os.O_RDWR):
                paths.add(os.fsdecode(path))

    sys.addaudithook(note)


def digest(paths: Iterable[str]) -> str:
    """Of the contents of the user's own data among `paths`."""
    digests = set()
    for path in (Path(name).absolute() for name in paths):
        if is_own(str(path)) and path.suffix not in (".py", ".pyc") and not str(path).startswith(_SYSTEM):
            with suppress(OSError), path.open("rb") if path.is_file() else io.BytesIO() as file:
                digests.add((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return hashlib.sha256(repr(sorted(digests)).encode()).hexdigest() if digests else ""


def flush_held(modules: Iterable[ModuleType]) -> None:
    """Python does not close the files of a module that is out of `sys.modules`, and what they buffer is lost."""
    for module in modules:
        values = list(vars(module).values())
        for value in list(values):
            kind = value if isinstance(value, type) else type(value)
            if kind.__module__ == module.__name__:  # its own class, or an instance of one
                values += getattr(value, "__dict__", {}).values()
        for file in values:
            if isinstance(file, io.IOBase) and file not in (sys.stdin, sys.stdout, sys.stderr):
                _held().add(file)
                with suppress(OSError, ValueError):
                    file.flush()


@cache
def _held() -> WeakSet[io.IOBase]:
    """Closed at exit, since a compressed file is whole only then."""
    files: WeakSet[io.IOBase] = WeakSet()

    @atexit.register
    def close() -> None:
        for file in list(files):
            with suppress(OSError, ValueError):
                file.close()

    return files
