"""From the outcomes of a backtest's jobs to a trial for each step: the tracks, their combinations, and `trust`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Row, latest_rows
from tsforecast.backtest.jobs import Outcome, run_job
from tsforecast.backtest.planning import Backtest, Entry, plan_backtest
from tsforecast.backtest.trial import Track, Trial, blanks_in
from tsforecast.backtest.windows import Split, origins_of
from tsforecast.data.series import Series
from tsforecast.features.history import History
from tsforecast.models.combine import Combine, past_weights
from tsforecast.models.protocol import STEP, Model, Trust, quantile_column, quantiles_among
from tsforecast.stats.measures import naive_errors
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.columns import Past, trust_columns


@dataclass(frozen=True)
class Step:
    """Every model's forecasts at one horizon."""

    horizon: int
    tracks: list[Track]
    """With an entry for every origin, even one whose target is still to come."""
    trial: Trial | None
    """The forecasts that are judged; None if there are none."""


class _Joined:
    """The outcomes of consecutive jobs, end to end."""

    def __init__(self, outcomes: Sequence[Outcome], steps: Sequence[int], size: int) -> None:
        self._steps, self._size = steps, size
        self._columns = {
            name: np.concatenate(
                [
                    o.columns[name] if name in o.columns else np.full((o.size, len(steps)), np.nan)
                    for o in outcomes
                ]
            )
            for name in dict.fromkeys(name for outcome in outcomes for name in outcome.columns)
        }
        self._tables: dict[object, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for outcome in outcomes:
            for name, rows in outcome.diagnostics.items():
                for row in map(dict, rows):
                    self._tables[row.pop(STEP, steps[0])][name].append(row)

    def columns(self, step: int) -> dict[str, Floats]:
        place = self._steps.index(step)
        found = {name: np.ascontiguousarray(values[:, place]) for name, values in self._columns.items()}
        return found or {"point": np.full(self._size, np.nan)}

    def diagnostics(self, step: int) -> dict[str, list[Row]]:
        return dict(self._tables[step])


class Paths:
    """The forecasts of one backtest, as origins by steps. Steps are made one at a time, which bounds memory."""

    def __init__(self, series: Series, backtest: Backtest, outcomes: Sequence[Outcome]) -> None:
        """`outcomes` are those of `backtest.jobs`, in that order."""
        self.series, self.backtest = series, backtest
        windows, remaining = backtest.windows, iter(outcomes)
        self._origins, self._earlier = origins_of(windows), origins_of(backtest.warm_up)
        self._warm_ups, self._tested = {}, {}
        for entry in backtest.entries:
            warm_up, tested = ([next(remaining) for _ in jobs] for jobs in (entry.warm_up, entry.jobs))
            self._warm_ups[entry.model.label] = _Joined(warm_up, backtest.steps, len(self._earlier))
            self._tested[entry.model.label] = _Joined(tested, backtest.steps, len(self._origins))
        self._backdrop = Backdrop(series, windows[0].training, backtest.framing)
        sizes = [len(window.origins) for window in windows]
        training = np.array([(window.train_start, window.train_stop) for window in windows])
        self._case = np.repeat([window.case for window in windows], sizes)
        self._naive_error = np.repeat(naive_errors(series.values, training), sizes)
        self._seasonal_error = self._naive_error
        if (season := backtest.framing.season) > 1:
            self._seasonal_error = np.repeat(
                naive_errors(series.values, training, season, series.slots), sizes
            )

    def __iter__(self) -> Iterator[Step]:
        for horizon in self.backtest.steps:
            tracks = self._tracks(horizon)
            yield Step(horizon, tracks, self._trial(horizon, tracks))

    def trials(self) -> list[Trial]:
        return [step.trial for step in self if step.trial]

    def _trial(self, horizon: int, tracks: list[Track]) -> Trial | None:
        backtest, targets = self.backtest, self._origins + horizon
        judged = targets < len(self.series)
        if last := backtest.last_judged:
            judged &= (self._case <= last.case) & (self._origins <= last.origins[-1])
        every = Trial(
            self.series,
            horizon,
            targets,
            case=self._case,
            last=self.series.values[self._origins],
            changes=backtest.framing.changes,
            naive_error=self._naive_error,
            seasonal_error=self._seasonal_error,
            tracks=tracks,
            duration=backtest.duration,
            season=backtest.framing.season,
            question=backtest.question,
        )
        return every if judged.all() else every.take(np.flatnonzero(judged)) if judged.any() else None

    def _past(self, horizon: int, point: Floats) -> Past:
        """`point` begins with the forecasts of the warm-up."""
        history = History(self.series.values, framing=self.backtest.framing)
        origins = np.concatenate([self._earlier, self._origins])
        known, actual = origins + horizon < len(history), np.full(len(origins), np.nan)
        actual[known] = history.targets(origins[known], horizon)
        return Past(origins + horizon, actual, point, history.no_change(origins))

    def _tracks(self, horizon: int) -> list[Track]:
        entries = self.backtest.entries
        tracks = {
            name: _track(entry, self._tested[name].columns(horizon), self._tested[name].diagnostics(horizon))
            for entry in entries
            if not entry.members and (name := entry.model.label)
        }

        def warmed_up(model: Model) -> Floats:
            earlier = self._warm_ups[model.label].columns(horizon)["point"]
            return np.concatenate([earlier, tracks[model.label].columns["point"]])

        for entry in entries:
            model, name, point = entry.model, entry.model.label, None
            if isinstance(model, Combine):
                members = self._past(horizon, np.column_stack([warmed_up(one) for one in entry.members]))
                point, weights = _combined(model, members, horizon)
                rows: list[Row] = [
                    {"case": self.backtest.windows[-1].case, "other": member.label, "weight": weight}
                    for member, weight in zip(entry.members, weights.tolist(), strict=True)
                ]
                tracks[name] = _track(entry, {"point": point[len(self._earlier) :]}, {"combination": rows})
            if (trust := model.trust_settings) and tracks[name].point is not None:
                past = self._past(horizon, warmed_up(model) if point is None else point)
                tracks[name] = _with_trust(tracks[name], past, horizon, trust, self._backdrop)
        return [tracks[entry.model.label] for entry in entries]


def _combined(model: Combine, members: Past, horizon: int) -> tuple[Floats, Floats]:
    """The combination's forecasts, and its last weights. `members.point` has a column for each."""
    calls = members.point - members.no_change[:, None]
    weights = np.full(calls.shape, 1 / calls.shape[1])
    if model.weights == "past":
        stream = latest_rows(members.targets)  # where windows overlap, each target once
        targets, moves = members.targets[stream], members.actual - members.no_change
        latest = np.searchsorted(targets, targets - horizon, side="right") - 1
        weights = past_weights(calls[stream], moves[stream], latest)[
            np.searchsorted(targets, members.targets)
        ]
    return members.no_change + np.add.accumulate(weights * calls, axis=1)[:, -1], weights[-1]


def _with_trust(track: Track, past: Past, horizon: int, trust: Trust, backdrop: Backdrop) -> Track:
    """The track's forecasts are the last in `past`; any before them only warm it up."""
    count = len(track.columns["point"])
    columns = {
        name: values[-count:] for name, values in trust_columns(past, horizon, trust, backdrop).items()
    }
    own = set(map(quantile_column, quantiles_among(track.columns)))  # they would not fit the new intervals
    kept = {name: values for name, values in track.columns.items() if name not in own}
    return replace(track, columns={**kept, **columns}, level=trust.level, cells=trust.cells)


def _track(entry: Entry, columns: dict[str, Floats], diagnostics: dict[str, list[Row]]) -> Track:
    model = entry.model
    if model.retrain == "on_change":
        groups = [group for job in entry.jobs for group in job.window_groups]
        diagnostics["retraining"] = [
            {"case": w.case, "refitted": w is group[0]} for group in groups for w in group
        ]
    return Track(
        model.label,
        columns,
        model,
        diagnostics,
        failed=blanks_in(columns),
        trivial=model.trivial and model.outliers is None,
        added=entry.added,
        level=model.interval_level(),
        cells=model.cell_count(),
        peeks=any(part.peeks for part in (model, *entry.members)),
        learns_its_mean=all(part.learns_its_mean for part in (model, *entry.members)),
    )


def run_paths(series: Series, planned: Backtest) -> Paths:
    """A backtest, done in this process."""
    return Paths(series, planned, [run_job(series, job) for job in planned.jobs])


def run_backtest(series: Series, planned: Backtest) -> Trial:
    """For a backtest of a single step."""
    (trial,) = run_paths(series, planned).trials()
    return trial


def backtest(series: Series, model: Model, split: Split, horizon: int | str = 1, seed: int = 1) -> Trial:
    """One model's walk-forward forecasts at one horizon."""
    return run_backtest(series, plan_backtest(series, [model], split, horizon, seed, baselines=False))
