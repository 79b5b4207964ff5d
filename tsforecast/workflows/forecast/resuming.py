"""Where a long forecast keeps its finished fits, since it has no result folder."""

import hashlib
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from tsforecast.experiment.plan import Plan
from tsforecast.store.checkpoint import Checkpoint

_LONG_SECONDS = 2.0
_KEPT_SECONDS = 7 * 24 * 3600


@contextmanager
def checkpoint_for(plan: Plan, note: Callable[[str], None]) -> Iterator[Checkpoint]:
    """On disk until the work is done. In memory for quick work, or if the disk or another process refuses."""
    jobs, folder = plan.jobs(), None
    with ExitStack() as stack:
        if sum(job.seconds for _, job in jobs.values()) > _LONG_SECONDS:
            with suppress(OSError, RuntimeError, NotImplementedError, sqlite3.Error):
                # A job's key covers its data and settings, so changed input starts afresh.
                own = _cache_folder() / hashlib.sha256("".join(jobs).encode()).hexdigest()[:32]
                own.mkdir(parents=True, exist_ok=True, mode=0o700)
                stack.enter_context(FileLock(own / "lock", timeout=0))
                checkpoint, folder = Checkpoint(own / "jobs.sqlite", note), own
        try:
            yield stack.enter_context(closing(checkpoint if folder else Checkpoint(None)))
        except KeyboardInterrupt:
            if folder:
                note("Interrupted. Finished jobs are kept, and the same command resumes.")
            raise
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
        _forget_abandoned(folder.parent)


def _cache_folder() -> Path:
    given = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(given or Path.home() / ".cache") / "tsforecast" / "forecasts"


def _forget_abandoned(root: Path) -> None:
    with suppress(OSError):
        for folder in root.iterdir():
            if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
