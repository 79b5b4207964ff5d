"""From a model's history to a panel of candidates, and back to a forecast."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Ints, Rows, Steps
from tsforecast.features.history import History, Training
from tsforecast.features.holidays import HOLIDAYS_INPUT
from tsforecast.features.regressors import Known
from tsforecast.models.protocol import FittedPath, Forecast
from tsforecast.models.smoothing.spread import IntervalModel
from tsforecast.models.smoothing.window import MOST_VALUES, latest_start
from tsforecast.models.weighing.candidates import Groundwork, Past
from tsforecast.models.weighing.panel import Panel
from tsforecast.stats.season import SEARCHED_VALUES

_SEASONS_USED = 12


class PanelModel(IntervalModel):
    """A model that reads every season, the holidays and every input that is known ahead."""

    def inputs_ahead(self, offered: Collection[str]) -> set[str]:
        return set(offered)

    def effort(self, points: int) -> float:
        return 4e-3 + 1e-5 * min(points, SEARCHED_VALUES)


def reads_inputs(history: History) -> bool:
    """Whether it has any that are known ahead, holidays aside."""
    return any(name != HOLIDAYS_INPUT or not history.holidays for name in history.ahead)


def groundwork_for(training: Training, steps: Steps) -> tuple[Groundwork, int]:
    """On the latest training values; and the position of the first."""
    history = training.history
    # Each holiday comes once a year, so they need all the past that there is.
    wanted = SEARCHED_VALUES if history.holidays else _SEASONS_USED * max(history.framing.seasons, default=1)
    most = max(MOST_VALUES, min(round(wanted), SEARCHED_VALUES), 3 * history.framing.season)
    start = latest_start(training, most)
    return Groundwork(_past(history, start, len(history), 0), history.framing.seasons, steps[-1]), start


def _past(history: History, start: int, stop: int, reach: int) -> Past:
    values = np.asarray(history.values[start:stop], np.float64)
    real = np.ones(len(values), bool) if history.filled is None else ~history.filled[start:stop]
    rows = slice(start, stop + reach)
    inputs = {name: known[rows] for name, known in history.ahead.items()}
    if history.holidays:
        inputs.pop(HOLIDAYS_INPUT, None)  # they come by name instead
    slots = np.arange(start, stop + reach) if history.slots is None else history.slots[rows]
    times = None if history.times is None else history.times[rows]
    return Past(values, real, Known(slots, times, history.holidays, inputs))


@dataclass(frozen=True)
class FittedPanel(FittedPath):
    panel: Panel
    start: int
    steps: Steps
    level: float
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        past = _past(history, self.start, int(origins[-1]) + 1, self.steps[-1])
        fan = self.panel.forecast(past, origins - self.start, self.steps, self.level)
        return Forecast(fan.point, fan.expected_error, lower=fan.lower, upper=fan.upper)

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables


def latest_weights(panel: Panel, ground: Groundwork) -> list[float]:
    """Each candidate's, at the end of the training window."""
    if len(panel.candidates) == 1:
        return [1.0]
    weights: list[float] = panel.record(ground.past, ground.columns).weights[-1].tolist()
    return weights
