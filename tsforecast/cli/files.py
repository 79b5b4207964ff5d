"""The commands that take a data file and need no spec."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tsforecast.cli import console
from tsforecast.cli.experiments import Quiet
from tsforecast.cli.read_flags import reads_series
from tsforecast.errors import shown_path

if TYPE_CHECKING:
    from tsforecast.data.reader.options import ReadOptions

Source = Annotated[
    str, Argument(help="A file, a quoted glob, a bundled data set, a generator, or - for standard input.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


@reads_series
def inspect(
    source: Source,
    options: ReadOptions,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write figures and inspect.json here.")
    ] = None,
    holdout: Annotated[
        float,
        Option(
            metavar="SHARE", min=0.01, max=0.9, help="The last share of the series that counts as test data."
        ),
    ] = 0.2,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Describe a series, and the errors that any model must beat.

    Example: tsf inspect prices.csv --out figures
    """
    from tsforecast.workflows.inspection import inspect_series
    from tsforecast.workflows.inspection_report import layouts, save
    from tsforecast.workflows.sources import read_one

    found = inspect_series(read_one(source, options, console.notes(quiet)), holdout)
    if out:
        save(found, out)
        console.notes(quiet)(f"Figures are in {shown_path(out)}")
    if as_json:
        console.show_json(found)
    else:
        console.show(layouts(found))


@reads_series
def data(source: Source, options: ReadOptions, quiet: Quiet = False) -> None:
    """Print a series exactly as it was read, as CSV.

    Example: tsf data download.xlsx --column Close > prices.csv
    Example: tsf data orders.csv --column Revenue --total day
    """
    from tsforecast.store.writing import series_lines
    from tsforecast.workflows.sources import read_all

    console.write_text(series_lines(read_all(source, options, console.notes(quiet))), None)


@reads_series
def init(
    source: Source,
    options: ReadOptions,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Write a starter spec that suits a file.

    Example: tsf init prices.csv --out mine.yaml
    """
    from tsforecast.workflows.sources import read_all
    from tsforecast.workflows.starter import starter_spec

    found = read_all(source, options, console.notes(quiet))
    console.write_text(
        [starter_spec(source, options, found, out.parent if out else Path())], out, overwrite=False
    )
    if out:
        console.notes(quiet)(f"Now run: tsf run {shown_path(out)}")


COMMANDS = (inspect, data, init)
