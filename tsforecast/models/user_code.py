"""The user's own class. It travels with its source, so a job runs the very code that its key was made from."""

import hashlib
import importlib
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from types import CodeType, ModuleType

from tsforecast.errors import FitError
from tsforecast.models import user_sources
from tsforecast.models.user_sources import Source

_MOST_REMEMBERED = 16


@dataclass(frozen=True)
class UserCode:
    module: str
    name: str
    folder: str
    identity: str
    """A hash of the sources, and of the libraries' versions."""
    sources: Mapping[str, Source] = field(compare=False, repr=False)
    """By module name; empty if the class is an installed library's."""
    libraries: tuple[tuple[str, str], ...]
    """The top-level name and the version of each that it imports."""

    @classmethod
    def find(cls, path: str, folder: str) -> "UserCode":
        module, _, name = path.rpartition(":" if ":" in path else ".")
        top = module.partition(".")[0]
        if not top.isidentifier() or not name.isidentifier():
            raise ValueError(f'"{path}" is no import path. Write it as my_module.MyModel')
        importlib.invalidate_caches()
        folders = [folder, *user_sources.own_folders()]
        if top == "__main__" or not user_sources.local_spec(top, folders):
            if user_sources.installed_spec(top) is None:
                raise ValueError(
                    f'there is no module "{top}", beside the spec or installed. Check the name, or `path`'
                )
            return cls(
                module,
                name,
                folder,
                _installed_identity(top),
                {},
                ((top, user_sources.library_version(top)),),
            )
        code = cls(module, name, folder, "", {}, ())._with_sources(folders)
        with code.active() as importer:  # importing it may put further folders on the path
            with suppress(Exception, SystemExit):  # setting it up will report these
                code.load()
            added = importer.added_folders()
        return code._with_sources([folder, *added, *folders])

    def _with_sources(self, folders: list[str]) -> "UserCode":
        sources, names = user_sources.reachable(self.module.partition(".")[0], list(dict.fromkeys(folders)))
        versions = tuple(
            (top, found) for top in sorted(names) if (found := user_sources.library_version(top))
        )
        digest = hashlib.sha256(
            repr(([(name, source.text) for name, source in sources.items()], versions)).encode()
        )
        return replace(self, identity=digest.hexdigest(), sources=sources, libraries=versions)

    @contextmanager
    def active(self) -> Iterator["_Importer"]:
        """Within this, imports of the user's modules get these sources. Code of another identity waits its turn."""
        _check_libraries(self.libraries, None if self.sources else self.identity)
        with _turns.taken(self) as importer:
            yield importer

    def load(self) -> type:
        with self.active():
            module = importlib.import_module(self.module)
        if self.module == "__main__" and not hasattr(module, self.name):
            raise FitError(
                f"a worker cannot import {self.name} from your script", "move it to a module, or pass jobs=1"
            )
        return getattr(module, self.name)


def _installed_identity(top: str) -> str:
    return top if top == "__main__" else user_sources.library_version(top) + user_sources.library_digest(top)


@cache  # only what passes is remembered
def _check_libraries(libraries: tuple[tuple[str, str], ...], identity: str | None) -> None:
    for top, wanted in libraries:
        if (here := user_sources.library_version(top)) != wanted:
            raise FitError(
                f"this worker has {here or f'no {top}'}, and the run began with {wanted}",
                "install the same everywhere",
            )
        if identity and _installed_identity(top) != identity:
            raise FitError(
                f"this worker has other code for {top} than the run began with", "install the same everywhere"
            )


class _FromMemory(SourceFileLoader):
    def __init__(self, name: str, path: str, text: bytes) -> None:
        super().__init__(name, path)
        self._text = text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class _Importer:
    """Serves one identity's modules, and keeps them out of `sys.modules` between its turns."""

    def __init__(self, code: UserCode) -> None:
        self._code, self._folders = code, [code.folder]
        self._tops = {name.partition(".")[0] for name in code.sources}
        self._own: dict[str, ModuleType] = {}
        self._displaced: dict[str, ModuleType] = {}
        self._path: list[str] = []

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (source := self._code.sources.get(name)) is None:
            found = None if path else user_sources.local_spec(name, [self._code.folder])
            if found and (found.origin or "").endswith(".py"):
                raise ImportError(
                    f'{name} is imported in a way that cannot be foreseen. Add "import {name}" to {self._code.module}'
                )
            return None
        if source.text is not None:
            return spec_from_file_location(
                name, source.path, loader=_FromMemory(name, source.path, source.text)
            )
        folder = ModuleSpec(name, None, is_package=True)
        folder.submodule_search_locations = [source.path]
        return folder

    def added_folders(self) -> list[str]:
        return [entry for entry in map(str, sys.path) if entry not in self._path]

    def enter(self) -> None:
        self._displaced, self._path = self._taken_out(), list(sys.path)
        sys.modules.update(self._own)
        sys.path[:0] = self._folders
        sys.meta_path.insert(0, self)

    def leave(self) -> None:
        sys.meta_path.remove(self)
        self._own, self._folders = (
            self._taken_out(),
            list(dict.fromkeys([self._code.folder, *self.added_folders()])),
        )
        sys.modules.update(self._displaced)
        sys.path[:] = self._path

    def _taken_out(self) -> dict[str, ModuleType]:
        if self._tops.isdisjoint(sys.modules):
            return {}
        return {
            name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in self._tops
        }


class _Turns:
    """A process has one `sys.modules`, and a Dask worker runs several users' jobs in its threads."""

    def __init__(self) -> None:
        self._free = threading.Condition()
        self._importers: dict[tuple[str, str], _Importer] = {}
        self._current: _Importer | None = None
        self._users = 0

    @contextmanager
    def taken(self, code: UserCode) -> Iterator[_Importer]:
        if not code.sources:
            yield _Importer(code)
            return
        key = code.identity, code.folder
        with self._free:
            self._free.wait_for(lambda: not self._users or self._current is self._importers.get(key))
            if not self._users:
                known = self._importers.pop(key) if key in self._importers else _Importer(code)
                self._current = self._importers[key] = known
                for oldest in list(self._importers)[:-_MOST_REMEMBERED]:
                    del self._importers[oldest]
                self._current.enter()
            self._users += 1
            importer = self._importers[key]
        try:
            yield importer
        finally:
            with self._free:
                self._users -= 1
                if not self._users:
                    importer.leave()
                    self._free.notify_all()


_turns = _Turns()
