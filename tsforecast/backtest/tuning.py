"""`tune`: choose among a model's candidates by walking forward inside its training window, and fit the best to all."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tsforecast.arrays import Floats, Row
from tsforecast.backtest.fitting import Ask, Forecasts, cause_of, fit_and_forecast
from tsforecast.data.schedule.kinds import Schedule
from tsforecast.errors import FitError
from tsforecast.models.protocol import Model
from tsforecast.models.tuning import TUNING, choice_rows
from tsforecast.stats.edge import Loss, losses

Fold = TypeVar("Fold")

# Where in the window each fit ends. The early ones make a needless parameter cost more than chance can repay.
FOLD_EDGES = (0.05, 0.1, 0.2, 0.4, 0.7, 1.0)
_FEWEST_ROWS = 20
_ENOUGH_ORIGINS = 200


def tuned_forecasts(model: Model, ask: Ask, schedule: Schedule, loss: Loss) -> Forecasts:
    def fold_losses(candidate: Model, fold: Ask) -> Floats:
        found = fit_and_forecast(candidate, fold, schedule)
        for message in found.failures.values():
            raise FitError(str(message))
        actual = np.column_stack([ask.history.targets(fold.origins, step) for step in ask.steps])
        return losses_of(found.columns, actual, loss)

    best, rows = best_candidate(model, _folds(ask, peeks=bool(model.look_ahead())), fold_losses)
    with best.running():
        found = fit_and_forecast(best, ask, schedule)
    return replace(found, tables={**found.tables, TUNING: [*rows, *found.tables.get(TUNING, ())]})


def losses_of(columns: dict[str, Floats], actual: Floats, loss: Loss) -> Floats:
    """A model of direction is judged by the squared error of its probability."""
    if "point" in columns:
        return losses(actual - columns["point"], loss)
    return losses((actual > columns["up_from"]) - columns["probability_up"], "squared")


def best_candidate(
    model: Model, folds: Sequence[Fold], fold_losses: Callable[[Model, Fold], Floats]
) -> tuple[Model, list[Row]]:
    """The one with the least mean loss, the first of equals; and the rows of `tuning.csv`.

    One that fails on the last fold is out. The others are judged on the same forecasts, so on the folds back to the
    first that is too short for any of them.
    """
    if not folds:
        raise FitError("the training window is too short for tune to walk forward in", "raise split.train")
    candidates = model.candidates()
    failures, totals, count = [""] * len(candidates), np.zeros(len(candidates)), 0
    for fold in reversed(folds):
        sums, size = np.full(len(candidates), np.nan), 0
        for position in np.flatnonzero(~np.isnan(totals)):
            try:
                with candidates[position].running():
                    found = fold_losses(candidates[position], fold)
                sums[position], size = found.sum(), found.size
            except (Exception, SystemExit) as error:  # the user's model can raise anything
                if count:
                    size = 0
                    break
                failures[position] = str(cause_of(error))
        if not size:
            break
        totals, count = totals + sums, count + size
    if not count:
        raise FitError(f"no setting in tune fits the first {FOLD_EDGES[-2]:.0%} of the window: {failures[0]}")
    best = int(np.nanargmin(totals))
    return candidates[best], list(choice_rows(model.tune or {}, (totals / count).tolist(), best, failures))


def _folds(ask: Ask, *, peeks: bool) -> list[Ask]:
    """Each is fitted to the start of the window, and forecasts the stretch after. No target lies past the window."""
    start, stop, reach = ask.training.start, ask.training.stop, ask.steps[-1]
    # A run that spaces its origins out has a slow model, so these are spaced out too.
    spacing = int(ask.origins[1] - ask.origins[0]) if len(ask.origins) > 1 else 1
    every = max(1, min(spacing, (stop - start) // _ENOUGH_ORIGINS))
    folds = []
    for first, last in pairwise(start + round(share * (stop - reach - start + 1)) for share in FOLD_EDGES):
        origins = np.arange(first - 1, last - 1, every)
        if first - start >= max(2, min(_FEWEST_ROWS, (stop - start) // 2)) and len(origins):
            last_target = int(origins[-1]) + reach
            history = ask.history.between(0, (last_target if peeks else int(origins[-1])) + 1, last_target)
            folds.append(replace(ask, history=history, training=slice(start, first), origins=origins))
    return folds
