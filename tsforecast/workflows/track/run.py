"""From a record, or a table of forecasts, to a result folder."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from tsforecast.arrays import Rows
from tsforecast.backtest.external_series import with_horizons
from tsforecast.backtest.external_tables import ForecastTable
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import source_label, source_name
from tsforecast.data.series import Series
from tsforecast.data.sources import STANDARD_INPUT
from tsforecast.errors import Caution, InputError, shown_path
from tsforecast.execution.engine import one_thread
from tsforecast.experiment.publishing import publish
from tsforecast.experiment.scoring import Contents, Scored, write_scores
from tsforecast.messages import Option, Spelling
from tsforecast.scores import accuracy
from tsforecast.scores.live import Followed, evidence_rows, standing_of
from tsforecast.store.folder import claim
from tsforecast.store.live_record import LiveRecord, is_database, open_record
from tsforecast.store.record import FailureRecord, RunRecord, SeriesRecord
from tsforecast.store.result import Result
from tsforecast.store.writing import forecast_lines, quantile_lines
from tsforecast.workflows.score import ScoreOptions, judged_rows, read_table
from tsforecast.workflows.track.actuals import actuals_of
from tsforecast.workflows.track.resolving import Outcomes, resolved, unresolved

_MOST_NOTES = 10
_MOST_CURVES = 12
_USUAL_LEVEL = 0.8
_RECORD_SUFFIXES = (".db", ".sqlite", ".sqlite3")
_CONTENTS = Contents(scorers=(), optional=("probability_up",))


@dataclass(frozen=True)
class TrackOptions:
    data: str | None = None
    """The source of the actual values, in place of those that were recorded."""
    horizon: int | None = None
    level: float | None = None
    season: str = "auto"
    """These three are for a table that does not say."""
    report: bool = True
    spelling: Spelling = field(default_factory=Spelling)


def track_file(
    file: str, options: ReadOptions, folder: Path, asked: TrackOptions, note: Callable[[str], None]
) -> Result:
    path = None if file == STANDARD_INPUT else Path(file)
    if path and path.resolve().parent == folder.resolve():
        raise InputError(
            f"{source_label(path)} is in {shown_path(folder)}, whose result would be replaced. Pass another ",
            Option("out"),
            ".",
        )
    run = RunRecord(name=source_name(path), description=f"The live record in {Path(source_label(path)).name}")
    with one_thread():
        if path and (is_database(path) or (path.is_file() and path.suffix.lower() in _RECORD_SUFFIXES)):
            with open_record(path) as record:
                return _store(*_from_record(record, path, options, asked, run), folder, run, asked, note)
        return _store(*_from_table(path, options, asked, run, note), folder, run, asked, note)


def _store(
    followed: Iterator[Followed],
    tests: int,
    folder: Path,
    run: RunRecord,
    asked: TrackOptions,
    note: Callable[[str], None],
) -> Result:
    with claim(folder) as workspace:
        write_scores(workspace.staging, _scores(followed, tests), _CONTENTS, run)
        for text in run.notes[:_MOST_NOTES]:
            note(text)
        publish(workspace, run, asked.report)
    return Result(folder)


def _scores(followed: Iterator[Followed], tests: int) -> Iterator[Scored]:
    """The forecasts of one series must come together."""
    curves: list[tuple[tuple[bool, float], int, Rows]] = []
    for _, alike in groupby(enumerate(followed), lambda pair: pair[1].series):
        written: dict[int, set[int]] = defaultdict(set)
        for position, one in alike:
            standing = standing_of(one, tests)
            yield Scored({"live": [standing.live], "live_details": [standing.details]})
            if one.trial is None:
                continue
            yield _forecasts(one.trial, written[one.horizon])
            if len(curves) < _MOST_CURVES or standing.urgency > curves[0][0]:
                curves.append((standing.urgency, -position, evidence_rows(one, standing)))
                curves = sorted(curves)[-_MOST_CURVES:]
    yield from (Scored({"live_evidence": rows}) for *_, rows in sorted(curves, reverse=True))


def _forecasts(trial: Trial, written: set[int]) -> Scored:
    """The trivial forecasts of a target are written once, however many models forecast it."""
    own = replace(trial, tracks=trial.tracks[:1])
    lines = list(forecast_lines(own, _CONTENTS.optional, {}))
    fresh = np.flatnonzero(~np.isin(trial.targets, list(written)))
    written.update(trial.targets.tolist())
    if len(fresh):
        trivial = [track for track in trial.tracks[1:] if track.name != own.tracks[0].name]
        lines += forecast_lines(_part(trial, trivial, fresh), _CONTENTS.optional, {})
    scores = [{"series": trial.series.name, **row} for row in accuracy.tables(own)["accuracy"]]
    return Scored({"accuracy": scores}, lines, quantiles=quantile_lines(own, {}))


def _part(trial: Trial, tracks: list[Track], rows: np.ndarray) -> Trial:
    origins = None if trial.origins is None else [trial.origins[row] for row in rows.tolist()]
    return replace(replace(trial, tracks=tracks).take(rows), origins=origins)


def _from_record(
    record: LiveRecord, path: Path, options: ReadOptions, asked: TrackOptions, run: RunRecord
) -> tuple[Iterator[Followed], int]:
    for name, given in (
        ("horizon", asked.horizon),
        ("level", asked.level),
        ("season", asked.season != "auto"),
    ):
        if given:
            raise InputError(Option(name), f" is for a table. {shown_path(path)} holds its own. Remove it.")
    tracks = record.tracks()
    if not tracks:
        raise InputError(f"{shown_path(path)} holds no forecasts yet. Add some with `tsf forecast --record`.")
    actuals = actuals_of(tracks, record.runs, path.absolute().parent, asked.data, options)
    if not actuals.series:
        raise InputError(actuals.problems[tracks[0].number])
    run.notes += [f"{shown_path(path)}: {len(record.runs):,} run{'s' * (len(record.runs) > 1)}"]
    run.notes += [summary.spelled(asked.spelling) for summary in actuals.read]
    run.warnings += [caution.spelled(asked.spelling) for caution in actuals.cautions]
    issued = {
        number: np.datetime64(one.issued.replace(tzinfo=None), "us") for number, one in record.runs.items()
    }
    by_series = defaultdict(list)
    for track in tracks:
        by_series[track.series].append(track)

    def followed() -> Iterator[Followed]:
        for name, own in by_series.items():
            seen, failures = list[Outcomes](), list[str]()
            for track in own:
                forecasts = record.forecasts(track)
                try:
                    if track.number in actuals.problems:
                        raise InputError(actuals.problems[track.number])
                    undone = bool(forecasts["undone"][-1])
                    outcomes = Outcomes.of(actuals.series[track.number], name, undone=undone)
                    found = list(resolved(track, forecasts, outcomes, issued))
                    seen.append(outcomes)
                except InputError as error:
                    failures.append(error.message.spelled(asked.spelling))
                    found = list(unresolved(track, forecasts))
                yield from found
            run.failures += [FailureRecord(series=name, message=text) for text in dict.fromkeys(failures)]
            if seen:
                run.data.append(SeriesRecord.of(seen[0].series))
                run.warnings += _revision_cautions(max(seen, key=lambda one: (one.unlike, len(one.revised))))
        run.warnings += _ended_cautions(list(actuals.series.values()))

    return followed(), sum(track.horizons for track in tracks)


def _revision_cautions(outcomes: Outcomes) -> Iterator[Caution]:
    name, count = outcomes.series.name, len(outcomes.revised)
    if outcomes.unlike:
        text = f"{name} now moves unlike the values that were recorded. Check that it is the series that was forecast."
        yield Caution("unlike", text, name)
    elif count:
        how = (
            "Each forecast is judged by its move from the origin"
            if outcomes.judged_by_moves
            else "It is judged on today's values"
        )
        text = f"{name} has been rewritten at {count:,} of its origins, as by a split, a dividend or a revision. {how}."
        yield Caution("revised", text, name, count)


def _ended_cautions(found: list[Series]) -> Iterator[Caution]:
    dated = {series.name: series for series in found if series.dated and len(series) > 1}
    newest = max((series.times[-1] for series in dated.values()), default=None)
    for name, series in dated.items():
        if newest - series.times[-1] > 3 * np.diff(series.times[-30:]).max():
            text = f"{name} ends on {series.stamp(-1)}, well before the others. Its later forecasts stay unresolved."
            yield Caution("ended early", text, name)


def _from_table(
    path: Path | None, options: ReadOptions, asked: TrackOptions, run: RunRecord, note: Callable[[str], None]
) -> tuple[Iterator[Followed], int]:
    scoring, label = ScoreOptions(asked.horizon, asked.level, asked.data, asked.season), source_label(path)
    table, columns_taken, whole = read_table(path, options, scoring, note)
    run.notes += [
        columns_taken,
        f"{label} is a table, so nothing shows that its forecasts were made beforehand.",
    ]
    if "lower" in table and (table["lower"].notna() & table["level"].isna()).any():
        level = Option("level").spelled(asked.spelling)
        run.notes.append(
            f"Its intervals are taken to be for {_USUAL_LEVEL:.0%}. If they are not, pass {level}."
        )
    followed: list[Followed] = []
    for name, rows in table.groupby("series", sort=False):
        try:
            judged = judged_rows(name, [ForecastTable(label, label, rows)], whole, scoring)
        except InputError as error:
            run.failures.append(FailureRecord(series=name, message=error.message.spelled(asked.spelling)))
            continue
        run.data.append(SeriesRecord.of(judged.trials[0].series))
        run.notes += judged.notes
        followed += _of_a_table(
            judged.trials, with_horizons(rows, judged.trials[0].series, bool(whole), asked.horizon, label)
        )
    if not followed:
        note(columns_taken)
        raise InputError(run.failures[0].message)
    return iter(followed), len(followed)


def _of_a_table(trials: list[Trial], rows: pd.DataFrame) -> Iterator[Followed]:
    """Only the table's own intervals are tested, and none that `trust` added."""
    given = rows.dropna(subset="forecast").drop_duplicates(["model", "horizon", "time"])
    issued = Counter(zip(given["model"], given["horizon"], strict=True))
    bounded = set(given.dropna(subset="lower")["model"]) if "lower" in given else set()
    by_horizon = {trial.horizon: trial for trial in trials}
    trivial = {track.name for trial in trials for track in trial.tracks if track.trivial}
    models = {model for model, _ in issued} - trivial or {model for model, _ in issued}
    for (model, horizon), count in sorted(issued.items(), key=lambda pair: pair[0][1]):
        trial = by_horizon.get(horizon)
        track = next((one for one in trial.tracks if one.name == model), None) if trial else None
        known = np.flatnonzero(~np.isnan(track.columns["point"])) if track else np.empty(0)
        part = None
        if trial and track and len(known):
            kept = track.columns if model in bounded else {"point": track.columns["point"]}
            own = replace(
                track, columns=kept, level=(track.level or _USUAL_LEVEL) if model in bounded else None
            )
            part = _part(trial, [own, *(one for one in trial.tracks if one.trivial)], known)
        if model in models:
            yield Followed(rows["series"].iloc[0], model, int(horizon), count, part)
