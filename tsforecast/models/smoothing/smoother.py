"""A fitted exponential smoother, and a weighted mean of several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints, Row, Steps

Seasonal = Literal["none", "additive", "multiplicative"]


@dataclass(frozen=True)
class Form:
    relative: bool = False
    """Errors are in proportion to the forecast."""
    trend: bool = False
    damped: bool = False
    seasonal: Seasonal = "none"

    @property
    def multiplies(self) -> bool:
        return self.seasonal == "multiplicative"

    @property
    def name(self) -> str:
        """Error, trend and season, such as M,Ad,M."""
        trend = "Ad" if self.damped else "A" if self.trend else "N"
        return f"{'M' if self.relative else 'A'},{trend},{self.seasonal[0].upper()}"

    def parameters(self, season: int) -> int:
        """Rates and starting states. The seasonal terms have a fixed sum, and so count one less."""
        return 2 + 2 * self.trend + self.damped + (season if self.seasonal != "none" else 0)


@dataclass(frozen=True)
class Smoother:
    """The rates, and the state before the first training value."""

    form: Form
    alpha: float
    beta: float
    gamma: float
    phi: float
    level: float
    trend: float
    terms: Floats
    """One for each place in the season; a single zero without a season."""
    parameters: int
    """How many numbers were estimated."""

    def vector(self, season: int) -> Floats:
        """As the kernel takes it."""
        beta_share = self.beta / self.alpha if self.beta else 0.0
        gamma_share = self.gamma / (1 - self.alpha) if self.gamma else 0.0
        head = [self.alpha, beta_share, gamma_share, self.phi, self.level, self.trend]
        return np.concatenate([head, self.terms if len(self.terms) == season else np.zeros(season)])

    def with_drift(self, drift: float) -> "Smoother":
        """This smoother without a trend, given a slope that never changes."""
        return replace(self, level=self.level - drift, trend=drift, parameters=self.parameters + 1)

    def row(self) -> Row:
        rates = {name: getattr(self, name) for name in ("alpha", "beta", "gamma", "phi")}
        return {"form": self.form.name, "season": len(self.terms), **rates}


@dataclass(frozen=True)
class Blend:
    """A weighted mean of smoothers that start at the same value."""

    members: Sequence[Smoother]
    weights: Sequence[float] = (1.0,)

    @cached_property
    def _arrays(self) -> tuple[Floats, Bools, Floats]:
        season = max(len(member.terms) for member in self.members)
        vectors = np.array([member.vector(season) for member in self.members])
        return vectors, np.array([member.form.multiplies for member in self.members]), np.array(self.weights)

    @cached_property
    def _rates(self) -> Floats:
        return np.array([[m.alpha, m.beta, m.gamma, m.phi, len(m.terms)] for m in self.members]).T[:, :, None]

    @property
    def parameters(self) -> float:
        return sum(w * member.parameters for w, member in zip(self.weights, self.members, strict=True))

    def paths(self, values: Floats, origins: Ints, steps: Steps) -> Floats:
        from tsforecast.kernels.smoothing import blend

        # Always writable copies: numba would compile the kernel a second time for read-only arrays.
        return blend(*self._arrays, np.array(values, np.float64), np.array(origins), np.array(steps))

    def responses(self, horizon: int) -> Floats:
        """How far one error moves the forecasts that lie 1 to `horizon - 1` steps beyond it."""
        alpha, beta, gamma, phi, season = self._rates
        steps = np.arange(1, horizon)
        each = alpha + beta * (phi**steps).cumsum(axis=1) + gamma * (steps % season == 0)
        return (self._arrays[2][:, None] * each).sum(axis=0)
