"""AR and ARI, the linear lower bounds of Drossu and Obradovic (section 3)."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.direct import DirectModel, Fitted, step_by_step
from tsforecast.models.lag_regression import fit_lags, select_order
from tsforecast.models.linear_filter import LinearFilter
from tsforecast.models.protocol import FittedPath, Forecast

HIGHEST_SEARCHED = 10
HIGHEST_ORDER = 500
_TERMS = [f"ar{lag}" for lag in range(1, HIGHEST_ORDER + 1)]


def coefficient_row(step: LinearFilter) -> dict[str, float]:
    """A one-step autoregression as a row of a diagnostics table."""
    row = {"order": len(step.weights), "intercept": step.intercept}
    row.update(zip(_TERMS, step.weights.tolist(), strict=False))
    return row


@dataclass(frozen=True)
class FittedAutoregression(Fitted):
    step: LinearFilter
    """One step ahead."""
    ahead: LinearFilter
    """At the horizon."""
    on_changes: bool

    def forecast(self, history: History, origins: Ints) -> Forecast:
        return Forecast(self.point(history.values, origins))

    def point(self, values: Floats, origins: Ints) -> Floats:
        apply = self.ahead.on_changes if self.on_changes else self.ahead.on_values
        return apply(values, origins)

    def diagnostics(self) -> Mapping[str, Rows]:
        return {"coefficients": [coefficient_row(self.step)]}


class _Autoregression(DirectModel):
    order: Annotated[int, Field(ge=0, le=HIGHEST_ORDER)] | Literal["auto"] = "auto"
    """How many lags. auto: the order up to 10 with the lowest BIC on the training window."""

    @abstractmethod
    def _estimate(self, training: Training) -> Callable[[int], FittedAutoregression]:
        """One estimate, and how to iterate it to a horizon."""

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedAutoregression:
        return self._estimate(training)(horizon)

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return step_by_step(self._estimate(training), steps)

    def _one_step(self, values: Floats, start: int, level: float = 0.0) -> LinearFilter:
        order = select_order(values, start, HIGHEST_SEARCHED, level) if self.order == "auto" else self.order
        return fit_lags(values, start, order, level)

    def effort(self, points: int) -> float:
        columns = 2 + (HIGHEST_SEARCHED if self.order == "auto" else self.order)
        return 1e-4 + 1e-10 * points * columns * (columns + 20)


class AR(_Autoregression):
    """A linear autoregression with an intercept, fitted by least squares and iterated to the horizon."""

    kind: Literal["ar"] = "ar"

    @property
    def forecasts_totals(self) -> bool:
        return True

    def _estimate(self, training: Training) -> Callable[[int], FittedAutoregression]:
        step, summed = (
            self._one_step(training.history.values, training.start),
            training.history.framing.summed,
        )
        return lambda horizon: FittedAutoregression(step, step.iterated(horizon, summed), on_changes=False)


class ARI(_Autoregression):
    """A linear autoregression of the changes, summed back onto the last value."""

    kind: Literal["ari"] = "ari"

    def _estimate(self, training: Training) -> Callable[[int], FittedAutoregression]:
        reach = HIGHEST_SEARCHED if self.order == "auto" else self.order
        changes, start = _training_changes(training, reach)
        step = self._one_step(changes, start, level=float(np.abs(training.targets).max()))
        return lambda horizon: FittedAutoregression(
            step, step.iterated(horizon, summed=True), on_changes=True
        )


def _training_changes(training: Training, reach: int) -> tuple[Floats, int]:
    """The changes into each target and up to `reach` before them, and where the targets' changes start."""
    first = max(training.start - reach - 1, 0)
    values = training.history.values[first:]
    if len(values) < 2:
        raise FitError("one training value has no change to learn from", "raise split.train")
    return values[1:] - values[:-1], max(training.start - first - 1, 0)
