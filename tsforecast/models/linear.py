"""Least squares or ridge regression on any inputs, fitted for each horizon directly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.features.inputs import FittedInputs
from tsforecast.features.pooling import PooledSet, pooled_set
from tsforecast.models.direct import Fitted
from tsforecast.models.pooling import ForMember, InOwnUnits, PoolableModel
from tsforecast.models.protocol import Forecast

_COLLINEAR = 1e-10


@dataclass(frozen=True)
class FittedLinear(Fitted):
    inputs: FittedInputs
    intercept: float
    slopes: Floats

    def forecast(self, history: History, origins: Ints) -> Forecast:
        # Not a matrix product, whose rounding depends on the number of rows.
        terms = self.inputs.matrix(history, origins) * self.slopes
        return Forecast(self.intercept + np.add.accumulate(terms, axis=1)[:, -1])

    def diagnostics(self) -> Mapping[str, Rows]:
        slopes = zip(["intercept", *self.inputs.names], [self.intercept, *self.slopes.tolist()], strict=True)
        return {**self.inputs.tables, "linear": [{"input": name, "slope": slope} for name, slope in slopes]}


class Linear(PoolableModel):
    """Least squares or ridge regression on lags and other inputs."""

    kind: Literal["linear"] = "linear"
    ridge: float = Field(0, ge=0)
    """The penalty on the squared slopes of the scaled inputs; as scikit-learn's alpha."""

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedLinear:
        rows = self.training_set(training, horizon)
        return FittedLinear(rows.inputs, *self._solve(rows.matrix, rows.targets))

    def fit_pooled(
        self, trainings: Sequence[Training], horizon: int, rng: np.random.Generator
    ) -> tuple[PooledSet, ForMember]:
        pool = pooled_set(self, trainings, horizon, self.comparable)
        line = self._solve(pool.matrix, pool.targets)
        return pool, lambda member: InOwnUnits(FittedLinear(member.inputs, *line), member.scale, horizon)

    def _solve(self, matrix: Floats, targets: Floats) -> tuple[float, Floats]:
        """The intercept and the slopes."""
        count, inputs = matrix.shape
        if count <= inputs and not self.ridge:
            raise FitError(
                f"{count} training targets cannot fix {inputs} slopes", "raise split.train, or set ridge"
            )
        centre, level = matrix.mean(axis=0), float(targets.mean())
        design = np.vstack([matrix - centre, np.sqrt(self.ridge) * np.eye(inputs)])
        wanted = np.concatenate([targets - level, np.zeros(inputs)])
        slopes = np.linalg.lstsq(design, wanted, rcond=_COLLINEAR)[0].astype(np.float64)
        return level - float(centre @ slopes), slopes

    @property
    def learns_its_mean(self) -> bool:
        return not self.pooled

    def effort(self, points: int) -> float:
        inputs = len(self.lags) + sum(entry.window for entry in self.inputs)
        return 3e-4 + 2e-9 * points * inputs * (inputs + 20)
