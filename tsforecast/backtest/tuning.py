"""`tune`: choose among a model's candidates by walking forward inside its training window, and fit the best to all."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tsforecast.arrays import Floats, Ints, Row, Times
from tsforecast.backtest.common_time import own_windows, rows_to_join
from tsforecast.backtest.fitting import Ask, Forecasts, cause_of, fit_and_forecast
from tsforecast.backtest.windows import Window, origins_of
from tsforecast.errors import FitError
from tsforecast.features.history import Training
from tsforecast.features.pooling import series_scales
from tsforecast.models.protocol import Model
from tsforecast.models.tuning import TUNING, choice_rows
from tsforecast.stats.edge import Loss, losses

Fold = TypeVar("Fold")

# Where in the window each fit ends. The early ones make a needless parameter cost more than chance can repay.
FOLD_EDGES = (0.05, 0.1, 0.2, 0.4, 0.7, 1.0)
_FEWEST_ROWS = 20
_ENOUGH_ORIGINS = 200


def tuned_forecasts(model: Model, asks: Sequence[Ask], loss: Loss) -> list[Forecasts]:
    """A pool makes one choice, in which each series' errors count on the pool's scale."""
    units = [1.0]
    if model.pools:
        trainings = [Training(ask.history.between(0, ask.training.stop), ask.training.start) for ask in asks]
        units = [scale.spread or np.inf for scale in series_scales(trainings)]

    def fold_losses(candidate: Model, fold: dict[int, Ask]) -> Floats:
        parts, causes = [], []
        for (position, ask), found in zip(
            fold.items(), fit_and_forecast(candidate, [*fold.values()]), strict=True
        ):
            if found.failures:  # it is charged a whole unit, about what a trivial forecast would lose
                causes.append(next(iter(found.failures.values())))
                parts.append(np.ones((len(ask.origins), len(ask.steps))))
            elif len(ask.origins):
                actual = np.column_stack([asks[position].history.targets(ask.origins, s) for s in ask.steps])
                unit = losses(np.array(units[position]), loss) if "point" in found.columns else 1.0
                parts.append(losses_of(found.columns, actual, loss) / unit)
        if len(causes) == len(parts):
            raise FitError(str(causes[0]))
        return np.concatenate(parts)

    best, rows = best_candidate(model, _common_folds(model, asks), fold_losses)
    with best.running():
        every = fit_and_forecast(best, asks)
    return [
        replace(one, tables={**one.tables, TUNING: [*rows, *one.tables.get(TUNING, ())]}) for one in every
    ]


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


def _common_folds(model: Model, asks: Sequence[Ask]) -> list[dict[int, Ask]]:
    """The folds of the longest series, with what each other series has at the same times, by its place in `asks`."""
    longest = max(asks, key=lambda ask: (ask.training.stop - ask.training.start, len(ask.origins)))
    folds = _folds(longest, peeks=bool(model.look_ahead()))
    if len(asks) == 1:
        return [{0: fold} for fold in folds]
    windows = [Window(0, fold.training.start, fold.training.stop, _as_range(fold.origins)) for fold in folds]
    common: list[dict[int, Ask]] = [{} for _ in folds]
    calendar, fewest = _times(longest), rows_to_join([model])
    for position, ask in enumerate(asks):
        end = ask.training.stop - ask.steps[-1]
        own = own_windows(windows, calendar, _times(ask), origins_end=end, fewest=fewest)
        for fold, window in zip(common, own, strict=True):
            if window.train_stop > ask.training.start + 1:
                last = window.origins[-1] if window.origins else window.train_stop - 1
                fold[position] = replace(
                    ask,
                    history=ask.history.between(0, last + 1, last + ask.steps[-1]),
                    training=slice(ask.training.start, window.train_stop),
                    origins=origins_of([window]),
                )
    return common


def _times(ask: Ask) -> Times:
    assert ask.history.times is not None
    return np.maximum.accumulate(ask.history.times[: ask.training.stop])  # a local clock can be put back


def _as_range(origins: Ints) -> range:
    return range(origins[0], origins[-1] + 1, origins[1] - origins[0] if len(origins) > 1 else 1)
