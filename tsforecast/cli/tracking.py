"""The command that follows forecasts after they were made."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from tsforecast.cli import console
from tsforecast.cli.experiments import NoReport, Quiet
from tsforecast.cli.files import AsJson
from tsforecast.cli.read_flags import Season, reads_table
from tsforecast.errors import shown_path

if TYPE_CHECKING:
    from tsforecast.data.reader.options import ReadOptions


@reads_table
def track(
    file: Annotated[
        str,
        Argument(
            metavar="RECORD_OR_TABLE", help="What `tsf forecast --record` wrote, or a table of forecasts."
        ),
    ],
    options: ReadOptions,
    data: Annotated[
        str | None, Option(metavar="FILE", help="The actual values.  [default: the recorded sources]")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The result folder.  [default: results/NAME_track]")
    ] = None,
    horizon: Annotated[
        int | None, Option(metavar="H", min=1, help="Steps ahead, if a table does not say.  [default: 1]")
    ] = None,
    level: Annotated[
        float | None,
        Option(
            metavar="L",
            min=0.5,
            max=0.999,
            help="The intervals' level, if a table does not say.  [default: 0.8]",
        ),
    ] = None,
    season: Season = "auto",
    strict: Annotated[
        bool, Option("--strict", help="Exit with 1 if an edge has faded or intervals fail.")
    ] = False,
    as_json: AsJson = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Say whether recorded forecasts have held up since.

    Its tests stay valid however often they are checked.

    Example: tsf track live.db --strict
    """
    from tsforecast.report.document import Document
    from tsforecast.store.result import stored
    from tsforecast.workflows.track.run import TrackOptions, track_file

    folder = out or Path("results") / f"{Path(file).stem}_track"
    note = console.notes(quiet)
    result = track_file(
        file, options, folder, TrackOptions(data, horizon, level, season, not no_report), note
    )
    note(f"Results are in {shown_path(folder)}")
    document, live = Document(stored(result)), result.tables["live"]
    for text in document.failures():
        console.note(f"failed: {text}")
    if as_json:
        rows = live.merge(result.tables["live_details"]).astype(object)
        console.show_json(rows.where(rows.notna(), None).to_dict("records"))
        for text in document.warnings():
            console.note(f"warning: {text}")
    else:
        console.show_document(document)
    alarm = bool((live["faded"] | live["intervals_fail"]).any())
    raise typer.Exit(int(bool(result.failures) or (strict and alarm)))
