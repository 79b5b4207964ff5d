"""The wavelet model's settings, its two aims, and what a fit reports."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Floats, Ints, Rows
from tsforecast.errors import FitError
from tsforecast.features.history import History, Training
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.protocol import Forecast
from tsforecast.models.wavelet.band import Band, band_rank, band_scores, median_band
from tsforecast.models.wavelet.net import Architecture, Net, Regimen, fit_net

DRAWN = 100
"""How many targets a figure shows, of training data and of test data."""
_USUAL_LAGS, _MOST_LAGS = 5, 50


@dataclass(frozen=True)
class FittedWavelet(Fitted):
    net: Net
    on_changes: bool
    tables: Mapping[str, Rows]

    def forecast(self, history: History, origins: Ints) -> Forecast:
        inputs = _inputs(history.values, self.on_changes)
        point = self.net.centres(inputs, origins) + (history.values[origins] if self.on_changes else 0.0)
        half_width = self.net.half_widths[self.net.cells(inputs, origins)]
        return Forecast(
            point, lower=point - half_width, upper=point + half_width, details={"half_width": half_width}
        )

    def diagnostics(self) -> Mapping[str, Rows]:
        return self.tables


class Wavelet(DirectModel):
    """An interval around an autoregression, whose width is a Haar series in the recent squared values."""

    kind: Literal["wavelet"] = "wavelet"
    aim: Literal["median", "next"] = "median"
    """median: the paper's band, for the median of the last `window` values. next: the value itself."""
    level: float = Field(0.8, ge=0.5, le=0.999)
    """The paper's 1 - α: the band's confidence, or the share of next values that it should hold."""
    window: int = Field(9, ge=2, le=1000)
    """The paper's w: how many values the median is taken over."""
    p: Annotated[int, Field(ge=0, le=_MOST_LAGS)] | Literal["auto"] = "auto"
    """How many lags the mean has. auto: `window` - 1 for the median's band, and 5 for the next value."""
    q: int = Field(5, ge=1, le=50)
    """How many squared lags the width has."""
    functions: Literal[2, 4, 8, 16, 32, 64] = 8
    """The paper's N: how many Haar functions make up φ."""
    gradient: Literal["genetic", "differences"] = "genetic"
    """From hypercube vertices that a genetic algorithm chooses, or from central finite differences."""
    evaluations: int = Field(20_000, ge=2000, le=10_000_000)
    """How often training may evaluate the cost."""

    @model_validator(mode="after")
    def _band_exists(self) -> Self:
        if self.aim == "median" and band_rank(self.window, self.level) == 0:
            enough = next(size for size in range(self.window, 20) if band_rank(size, self.level))
            raise ValueError(
                f"{self.window} values cannot enclose their median with confidence {self.level:g}. "
                f"Raise window to {enough}, or lower level"
            )
        return self

    def fit(self, training: Training, horizon: int, rng: np.random.Generator) -> FittedWavelet:
        values = training.history.values
        fewest = self._mean_lags(0)  # any more that `auto` takes lie within the window
        on_changes = self.aim == "next" and training.wanders(fewest)
        origins = training.origins(horizon, reach=max(max(fewest, self.q) + on_changes, self.window) - 1)
        lags = self._mean_lags(len(origins))
        weights = lags + self.q + self.functions + 2
        if len(origins) < weights:
            raise FitError(
                f"{weights} weights need as many training targets with complete inputs, and there are "
                f"{len(origins)}",
                "raise split.train, or lower p, q, functions or window",
            )
        targets = origins + horizon
        band = median_band(values, targets, self.window, self.level)
        outcome = values[targets] - (values[origins] if on_changes else 0.0)
        aim, penalty = (band, 0.0) if self.aim == "median" else (Band(outcome, outcome), 2 / (1 - self.level))
        inputs = _inputs(values, on_changes)
        shape = Architecture(lags, self.q, self.functions)
        regimen = Regimen(penalty, self.gradient == "genetic", self.evaluations)
        net, trained = fit_net(inputs, origins, aim, shape, regimen, rng)

        fitted = FittedWavelet(net, on_changes, {})
        own = fitted.forecast(training.history, origins)
        assert own.lower is not None and own.upper is not None
        own_band = Band(own.lower, own.upper)
        summary = band_scores(own_band, values, targets, horizon, self.window, self.level) | {
            "steps": trained.steps,
            "evaluations": trained.evaluations,
            "cost_ratio": trained.cost / trained.first_cost if trained.first_cost else 1.0,
            "p": lags,
        }
        tables = {
            "wavelet_fit": [summary],
            "wavelet_phi": self._phi_rows(net, net.cells(inputs, origins)),
            "wavelet_train": band_rows(targets + 1 - len(values), values[targets], band, own_band),
        }
        return replace(fitted, tables=tables)

    def _mean_lags(self, targets: int) -> int:
        if self.p != "auto":
            return self.p
        if self.aim == "next":
            return _USUAL_LAGS
        # All but one of the values that make up the next band are known, and the mean needs each of them.
        return max(_USUAL_LAGS, min(self.window - 1, targets // 4, _MOST_LAGS))

    def _phi_rows(self, net: Net, cells: Ints) -> Rows:
        phi = net.half_widths / NormalDist().inv_cdf((1 + self.level) / 2)
        counts = np.bincount(cells, minlength=self.functions)
        edges = np.linspace(0, 1, self.functions + 1).tolist()
        rows = zip(edges, edges[1:], phi.tolist(), counts.tolist(), strict=False)
        return [dict(zip(("start", "stop", "phi", "targets"), row, strict=True)) for row in rows]

    def interval_level(self) -> float:
        return self.level

    def effort(self, points: int) -> float:
        return self.evaluations * (2e-6 + 4e-10 * points * (self._mean_lags(points) + self.q + 12))


def band_rows(steps: Ints, actual: Floats, band: Band, net: Band) -> Rows:
    """What the paper's figures draw, for the last few targets. Steps count from the last training value."""
    names = ("step", "actual", "band_lower", "band_upper", "lower", "upper")
    arrays = (steps, actual, band.lower, band.upper, net.lower, net.upper)
    rows = zip(*(array[-DRAWN:].tolist() for array in arrays), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def _inputs(values: Floats, on_changes: bool) -> Floats:
    return np.diff(values, prepend=values[0]) if on_changes else values
