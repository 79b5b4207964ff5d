"""The fitted selective model: a forecast, its expected error, and the cell that this puts it in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Ints, Rows
from tsforecast.features.history import History
from tsforecast.features.inputs import FittedInputs
from tsforecast.models.direct import Fitted
from tsforecast.models.protocol import Forecast
from tsforecast.models.selective.ensemble import Ensemble


@dataclass(frozen=True)
class RecentErrors:
    """An ensemble's latest absolute errors as inputs: those whose targets are known at the origin."""

    inputs: FittedInputs
    forecaster: Ensemble
    horizon: int
    count: int
    first_origin: int
    """Earlier origins may lack inputs, so their errors count as typical ones."""
    typical: float

    def matrix(self, history: History, origins: Ints) -> Floats:
        earlier = origins[:, None] - self.horizon - np.arange(self.count)
        made = np.arange(max(earlier.min(), self.first_origin), earlier.max() + 1)
        relative = np.ones(earlier.shape)
        if len(made) and self.typical > 0:
            points = self.forecaster.predict(self.inputs.matrix(history, made))
            errors = np.abs(history.targets(made, self.horizon) - points)
            known = earlier >= made[0]
            relative[known] = errors[earlier[known] - made[0]] / self.typical
        return relative - 1


@dataclass(frozen=True)
class Selector:
    """The error nets, and the boundaries that turn their output into cells."""

    recent_errors: RecentErrors | None
    reads_inputs: bool
    nets: Ensemble
    boundaries: Floats

    def select(self, inputs: Floats, history: History, origins: Ints) -> tuple[Floats, Ints]:
        """The expected error and the cell of each forecast."""
        clues = error_clues(inputs, self.reads_inputs, self.recent_errors, history, origins)
        expected_error = np.maximum(self.nets.predict(clues), 0)
        return expected_error, 1 + np.searchsorted(self.boundaries, expected_error)


def error_clues(
    inputs: Floats, reads_inputs: bool, recent_errors: RecentErrors | None, history: History, origins: Ints
) -> Floats:
    """The input rows of the error nets."""
    if recent_errors is None:
        return inputs
    recent = recent_errors.matrix(history, origins)
    return np.hstack([inputs, recent]) if reads_inputs else recent


def point_forecasts(inputs: Floats, cell: Ints, forecaster: Ensemble, specialist: Ensemble | None) -> Floats:
    general = forecaster.predict(inputs)
    return general if specialist is None else np.where(cell == 1, specialist.predict(inputs), general)


@dataclass(frozen=True)
class FittedSelective(Fitted):
    inputs: FittedInputs
    forecaster: Ensemble
    specialist: Ensemble | None
    selector: Selector
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        inputs = self.inputs.matrix(history, origins)
        expected_error, cell = self.selector.select(inputs, history, origins)
        return Forecast(point_forecasts(inputs, cell, self.forecaster, self.specialist), expected_error, cell)

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables
