"""Set recorded forecasts beside the values that came."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from pydantic import TypeAdapter

from tsforecast.arrays import Bools, Floats, Ints, Times, latest_rows
from tsforecast.backtest.trial import Question, Track, Trial
from tsforecast.data.calendar import known_at
from tsforecast.data.series import Series
from tsforecast.data.undoing import prices_of
from tsforecast.errors import InputError
from tsforecast.messages import Option
from tsforecast.models.protocol import quantile_column
from tsforecast.scores.live import Followed, Promise
from tsforecast.stats.traits import moves_in_proportion, wanders
from tsforecast.store.live_record import Forecasts, RecordedTrack

_PROMISE = TypeAdapter(Promise)
_SAME_VALUE = 1e-9
_FOLLOWS_ITS_LAST = 0.5  # above this autocorrelation, the last value is a better guide than the mean
_LONGEST_CLOSURE = np.timedelta64(10, "D")
_FEWEST_TO_RECOGNISE = 20


@dataclass
class Outcomes:
    """One series as it is today, in the units of its forecasts."""

    series: Series
    revised: set[int] = field(default_factory=set)
    """The rows of origins whose value is no longer the one recorded."""
    unlike: bool = False
    """Even its moves are not those recorded, so it may be another series."""

    @classmethod
    def of(cls, series: Series, name: str, *, undone: bool) -> "Outcomes":
        return cls(replace(series, name=name, values=prices_of(series) if undone else series.values))

    @cached_property
    def usual_gap(self) -> np.timedelta64:
        gaps = np.sort(np.diff(self.series.times))
        return gaps[len(gaps) // 2] if len(gaps) else self.series.times[0] - self.series.times[0]

    @cached_property
    def complete_at(self) -> Times:
        return known_at(self.series)

    @cached_property
    def judged_by_moves(self) -> bool:
        return wanders(self.series.values, _FOLLOWS_ITS_LAST)

    @cached_property
    def relative(self) -> bool:
        return moves_in_proportion(self.series.values)

    def rows_at(self, times: Times) -> Ints:
        """The row of each time, or -1. A monthly value may have been dated a few days off."""
        own = self.series.times
        after = np.minimum(np.searchsorted(own, times), len(own) - 1)
        before = np.maximum(after - 1, 0)
        rows = np.where(np.abs(own[before] - times) < np.abs(own[after] - times), before, after)
        return np.where(4 * np.abs(own[rows] - times) <= self.usual_gap, rows, -1)

    def origin_rows(self, times: Times) -> Ints:
        """A resampled period is dated by its latest row, so one that was unfinished at the origin has moved on."""
        rows, own = self.rows_at(times), self.series.times
        if not {"resample", "mean"} & set(self.series.applied):
            return rows
        later = np.minimum(np.searchsorted(own, times), len(own) - 1)
        return np.where((own[later] >= times) & (own[later] - times <= self.usual_gap), later, rows)

    def parsed(self, stamps: np.ndarray) -> Times:
        if stamps[0].lstrip("-").isdecimal() == self.series.dated:
            kinds = ("dates", "row numbers")[:: 1 if self.series.dated else -1]
            raise InputError(
                f"{self.series.name} has {kinds[0]} in the data, but {kinds[1]} in the record. "
                "Give the series that was forecast as ",
                Option("data"),
                ".",
            )
        return np.array(stamps.tolist()).astype(self.series.times.dtype)


def unresolved(track: RecordedTrack, forecasts: Forecasts) -> Iterator[Followed]:
    for horizon in np.unique(forecasts["horizon"]).tolist():
        own = np.flatnonzero(forecasts["horizon"] == horizon)
        yield Followed(track.series, track.model, horizon, len(own), promise=_first_promise(forecasts, own))


def resolved(
    track: RecordedTrack, forecasts: Forecasts, outcomes: Outcomes, issued: Mapping[int, np.datetime64]
) -> Iterator[Followed]:
    """`issued` is the time of each run."""
    series, horizons = outcomes.series, forecasts["horizon"]
    times, origins = (
        outcomes.parsed(forecasts["time"]),
        outcomes.origin_rows(outcomes.parsed(forecasts["origin"])),
    )
    targets, waiting = _targets(forecasts, times, origins, outcomes)
    forecasts = forecasts | {"target": targets, "origin_row": origins}
    for horizon in np.unique(horizons).tolist():
        own = np.flatnonzero(horizons == horizon)
        known = own[targets[own] >= 0]
        known = known[np.argsort(origins[known], kind="stable")]
        latest = known[latest_rows(targets[known])]
        rows = {name: cells[latest] for name, cells in forecasts.items()}
        late = 0
        if series.dated and len(latest):
            stamps = np.array([issued[run] for run in rows["run"].tolist()])
            late = int((stamps > outcomes.complete_at[rows["target"]]).sum())
        yield Followed(
            track.series,
            track.model,
            horizon,
            len(own),
            _trial(track.model, rows, outcomes) if len(latest) else None,
            _first_promise(forecasts, own),
            late=late,
            lost=len(own) - len(known) - int(waiting[own].sum()),
        )


def _first_promise(forecasts: Forecasts, rows: Ints) -> Promise | None:
    """Later backtests hold the live forecasts too, and would move the goal."""
    text = forecasts["promise"][rows[forecasts["run"][rows].argmin()]]
    return _PROMISE.validate_json(text) if isinstance(text, str) else None


def _targets(forecasts: Forecasts, times: Times, origins: Ints, outcomes: Outcomes) -> tuple[Ints, Bools]:
    """Each target's row, or -1; and which are still to come.

    A guessed time may have been a holiday, so there the horizon counts rows. A season goes by the calendar.
    """
    series = outcomes.series
    counted = origins + forecasts["horizon"]
    by_rows = (forecasts["time_guessed"] > 0) & (forecasts["season"] == 1)
    targets = np.where(by_rows, np.where(counted < len(series), counted, -1), outcomes.rows_at(times))
    # A last row that is dated before its time is a period still under way.
    targets[(targets == len(series) - 1) & (times > series.times[-1])] = -1
    waiting = (targets < 0) & (origins >= 0) & by_rows | (targets < 0) & (times > series.times[-1])
    known = (origins >= 0) & (targets > origins)
    if series.dated:  # a hole in a download is no holiday
        slack = _LONGEST_CLOSURE + (times - series.times[origins]) // 10
        known &= series.times[targets] - times <= slack
    if series.filled is not None:
        known &= ~series.filled[targets]
    return np.where(known, targets, -1), waiting


def _trial(model: str, rows: Forecasts, outcomes: Outcomes) -> Trial:
    series, latest = outcomes.series, {name: cells[-1] for name, cells in rows.items()}
    targets, origins = rows["target"], rows["origin_row"]
    changes = bool(latest["changes"])
    factor, shift = _revisions(rows["last"], origins, outcomes, changes=changes)
    figures = {name: rows[name] for name in ("lower", "upper")} | {"point": rows["forecast"]}
    figures |= {quantile_column(float(share)): values for share, values in _by_key(rows["quantiles"]).items()}
    columns = {name: factor * values + shift for name, values in figures.items()}
    columns |= {"expected_error": factor * rows["expected_error"]}
    columns |= {name: rows[name] for name in ("cell", "probability_up")}
    columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    tracks = [Track(model, columns, level=float(latest["level"]) if "lower" in columns else None)]
    no_change = 0 if changes else series.values[origins]
    for name, values in _by_key(rows["trivial"]).items():
        # A trivial forecaster that applied on only some nights says "no change" on the others.
        point = np.where(np.isnan(values), no_change, factor * values + shift)
        tracks.append(Track(name, {"point": point}, trivial=True, added=True))
    return Trial(
        series,
        int(latest["horizon"]),
        targets,
        np.ones(len(targets), np.int64),
        series.values[origins],
        changes,
        np.full(len(targets), np.abs(np.diff(series.values)).mean()),
        tracks,
        origins=series.stamps(origins),
        season=int(latest["season"]),
        question=Question(summed=bool(latest["summed"])),
    )


def _by_key(cells: np.ndarray) -> dict[str, Floats]:
    """A column of JSON objects, as a column for each key."""
    objects = json.loads(f"[{','.join(cell or '{}' for cell in cells)}]")
    keys = dict.fromkeys(key for one in objects for key in one)
    return {key: np.array([one.get(key) for one in objects], float) for key in keys}


def _revisions(then: Floats, origins: Ints, outcomes: Outcomes, *, changes: bool) -> tuple[Floats, Floats]:
    """The factor and the shift that put each forecast on today's footing, keeping its move from the origin."""
    now = outcomes.series.values[origins]
    revised = np.abs(now - then) > _SAME_VALUE * np.abs(then)
    factor, shift = np.ones(len(then)), np.zeros(len(then))
    if not revised.any():
        return factor, shift
    outcomes.revised.update(origins[revised].tolist())
    if len(then) >= _FEWEST_TO_RECOGNISE:
        outcomes.unlike |= bool((np.diff(now) * np.diff(then) < 0).mean() > 1 / 4)
    if changes or not outcomes.judged_by_moves:
        return factor, shift
    if outcomes.relative and then.min() > 0:
        return np.where(revised, now / then, 1), shift
    return factor, np.where(revised, now - then, 0)
