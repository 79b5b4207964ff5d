"""`tsf score`: the verdict, trust and report for forecasts that were made elsewhere."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from tsforecast.backtest.external import Judged, Terms, judge_series
from tsforecast.backtest.external_series import series_of, with_actuals, with_horizons
from tsforecast.backtest.external_tables import ForecastTable, actual_values, side_by_side, with_shared_names
from tsforecast.backtest.trading_terms import Trading, cost_share
from tsforecast.backtest.trial import Question, Trial
from tsforecast.data.reader.forecast_table import read_forecasts
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import source_label, source_name
from tsforecast.data.season import with_seasons
from tsforecast.data.series import Series
from tsforecast.data.sources import STANDARD_INPUT
from tsforecast.errors import Caution, InputError, choices_hint, listed, shown_path
from tsforecast.execution.engine import one_thread
from tsforecast.experiment.publishing import publish
from tsforecast.experiment.scoring import Contents, drawn_series, score_path, write_scores
from tsforecast.messages import Option, Spelling
from tsforecast.models.protocol import Trust
from tsforecast.models.trivial import TRIVIAL
from tsforecast.scores.cautions import missing_row_cautions, skipped_target_cautions
from tsforecast.scores.preparation import preparation_cautions
from tsforecast.scores.registry import scorers_for
from tsforecast.store.folder import claim
from tsforecast.store.record import FailureRecord, RunRecord, SeriesRecord
from tsforecast.store.result import Result
from tsforecast.store.writing import FORECASTS
from tsforecast.workflows.sources import read_all, season_from


@dataclass(frozen=True)
class ScoreOptions:
    horizon: int | None = None
    level: float | None = None
    data: str | None = None
    """A source that holds the whole series."""
    season: str = "auto"
    question: Question = Question()
    report: bool = True
    spelling: Spelling = field(default_factory=Spelling)
    """That of the notes and warnings."""


def score_file(
    files: str | Sequence[str],
    options: ReadOptions,
    folder: Path,
    asked: ScoreOptions,
    note: Callable[[str], None],
) -> Result:
    """Each of `files` is a table or a result folder. Several are judged as one set of tries."""
    paths = _paths([files] if isinstance(files, str) else files, folder)
    record = RunRecord(
        name=listed(paths.keys(), 3), description=f"Forecasts made elsewhere, from {_file_names(paths)}"
    )
    season_from(asked.season)  # a slip in it is told once, and not for each series
    read, whole = [], list[Series]()
    for name, path in paths.items():
        rows, columns_taken, whole = read_table(path, options, asked, note)
        read.append(ForecastTable(name, source_label(path), rows))
        record.notes += [_summary(read[-1]), columns_taken]
    tables = with_shared_names(read)
    by_series: dict[str, list[ForecastTable]] = defaultdict(list)
    for table in tables:
        for series, rows in table.rows.groupby("series", sort=False):
            by_series[str(series)].append(replace(table, rows=rows))
    asked = replace(asked, question=replace(asked.question, pooled=len(by_series) > 1))
    _check_baseline(asked.question.baseline, tables)
    judged, errors = [], []
    with one_thread():
        for name, parts in by_series.items():
            try:
                found = judged_rows(name, parts, whole, asked)
            except InputError as error:
                errors.append(error)
                record.failures.append(
                    FailureRecord(series=name, message=error.message.spelled(asked.spelling))
                )
                continue
            judged.append(found.trials)
            record.data.append(SeriesRecord.of(found.trials[0].series))
            record.notes += found.notes
            record.warnings += [one.spelled(asked.spelling) for one in _cautions(found, complete=bool(whole))]
        for text in record.notes[:10]:
            note(text)
        if not judged:
            raise errors[0]
        contents = Contents(
            scorers_for(None),
            several_horizons=len({trial.horizon for trials in judged for trial in trials}) > 1,
            drawn=drawn_series(record),
            spelling=asked.spelling,
        )
        with claim(folder) as workspace:
            scores = (score_path(path, contents, {}) for trials in judged for path in _as_paths(trials))
            write_scores(workspace.staging, scores, contents, record)
            publish(workspace, record, asked.report)
    return Result(folder)


def _paths(files: Sequence[str], folder: Path) -> dict[str, Path | None]:
    """Each table, by a name that tells it from the others. None is standard input."""
    found: dict[Path | None, tuple[str, Path | None]] = {}
    for file in files:
        path = None if file == STANDARD_INPUT else Path(file)
        name = source_name(path)
        if path and path.is_dir():
            name, path = path.resolve().name, path / FORECASTS
            if not path.exists():
                raise InputError(f"{file} is a folder without {FORECASTS}. Name a result folder, or a file.")
        if path and path.resolve().parent == folder.resolve():
            raise InputError(
                f"{source_label(path)} is in {shown_path(folder)}, whose result would be replaced. Pass another ",
                Option("out"),
                ".",
            )
        found.setdefault(path and path.resolve(), (name, path))
    counts = Counter(name for name, _ in found.values())
    return {name if counts[name] == 1 else source_label(path): path for name, path in found.values()}


def _file_names(paths: Mapping[str, Path | None]) -> str:
    return listed(
        (Path(source_label(path)).name if len(paths) == 1 else name for name, path in paths.items()), 8
    )


def read_table(
    path: Path | None, options: ReadOptions, asked: ScoreOptions, note: Callable[[str], None]
) -> tuple[pd.DataFrame, str, list[Series]]:
    """The forecasts, which column was what, and the series of `data`. Those give any actual values that it lacks."""
    table, columns_taken = read_forecasts(path, options, asked.level, needs_actual=not asked.data)
    whole = _whole_series(asked.data, note, asked.spelling) if asked.data else []
    if asked.data and table["actual"].isna().all():
        if len(whole) == 1 and table["series"].nunique() > 1:
            whole = read_all(asked.data, ReadOptions(column="all"), note, asked.spelling)
        table = with_actuals(table, source_label(path), whole)
    return table, columns_taken, whole


def _summary(table: ForecastTable) -> str:
    rows = table.rows
    models = listed(rows["model"].unique(), 8)
    return f"{table.label}: {len(rows):,} forecasts of {rows['series'].nunique():,} series by {models}"


def _check_baseline(baseline: str | None, tables: Sequence[ForecastTable]) -> None:
    names = [*dict.fromkeys(model for table in tables for model in table.rows["model"].unique()), *TRIVIAL]
    if baseline is not None and baseline not in names:
        holder = f"{tables[0].label} has" if len(tables) == 1 else "the files have"
        raise InputError(
            Option("baseline"), f': {holder} no model "{baseline}". {choices_hint(baseline, names)}'
        )


def judged_rows(
    name: str, parts: Sequence[ForecastTable], whole: Sequence[Series], asked: ScoreOptions
) -> Judged:
    """The trials of one series, from its rows in each table."""
    label, complete, notes = " or ".join(part.label for part in parts), bool(whole), list[str]()
    series = series_of(name, actual_values(parts), label, whole)
    series = with_seasons(series, season_from(asked.season))
    rows = side_by_side(
        [with_horizons(p.rows, series, complete, asked.horizon, p.label) for p in parts], notes
    )
    found = judge_series(
        rows, Terms(series, complete, asked.question, Trust(level=asked.level or 0.8), label)
    )
    return replace(found, notes=[*notes, *found.notes])


def _as_paths(trials: list[Trial]) -> list[list[Trial]]:
    """Horizons 1 to H are one path; any others stand alone."""
    is_path = [trial.horizon for trial in trials] == list(range(1, len(trials) + 1))
    return [trials] if is_path else [[trial] for trial in trials]


def _cautions(found: Judged, *, complete: bool) -> list[Caution]:
    first = found.trials[0]
    cautions = preparation_cautions(first.series, first.changes, first.season)
    cautions += missing_row_cautions(first.series) if found.origins_assumed else []
    return cautions + (skipped_target_cautions(first) if complete else [])


def _whole_series(source: str, note: Callable[[str], None], spelling: Spelling) -> list[Series]:
    """The file's one obvious series, or else all its columns: the table's actual values tell which is meant."""
    try:
        return read_all(source, ReadOptions(), note, spelling)
    except InputError:
        return read_all(source, ReadOptions(column="all"), note, spelling)


def trading_from(costs: list[str]) -> Trading | None:
    try:
        return Trading(cost=[cost_share(cost) for cost in costs]) if costs else None
    except ValueError as error:
        raise InputError(Option("cost"), f": {error}.") from None
