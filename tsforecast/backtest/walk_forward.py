"""From the outcomes of a backtest's jobs to its trial: the tracks, their combinations, and `trust`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsforecast.arrays import Floats, Ints, Row, latest_rows
from tsforecast.backtest.jobs import Outcome, run_job
from tsforecast.backtest.planning import Backtest, Entry, plan_backtest, warm_up_windows
from tsforecast.backtest.trial import Track, Trial, blanks_in
from tsforecast.backtest.windows import Split, Window
from tsforecast.data.series import Series
from tsforecast.features.history import History
from tsforecast.models.combine import Combine, past_weights
from tsforecast.models.protocol import Model, Trust, quantile_column, quantiles_among
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.columns import Past, trust_columns


def assemble(series: Series, backtest: Backtest, outcomes: Sequence[Outcome]) -> Trial:
    """Join the outcomes of `backtest.jobs`, in that order, into a trial."""
    windows, horizon = backtest.windows, backtest.horizon
    sizes = [window.test_stop - window.test_start for window in windows]
    targets = _targets(windows)
    travelled = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(series.values)))])
    starts, ends = np.array([(w.train_start, w.train_stop(horizon) - 1) for w in windows]).T
    return Trial(
        series,
        horizon,
        targets,
        case=np.repeat([window.case for window in windows], sizes),
        last=series.values[targets - horizon],
        changes=backtest.changes,
        naive_error=np.repeat((travelled[ends] - travelled[starts]) / (ends - starts), sizes),
        tracks=_tracks(series, backtest, outcomes, targets),
        duration=backtest.duration,
        season=backtest.season,
        question=backtest.question,
    )


def _tracks(series: Series, backtest: Backtest, outcomes: Sequence[Outcome], targets: Ints) -> list[Track]:
    horizon, earlier = backtest.horizon, _targets(warm_up_windows(backtest.windows[0], backtest.horizon))
    history = History(series.values, {}, backtest.changes, backtest.season, backtest.question.summed)
    every = np.concatenate([earlier, targets])
    actual, no_change = history.targets(every - horizon, horizon), history.no_change(every - horizon)
    backdrop = Backdrop(
        series,
        backtest.windows[0].training(horizon),
        history.changes,
        history.season,
        history.summed,
    )
    remaining, tracks, points = iter(outcomes), {}, {}
    for entry in (entry for entry in backtest.entries if not entry.members):
        warm_up = _joined([next(remaining) for _ in entry.warm_up])
        tracks[entry.model.label] = track = _track(entry, [next(remaining) for _ in entry.jobs])
        if track.point is not None and not entry.added:
            points[track.name] = np.concatenate(
                [warm_up.get("point", np.full(len(earlier), np.nan)), track.point]
            )
    for entry in backtest.entries:
        model, name = entry.model, entry.model.label
        if isinstance(model, Combine):
            members = np.column_stack([points[member.label] for member in entry.members])
            weights = _weights(model, Past(every, actual, members, no_change), horizon)
            points[name] = (
                no_change + np.add.accumulate(weights * (members - no_change[:, None]), axis=1)[:, -1]
            )
            rows: list[Row] = [
                {"case": backtest.windows[-1].case, "other": member.label, "weight": weight}
                for member, weight in zip(entry.members, weights[-1].tolist(), strict=True)
            ]
            outcome = Outcome(
                len(targets), {"point": points[name][len(earlier) :]}, {"combination": rows}, []
            )
            tracks[name] = _track(entry, [outcome])
        if (trust := model.trust_settings) and name in points:
            tracks[name] = _with_trust(
                tracks[name], Past(every, actual, points[name], no_change), horizon, trust, backdrop
            )
    return [tracks[entry.model.label] for entry in backtest.entries]


def _weights(model: Combine, past: Past, horizon: int) -> Floats:
    """A row of weights for each row of `past.point`, which has a column per member."""
    if model.weights == "equal":
        return np.full(past.point.shape, 1 / past.point.shape[1])
    stream = latest_rows(past.targets)  # where windows overlap, each target once
    targets, no_change = past.targets[stream], past.no_change[stream]
    latest = np.searchsorted(targets, targets - horizon, side="right") - 1
    weights = past_weights(past.point[stream] - no_change[:, None], past.actual[stream] - no_change, latest)
    return weights[np.searchsorted(targets, past.targets)]


def _with_trust(track: Track, past: Past, horizon: int, trust: Trust, backdrop: Backdrop) -> Track:
    """The track's forecasts are the last in `past`; any before them only warm it up."""
    count = len(track.columns["point"])
    columns = {
        name: values[-count:] for name, values in trust_columns(past, horizon, trust, backdrop).items()
    }
    own = set(map(quantile_column, quantiles_among(track.columns)))  # they would not fit the new intervals
    kept = {name: values for name, values in track.columns.items() if name not in own}
    return replace(track, columns={**kept, **columns}, level=trust.level, cells=trust.cells)


def _targets(windows: Sequence[Window]) -> Ints:
    return np.concatenate([np.arange(0), *(np.arange(w.test_start, w.test_stop) for w in windows)])


def _joined(outcomes: Sequence[Outcome]) -> dict[str, Floats]:
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.columns)
    return {
        name: np.concatenate(
            [o.columns[name] if name in o.columns else np.full(o.size, np.nan) for o in outcomes]
        )
        for name in names
    }


def _track(entry: Entry, outcomes: Sequence[Outcome]) -> Track:
    model = entry.model
    columns = _joined(outcomes) or {"point": np.full(sum(outcome.size for outcome in outcomes), np.nan)}
    diagnostics: dict[str, list[Row]] = defaultdict(list)
    for outcome in outcomes:
        for name, rows in outcome.diagnostics.items():
            diagnostics[name] += rows
    if model.retrain == "on_change":
        fits = [fit for job in entry.jobs for fit in job.fits]
        diagnostics["retraining"] = [{"case": w.case, "refitted": w is fit[0]} for fit in fits for w in fit]
    return Track(
        model.label,
        columns,
        model,
        dict(diagnostics),
        blanks_in(columns),
        model.trivial and model.outliers is None,
        entry.added,
        model.interval_level(),
        model.cell_count(),
        any(part.peeks for part in (model, *entry.members)),
        all(part.learns_its_mean for part in (model, *entry.members)),
    )


def backtest(series: Series, model: Model, split: Split, horizon: int | str = 1, seed: int = 1) -> Trial:
    """One model's walk-forward forecasts, made in this process."""
    return run_backtest(series, plan_backtest(series, [model], split, horizon, seed, baselines=False))


def run_backtest(series: Series, planned: Backtest) -> Trial:
    return assemble(series, planned, [run_job(series, job) for job in planned.jobs])
