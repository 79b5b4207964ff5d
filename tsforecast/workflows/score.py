"""`tsf score`: the verdict, trust and report for forecasts that were made elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from tsforecast.backtest.external import Judged, Terms, judge_series
from tsforecast.backtest.external_series import series_of, with_actuals, with_horizons
from tsforecast.backtest.trading_terms import Trading, cost_share
from tsforecast.backtest.trial import Question
from tsforecast.data.reader.forecast_table import read_forecasts
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import source_label, source_name
from tsforecast.data.season import season_rows
from tsforecast.data.series import Series
from tsforecast.data.sources import STANDARD_INPUT
from tsforecast.errors import InputError, choices_hint, listed, shown_path
from tsforecast.execution.engine import one_thread
from tsforecast.experiment.publishing import publish
from tsforecast.experiment.scoring import Contents, drawn_series, score, write_scores
from tsforecast.models.protocol import Trust
from tsforecast.models.trivial import TRIVIAL
from tsforecast.scores.cautions import (
    leak_cautions,
    missing_row_cautions,
    preparation_cautions,
    skipped_target_cautions,
)
from tsforecast.scores.registry import scorers_for
from tsforecast.store.folder import claim
from tsforecast.store.record import FailureRecord, RunRecord, SeriesRecord
from tsforecast.store.result import Result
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


def score_file(
    file: str, options: ReadOptions, folder: Path, asked: ScoreOptions, note: Callable[[str], None]
) -> Result:
    path = None if file == STANDARD_INPUT else Path(file)
    label = source_label(path)
    if path and path.resolve().parent == folder.resolve():
        raise InputError(
            f"{label} is in {shown_path(folder)}, whose result would be replaced. Pass another --out."
        )
    table, columns_taken, whole = read_table(path, options, asked, note)
    season_from(asked.season)
    question = replace(asked.question, pooled=table["series"].nunique() > 1)
    names = [*table["model"].unique(), *TRIVIAL]
    if question.baseline is not None and question.baseline not in names:
        raise InputError(
            f'--baseline: {label} has no model "{question.baseline}". {choices_hint(question.baseline, names)}'
        )
    record = RunRecord(
        name=source_name(path), description=f"Forecasts made elsewhere, from {Path(label).name}"
    )
    record.notes.append(
        f"{label}: {len(table):,} forecasts of {table['series'].nunique():,} series "
        f"by {listed(table['model'].unique(), 8)}"
    )
    record.notes.append(columns_taken)
    trials = []
    with one_thread():
        for name, rows in table.groupby("series", sort=False):
            try:
                found = judged_rows(name, rows, label, whole, replace(asked, question=question))
            except InputError as error:
                record.failures.append(FailureRecord(series=name, message=str(error)))
                continue
            trials += found.trials
            record.data.append(SeriesRecord.of(found.trials[0].series))
            record.notes += found.notes
            first = found.trials[0]
            record.warnings += preparation_cautions(
                first.series, first.changes, first.season
            ) + leak_cautions(found.trials)
            record.warnings += missing_row_cautions(first.series) if found.origins_assumed else []
            record.warnings += skipped_target_cautions(first) if whole else []
        if not trials:
            note(columns_taken)
            raise InputError(record.failures[0].message)
        for text in record.notes[:10]:
            note(text)
        contents = Contents(
            scorers_for(None),
            several_horizons=len({trial.horizon for trial in trials}) > 1,
            drawn=drawn_series(record),
        )
        with claim(folder) as workspace:
            write_scores(
                workspace.staging, (score(trial, contents, {}) for trial in trials), contents, record
            )
            publish(workspace, record, asked.report)
    return Result(folder)


def read_table(
    path: Path | None, options: ReadOptions, asked: ScoreOptions, note: Callable[[str], None]
) -> tuple[pd.DataFrame, str, list[Series]]:
    """The forecasts, which column was what, and the series of `data`. Those give any actual values that it lacks."""
    table, columns_taken = read_forecasts(path, options, asked.level, needs_actual=not asked.data)
    whole = _whole_series(asked.data, note) if asked.data else []
    if asked.data and table["actual"].isna().all():
        if len(whole) == 1 and table["series"].nunique() > 1:
            whole = read_all(asked.data, ReadOptions(column="all"), note)
        table = with_actuals(table, source_label(path), whole)
    return table, columns_taken, whole


def judged_rows(
    name: str, rows: pd.DataFrame, label: str, whole: list[Series], asked: ScoreOptions
) -> Judged:
    """The trials of one series of a table."""
    series = series_of(name, rows, label, whole)
    series = replace(series, season=season_rows(season_from(asked.season), series))
    terms = Terms(series, bool(whole), asked.question, Trust(level=asked.level or 0.8), label)
    return judge_series(with_horizons(rows, series, bool(whole), asked.horizon, label), terms)


def _whole_series(source: str, note: Callable[[str], None]) -> list[Series]:
    """The file's one obvious series, or else all its columns: the table's actual values tell which is meant."""
    try:
        return read_all(source, ReadOptions(), note)
    except InputError:
        return read_all(source, ReadOptions(column="all"), note)


def trading_from(costs: list[str]) -> Trading | None:
    try:
        return Trading(cost=[cost_share(cost) for cost in costs]) if costs else None
    except ValueError as error:
        raise InputError(f"--cost: {error}.") from None
