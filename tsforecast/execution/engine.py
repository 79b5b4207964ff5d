"""The engines on one machine. Every job gets one thread, so that no result depends on the engine."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from tsforecast.errors import InputError
from tsforecast.messages import Option

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Engine(Protocol):
    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    def map(
        self, work: Callable[[Shared, Item], Answer], tasks: Iterable[tuple[Shared, Item]]
    ) -> Iterator[tuple[int, Answer]]:
        """Each task's number and answer, as they finish. A task's first part is often that of others too."""


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit the numerical libraries that are loaded, and through the environment those that will be."""
    before = {name: os.environ.get(name) for name in THREAD_VARIABLES}
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


class InProcess:
    count = 1

    def map(
        self, work: Callable[[Shared, Item], Answer], tasks: Iterable[tuple[Shared, Item]]
    ) -> Iterator[tuple[int, Answer]]:
        return ((number, work(shared, item)) for number, (shared, item) in enumerate(tasks))


@dataclass(frozen=True)
class LocalWorkers:
    count: int

    def map(
        self, work: Callable[[Shared, Item], Answer], tasks: Iterable[tuple[Shared, Item]]
    ) -> Iterator[tuple[int, Answer]]:
        from joblib import Parallel, delayed

        parallel = Parallel(
            self.count, return_as="generator_unordered", initializer=_serve_parent, initargs=(os.getpid(),)
        )
        try:
            yield from parallel(delayed(numbered)(number, work, *task) for number, task in enumerate(tasks))
        except BrokenExecutor:
            raise InputError(
                "A worker process died, perhaps for lack of memory. Run it again with fewer ",
                Option("jobs"),
                '; finished jobs are kept. In a script, put the call under `if __name__ == "__main__":`.',
            ) from None


def numbered(number: int, work: Callable[[Any, Any], Answer], shared: Any, item: Any) -> tuple[int, Answer]:
    return number, work(shared, item)


def _serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def exit_when_orphaned() -> None:
        _wait_for_end(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_orphaned, daemon=True).start()


def _wait_for_end(process: int) -> None:
    """`process` need not be the direct parent: a launcher or a fork server may stand between."""
    if sys.platform == "win32":  # where a parent's id never changes, and `os.kill` kills
        import _winapi

        with suppress(OSError):
            _winapi.WaitForSingleObject(
                _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process), _winapi.INFINITE
            )
        return
    direct_parent = os.getppid()  # it changes at once, while a killed process may linger until it is reaped
    with suppress(OSError):
        while os.getppid() == direct_parent:
            os.kill(process, 0)
            time.sleep(0.3)


def local_engine(jobs: int | None, seconds: float, tasks: int) -> Engine:
    """Workers, unless the `seconds` of work expected would not repay starting them."""
    if jobs == 1 or tasks < 2 or seconds < (0.25 if jobs else 4.0):
        return InProcess()
    from joblib import cpu_count

    count = min(jobs or cpu_count(), tasks)
    return LocalWorkers(count) if count > 1 else InProcess()
