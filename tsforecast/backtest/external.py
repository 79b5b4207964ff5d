"""Trials from a table of forecasts that were made elsewhere."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats
from tsforecast.backtest.external_series import origin_rows
from tsforecast.backtest.trial import Question, Track, Trial, blanks_in
from tsforecast.data.reader.forecast_table import PER_MODEL
from tsforecast.data.season import season_of
from tsforecast.data.series import Series
from tsforecast.errors import InputError, listed
from tsforecast.features.history import Framing
from tsforecast.messages import Option
from tsforecast.models.protocol import Trust, quantile_column
from tsforecast.models.trivial import trivial_kinds
from tsforecast.stats.measures import naive_errors
from tsforecast.stats.season import latest_at_place
from tsforecast.stats.traits import looks_like_changes
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.columns import Past, trust_columns

# What other tools call the trivial forecasters.
_TRIVIAL_NAMES = {
    "random_walk": ("Naive", "naive", "NAIVE"),
    "mean": ("HistoricAverage", "MEAN"),
    "zero": ("ZeroModel",),
    "drift": ("RWD", "RandomWalkWithDrift"),
    "seasonal_naive": ("SeasonalNaive", "snaive", "SNAIVE"),
    "seasonal_mean": (),
}
_KINDS = {name: kind for kind, names in _TRIVIAL_NAMES.items() for name in (kind, *names)}
_FEWEST_FOR_TRAITS = 100
_FEWEST_FOR_SCALE = 10


@dataclass(frozen=True)
class Terms:
    """The terms on which one series' rows are judged."""

    series: Series
    complete: bool
    """The series came from --data, so it lacks no value."""
    question: Question
    trust: Trust
    label: str
    """The file's name in messages."""


@dataclass(frozen=True)
class Judged:
    trials: list[Trial]
    notes: list[str]
    origins_assumed: bool
    """Nothing says where each forecast was made from."""


def judge_series(rows: pd.DataFrame, how: Terms) -> Judged:
    """A trial for each horizon."""
    series, notes = how.series, list[str]()
    # What kind of series it is only chooses the rivals, so a table with no history may lend its first rows.
    early = slice(
        max(_FEWEST_FOR_TRAITS, len(series) // 5, int(np.searchsorted(series.times, rows["time"].min())))
    )
    changes, season = looks_like_changes(series.values[early]), season_of(series, early)
    kinds = trivial_kinds(series.values[early], changes, season)
    kinds += [name for name in [how.question.baseline] if name in _TRIVIAL_NAMES and name not in kinds]
    trials, backdrop = [], Backdrop(series, early, Framing(changes, (season,) * (season > 1)))
    for horizon, part in rows.dropna(subset="actual").groupby("horizon"):
        trial = _trial(part, int(horizon), how, notes, changes=changes, season=season)
        tracks = [
            *(_trusted(trial, track, how.trust, backdrop) for track in trial.tracks),
            *running_baselines(trial, kinds),
        ]
        trials.append(replace(trial, tracks=tracks))
    if lacking := int(rows["actual"].isna().sum()):
        notes.append(
            f"{series.name}: {lacking:,} forecast(s) are left out, as their time has no actual value."
        )
    if "fold" in rows and "origin" not in rows:
        notes.append(f"{series.name}: each fold is taken to be forecast from the row before its first.")
    assumed = "origin" not in rows and "random_walk" not in map(_KINDS.get, rows["model"].unique())
    if assumed and "fold" not in rows:
        notes.append(
            f"{series.name}: with no origin column, each forecast is taken to be made "
            f"{listed(trial.horizon for trial in trials)} row(s) {'of the data ' * how.complete}before its time."
        )
    if season > 1:
        notes.append(f"{series.name} has a season of {season} rows.")
    return Judged(trials, notes, assumed and not how.complete)


def _trial(
    rows: pd.DataFrame, horizon: int, how: Terms, notes: list[str], *, changes: bool, season: int
) -> Trial:
    series, label = how.series, how.label
    rows = rows.drop_duplicates(["model", "time", "forecast"])
    if "asked" in rows:  # several cutoffs on closed days are one origin, and the latest stands
        rows = rows[rows["asked"] == rows.groupby(["model", "time"])["asked"].transform("max")]
    if "case" not in rows and (twice := rows.duplicated(["model", "time"])).any():
        raise InputError(
            f"{label}, line {rows['line'][twice].iloc[0]}: a second forecast of this time by the same model. "
            "Tell them apart with a column called origin or horizon."
        )
    latest = rows.sort_values("case", kind="stable") if "case" in rows else rows
    by_model = {
        m: part.drop_duplicates("time", keep="last").set_index("time")
        for m, part in latest.groupby("model", sort=False)
    }
    frame = rows.drop_duplicates("time", keep="last").sort_values("time")
    targets = np.searchsorted(series.times, frame["time"].to_numpy())
    forecasts = {
        model: part.reindex(frame["time"])
        for model, part in by_model.items()
        if part["forecast"].notna().any()
    }
    if left_out := [model for model in by_model if model not in forecasts]:
        notes.append(f"{series.name}: {listed(left_out)} gave no point forecasts, and cannot be scored.")
    origins = np.maximum(targets - horizon, -1)
    if "origin" in frame:
        origins = origin_rows(series, frame["origin"].to_numpy(), how.complete)
    last = np.where(origins >= 0, series.values[origins], np.nan)
    for name in (name for name in forecasts if _KINDS.get(name) == "random_walk" and not how.complete):
        last = forecasts[name]["forecast"].fillna(pd.Series(last, frame["time"])).to_numpy()
    if np.isnan(last).sum() > max(horizon, len(last) / 2):
        raise InputError(
            f"{label} lacks the value of {series.name} at most origins, which the random walk needs. "
            "Pass the whole series as ",
            Option("data"),
            ", or add a column Naive with those values.",
        )
    # A model may start late. After that its blanks are its own fault, and take no time away from the others.
    started = (np.logical_or.accumulate(part["forecast"].notna().to_numpy()) for part in forecasts.values())
    common = np.logical_and.reduce([~np.isnan(last), *started])
    if not forecasts or not common.any():
        raise InputError(
            f"{label}: no time of {series.name} has a known last value and a forecast from every model."
        )
    if not common.all():
        notes.append(
            f"{series.name}, horizon {horizon}: {(~common).sum():,} of {len(common):,} times are left out for "
            "every model, as the value at their origin is not in the file, or some model has not started."
        )
    trivial = trivial_names(rows)
    tracks = [_track(model, part[common], model in trivial) for model, part in forecasts.items()]
    frame, count = frame[common], int(common.sum())
    stamps = (
        Series("", frame["origin"].to_numpy(), last[common]).stamps(slice(None))
        if "origin" in frame
        else None
    )
    case = np.maximum.accumulate(frame["case"].to_numpy()) if "case" in frame else np.ones(count, np.int64)
    # MASE is scaled on what was known before the first forecast; a table without that lends its own values.
    known = int(targets[0]) - horizon + 1
    window = np.array([[0, known if known > max(2 * season, _FEWEST_FOR_SCALE) else len(series)]])
    if stamps is None and (targets[common] < horizon).any():
        stamps = [series.stamp(row) if row >= 0 else "" for row in targets[common] - horizon]
    return Trial(
        series,
        horizon,
        targets[common],
        case=case,
        last=last[common],
        changes=changes,
        naive_error=np.repeat(naive_errors(series.values, window), count),
        seasonal_error=np.repeat(naive_errors(series.values, window, season, series.slots), count),
        tracks=tracks,
        season=season,
        origins=stamps,
        question=how.question,
    )


def trivial_names(rows: pd.DataFrame) -> set[str]:
    """Outside our own table, a column called mean is some model's forecast, as in R and statsmodels."""
    return _KINDS.keys() - (set() if "case" in rows else {"mean"})


def _track(name: str, rows: pd.DataFrame, trivial: bool) -> Track:
    given = [column for column in PER_MODEL[:-1] if column in rows and rows[column].notna().any()]
    if not {"lower", "upper"} <= set(given):
        given = [column for column in given if column not in ("lower", "upper")]
    columns = {"point" if column == "forecast" else column: rows[column].to_numpy(float) for column in given}
    shares = (name for name in rows if isinstance(name, float) and rows[name].notna().any())
    columns |= {quantile_column(share): rows[share].to_numpy(float) for share in shares}
    level = rows["level"].max() if "lower" in columns else np.nan
    cells = int(np.clip(np.nanmax(columns["cell"]), 2, 10)) if "cell" in columns else None
    return Track(
        name,
        columns,
        failed=blanks_in(columns),
        trivial=trivial,
        level=None if pd.isna(level) else float(level),
        cells=cells,
    )


def running_baselines(trial: Trial, kinds: list[str]) -> list[Track]:
    """The trivial forecasters that the file lacks, each from all the values known at the origin."""
    taken = {track.name for track in trial.tracks}
    present = {_KINDS[track.name] for track in trial.tracks if track.trivial and not track.failed}
    return [
        Track(
            kind + " (baseline)" * (kind in taken), {"point": _running(trial, kind)}, trivial=True, added=True
        )
        for kind in kinds
        if kind not in present
    ]


def _running(trial: Trial, kind: str) -> Floats:
    """The last value stands in while too few are known."""
    values, origins, season = trial.series.values, trial.targets - trial.horizon, trial.season
    places = trial.series.slots % season if kind.startswith("seasonal") else np.zeros(len(values), np.int64)
    rows = latest_at_place(places, season, origins, places[trial.targets]) if places.any() else origins
    known = np.maximum(rows, 0)
    if kind in ("mean", "seasonal_mean"):
        groups = pd.Series(values).groupby(places)
        point = (groups.cumsum() / (groups.cumcount() + 1)).to_numpy()[known]
    elif kind == "drift":
        point = trial.last + trial.horizon * (values[known] - values[0]) / np.maximum(known, 1)
    else:
        point = {"random_walk": trial.last, "zero": np.zeros(len(rows)), "seasonal_naive": values[known]}[
            kind
        ]
    return point if kind == "zero" else np.where(rows >= 0, point, trial.last)


def _trusted(trial: Trial, track: Track, trust: Trust, backdrop: Backdrop) -> Track:
    """Whatever of expected errors, cells and intervals the file does not give."""
    if track.trivial or {"expected_error", "cell", "lower"} <= track.columns.keys():
        return track
    learnt = trust_columns(
        Past(trial.targets, trial.actual, track.columns["point"], trial.no_change),
        trial.horizon,
        trust,
        backdrop,
    )
    level = track.level if "lower" in track.columns else trust.level
    return replace(track, columns={**learnt, **track.columns}, level=level, cells=track.cells or trust.cells)
