"""The user's own code, named by import path. It travels as source, so a job runs the very code of its key."""

import hashlib
import importlib
import sys
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from types import CodeType, ModuleType
from typing import Any

from tsforecast.models import user_files, user_sources
from tsforecast.models.user_objects import UserObject
from tsforecast.models.user_sources import Source

_MOST_REMEMBERED = 16
_run = uuid.uuid4().hex


def begin_run() -> None:
    """Code that is found from now on is read and imported anew, here and in every worker."""
    global _run
    _run = uuid.uuid4().hex


@dataclass(frozen=True)
class UserCode:
    """All that some import paths lead to."""

    folder: str
    run: str
    """Modules keep their state for one run, and no longer."""
    sources: Mapping[str, Source] = field(default_factory=dict, repr=False)
    """The user's own modules, by name."""
    source_digest: str = ""
    libraries: tuple[tuple[str, str], ...] = ()
    """The top-level name and the version of each that is named or imported."""
    library_digests: tuple[tuple[str, str], ...] = ()
    """The top-level name, and a hash of the source, of each that is named."""
    from_main: Mapping[str, UserObject] = field(default_factory=dict)
    """What a notebook or script defines, by name."""
    file_digest: str = ""
    """Of the files that importing it read, such as weights."""

    @classmethod
    def find(cls, paths: Sequence[str], folder: str) -> "UserCode":
        return _found(tuple(paths), folder, _run)

    @property
    def identity(self) -> str:
        defined = {name: given.identity for name, given in self.from_main.items()}
        parts = self.source_digest, self.libraries, self.library_digests, defined, self.file_digest
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _with_sources(self, tops: list[str], folders: list[str]) -> "UserCode":
        sources, imported = user_sources.reachable(tops, list(dict.fromkeys(folders)))
        versions = {top: found for top in imported if (found := user_sources.library_version(top))}
        digest = hashlib.sha256(repr([(name, source.text) for name, source in sources.items()]).encode())
        libraries = tuple(sorted((dict(self.libraries) | versions).items()))
        return replace(self, sources=sources, source_digest=digest.hexdigest(), libraries=libraries)

    @contextmanager
    def active(self) -> Iterator["_Importer"]:
        """Within this, imports of the user's modules get these sources. Other code waits its turn."""
        user_sources.check_libraries(self.libraries, self.library_digests)
        with _turns.taken(self) as importer:
            yield importer

    def load(self, path: str) -> Any:
        module, name = _parts(path)
        if module == "__main__":
            return self.from_main[name].fresh()
        with self.active():
            return getattr(importlib.import_module(module), name)


def _parts(path: str) -> tuple[str, str]:
    module, _, name = path.rpartition(":" if ":" in path else ".")
    if not module.partition(".")[0].isidentifier() or not name.isidentifier():
        raise ValueError(f'"{path}" is no import path. Write it as my_module.MyModel')
    return module, name


@lru_cache(maxsize=_MOST_REMEMBERED)
def _found(paths: tuple[str, ...], folder: str, run: str) -> UserCode:
    importlib.invalidate_caches()
    folders, named = [folder, *user_sources.own_folders()], [_parts(path) for path in paths]
    tops = sorted({module.partition(".")[0] for module, _ in named} - {"__main__"})
    own = [top for top in tops if user_sources.local_spec(top, folders)]
    installed = [top for top in tops if top not in own]
    for top in installed:
        if user_sources.installed_spec(top) is None:
            raise ValueError(
                f'there is no module "{top}", beside the spec or installed. Check the name, or `path`'
            )
    code = UserCode(
        folder,
        run,
        libraries=tuple((top, user_sources.library_version(top)) for top in installed),
        library_digests=tuple((top, user_sources.library_digest(top)) for top in installed),
        from_main={name: _defined_in_main(name) for module, name in named if module == "__main__"},
    )
    if not own:
        return code
    first = code._with_sources(own, folders)
    with first.active() as importer, user_files.watched() as read:
        for path in paths:
            with suppress(Exception, SystemExit):  # setting it up will report these
                first.load(path)
        added = importer.added_folders()  # importing it may have put further folders on the path
    return replace(code._with_sources(own, [folder, *added, *folders]), file_digest=user_files.digest(read))


def _defined_in_main(name: str) -> UserObject:
    if not hasattr(sys.modules["__main__"], name):
        raise ValueError(
            f"{name} is not defined here, as it was in the notebook or script that made this spec. "
            "Run the spec from there, or move it to a module"
        )
    return UserObject.of(getattr(sys.modules["__main__"], name))


class _FromMemory(SourceFileLoader):
    def __init__(self, name: str, path: str, text: bytes) -> None:
        super().__init__(name, path)
        self._text = text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class _Importer:
    """Serves one run's modules, and keeps them out of `sys.modules` between its turns."""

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
                    f'{name} is imported in a way that cannot be foreseen. Add "import {name}" to your module'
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
        user_files.flush_held(self._own.values())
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
        self._importers: dict[tuple[str, str, str], _Importer] = {}
        self._current: _Importer | None = None
        self._users = 0

    @contextmanager
    def taken(self, code: UserCode) -> Iterator[_Importer]:
        if not code.sources:
            yield _Importer(code)
            return
        key = code.source_digest, code.folder, code.run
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
