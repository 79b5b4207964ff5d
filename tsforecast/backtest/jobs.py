"""A job is a run of fits of one model on one series. Its result depends on nothing but its fields."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats, Row, Steps, read_only
from tsforecast.backtest.fitting import Ask, Forecasts, cause_of, fit_and_forecast
from tsforecast.backtest.tuning import FOLD_EDGES, tuned_forecasts
from tsforecast.backtest.windows import Window, origins_of
from tsforecast.data.holidays import holidays_of
from tsforecast.data.season import seasons_of
from tsforecast.data.series import Series
from tsforecast.features.history import Framing, History
from tsforecast.features.holidays import HOLIDAYS_INPUT
from tsforecast.messages import Message
from tsforecast.models.protocol import Model
from tsforecast.stats.edge import Loss

# How far inputs may reach back before a short training window. Bounding it keeps rolling refits linear.
_REACH = 2000


class Failure(NamedTuple):
    case: int
    message: Message
    steps: Steps


@dataclass(frozen=True)
class Job:
    model: Model
    steps: Steps
    seed: int
    framing: Framing
    window_groups: tuple[tuple[Window, ...], ...] = ()
    """One fit serves each group, and is trained on its first window."""
    loss: Loss = "squared"
    """What `tune` judges by."""

    @property
    def walks_to_tune(self) -> bool:
        return bool(self.model.tune) and not self.model.tunes_itself

    @property
    def seconds(self) -> float:
        """A rough guess."""
        fits = len(FOLD_EDGES) - 1 if self.walks_to_tune else 1
        return fits * sum(
            model.seconds(
                group[0].train_stop - group[0].train_start,
                sum(len(w.origins) for w in group),
                len(self.steps),
            )
            for model in self.model.candidates()
            for group in self.window_groups
        )


@dataclass(frozen=True)
class Outcome:
    """The forecasts of a job's windows, end to end, with NaN where a fit failed."""

    size: int
    """How many origins."""
    columns: dict[str, Floats]
    """Each has a row per origin and a column per step."""
    diagnostics: dict[str, list[Row]]
    failures: list[Failure]


def history_of(series: Series, framing: Framing) -> History:
    """All of a series, with what is known of its future. A fit is shown only a part."""
    times, slots, ahead = series.clock_times, series.slots, dict(series.ahead)
    if future := series.future:
        later = series.on_the_clock(future.times)
        times, slots = np.append(times, later), np.append(slots, series.schedule.slots(later.view(np.int64)))
        ahead = {name: np.append(values, future.ahead[name]) for name, values in ahead.items()}
    holidays = holidays_of(series, times)
    ahead |= {HOLIDAYS_INPUT: holidays.counts(times)} if holidays else {}
    return History(
        read_only(series.values),
        {name: read_only(values) for name, values in series.extras.items()},
        framing,
        times=read_only(times),
        slots=read_only(slots),
        ahead={name: read_only(values) for name, values in ahead.items()},
        holidays=holidays,
    )


def run_job(series: Series, job: Job) -> Outcome:
    history = history_of(series, job.framing)
    size = sum(len(window.origins) for group in job.window_groups for window in group)
    columns: dict[str, Floats] = defaultdict(lambda: np.full((size, len(job.steps)), np.nan))
    diagnostics: dict[str, list[Row]] = defaultdict(list)
    identity = hashlib.sha256(repr((job.seed, series.name, job.model.label, job.steps[0])).encode()).digest()
    failures, done = [], 0
    with np.errstate(all="ignore"):  # what matters is checked: a forecast that is not finite is a failure
        for group in job.window_groups:
            stop = done + sum(len(window.origins) for window in group)
            try:
                with job.model.running():
                    found = _serve(series, history, job, group, identity)
            except (Exception, SystemExit) as error:  # a model, the user's above all, can raise anything
                failures += [Failure(window.case, cause_of(error), job.steps) for window in group]
            else:
                for name, values in found.columns.items():
                    columns[name][done:stop] = values
                for name, rows in found.tables.items():
                    diagnostics[name] += [{"case": group[0].case, **row} for row in rows]
                for step, message in found.failures.items():
                    failures += [Failure(window.case, message, (step,)) for window in group]
            done = stop
    return Outcome(size, dict(columns), dict(diagnostics), failures)


def _serve(
    series: Series, history: History, job: Job, group: tuple[Window, ...], identity: bytes
) -> Forecasts:
    """One fit, which is shown the values up to its last origin and no further."""
    first, origins = group[0], origins_of(group)
    if job.model.reads_season:
        history = replace(history, framing=replace(job.framing, seasons=seasons_of(series, first.training)))
    offset = max(0, first.train_start - job.steps[0] - _REACH)
    last_origin = group[-1].origins[-1]
    last_target = last_origin + job.steps[-1]
    last_known = last_target if job.model.look_ahead() else last_origin
    ask = Ask(
        history.between(offset, last_known + 1, last_target),
        slice(first.train_start - offset, first.train_stop - offset),
        origins - offset,
        job.steps,
        seed=np.frombuffer(identity + first.case.to_bytes(8, signed=True), np.uint32),
    )
    if job.walks_to_tune:
        return tuned_forecasts(job.model, ask, series.schedule, job.loss)
    return fit_and_forecast(job.model, ask, series.schedule)
