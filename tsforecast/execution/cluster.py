"""The engine past one machine. Workers get their data through the scheduler, and need no shared disk."""

import itertools
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

from threadpoolctl import threadpool_limits

from tsforecast.errors import InputError
from tsforecast.execution.engine import THREAD_VARIABLES, Answer, Item, Shared, numbered
from tsforecast.messages import Option
from tsforecast.provenance import code_fingerprint
from tsforecast.quiet import warnings_ignored

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 600
_QUEUED_PER_THREAD = 8
_GONE = "The Dask scheduler went away. Run it again; finished jobs are kept."


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._sent: dict[int, tuple[Any, Any]] = {}

    @cached_property
    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def map(
        self, work: Callable[[Shared, Item], Answer], tasks: Iterable[tuple[Shared, Item]]
    ) -> Iterator[tuple[int, Answer]]:
        from distributed import KilledWorker, as_completed
        from distributed.comm import CommClosedError

        futures = (
            self._client.submit(
                _on_worker, code_fingerprint(), n, self._send(shared), _Parcel((work, item)), pure=False
            )
            for n, (shared, item) in enumerate(tasks)
        )
        running = as_completed(
            itertools.islice(futures, _QUEUED_PER_THREAD * self.count), loop=self._client.loop
        )
        for future in running:
            if future.cancelled():
                raise InputError(_GONE)
            try:
                answer = future.result().open()
            except KilledWorker:
                raise InputError(
                    "One job killed several Dask workers, perhaps for lack of memory. Give them more and run it "
                    "again; finished jobs are kept."
                ) from None
            except CommClosedError:
                raise InputError(_GONE) from None
            running.update(itertools.islice(futures, 1))
            yield answer

    def _send(self, shared: Any) -> Any:
        # As a task and not by `scatter`, so that the scheduler can replace a copy lost with its worker.
        if id(shared) not in self._sent:
            self._sent[id(shared)] = (
                shared,
                self._client.submit(_opened, code_fingerprint(), _Parcel(shared), pure=False),
            )
        return self._sent[id(shared)][1]


class _Parcel:
    """Plain bytes to Dask, which would else search a dataclass for futures, and rebuild it on the scheduler."""

    def __init__(self, content: Any) -> None:
        self._content = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)

    def open(self) -> Any:
        return pickle.loads(self._content)


@cache
def _limit_threads() -> None:
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    threadpool_limits(1)


def _opened(code: str, parcel: _Parcel) -> Any:
    if code != code_fingerprint():
        raise InputError(
            "A Dask worker has other versions of tsforecast or its numerical libraries than this machine, so "
            "its results could differ. Install the same versions everywhere."
        )
    return parcel.open()


def _on_worker(code: str, number: int, shared: Any, task: _Parcel) -> _Parcel:
    work, item = _opened(code, task)
    _limit_threads()
    return _Parcel(numbered(number, work, shared, item))


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            Option("scheduler"), " needs Dask. Install tsforecast with its `dask` extra."
        ) from None
    other_version = f"Install the same Dask everywhere; this machine has {distributed.__version__}."
    try:
        with warnings_ignored():  # of versions, which are checked below
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`. {other_version}"
        ) from None
    except Exception as error:  # versions that do not share a protocol fail in many ways
        raise InputError(
            f"The scheduler at {address} cannot be understood ({error!r}). {other_version}"
        ) from None
    with client:
        if (theirs := _scheduler_version(client)) != distributed.__version__:
            raise InputError(f"The scheduler at {address} has Dask {theirs}. {other_version}")
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker`."
            ) from None
        yield Cluster(client)


def _scheduler_version(client: Any) -> str:
    try:
        return client.sync(client.scheduler.versions, packages=[])["packages"]["distributed"]
    except Exception:
        return "of an unknown version"
