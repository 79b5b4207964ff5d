"""GARCH(1,1) and GJR-GARCH with an autoregressive mean.

The `arch` package estimates the parameters. The variance is then carried through the test window here,
because that package starts and bounds its recursion with figures from the whole sample.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Ints, Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.autoregression import FittedAutoregression, coefficient_row
from tsforecast.models.direct import DirectModel, Fitted, step_by_step
from tsforecast.models.lag_regression import fit_lags
from tsforecast.models.linear_filter import LinearFilter
from tsforecast.models.protocol import FittedPath, Forecast, Quantiles
from tsforecast.quiet import warnings_ignored
from tsforecast.stats.error_shape import ErrorShape

_FEWEST_TARGETS = 20
# Where the optimiser starts again if it fails from its own guess: the weights of shock and of variance.
_RESTARTS = [(0.05, 0.9), (0.1, 0.5), (0.01, 0.01)]


@dataclass(frozen=True)
class Variance:
    """The next variance is `omega + (alpha + gamma * [shock < 0]) * shock² + beta * variance`."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    initial: float
    """The variance of the first shock."""

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    def path(self, shocks: Floats) -> Floats:
        """The variance of each shock, and of the one after the last."""
        from scipy.signal import lfilter

        weights = np.maximum(self.alpha + self.gamma * (shocks < 0), 0)
        return lfilter([1.0], [1.0, -self.beta], np.append(self.initial, self.omega + weights * shocks**2))

    def of_error(self, responses: Floats) -> tuple[float, float]:
        """A forecast error's variance, as intercept and slope on the variance of the next shock.

        `responses[j]` is the target's response to the shock `j` steps before it.
        """
        decay = self.persistence ** np.arange(len(responses))
        weights = responses[::-1] ** 2
        return self.omega * float(weights @ (np.cumsum(decay) - decay)), float(weights @ decay)


@dataclass(frozen=True)
class _ErrorSpread:
    """The standard deviation of the forecast error at the horizon."""

    mean: FittedAutoregression
    variance: Variance
    first: int
    """The position of the first training target."""
    intercept: float
    slope: float

    def at(self, values: Floats, origins: Ints) -> Floats:
        known = np.arange(self.first, max(int(origins[-1]), self.first) + 1)
        step = self.mean.step.on_changes if self.mean.on_changes else self.mean.step.on_values
        variances = self.variance.path(values[known] - step(values, known - 1))
        return np.sqrt(self.intercept + self.slope * variances[np.maximum(origins + 1 - self.first, 0)])


@dataclass(frozen=True)
class FittedGarch(Fitted):
    spread: _ErrorSpread
    boundaries: Floats
    """Between the cells, as standard deviations."""
    shape: ErrorShape
    level: float
    quantiles: list[float]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        point = self.spread.mean.point(history.values, origins)
        spread = self.spread.at(history.values, origins)
        width = self.shape.quantile((1 + self.level) / 2) * spread
        return Forecast(
            point,
            expected_error=self.shape.mean_size * spread,
            cell=np.searchsorted(self.boundaries, spread) + 1,
            lower=point - width,
            upper=point + width,
            quantiles={share: point + self.shape.quantile(share) * spread for share in self.quantiles},
        )

    def diagnostics(self) -> Mapping[str, Rows]:
        mean, variance = self.spread.mean, self.spread.variance
        row = {name: getattr(variance, name) for name in ("omega", "alpha", "gamma", "beta", "persistence")}
        tails = {"freedom": self.shape.freedom} if self.shape.freedom else {}
        return {"garch": [{"differenced": mean.on_changes, **row, **coefficient_row(mean.step), **tails}]}


class Garch(DirectModel):
    """GARCH(1,1) or GJR-GARCH around an autoregression, with expected errors, cells and intervals."""

    kind: Literal["garch"] = "garch"
    asymmetric: bool = False
    """GJR-GARCH: a fall may move the variance by more than a rise does."""
    order: int = Field(1, ge=0, le=20)
    """How many lags the mean has."""
    level: float = Field(0.8, ge=0.5, le=0.999)
    """The share of values that the interval should hold."""
    cells: int = Field(2, ge=2, le=10)
    """How many groups the forecasts are sorted into, from the lowest variance to the highest."""
    errors: Literal["normal", "t"] = "normal"
    """t: Student's, with fitted degrees of freedom."""
    quantiles: Quantiles = Field([])
    """Shares of values expected below, such as 0.01 for a value at risk."""

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedGarch:
        return self._fit_once(training)(horizon)

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        return step_by_step(self._fit_once(training), steps)

    def _fit_once(self, training: Training) -> Callable[[int], FittedGarch]:
        """One estimate, and how to carry it to a horizon."""
        values = training.history.values
        on_changes = training.wanders(self.order)
        first = max(training.start, self.order + on_changes)
        if len(values) - first < _FEWEST_TARGETS + self.order:
            raise FitError(
                f"GARCH needs at least {_FEWEST_TARGETS + self.order} training targets with complete inputs, "
                f"and there are {max(len(values) - first, 0)}",
                "raise split.train",
            )
        sample = values[first - self.order - on_changes :]
        step, variance, shape = self._estimate(
            np.diff(sample) if on_changes else sample, np.abs(sample).max()
        )
        summed = on_changes or training.history.framing.summed

        def at(horizon: int) -> FittedGarch:
            mean = FittedAutoregression(step, step.iterated(horizon, summed), on_changes)
            spread = _ErrorSpread(
                mean, variance, first, *variance.of_error(_responses(step, horizon, summed))
            )
            seen = spread.at(values, np.arange(first - 1, len(values) - 1))
            if not np.isfinite(seen).all():
                raise FitError(f"the fitted variance explodes within {horizon} steps", "shorten the horizon")
            boundaries = np.quantile(seen, np.arange(1, self.cells) / self.cells)
            return FittedGarch(spread, boundaries, shape, self.level, self.quantiles)

        return at

    def _estimate(self, sample: Floats, size: float) -> tuple[LinearFilter, Variance, ErrorShape]:
        # The optimiser needs shocks of about unit size, and their size is that of a plain fit's errors.
        plain = fit_lags(sample, 0, self.order, size)
        errors = sample[self.order :] - plain.on_values(sample, np.arange(self.order - 1, len(sample) - 1))
        centre, scale = float(sample.mean()), float(errors.std())
        if scale <= 1e-15 * size + 1e-10 * sample.std():
            raise FitError(
                "the training window is constant or perfectly predictable, so it has no variance to model",
                "use kind: ar",
            )
        parameters, initial = self._maximise_likelihood((sample - centre) / scale)
        rest = parameters[self.order + 1 :].tolist()
        shape = ErrorShape(rest.pop() if self.errors == "t" else None)
        omega, alpha, *gamma, beta = rest
        step = LinearFilter(centre, float(parameters[0]) * scale, parameters[1 : self.order + 1])
        return step, Variance(omega * scale**2, alpha, sum(gamma, 0.0), beta, initial * scale**2), shape

    def _maximise_likelihood(self, scaled: Floats) -> tuple[Floats, float]:
        """The parameters in the order of `arch`, and the first variance."""
        from arch.univariate import ARX, GARCH, Normal, StudentsT

        model = ARX(
            scaled,
            lags=self.order,
            volatility=GARCH(1, int(self.asymmetric), 1),
            distribution=StudentsT() if self.errors == "t" else Normal(),
            rescale=False,
        )
        with warnings_ignored(), np.errstate(all="ignore"):
            for restart in (None, *_RESTARTS):
                start = None
                if restart is not None:
                    alpha, beta = restart
                    volatility = [1 - alpha - beta, alpha, *[0.0] * self.asymmetric, beta]
                    start = np.concatenate(
                        [model.starting_values(), volatility, [8.0] * (self.errors == "t")]
                    )
                result = model.fit(disp="off", show_warning=False, starting_values=start)
                if result.convergence_flag == 0 and np.isfinite(result.loglikelihood):
                    return np.asarray(result.params), float(result.conditional_volatility[self.order]) ** 2
        raise FitError(
            f"the GARCH likelihood did not converge ({result.optimization_result.message})",
            "raise split.train, or treat outliers",
        )

    @property
    def forecasts_totals(self) -> bool:
        return True

    def interval_level(self) -> float:
        return self.level

    def cell_count(self) -> int:
        return self.cells

    def seconds(self, points: int, origins: int, steps: int) -> float:
        return self.effort(points)

    def effort(self, points: int) -> float:
        return (0.02 + 2e-5 * points) * (1 + self.order / 4)


def _responses(step: LinearFilter, horizon: int, summed: bool) -> Floats:
    """How the target responds to a unit shock, from that step until just before `horizon` steps later."""
    from scipy.signal import lfilter

    responses = lfilter([1.0], np.append(1.0, -step.weights), np.eye(1, horizon)[0])
    return np.cumsum(responses) if summed else responses
