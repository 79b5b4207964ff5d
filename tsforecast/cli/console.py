"""Results go to standard output; progress, notes and errors to standard error."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from tsforecast.errors import InputError, shown_path

if TYPE_CHECKING:
    from tsforecast.report.document import Document
    from tsforecast.report.section import Layout
    from tsforecast.report.terminal import Terminal

_WIDEST = 120


def terminal(stream: TextIO) -> Terminal:
    from tsforecast.report.terminal import Terminal

    width = min(max(shutil.get_terminal_size().columns, 40), _WIDEST)
    colour = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Terminal(width, stream.encoding or "ascii", colour)


def note(text: str) -> None:
    """One line, unwrapped, so that a log can be searched."""
    print(terminal(sys.stderr).printable(text), file=sys.stderr, flush=True)


def notes(quiet: bool) -> Callable[[str], None]:
    """Where a command's notes go. Quiet or not, a warning is shown."""
    return lambda text: note(text) if not quiet or text.startswith("warning:") else None


def say(text: str) -> None:
    print(terminal(sys.stdout).printable(text), flush=True)


def show(layouts: Iterable[Layout]) -> None:
    out = terminal(sys.stdout)
    print("\n\n".join(map(out.table, layouts)), flush=True)


def show_json(record: object) -> None:
    from tsforecast.report.export import json_text

    write_text([json_text(record)], None)


def show_glossary(groups: Mapping[str, Mapping[str, str]]) -> None:
    out = terminal(sys.stdout)
    indent = " " * (4 + max(len(name) for entries in groups.values() for name in entries))
    for position, (title, entries) in enumerate(groups.items()):
        print(("\n" if position else "") + out.bold(title))
        for name, text in entries.items():
            first = f"  {name}".ljust(len(indent))
            print(
                textwrap.fill(out.printable(text), out.width, initial_indent=first, subsequent_indent=indent)
            )


def show_document(document: Document) -> None:
    out = terminal(sys.stdout)
    *against_baseline, words = document.verdict()
    parts = [out.table(layout) for layout in (*document.tables(), *against_baseline)]
    parts += [out.paragraph(document.omissions())]
    parts += [out.paragraph(text, "Warning: ") for text in document.warnings()]
    print("\n\n".join(filter(None, [*parts, out.table(words)])), flush=True)


def show_screen(document: Document, folder: Path) -> None:
    """The answer, and where the rest is."""
    out, (table, words) = terminal(sys.stdout), document.screen()
    where = shlex.quote(shown_path(folder))
    page = ", with figures in report.html" * (folder / "report.html").exists()
    parts = [
        out.table(table),
        *(out.paragraph(text, "Warning: ") for text in document.warnings()),
        out.table(words),
        out.paragraph(f"Results are in {where}{page}.\nTo print every table: tsf report {where} --all"),
    ]
    print("\n\n".join(parts), flush=True)


def write_text(chunks: Iterable[str], out: Path | None, overwrite: bool = True) -> None:
    """To standard output, or to a file that is replaced only once the new one is whole."""
    if out is None or str(out) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(chunk.encode() for chunk in chunks)
        sys.stdout.buffer.flush()
        return
    if out.exists() and not overwrite:
        raise InputError(f"{shown_path(out)} exists, and was left alone. Pass another --out.")
    special = out.exists() and not out.is_file()  # such as /dev/stdout, which must not be replaced
    target = out if special else out.resolve().with_name(f".{out.name}.{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("w", encoding="utf-8", newline="") as file:
                file.writelines(chunks)
            if not special:
                target.replace(out.resolve())
        finally:
            if not special:
                target.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {shown_path(out)}: {error.strerror}. Pass another --out.") from None


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[str, int, int], None]]:
    if quiet or not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        MofNCompleteColumn,
        Progress,
        TextColumn,
        TimeElapsedColumn,
        TimeRemainingColumn,
    )

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        "jobs,",
        TimeElapsedColumn(),
        "gone,",
        TimeRemainingColumn(),
        "left",
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
