"""Plots to PNG files, in one style and without a display."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsforecast.quiet import warnings_ignored
from tsforecast.report.section import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"]  # colour-blind safe
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "date.converter": "concise",
}


def safe_stem(text: str) -> str:
    """A file name that stays in its folder on every system."""
    return re.sub(r"[^A-Za-z0-9-]+", "_", text).strip("_-")[:80] or "unnamed"


def save_plots(plots: Iterable[Plot], folder: Path) -> list[tuple[Plot, Path]]:
    folder.mkdir(parents=True, exist_ok=True)
    saved, taken = [], set()
    for plot in plots:
        stem = safe_stem(plot.name)
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
        save_plot(plot.draw, folder / f"{stem}.png")
        saved.append((plot, folder / f"{stem}.png"))
    return saved


def save_plot(draw: Callable[["Figure"], object], path: Path) -> None:
    from matplotlib.figure import Figure

    with drawn(draw, Figure) as figure:
        figure.savefig(
            path, dpi="figure", metadata={"Software": None} if path.suffix.lower() == ".png" else None
        )


@contextmanager
def drawn(draw: Callable[["Figure"], object], kind: type["Figure"]) -> Iterator["Figure"]:
    """A finished figure, with our style still in force."""
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with (
        matplotlib.rc_context({**_STYLE, "axes.prop_cycle": f"cycler(color={_COLOURS})"}),
        warnings_ignored(),  # of a name's missing glyph, or a cramped layout
    ):
        figure = kind(figsize=(8, 3.6), dpi=110, layout="constrained")
        FigureCanvasAgg(figure)
        draw(figure)
        _plain_log_ticks(figure)
        _printable_texts(figure)
        # Laid out here, since `savefig` would draw everything once more just for that.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        yield figure


def _printable_texts(figure: "Figure") -> None:
    """An SVG file quotes each text, and XML forbids control characters."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if _UNPRINTABLE.search(text.get_text()):
            text.set_text(_UNPRINTABLE.sub(" ", text.get_text()))


def _plain_log_ticks(figure: "Figure") -> None:
    """Logarithmic axes write their ticks as mathematics, which is turned off."""
    from matplotlib.ticker import FuncFormatter, LogFormatter

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_formatter(LogFormatter(labelOnlyBase=False))
