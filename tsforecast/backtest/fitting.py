"""One fit and its forecasts, with all that the evaluator does around a model: missing rows, outliers and checks."""

import traceback
from collections.abc import Callable, Sequence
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
from tsforecast.models.protocol import FittedPath, Model, is_detail
from tsforecast.models.totals import fit_for_target
from tsforecast.stats.distributions import compare_distributions

_NOT_FINITE = Message("it gave a forecast that is not a finite number")


@dataclass(frozen=True)
class Ask:
    """What one series asks of a fit. Rows count from the start of `history`. Without origins, it is only trained on."""

    history: History
    training: slice
    origins: Ints
    steps: Steps
    seed: NDArray[np.uint32]
    schedule: Schedule


@dataclass(frozen=True)
class Forecasts:
    columns: dict[str, Floats]
    """As origins by steps."""
    tables: dict[str, Rows]
    failures: dict[int, Message]
    """By step; its columns are NaN."""

    @classmethod
    def failed(cls, why: Message, steps: Steps) -> "Forecasts":
        return cls({}, {}, dict.fromkeys(steps, why))


_Restore = Callable[[Forecasts], Forecasts]


def fit_and_forecast(model: Model, asks: Sequence[Ask]) -> list[Forecasts]:
    """One fit. Only a model that pools is asked by several series."""
    laid = [
        _across_gaps(ask) if model.reads_places and has_holes(ask.history) else _each_origin_once(ask)
        for ask in asks
    ]
    steps = tuple(sorted({step for ask, _ in laid for step in ask.steps}))
    found = _with_outliers(model, [_with_steps(ask, steps) for ask, _ in laid])
    return [
        restore(_only(forecasts, steps, ask.steps))
        for (ask, restore), forecasts in zip(laid, found, strict=True)
    ]


def _each_origin_once(ask: Ask) -> tuple[Ask, _Restore]:
    if (np.diff(ask.origins) > 0).all():
        return ask, lambda found: found
    origins, rows = np.unique(ask.origins, return_inverse=True)  # windows that share a fit may overlap

    def restore(found: Forecasts) -> Forecasts:
        return replace(found, columns={name: values[rows] for name, values in found.columns.items()})

    return replace(ask, origins=origins), restore


def _across_gaps(ask: Ask) -> tuple[Ask, _Restore]:
    """The row after a missing one lies two steps ahead, so each target is forecast at its own distance."""
    regular = laid_out(ask.history, ask.training, ask.schedule)
    starts = regular.positions[ask.origins]
    distances = np.maximum(regular.positions[ask.origins[:, None] + ask.steps] - starts[:, None], 1)
    origins, rows = np.unique(starts, return_inverse=True)
    steps = np.union1d(distances, ask.steps)

    def restore(found: Forecasts) -> Forecasts:
        picked = rows[:, None], np.searchsorted(steps, distances)
        failures = {
            step: message
            for distance, message in found.failures.items()
            for step, needs in zip(ask.steps, (distances == distance).any(axis=0), strict=True)
            if needs
        }
        return Forecasts(
            {name: values[picked] for name, values in found.columns.items()}, found.tables, failures
        )

    on_calendar = replace(ask, history=regular.history, training=regular.training, origins=origins)
    return replace(on_calendar, steps=tuple(steps.tolist())), restore


def _with_steps(ask: Ask, steps: Steps) -> Ask:
    history = ask.history
    if len(ask.origins) and history.times is not None:
        lacking = int(ask.origins[-1]) + steps[-1] + 1 - len(history.times)
        history = _reaching_further(history, lacking, ask.schedule) if lacking > 0 else history
    return replace(ask, history=history, steps=steps)


def _only(found: Forecasts, steps: Steps, wanted: Steps) -> Forecasts:
    """Another series' gaps may have added steps."""
    if steps == wanted:
        return found
    columns = {name: values[:, np.searchsorted(steps, wanted)] for name, values in found.columns.items()}
    return Forecasts(
        columns, found.tables, {step: why for step, why in found.failures.items() if step in wanted}
    )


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


def _with_outliers(model: Model, asks: Sequence[Ask]) -> list[Forecasts]:
    if model.outliers is None:
        return _fit(model, asks)
    treatments = [model.outliers.treat(ask.history.values, ask.training) for ask in asks]
    cleaned = [
        replace(ask, history=replace(ask.history, values=read_only(treated.values)))
        for ask, treated in zip(asks, treatments, strict=True)
    ]
    every = _fit(model, cleaned)
    plain = every if model.direction_only else _fit(model, asks)
    for ask, treated, found, untreated in zip(asks, treatments, every, plain, strict=True):
        if not found.columns:
            continue
        if "point" in found.columns:
            found.columns["untreated"] = untreated.columns.get("point", np.nan * found.columns["point"])
        found.columns["replaced"] = np.tile(treated.replaced[ask.origins, None], len(ask.steps)).astype(float)
        tests = compare_distributions(ask.history.values[ask.training], treated.values[ask.training])
        share = float(treated.replaced[ask.training].mean())
        found.tables["outlier_windows"] = [{"replaced": share, "chi2_p": tests.chi2_p, "ks_p": tests.ks_p}]
    return every


def _fit(model: Model, asks: Sequence[Ask]) -> list[Forecasts]:
    trainings = [Training(ask.history.between(0, ask.training.stop), ask.training.start) for ask in asks]
    steps, rng = asks[0].steps, np.random.default_rng(asks[0].seed)
    if not model.pools:
        return [_checked(fit_for_target(model, trainings[0], steps, rng), asks[0])]
    return list(map(_of_a_member, model.fit_pool(trainings, steps, rng), asks))


def _of_a_member(fitted: FittedPath | FitError, ask: Ask) -> Forecasts:
    """What is wrong with one series costs the others of the pool nothing."""
    if not len(ask.origins):
        return Forecasts({}, {}, {})
    if isinstance(fitted, FitError):
        return Forecasts.failed(fitted.message, ask.steps)
    try:
        return _checked(fitted, ask)
    except Exception as error:  # the user's model can raise anything
        return Forecasts.failed(cause_of(error), ask.steps)


def _checked(fitted: FittedPath, ask: Ask) -> Forecasts:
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
