"""The commands that run, check and show experiments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from tsforecast.cli import console
from tsforecast.cli.read_flags import Season, reads_table
from tsforecast.errors import InputError, StoppedEarly, shown_path

if TYPE_CHECKING:
    from tsforecast.data.reader.options import ReadOptions
    from tsforecast.store.result import Result

_MOST_WARNINGS = 10

Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a spec key, as in split.train=500.")
]
Jobs = Annotated[int | None, Option(metavar="N", min=1, help="Worker processes.  [default: all cores]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Quiet = Annotated[
    bool, Option("--quiet", help="No progress and no notes; results, warnings and errors still print.")
]
NoReport = Annotated[bool, Option("--no-report", help="Write no figures and no report.html.")]


def run(
    specs: Annotated[
        list[str], Argument(metavar="SPEC...", help="A YAML file, or the name of a bundled spec.")
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The result folder.  [default: results/NAME]")
    ] = None,
    overrides: Overrides = None,
    seed: Annotated[int | None, Option(metavar="N", help="Replace the spec's seed.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    fail_fast: Annotated[bool, Option("--fail-fast", help="Stop at the first failed fit or series.")] = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Run the experiment in a spec, and print its verdict.

    Example: tsf run mine.yaml --set split.train=500
    Example: tsf run dow_jones
    """
    from tsforecast.experiment.plan import make_plan
    from tsforecast.experiment.runner import run_plan
    from tsforecast.experiment.work import RunOptions
    from tsforecast.spec.loading import load_spec

    note = console.notes(quiet)
    experiments = [load_spec(spec, overrides or (), seed) for spec in specs]
    for name, count in Counter(loaded.name for loaded in experiments).items():
        if count > 1:
            raise InputError(
                f'{count} specs are called "{name}", and would share a folder. Run them one by one.'
            )
    failed = False
    for position, (loaded, plan) in enumerate([(loaded, make_plan(loaded)) for loaded in experiments]):
        folder = (
            out if out and len(specs) == 1 else (out or Path("results")) / (loaded.name.strip(".") or "spec")
        )
        for text in plan.shown_notes():
            note(text)
        try:
            with console.progress_bar(quiet) as progress:
                result = run_plan(
                    loaded,
                    plan,
                    folder,
                    RunOptions(jobs, scheduler, fail_fast, not no_report, note, progress),
                )
        except StoppedEarly as stop:
            console.note(f"stopped: {stop}")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            console.note("Interrupted. Finished jobs are kept, and the same command resumes.")
            raise typer.Exit(130) from None
        if len(specs) > 1:
            console.say(("\n" if position else "") + f"== {loaded.name} ==")
        failed |= _show(result, folder, note)
    raise typer.Exit(int(failed))


def _show(result: Result, folder: Path, note: Callable[[str], None], *, every_table: bool = False) -> bool:
    """Print a result, and say whether anything in it failed."""
    from tsforecast.report.document import Document
    from tsforecast.store.result import stored

    document = Document(stored(result), everything=every_table)
    for text in document.failures():
        console.note(f"failed: {text}")
    if document.fits_a_screen and not every_table:
        console.show_screen(document, folder)
    else:
        note(f"Results are in {shown_path(folder)}")
        console.show_document(document)
    return bool(result.failures)


def check(
    spec: Annotated[str, Argument(help="A YAML file, or the name of a bundled spec.")],
    overrides: Overrides = None,
    look_ahead: Annotated[
        bool, Option("--look-ahead", help="Also overwrite later data, and demand unchanged forecasts.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Validate a spec and its data, and count its jobs.

    Example: tsf check mine.yaml --look-ahead
    """
    from tsforecast.experiment.plan import make_plan
    from tsforecast.spec.loading import load_spec

    loaded = load_spec(spec, overrides or ())
    plan = make_plan(loaded)
    for text in (
        *plan.shown_notes(),
        *(f"warning: {caution.message}" for caution in plan.warnings[:_MOST_WARNINGS]),
    ):
        console.notes(quiet)(text)
    for failure in plan.failures:
        console.note(f"failed: {failure}")
    jobs = [job for _, job in plan.jobs().values()] + [work.job.shares[0] for work in plan.shared.values()]
    sweep = f"{len(loaded.variants):,} settings, " if loaded.spec.sweep else ""
    console.say(
        f"{loaded.name} is valid: {sweep}{len({study.series.name for study in plan.studies}):,} series, "
        f"{max(len(study.backtest.windows) for study in plan.studies):,} cases, {len(jobs):,} jobs "
        f"({sum(len(job.window_groups) for job in jobs):,} fits, with the trivial forecasters')."
    )
    passed = True
    if look_ahead:
        from tsforecast.experiment.look_ahead import check_look_ahead

        for finding in check_look_ahead(plan):
            console.say(str(finding))
            passed &= finding.passed
    raise typer.Exit(int(bool(plan.failures) or not passed))


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    LATEX = "latex"


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    form: Annotated[
        Format, Option("--format", metavar="|".join(Format), help="How to print the tables.")
    ] = Format.TEXT,
    no_report: Annotated[bool, Option("--no-report", help="Only print; leave the folder as it is.")] = False,
    every_table: Annotated[
        bool, Option("--all", help="Print every table, and not only what the run did.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Print a stored result, and redraw its report.html.

    Example: tsf report results/mine --all
    Example: tsf report results/mine --format latex --no-report > tables.tex
    """
    from tsforecast.experiment.publishing import redraw
    from tsforecast.report.document import Document
    from tsforecast.report.export import latex, markdown
    from tsforecast.report.section import Layout
    from tsforecast.store.result import Result, stored

    result = Result(folder)
    if form is Format.TEXT:
        _show(result, folder, lambda text: None, every_table=every_table)
    else:
        document = Document(stored(result), everything=every_table)
        problems = [("Warning", document.warnings()), ("Failed", document.failures())]
        layouts = [
            *document.tables(),
            *(Layout(title, [], [], note=t) for title, texts in problems for t in texts),
        ]
        render = markdown if form is Format.MARKDOWN else latex
        console.write_text((f"{render(layout)}\n\n" for layout in (*layouts, *document.verdict())), None)
    if not no_report:
        redraw(folder)
        console.notes(quiet)(f"Redrew {shown_path(folder / 'report.html')}")


class LossName(StrEnum):
    SQUARED = "squared"
    ABSOLUTE = "absolute"


@reads_table
def score(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE_OR_RESULT...",
            help="Tables of forecasts (ours, statsforecast's, or time, actual, forecast) or result folders. "
            "Several are judged as one set of tries.",
        ),
    ],
    options: ReadOptions,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The result folder.  [default: results/NAME_score]")
    ] = None,
    horizon: Annotated[
        int | None, Option(metavar="H", min=1, help="Steps ahead, if the file does not say.  [default: 1]")
    ] = None,
    level: Annotated[
        float | None,
        Option(
            metavar="L", min=0.5, max=0.999, help="The share that the intervals should hold.  [default: 0.8]"
        ),
    ] = None,
    data: Annotated[
        str | None,
        Option(metavar="FILE", help="The whole series, if the table lacks some actual values, or all."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="A model that the others must beat too.")
    ] = None,
    loss: Annotated[
        LossName, Option(metavar="|".join(LossName), help="What skill and the verdict compare.")
    ] = LossName.SQUARED,
    season: Season = "auto",
    cost: Annotated[
        list[str] | None,
        Option(
            metavar="C",
            help="Also trade on the forecasts' signs at this cost, such as 10bp; can be repeated.",
        ),
    ] = None,
    ranking: Annotated[
        bool,
        Option(
            "--ranking",
            help="Also rank the series by their forecasts, and hold the top fifth against the bottom.",
        ),
    ] = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Judge forecasts that were made elsewhere.

    Example: tsf score forecasts.csv --data prices.csv --cost 5bp
    Example: tsf score results/yesterday results/today
    """
    from tsforecast.backtest.trading_terms import Ranking
    from tsforecast.backtest.trial import Question
    from tsforecast.workflows.score import ScoreOptions, score_file, trading_from

    folder = out or Path("results") / f"{Path(files[0]).stem}_score"
    trading = trading_from(cost or [])
    question = Question(
        "absolute" if loss is LossName.ABSOLUTE else "squared",
        baseline=baseline,
        trading=trading,
        ranking=Ranking.at_the_cost_of(trading) if ranking else None,
    )
    asked = ScoreOptions(horizon, level, data, season, question, not no_report)
    result = score_file(files, options, folder, asked, console.notes(quiet))
    raise typer.Exit(int(_show(result, folder, console.notes(quiet))))


COMMANDS = (run, check, report, score)
