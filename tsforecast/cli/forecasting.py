"""The command that forecasts past the end of the data."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from tsforecast.cli import console
from tsforecast.cli.experiments import Jobs, Overrides, Quiet, Scheduler
from tsforecast.cli.files import AsJson
from tsforecast.cli.read_flags import reads_series
from tsforecast.errors import InputError, shown_path

if TYPE_CHECKING:
    from tsforecast.data.reader.options import ReadOptions


@reads_series
def forecast(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE_OR_SPEC...",
            help="Files, quoted globs, bundled data, - for standard input; or a spec.",
        ),
    ],
    options: ReadOptions,
    horizon: Annotated[
        list[str] | None,
        Option(
            metavar="H", help="Steps ahead, or a duration such as '1 week'; or several, as 1,5.  [default: 1]"
        ),
    ] = None,
    steps: Annotated[int | None, Option(metavar="N", help="The whole path, from 1 to N steps ahead.")] = None,
    level: Annotated[
        float | None,
        Option(metavar="L", help="The share of values that the interval should hold.  [default: 0.8]"),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="KIND", help="A kind of model, or one of a spec's.  [default: auto]")
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For chronos: a name on huggingface.co, or a folder.  [default: amazon/chronos-2]",
        ),
    ] = None,
    backtest: Annotated[
        int | None,
        Option(metavar="N", help="Backtest from at most N origins, evenly spread; 0 for no backtest."),
    ] = None,
    season: Annotated[
        list[str] | None,
        Option(
            metavar="LENGTH", help="A season: none, rows or a duration; can be repeated.  [default: auto]"
        ),
    ] = None,
    holidays: Annotated[
        str | None, Option(metavar="CODE", help="A country, a subdivision or an exchange: US, ES-MD, NYSE.")
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="Use no data before this.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="Use no data after this.")] = None,
    minimum: Annotated[
        str | None,
        Option(
            "--min",
            metavar="X",
            help="The lowest forecast or bound, or none.  [default: 0 if no value is negative]",
        ),
    ] = None,
    maximum: Annotated[
        str | None, Option("--max", metavar="X", help="The highest forecast or bound.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write CSV here; - for standard output.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the history and a fan: png, svg or pdf.")
    ] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Add the forecasts to this live record, for `tsf track`.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Exit with code 1 on any warning.")] = False,
    as_json: AsJson = False,
    overrides: Overrides = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Forecast what comes next, with intervals and a backtest.

    Example: tsf forecast sales.csv --steps 14 --plot fan.png
    Example: tsf forecast 'prices/*.csv' --horizon 1,5 --out next.csv
    """
    from tsforecast.errors import summarised
    from tsforecast.experiment.work import RunOptions
    from tsforecast.store.live_record import is_database
    from tsforecast.workflows.forecast import fan, run, text
    from tsforecast.workflows.forecast.request import Request

    to_output = str(out) == "-"
    if to_output and as_json:
        raise InputError("--json and --out - both want standard output. Give --out a file.")
    for file in filter(None, (out, plot)):
        if is_database(file) or (record and file.resolve() == record.resolve()):
            raise InputError(
                f"{shown_path(file)} is a record or a database, and would be replaced. Name another file."
            )
    if plot:
        fan.check_name(plot)
    request = Request(
        horizons=horizon or (),
        steps=steps,
        level=level,
        model=model,
        season=",".join(season or ["auto"]),
        holidays=holidays,
        start=start,
        end=end,
        minimum=None if minimum is None else _limit("--min", minimum, -math.inf),
        maximum=_limit("--max", maximum or "none", math.inf),
        backtest=backtest,
        weights=weights,
        record=record,
        reading=options,
        overrides=overrides or (),
    )
    note = console.notes(quiet)
    with console.progress_bar(quiet) as progress:
        found = run.forecast(sources, request, RunOptions(jobs, scheduler, note=note, progress=progress))
    if out and out.resolve() in found.sources:
        raise InputError(
            f"{shown_path(out)} is one of the sources, so it was left alone. Pass another --out."
        )
    for failure in found.failures:
        console.note(f"failed: {failure}")
    if out:
        console.write_text(text.csv_lines(found.outlooks), out)
    if plot:
        fan.save_fans(found, plot)
    if as_json:
        keyed = [outlook.as_dict() for outlook in found.outlooks]
        console.show_json(keyed[0] if found.single else keyed)
    elif to_output:
        for remark in (*text.remarks(found.outlooks), *(f"warning: {w}" for w in summarised(found.warnings))):
            console.note(remark)
    else:
        console.show(text.layouts(found))
    raise typer.Exit(int(bool(found.failures or (strict and found.warnings))))


def _limit(flag: str, text: str, none: float) -> float:
    try:
        limit = none if text.lower() == "none" else float(text)
    except ValueError:
        limit = math.nan
    if math.isnan(limit) or limit == -none:
        raise InputError(f'{flag} takes a number, or none; found "{text}".')
    return limit
