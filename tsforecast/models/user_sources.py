"""The user's own modules that a model can reach, read once, so that what is hashed is what runs."""

import ast
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import packages_distributions, version
from pathlib import Path
from typing import NamedTuple

from tsforecast.errors import FitError

_MOST_BYTES = 20_000_000
_BY_COMPUTED_NAME = (b"import_module", b"__import__")


class Source(NamedTuple):
    path: str
    text: bytes | None
    """None for a folder without `__init__.py`."""


@cache
def _installed_places() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    places = [paths["stdlib"], paths["platstdlib"], site.getusersitepackages(), *site.getsitepackages()]
    return tuple(f"{place}{os.sep}" for place in places)


def is_own(path: str) -> bool:
    """Whether an absolute path lies outside Python and its installed libraries."""
    return not f"{path}{os.sep}".startswith(_installed_places())


def own_folders() -> list[str]:
    """The places on the import path that hold no installed library."""
    folders = (Path(entry).absolute() for entry in sys.path)
    return [str(folder) for folder in folders if folder.is_dir() and is_own(str(folder))]


def installed_spec(top: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(top)
    except ValueError:  # a module without a file, such as a notebook's __main__
        return ModuleSpec(top, None)


def local_spec(top: str, folders: Sequence[str]) -> ModuleSpec | None:
    """A plain folder does not hide a library of the same name."""
    if top == __name__.partition(".")[0] or top in sys.builtin_module_names:
        return None
    spec = PathFinder.find_spec(top, list(folders))
    if spec is None or spec.origin is not None:
        return spec
    elsewhere = PathFinder.find_spec(top, [entry for entry in sys.path if entry not in folders])
    return None if elsewhere and elsewhere.origin else spec


def reachable(tops: Sequence[str], folders: Sequence[str]) -> tuple[dict[str, Source], set[str]]:
    """Every local module that `tops` lead to, a whole package at a time; and the libraries that those import."""
    sources: dict[str, Source] = {}
    waiting, seen, libraries, size = list(tops), set(tops), set(), 0
    while waiting:
        if (spec := local_spec(name := waiting.pop(), folders)) is None:
            libraries.add(name)
            continue
        for module, path in _modules_of(spec, folders):
            sources[module] = source = Source(str(path), None if path.is_dir() else path.read_bytes())
            if (size := size + len(source.text or b"")) > _MOST_BYTES:
                raise ValueError(
                    f"the modules that {tops[0]} imports are over {_MOST_BYTES // 10**6} MB. Install them as a package"
                )
            named = set(_imported_names(source.text or b"", folders[0])) - seen
            waiting += sorted(named)
            seen |= named
    return dict(sorted(sources.items())), libraries - sys.stdlib_module_names


def _modules_of(spec: ModuleSpec, folders: Sequence[str]) -> Iterator[tuple[str, Path]]:
    if spec.submodule_search_locations is None:
        yield from [(spec.name, Path(spec.origin))] if spec.origin and spec.origin.endswith(".py") else []
        return
    places = (
        [Path(spec.origin).parent]
        if spec.origin
        else [Path(folder, spec.name) for folder in reversed(folders)]
    )
    for place in places:
        for file in sorted(place.rglob("*.py")):
            parts = file.relative_to(place.parent).with_suffix("").parts
            if file.is_file() and all(part.isidentifier() for part in parts):
                for depth in range(1, len(parts)):
                    folder = place.parent.joinpath(*parts[:depth])
                    yield from (
                        [] if (folder / "__init__.py").exists() else [(".".join(parts[:depth]), folder)]
                    )
                yield ".".join(parts[:-1] if parts[-1] == "__init__" else parts), file


def _imported_names(text: bytes, folder: str) -> Iterator[str]:
    """Top-level names, from anywhere in the file. An import by name may mean any of its texts, or any neighbour."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):  # importing it will say so
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
    if any(word in text for word in _BY_COMPUTED_NAME):
        texts = (
            n.value.partition(".")[0]
            for n in nodes
            if isinstance(n, ast.Constant) and isinstance(n.value, str)
        )
        neighbours = [
            *(file.stem for file in Path(folder).glob("*.py")),
            *(f.parent.name for f in Path(folder).glob("*/__init__.py")),
        ]
        yield from filter(str.isidentifier, (*texts, *neighbours))


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(packages_distributions())


def library_version(top: str) -> str:
    """Empty if no distribution holds it."""
    return ", ".join(f"{name} {version(name)}" for name in sorted(set(_distributions().get(top, []))))


def library_digest(top: str) -> str:
    """Of its source too, which can change without a new version."""
    spec, digest = installed_spec(top), hashlib.sha256()
    files = [
        file
        for place in (spec and spec.submodule_search_locations) or []
        for file in Path(place).rglob("*.py")
    ]
    for file in sorted({*files, *([Path(spec.origin)] if spec and spec.origin else [])}, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n") if file.suffix == ".py" else b"")
    return digest.hexdigest()


@cache  # only what passes is remembered
def check_libraries(
    libraries: tuple[tuple[str, str], ...], digests: tuple[tuple[str, str], ...] = ()
) -> None:
    """That this process has the versions, and the source, that the run began with. Both go by top-level name."""
    for top, wanted in libraries:
        if (here := library_version(top)) != wanted:
            raise FitError(
                f"this worker has {here or f'no {top}'}, and the run began with {wanted}",
                "install the same everywhere",
            )
    for top, wanted in digests:
        if library_digest(top) != wanted:
            raise FitError(
                f"this worker has other code for {top} than the run began with", "install the same everywhere"
            )
