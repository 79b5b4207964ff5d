"""ARMA(p, q) by exact maximum likelihood, from statsmodels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.autoregression import coefficient_row
from tsforecast.models.linear_filter import LinearFilter
from tsforecast.models.protocol import FittedPath, Forecast, Model
from tsforecast.quiet import warnings_ignored


@dataclass(frozen=True)
class FittedARMA(FittedPath):
    mean: float
    autoregressive: Floats
    moving_average: Floats
    first: int
    """The position of the first training value, where the Kalman filter starts."""
    steps: Steps

    def forecast(self, history: History, origins: Ints) -> Forecast:
        from statsmodels.tsa.statespace import kalman_filter, sarimax

        centred = history.values[self.first : max(int(origins[-1]), self.first) + 1] - self.mean
        order = (len(self.autoregressive), 0, len(self.moving_average))
        model = sarimax.SARIMAX(centred, order=order)
        # The states do not depend on the variance of the shocks, so a unit variance serves every scale.
        model.update(np.concatenate([self.autoregressive, self.moving_average, [1.0]]))
        states_only = kalman_filter.MEMORY_CONSERVE & ~kalman_filter.MEMORY_NO_PREDICTED_MEAN
        states = model.ssm.filter(conserve_memory=states_only).predicted_state
        states = states[:, np.maximum(origins + 1 - self.first, 0)]
        point = np.empty((len(origins), len(self.steps)))
        for column, step in enumerate(self.steps):
            weights = (model["design"] @ np.linalg.matrix_power(model["transition"], step - 1))[0]
            # Added in order, however many origins there are.
            point[:, column] = np.add.accumulate(states * weights[:, None])[-1]
        return Forecast(self.mean + point)

    def diagnostics(self) -> Mapping[str, Rows]:
        row = coefficient_row(LinearFilter(self.mean, 0.0, self.autoregressive))
        row.update({f"ma{lag}": weight for lag, weight in enumerate(self.moving_average.tolist(), 1)})
        return {"coefficients": [row]}


class ARMA(Model):
    """A stationary autoregressive moving average with a mean, fitted by maximum likelihood."""

    kind: Literal["arma"] = "arma"
    p: int = Field(1, ge=0, le=20)
    """How many past values."""
    q: int = Field(1, ge=0, le=20)
    """How many past shocks."""

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedARMA:
        targets = training.targets
        fewest = 2 * (self.p + self.q + 2)
        if len(targets) < fewest:
            raise FitError(
                f"ARMA({self.p}, {self.q}) needs at least {fewest} training values, and there are "
                f"{len(targets)}",
                "raise split.train, or lower p and q",
            )
        if targets.min() == targets.max():
            return FittedARMA(float(targets[0]), np.zeros(self.p), np.zeros(self.q), training.start, steps)
        centre, scale = float(targets.mean()), float(targets.std())
        parameters = self._maximise_likelihood((targets - centre) / scale)
        mean, autoregressive, moving_average = np.split(parameters, [1, 1 + self.p])
        return FittedARMA(
            centre + scale * float(mean[0]), autoregressive, moving_average, training.start, steps
        )

    def _maximise_likelihood(self, scaled: Floats) -> Floats:
        """The mean, then the autoregressive and the moving-average weights."""
        from statsmodels.tsa.arima.model import ARIMA

        cause, start = "the likelihood did not converge", None
        with warnings_ignored(), np.errstate(all="ignore"):
            model = ARIMA(scaled, order=(self.p, 0, self.q), trend="c", concentrate_scale=True)
            # Near a unit root, numerical gradients stall or step out of bounds. The simplex needs none.
            for method, iterations in (("lbfgs", 200), ("nm", 2000)):
                options = {"method": method, "maxiter": iterations}
                try:
                    result = model.fit(start, method_kwargs=options, cov_type="none", low_memory=True)
                except ValueError as error:  # NumPy's LinAlgError is one
                    cause = f"the likelihood could not be computed ({error})"
                    continue
                if np.isfinite(result.llf) and np.isfinite(result.params).all():
                    start = result.params
                    if result.mle_retvals["converged"]:
                        return np.asarray(result.params)
        raise FitError(f"{cause}", "lower p and q, or difference the series")

    def effort(self, points: int) -> float:
        return (0.01 + 2e-5 * points) * (1 + self.p + self.q) ** 1.5
