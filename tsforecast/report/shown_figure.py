"""A figure that a notebook shows, though pyplot was never imported."""

import io
import textwrap

from matplotlib.figure import Figure

from tsforecast.quiet import warnings_ignored
from tsforecast.report.figures import drawn
from tsforecast.report.section import Plot

_CAPTION_WIDTH = 105


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with warnings_ignored():  # of a name's missing glyph
            self.savefig(picture, format="png")
        return picture.getvalue()


def shown_figure(plot: Plot) -> Figure:
    """With its caption, which a page would set below it."""

    def draw(figure: Figure) -> None:
        plot.draw(figure)
        if plot.caption:
            figure.supxlabel(textwrap.fill(plot.caption, _CAPTION_WIDTH), fontsize=9, color="0.3")

    with drawn(draw, ShownFigure) as figure:
        return figure
