"""Ownership of a result folder, and the switch from its earlier result to a new one.

A result is built in `.tsf/new`. Renaming that to `.tsf/ready` is the one step that completes it; moving its files
into place can be repeated, so whoever opens the folder next finishes what a killed run began. If a file will not be
replaced, the earlier result is put back from `.tsf/earlier`.
"""

import errno
import json
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from tsforecast.errors import InputError, listed, shown_path
from tsforecast.messages import Message, Option

RECORD = "run.json"
TOOL = "tsforecast"
_PRIVATE = ".tsf"
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore", "lost+found"}
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SWITCH_SECONDS = 10
_OUT = Option("out")
_ELSEWHERE = Message("Pass another ", _OUT, ".")


class _Stuck(Exception):
    """A file of the result cannot be replaced or removed."""

    def advice(self, then: str) -> InputError:
        path, error = self.args
        return InputError(
            f"{shown_path(path)} cannot be replaced: {error.strerror or error}. Close any program that has it open, "
            f"or check its permissions. Then {then}."
        )


@dataclass(frozen=True)
class Workspace:
    folder: Path

    @property
    def staging(self) -> Path:
        return self.folder / _PRIVATE / "new"

    @property
    def checkpoint(self) -> Path:
        return self.folder / _PRIVATE / "jobs.sqlite"

    def publish(self) -> None:
        if others := _in_the_way(self.folder, owned_files(self.staging) or []):
            raise InputError(
                f"{shown_path(self.folder)} holds {listed(others, 5)}, which no earlier run wrote and this one would "
                "replace. Move it away and run again; finished jobs are kept. Or pass another ",
                _OUT,
                ".",
            )
        for path in self.staging.rglob("*"):
            if path.is_file():
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
        ready, earlier = self.staging.with_name("ready"), self.staging.with_name("earlier")
        new = [name for name in owned_files(self.staging) or [] if (self.staging / name).exists()]
        try:
            _keep_earlier(self.folder, earlier)
            self.staging.rename(ready)
            _finish_switch(self.folder)
        except _Stuck as stuck:
            with suppress(OSError):  # the switch then stays for the next reader or run to finish
                if ready.exists():
                    _undo_switch(self.folder, new, ready, earlier)
                    ready.rename(self.staging)
            raise stuck.advice("run it again; finished jobs are kept") from None
        finally:
            shutil.rmtree(earlier, ignore_errors=True)

    def forget_jobs(self) -> None:
        for path in self.checkpoint.parent.glob(f"{self.checkpoint.name}*"):
            path.unlink()


@contextmanager
def claim(folder: Path) -> Iterator[Workspace]:
    """Hold `folder` for one run. Only a new or empty folder, or an earlier result, is ever written to."""
    workspace = Workspace(folder)
    try:
        _check_ownership(folder)
        (folder / _PRIVATE).mkdir(parents=True, exist_ok=True)
        with _locked(folder, seconds=0):
            _finish_switch(folder)
            shutil.rmtree(workspace.staging, ignore_errors=True)
            workspace.staging.mkdir()
            try:
                yield workspace
            finally:
                shutil.rmtree(workspace.staging, ignore_errors=True)
    except _Stuck as stuck:
        raise stuck.advice("run it again") from None
    except Timeout as held:
        marker = Path(held.lock_file)
        stale = f" If none is, delete {shown_path(marker)}." if marker.name == "taken" else ""
        raise InputError(
            f"Another run is writing to {shown_path(folder)}. Wait for it, or pass another ",
            _OUT,
            f".{stale}",
        ) from None
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        full = isinstance(error, sqlite3.Error) or error.errno in _FULL
        if not full and not _is_within(getattr(error, "filename", None), folder):
            raise
        remedy = "Free some space and run it again; finished jobs are kept." if full else _ELSEWHERE
        raise InputError(f"Cannot write to {shown_path(folder)}: {cause}. ", remedy) from None


@contextmanager
def _locked(folder: Path, seconds: float) -> Iterator[None]:
    """On a disk that has no locks, as some shared ones have not, a file marks the folder as taken."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / _PRIVATE / "lock", timeout=seconds))
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            stack.enter_context(SoftFileLock(folder / _PRIVATE / "taken", timeout=seconds))
        yield


def _is_within(name: object, folder: Path) -> bool:
    """True of the folder's parents too, which may have had to be made."""
    if not isinstance(name, str | os.PathLike):
        return False
    path, folder = Path(name).absolute(), folder.absolute()
    return path.is_relative_to(folder) or folder.is_relative_to(path)


def settle(folder: Path) -> None:
    """Before reading: finish a switch that was cut short, or wait for one under way."""
    try:
        if (folder / _PRIVATE / "ready").exists():
            with suppress(Timeout), _locked(folder, _SWITCH_SECONDS):
                _finish_switch(folder)
    except _Stuck as stuck:
        raise stuck.advice("open the result again") from None
    except OSError as error:
        raise InputError(
            f"{shown_path(folder)} cannot be opened: {error.strerror}. Check its permissions, or open a copy."
        ) from None


def owned_files(folder: Path) -> list[str] | None:
    """The files of the result in `folder`, or None if it holds none."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        if record["tool"] != TOOL:
            return None
        names = [Path(name) for name in record["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    inside = folder.resolve()
    return [name.as_posix() for name in names if (inside / name).resolve().is_relative_to(inside)]


def _check_ownership(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{shown_path(folder)} is a file, not a folder. ", _ELSEWHERE)
    if not folder.exists() or owned_files(folder) is not None or (folder / _PRIVATE / "ready").exists():
        return
    if any(path.name not in (_PRIVATE, *_DESKTOP_LITTER) for path in folder.iterdir()):
        raise InputError(
            f"{shown_path(folder)} holds files that are no result of tsf, so it was left alone. "
            "Pass a new or empty folder as ",
            _OUT,
            ".",
        )


def _in_the_way(folder: Path, names: list[str]) -> list[str]:
    """What is not ours, and stands where one of these files or its folder must go."""
    owned, found = {RECORD, *(owned_files(folder) or [])}, []
    for name in names:
        path = folder / name
        if path.parent != folder and os.path.lexists(path.parent) and not path.parent.is_dir():
            found.append(path.parent.name)
        elif os.path.lexists(path) and (name not in owned or path.is_dir()):
            found.append(name)
    return list(dict.fromkeys(found))


def _finish_switch(folder: Path) -> None:
    ready = folder / _PRIVATE / "ready"
    if (files := owned_files(ready)) is not None:
        # Only if a run was killed here, and a file was put there since.
        for name in _in_the_way(folder, [name for name in files if (ready / name).exists()]):
            (folder / name).rename(folder / f"{name}.{time.time_ns()}.kept")
        for name in set(owned_files(folder) or []) - set(files):
            with _changing(folder / name):
                (folder / name).unlink(missing_ok=True)
        for name in (*files, RECORD):  # the record last: until then the old one says what is stale
            if (ready / name).exists():
                with _changing(folder / name):
                    (folder / name).parent.mkdir(exist_ok=True)
                    (ready / name).replace(folder / name)
    shutil.rmtree(ready, ignore_errors=True)


@contextmanager
def _changing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _FULL:
            raise
        raise _Stuck(path, error) from None


def _keep_earlier(folder: Path, earlier: Path) -> None:
    """As second names for the same files, which cost no room; as copies on a disk that has none."""
    shutil.rmtree(earlier, ignore_errors=True)
    for name in owned_files(folder) or []:
        if (folder / name).is_file():
            (earlier / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(folder / name, earlier / name)
            except OSError:
                with _changing(folder / name):
                    shutil.copyfile(folder / name, earlier / name)


def _undo_switch(folder: Path, new: list[str], ready: Path, earlier: Path) -> None:
    """New files go back first, so that the switch can still be finished if this is cut short."""
    for name in new:
        if not (ready / name).exists():
            (folder / name).replace(ready / name)
    for name in owned_files(folder) or []:
        if not (folder / name).exists() and (earlier / name).exists():
            (earlier / name).replace(folder / name)
