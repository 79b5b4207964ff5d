"""One fit and its forecasts, with all that the evaluator does around a model: missing rows, outliers and checks."""

import traceback
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tsforecast.arrays import Floats, Ints, Rows, Steps, read_only
from tsforecast.backtest.calendar_rows import has_holes, laid_out
from tsforecast.data.schedule.kinds import Schedule
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.messages import Message
from tsforecast.models.protocol import Model, is_detail
from tsforecast.models.totals import fit_for_target
from tsforecast.stats.distributions import compare_distributions

_NOT_FINITE = Message("it gave a forecast that is not a finite number")


@dataclass(frozen=True)
class Ask:
    """What is asked of one fit. Rows are counted from the start of `history`."""

    history: History
    training: slice
    origins: Ints
    steps: Steps
    seed: NDArray[np.uint32]


@dataclass(frozen=True)
class Forecasts:
    columns: dict[str, Floats]
    """As origins by steps."""
    tables: dict[str, Rows]
    failures: dict[int, Message]
    """By step; its columns are NaN."""


def fit_and_forecast(model: Model, ask: Ask, schedule: Schedule) -> Forecasts:
    if model.reads_places and has_holes(ask.history):
        return _across_gaps(model, ask, schedule)
    if (np.diff(ask.origins) > 0).all():
        return _with_outliers(model, ask)
    origins, rows = np.unique(ask.origins, return_inverse=True)  # windows that share a fit may overlap
    found = _with_outliers(model, replace(ask, origins=origins))
    return replace(found, columns={name: values[rows] for name, values in found.columns.items()})


def _across_gaps(model: Model, ask: Ask, schedule: Schedule) -> Forecasts:
    """The row after a missing one lies two steps ahead, so each target is forecast at its own distance."""
    regular = laid_out(ask.history, ask.training, schedule)
    starts = regular.positions[ask.origins]
    distances = np.maximum(regular.positions[ask.origins[:, None] + ask.steps] - starts[:, None], 1)
    origins, rows = np.unique(starts, return_inverse=True)
    steps = np.union1d(distances, ask.steps)
    history = regular.history
    if history.times is not None and (lacking := origins[-1] + steps[-1] + 1 - len(history.times)) > 0:
        history = _reaching_further(history, int(lacking), schedule)
    found = _with_outliers(model, Ask(history, regular.training, origins, tuple(steps.tolist()), ask.seed))
    picked = rows[:, None], np.searchsorted(steps, distances)
    failures = {
        step: message
        for distance, message in found.failures.items()
        for step, needs in zip(ask.steps, (distances == distance).any(axis=0), strict=True)
        if needs
    }
    return Forecasts({name: values[picked] for name, values in found.columns.items()}, found.tables, failures)


def _reaching_further(history: History, count: int, schedule: Schedule) -> History:
    """Every origin gets the longest path that any needs. What lies past the last target is thrown away."""
    assert history.slots is not None and history.times is not None
    slots = history.slots[-1] + np.arange(1, count + 1)
    return replace(
        history,
        times=np.append(history.times, schedule.due(slots).view(history.times.dtype)),
        slots=np.append(history.slots, slots),
        ahead={name: np.pad(values, (0, count), "edge") for name, values in history.ahead.items()},
    )


def _with_outliers(model: Model, ask: Ask) -> Forecasts:
    if model.outliers is None:
        return _checked(model, ask)
    values = ask.history.values
    treated = model.outliers.treat(values, ask.training)
    found = _checked(model, replace(ask, history=replace(ask.history, values=read_only(treated.values))))
    if "point" in found.columns:
        found.columns["untreated"] = _checked(model, ask).columns["point"]
    found.columns["replaced"] = np.repeat(treated.replaced[ask.origins, None], len(ask.steps), axis=1).astype(
        float
    )
    tests = compare_distributions(values[ask.training], treated.values[ask.training])
    share = float(treated.replaced[ask.training].mean())
    found.tables["outlier_windows"] = [{"replaced": share, "chi2_p": tests.chi2_p, "ks_p": tests.ks_p}]
    return found


def _checked(model: Model, ask: Ask) -> Forecasts:
    training = Training(ask.history.between(0, ask.training.stop), ask.training.start)
    fitted = fit_for_target(model, training, ask.steps, np.random.default_rng(ask.seed))
    columns, shape = fitted.forecast(ask.history, ask.origins).columns(), (len(ask.origins), len(ask.steps))
    sound = np.ones(len(ask.steps), bool)
    for name, values in columns.items():
        if values.shape != shape:
            raise FitError(
                f"it must give {shape[0]} origins by {shape[1]} steps, but gave the shape {values.shape}"
            )
        if not is_detail(name):
            sound &= np.isfinite(values).all(axis=0)
    failures = {step: error.message for step, error in fitted.failed_steps().items()}
    if not sound.all():
        failures = {
            step: _NOT_FINITE for step, good in zip(ask.steps, sound, strict=True) if not good
        } | failures
        columns = {name: np.where(sound, values, np.nan) for name, values in columns.items()}
    return Forecasts(columns, dict(fitted.diagnostics()), failures)


def cause_of(error: BaseException) -> Message:
    if isinstance(error, FitError):
        return error.message
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    return Message(f"{type(error).__name__}: {error} ({Path(own[-1].filename).name}, line {own[-1].lineno})")
