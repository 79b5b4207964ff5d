"""An object that was handed over in Python: frozen as it was then, known by its contents, and copied for each use.

Classes and functions from a notebook, a script or the user's own modules are frozen with it, so a worker needs none.
"""

import copy
import hashlib
import io
import pickle
import re
import sys
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle

from tsforecast.errors import FitError
from tsforecast.models import user_sources

PLACEHOLDER = re.compile(r"<object \S+ [0-9a-f]{12}>")
"""What stands for an object in a stored spec."""

_CLASS_ID = re.compile(r"[0-9a-f]{32}")
_registry_lock = threading.Lock()


@dataclass(frozen=True)
class UserObject:
    title: str
    """The name of the object's class, or its own if it is a class or a function."""
    identity: str
    """A hash of its contents, and of the libraries' versions."""
    libraries: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """The top-level name and the version of each that it needs."""
    pickled: bytes = field(default=b"", compare=False, repr=False)
    live: Any = field(default=None, compare=False, repr=False)
    """The object itself, only if it cannot be pickled."""
    obstacle: str = field(default="", compare=False)
    """Why it cannot."""

    @classmethod
    def of(cls, given: object) -> "UserObject":
        title = getattr(given, "__name__", None) if callable(given) else None
        title = re.sub(r"[^\w.]", "", title if isinstance(title, str) else type(given).__name__)
        try:
            try:
                with _own_modules_by_value():
                    return cls._frozen(given, title)
            except Exception:  # a module may hold what cannot be pickled; workers must then import it
                return cls._frozen(given, title)
        except Exception as error:
            # Its contents are unknown, so it is like nothing else, and no stored job is taken for it.
            return cls(title, uuid.uuid4().hex, live=given, obstacle=f"{type(error).__name__}: {error}")

    @classmethod
    def _frozen(cls, given: object, title: str) -> "UserObject":
        pickled, digest = io.BytesIO(), hashlib.sha256()
        _Freezer(pickled).dump(given)
        hasher = _Hasher(SimpleNamespace(write=digest.update))
        hasher.dump(given)
        tops = sorted(hasher.imported - sys.stdlib_module_names - {"__main__"})
        libraries = tuple((top, version) for top in tops if (version := user_sources.library_version(top)))
        own = [user_sources.library_digest(top) for top in tops if _is_own(sys.modules.get(top))]
        digest.update(repr((libraries, own)).encode())
        pickle.loads(pickled.getvalue())  # what cannot be thawed is found out here
        return cls(title, digest.hexdigest(), libraries, pickled.getvalue())

    def fresh(self) -> Any:
        """A copy that shares nothing with the original, nor with any other copy."""
        if self.pickled:
            user_sources.check_libraries(self.libraries)
            return pickle.loads(self.pickled)
        if self.live is None:
            raise FitError(
                f"{self.title} cannot be sent to a worker ({self.obstacle})", "open that when it is fitted"
            )
        return copy.deepcopy(self.live)

    def __str__(self) -> str:
        return f"<object {self.title} {self.identity[:12]}>"

    def __deepcopy__(self, memo: object) -> "UserObject":
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(replace(self, live=None))


class _Freezer(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: object) -> Any:
        recipe = super().reducer_override(obj)
        if isinstance(obj, type) and isinstance(recipe, tuple):
            # By this id cloudpickle would thaw a class *into* the user's own, and cut that off from its globals.
            parts = (None if isinstance(p, str) and _CLASS_ID.fullmatch(p) else p for p in recipe[1])
            return recipe[0], tuple(parts), *recipe[2:]
        return recipe


class _Hasher(_Freezer):
    """Leaves out what differs between two sessions that define the same thing, such as a cell's file name."""

    def __init__(self, file: object) -> None:
        super().__init__(file)
        self.imported: set[str] = set()
        """The top-level modules that are named, and not frozen."""

    def reducer_override(self, obj: object) -> Any:
        recipe = super().reducer_override(obj)
        if isinstance(obj, ModuleType) and obj.__name__ not in cloudpickle.list_registry_pickle_by_value():
            self.imported.add(obj.__name__.partition(".")[0])
        elif isinstance(obj, type | FunctionType) and recipe is NotImplemented:
            self.imported.add(str(obj.__module__).partition(".")[0])
        return recipe

    def persistent_id(self, obj: object) -> object:
        if isinstance(obj, CodeType):
            names = obj.co_names, obj.co_varnames, obj.co_freevars, obj.co_cellvars
            return [obj.co_code, obj.co_exceptiontable, obj.co_argcount, obj.co_flags, names, obj.co_consts]
        if type(obj) is str:  # by its text, whether or not an equal one was met before
            return obj.encode(errors="surrogatepass") + b"'"
        if isinstance(obj, set | frozenset):
            return [type(obj), *sorted(obj, key=repr)]
        return None


def _is_own(module: ModuleType | None) -> bool:
    """Whether it is the user's own source, and no installed library's."""
    about = vars(module) if isinstance(module, ModuleType) else {}
    file, top = about.get("__file__"), str(about.get("__name__")).partition(".")[0]
    ours = top in ("__main__", __name__.partition(".")[0])
    return isinstance(file, str) and file.endswith(".py") and not ours and user_sources.is_own(file)


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    with _registry_lock:
        already = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if _is_own(module) and name == module.__name__ and name not in already
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
