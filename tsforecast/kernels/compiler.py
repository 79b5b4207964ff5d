"""The one way in which kernels are compiled, and the cache that keeps them.

Our cache loads faster than numba's own, but leans on private parts of it. If one of those goes, numba's takes over.
"""

import hashlib
import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math flag except those that assume NaN and infinity never occur.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


@cache
def _sources_digest() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return _digest(sources + f"{numba.__version__} {llvmlite.__version__}".encode())


class _Store:
    """Takes the place of numba's own files, which depend only on the file that defines a kernel.

    Ours inline code from each other's files, so they depend on all. A checksum keeps damaged machine code from running.
    """

    def __init__(self, folder: str, stem: str, dumps: Callable[[object], bytes]) -> None:
        self._folder, self._stem, self._dumps = Path(folder), stem, dumps

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._stem}.{_sources_digest()}.{_digest(repr(key).encode())}.kernel"

    def load(self, key: object) -> Any:
        checksum, _, content = self._path(key).read_bytes().partition(b"\n")
        return pickle.loads(content) if checksum == _digest(content).encode() else None

    def save(self, key: object, compiled: object) -> None:
        content, path = self._dumps(compiled), self._path(key)
        draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
        try:
            draft.write_bytes(_digest(content).encode() + b"\n" + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        self.flush(kept=_sources_digest())

    def flush(self, kept: str = "none") -> None:
        for path in self._folder.glob(f"{self._stem}.*.kernel"):
            if kept not in path.name:
                path.unlink(missing_ok=True)


@cache
def _own_cache_class() -> Callable[[Callable[..., Any]], object]:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    start_runtime, load_stored = rtsys.initialize, FunctionCache._load_overload

    class Cache(FunctionCache):  # type: ignore[misc]
        """Whatever goes wrong with its files costs only a compilation."""

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            _replace(self, "_cache_file", _Store(self.cache_path, self._impl.filename_base, dumps))

        def load_overload(self, signature: object, context: object) -> Any:
            with suppress(Exception):
                # numba would first load its whole compiler, for half a second. Machine code needs only the runtime.
                start_runtime(context)
                return load_stored(self, signature, context)

        def save_overload(self, signature: object, compiled: object) -> None:
            with suppress(Exception):
                super().save_overload(signature, compiled)

    return Cache


def _replace(owner: object, name: str, value: object) -> None:
    """Raises `AttributeError` if numba no longer has that attribute, and so would never read ours."""
    getattr(owner, name)
    setattr(owner, name, value)


def _with_own_cache(jit: Callable[..., Any], function: Callable[..., Any]) -> Any:
    compiled = jit(function)
    _replace(compiled, "_cache", _own_cache_class()(function))
    return compiled


def _with_public_cache(jit: Callable[..., Any], function: Callable[..., Any]) -> Any:
    # numba names its files after the function, so this makes them depend on all the sources, as ours do.
    function.__qualname__ += f"_{_sources_digest()}"
    return jit(function, cache=True)


def kernel(*, fast: bool = False, inline: bool = False) -> Callable[[Function], Function]:
    """Compile for this CPU on first use, and cache on disk if any cache folder is writable.

    `fast` lets the compiler reorder arithmetic, which vectorising a sum needs.
    """
    jit = partial(
        numba.njit,
        fastmath=_FAST_MATH if fast else False,
        inline="always" if inline else "never",
        error_model="numpy",
        nogil=True,
    )

    def compile_lazily(function: Function) -> Function:
        try:
            try:
                compiled = _with_own_cache(jit, function)
            except (ImportError, AttributeError, TypeError):  # a private part of numba has gone, or changed
                compiled = _with_public_cache(jit, function)
        except RuntimeError:  # numba found nowhere to write
            compiled = jit(function)
        return cast(Function, compiled)

    return compile_lazily
