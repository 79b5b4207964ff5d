"""`target: sum` for a model that only forecasts single values."""

from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Ints, Steps
from tsforecast.features.history import History, Training
from tsforecast.models.protocol import FittedPath, Forecast, Model


@dataclass(frozen=True)
class _RunningTotal(FittedPath):
    every_step: FittedPath
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        # The steps' intervals say nothing of their total's, so only the point is kept.
        point = np.asarray(self.every_step.forecast(_single(history), origins).point)
        return Forecast(point.cumsum(axis=1)[:, np.array(self.steps) - 1])


def _single(history: History) -> History:
    return replace(history, framing=replace(history.framing, summed=False))


def fit_for_target(model: Model, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
    if not training.history.framing.summed or model.forecasts_totals or steps == (1,):
        return model.fit_path(training, steps, rng)
    single = replace(training, history=_single(training.history))
    fitted = model.fit_path(single, tuple(range(1, steps[-1] + 1)), rng)
    for error in fitted.failed_steps().values():
        raise error
    return _RunningTotal(fitted, steps)
