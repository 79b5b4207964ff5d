"""For a notebook or a Python prompt: the verdict and other layouts as a piece of HTML or as text, and one figure."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from tsforecast.errors import InputError, choices_hint
from tsforecast.report.document import Document
from tsforecast.report.page import rendered
from tsforecast.report.section import Layout, Plot
from tsforecast.report.terminal import Terminal
from tsforecast.store.result import Stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def verdict_html(stored: Stored) -> str:
    document = Document(stored)
    *tables, words = document.verdict()
    boxes = [
        ("Verdict", words.note),
        *(("Warning", text) for text in document.warnings()),
        *(("Failed", text) for text in document.failures()),
    ]
    return rendered("notebook.html", boxes=boxes, shown=tables[:1], folded=tables[1:], notes=stored.notes)


def layouts_html(layouts: Iterable[Layout], notes: Sequence[str]) -> str:
    return rendered("notebook.html", boxes=[], shown=list(layouts), folded=[], notes=notes)


def verdict_text(stored: Stored) -> str:
    document = Document(stored)
    problems = [("Warning", document.warnings()), ("Failed", document.failures())]
    return layouts_text(
        [*(Layout(title, [], [], note=t) for title, texts in problems for t in texts), *document.verdict()]
    )


def layouts_text(layouts: Iterable[Layout]) -> str:
    return "\n\n".join(map(Terminal(shutil.get_terminal_size().columns).table, layouts))


def figure_of(plots: Sequence[Plot], name: str | None) -> Figure:
    """The plot of that name, or else the first whose name starts so. By default, the first that leads."""
    from tsforecast.report.figures import safe_stem
    from tsforecast.report.shown_figure import shown_figure

    if not plots:
        raise InputError("There is nothing to plot, as every model failed. See `failures`.")
    if name is None:
        return shown_figure(min(plots, key=lambda plot: not plot.leading))
    stems = {safe_stem(plot.name): plot for plot in plots}
    matches = [plot for plot in plots if name in (plot.name, safe_stem(plot.name))]
    matches += [plot for stem, plot in stems.items() if stem.startswith(safe_stem(name))]
    if not matches:
        raise InputError(f'There is no plot "{name}". {choices_hint(name, stems)}')
    return shown_figure(matches[0])
