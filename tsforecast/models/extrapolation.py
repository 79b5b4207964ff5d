"""A line and an exponential through the last few values: Köhler's yardsticks for his nets (section 7)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.linear_filter import weighted_lags
from tsforecast.models.protocol import Forecast

_LARGEST_LOG_GROWTH = 200.0  # keeps a far horizon's forecast, and its square, finite


def _change_weights(window: int, horizon: int) -> Floats:
    """The least-squares line at the horizon, less the last value, as weights on the changes, newest first.

    Working on changes keeps a flat window exactly flat, so that it forecasts neither up nor down.
    """
    time = (window - 1) / 2 - np.arange(window)
    on_values = 1 / window + time * (time[0] + horizon) / (time @ time)
    return np.cumsum(on_values)[:-1] - 1


@dataclass(frozen=True)
class _FittedLine(Fitted):
    weights: Floats

    def forecast(self, history: History, origins: Ints) -> Forecast:
        recent = history.values[origins[0] - len(self.weights) : origins[-1] + 1]
        return Forecast(history.values[origins] + weighted_lags(np.diff(recent), self.weights))


@dataclass(frozen=True)
class _FittedExponential(Fitted):
    weights: Floats

    def forecast(self, history: History, origins: Ints) -> Forecast:
        recent = history.values[origins[0] - len(self.weights) : origins[-1] + 1]
        logs = np.log(np.where(recent > 0, recent, np.nan))
        # A value at or below zero leaves the growth undefined until it drops out of the window.
        growth = np.nan_to_num(weighted_lags(np.diff(logs), self.weights), nan=0.0)
        return Forecast(history.values[origins] * np.exp(np.minimum(growth, _LARGEST_LOG_GROWTH)))


class _Extrapolation(DirectModel):
    window: int = Field(5, ge=2, le=10_000)
    """How many of the latest values the curve is fitted to, afresh at every origin."""

    def _weights(self, training: Training, horizon: int) -> Floats:
        if len(training.history) < self.window:
            raise FitError(
                f"a window of {self.window} is longer than the {len(training.history)} values before the "
                "first forecast",
                "raise split.train or lower the window",
            )
        return _change_weights(self.window, horizon)

    def effort(self, points: int) -> float:
        return 1e-4 + 2e-9 * points * self.window


class Line(_Extrapolation):
    """The least-squares line through the last few values, continued."""

    kind: Literal["line"] = "line"

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        return _FittedLine(self._weights(training, horizon))


class Exponential(_Extrapolation):
    """The least-squares line through the logarithms of the last few values, continued."""

    kind: Literal["exponential"] = "exponential"

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> Fitted:
        lowest = training.targets.min()
        if lowest <= 0:
            raise FitError(
                f"an exponential needs positive values, and the training window goes down to {lowest:.4g}",
                "run it on prices, or use kind: line",
            )
        return _FittedExponential(self._weights(training, horizon))
