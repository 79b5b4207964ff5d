"""A job is a run of fits of one model on one series. Its result depends on nothing but its fields.

The jobs of a pooled model are shares, one for each series, that are run together.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
_TOO_LATE = Message("it had too few values at the time of the only fit. Drop retrain: never")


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
    def origins(self) -> int:
        """How many it forecasts from."""
        return sum(len(window.origins) for group in self.window_groups for window in group)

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
    return run_together([series], [job])[0]


def run_together(pool: Sequence[Series], shares: Sequence[Job]) -> list[Outcome]:
    """The shares differ only in framing, and in the rows that each window has in their series."""
    job, parts = shares[0], list(map(_Part, pool, shares))
    name = "" if job.model.pools else pool[0].name
    identity = hashlib.sha256(repr((job.seed, name, job.model.label, job.steps[0])).encode()).digest()
    with np.errstate(all="ignore"):  # what matters is checked: a forecast that is not finite is a failure
        for number, group in enumerate(job.window_groups):
            seed = np.frombuffer(identity + group[0].case.to_bytes(8, signed=True), np.uint32)
            present = [part for part in parts if part.job.window_groups[number][0].train_stop]
            try:
                with job.model.running():
                    found = _serve(job, [part.ask(number, seed) for part in present]) if present else []
            except (Exception, SystemExit) as error:  # a model, the user's above all, can raise anything
                found = [Forecasts.failed(cause_of(error), job.steps) for _ in present]
            answers = dict(zip(present, found, strict=True))
            for part in parts:
                part.add(number, answers.get(part) or Forecasts.failed(_TOO_LATE, job.steps))
    return [part.outcome for part in parts]


def _serve(job: Job, asks: Sequence[Ask]) -> list[Forecasts]:
    return (
        tuned_forecasts(job.model, asks, job.loss) if job.walks_to_tune else fit_and_forecast(job.model, asks)
    )


class _Part:
    """One series in a job: what it asks of each fit, and its outcome so far."""

    def __init__(self, series: Series, job: Job) -> None:
        self.job, self.outcome = job, Outcome(job.origins, {}, {}, [])
        self._series, self._history, self._done = series, history_of(series, job.framing), 0

    def ask(self, number: int, seed: NDArray[np.uint32]) -> Ask:
        """A fit is shown the values up to its last origin, and no further."""
        job, history, group = self.job, self._history, self.job.window_groups[number]
        first, origins = group[0], origins_of(group)
        if job.model.reads_season:
            seasons = seasons_of(self._series, first.training)
            history = replace(history, framing=replace(job.framing, seasons=seasons))
        offset = max(0, first.train_start - job.steps[0] - _REACH)
        last_origin = int(origins[-1]) if len(origins) else first.train_stop - 1
        last_target = last_origin + job.steps[-1]
        last_known = last_target if job.model.look_ahead() else last_origin
        return Ask(
            history.between(offset, last_known + 1, last_target),
            slice(first.train_start - offset, first.train_stop - offset),
            origins - offset,
            job.steps,
            seed,
            self._series.schedule,
        )

    def add(self, number: int, found: Forecasts) -> None:
        outcome, windows = (
            self.outcome,
            [window for window in self.job.window_groups[number] if window.origins],
        )
        if not windows:
            return
        stop = self._done + sum(len(window.origins) for window in windows)
        for name, values in found.columns.items():
            if name not in outcome.columns:
                outcome.columns[name] = np.full((outcome.size, len(self.job.steps)), np.nan)
            outcome.columns[name][self._done : stop] = values
        for name, rows in found.tables.items():
            outcome.diagnostics.setdefault(name, []).extend({"case": windows[0].case, **row} for row in rows)
        steps_by_cause: dict[Message, list[int]] = defaultdict(list)
        for step, message in found.failures.items():
            steps_by_cause[message].append(step)
        for message, steps in steps_by_cause.items():
            outcome.failures.extend(Failure(window.case, message, tuple(steps)) for window in windows)
        self._done = stop
