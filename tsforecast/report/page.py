"""`report.html`: one page with no script and no outside resource."""

import base64
import io
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from tsforecast.report.document import Document
from tsforecast.report.figures import save_plots
from tsforecast.store.result import Stored

_MOST_NOTES = 12


def write_report(stored: Stored, folder: Path) -> None:
    document = Document(stored, everything=True)
    leading: list[tuple[str, str]] = []
    figures: list[tuple[str, str]] = []
    for plot, path in save_plots(document.plots(), folder / "figures"):
        (leading if plot.leading else figures).append((plot.caption, _embedded(path)))
    page = rendered("page.html", stored=stored, document=document, leading=leading, figures=figures)
    (folder / "report.html").write_text(page, encoding="utf-8")


def rendered(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template(template).render(most_notes=_MOST_NOTES, **values)


def _embedded(path: Path) -> str:
    """With a palette, which makes a plot a third of the size."""
    from PIL import Image

    small = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            small, "png"
        )
    return base64.b64encode(small.getvalue()).decode()
