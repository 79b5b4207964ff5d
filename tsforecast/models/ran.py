"""The resource-allocating net of Platt, "Learning by Combining Memorization and Gradient Descent" (1990)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Ints, Row, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import FittedInputs, InputSettings
from tsforecast.features.scaling import standardised
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.protocol import Forecast

_DIVERGED = 5.0  # ten times the error of forecasting the mean


@dataclass(frozen=True)
class FittedRAN(Fitted):
    inputs: FittedInputs
    centres: Floats
    widths: Floats
    heights: Floats
    bias: float
    """Like `heights`, in the series' own units."""
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        from tsforecast.kernels.ran import outputs

        matrix = self.inputs.matrix(history, origins)
        return Forecast(outputs(self.centres, self.widths, self.heights, self.bias, matrix))

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables


class RAN(InputSettings, DirectModel):
    """A resource-allocating net, which adds a Gaussian unit for each unusual pattern."""

    kind: Literal["ran"] = "ran"
    tolerance: float = Field(0.05, ge=0, le=100)
    """The smallest miss that earns a new unit, in standard deviations of the target."""
    max_distance: float = Field(2.0, ge=1e-3, le=100)
    """How far from every centre a pattern must lie at first, as a root mean square over the scaled inputs."""
    min_distance: float = Field(0.2, ge=1e-3, le=100)
    """What that distance shrinks to, exponentially, by the middle of training."""
    overlap: float = Field(0.87, ge=0.01, le=10)
    """A new unit's width, as a share of its distance to the nearest centre."""
    learning_rate: float = Field(0.02, gt=0, le=1e6)
    """Of the gradient steps on the bias, the heights and the centres."""
    epochs: int = Field(20, ge=1, le=1000)
    """Passes through the patterns, in random order."""
    max_units: int = Field(200, ge=1, le=5000)
    """With this many units, the net only takes gradient steps."""

    @model_validator(mode="after")
    def _distance_shrinks(self) -> Self:
        if self.min_distance > self.max_distance:
            raise ValueError("min_distance is above max_distance. Lower the one or raise the other")
        return self

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedRAN:
        from tsforecast.kernels.ran import learn, outputs

        rows = self.training_set(training, horizon)
        targets, centre, spread = standardised(rows.targets)
        size, inputs = rows.matrix.shape
        centres = np.zeros((self.max_units, inputs))
        widths, heights = np.zeros((2, self.max_units))
        count, bias = 0, 0.0
        growth: list[Row] = []
        for epoch in range(self.epochs):
            progress = np.minimum(2 * (epoch + np.arange(size) / size) / self.epochs, 1.0)
            distances = self.max_distance * (self.min_distance / self.max_distance) ** progress
            order = rng.permutation(size)
            count, bias, error = learn(
                centres, widths, heights, count, bias, rows.matrix[order], targets[order],
                distances * np.sqrt(inputs), self.tolerance, self.overlap, self.learning_rate,
            )  # fmt: skip
            self._check(error)
            growth.append({"epoch": epoch + 1, "hidden": count, "training_error": error})
        centres, widths, heights = centres[:count], widths[:count], heights[:count]
        error = 0.5 * float(np.mean((outputs(centres, widths, heights, bias, rows.matrix) - targets) ** 2))
        self._check(error)
        summary: Row = {
            "net": 1,
            "topology": f"{inputs}-{count}-1",
            "activation": "gaussian",
            "inputs": inputs,
            "hidden": count,
            "weights": count * (inputs + 1),
            "learning_rate": self.learning_rate,
            "epochs": self.epochs,
            "kept_epoch": self.epochs,
            "training_error": error,
        }
        tables = {**rows.inputs.tables, "net": [summary], "allocation": growth}
        return FittedRAN(rows.inputs, centres, widths, spread * heights, centre + spread * bias, tables)

    def _check(self, error: float) -> None:
        if not error <= _DIVERGED:  # true of NaN too
            raise FitError(
                "training diverged", f"lower learning_rate from {self.learning_rate:g}, or overlap"
            )

    def effort(self, points: int) -> float:
        return 5e-4 + 1e-8 * self.epochs * points * min(self.max_units, points)
