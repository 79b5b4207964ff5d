"""Exponential smoothing in the state-space forms of Hyndman and others (2002), chosen by AICc."""

from itertools import product
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from tsforecast.arrays import Floats, Row, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import Training
from tsforecast.models.smoothing.decomposition import check_seasonal, has_two_seasons, may_multiply
from tsforecast.models.smoothing.estimation import Estimate, estimate
from tsforecast.models.smoothing.smoother import Blend, Form, Seasonal
from tsforecast.models.smoothing.spread import FittedWithSpread, IntervalModel, Spread
from tsforecast.models.smoothing.window import MOST_VALUES, Sample, latest_sample

_SPARE_VALUES = 3  # beyond the parameters; AICc is undefined with fewer


class Fixed(NamedTuple):
    """The parts of a form that are not left to the search."""

    error: Literal["auto", "additive", "multiplicative"] = "auto"
    trend: bool | Literal["auto"] = "auto"
    damped: bool | Literal["auto"] = "auto"
    seasonal: Seasonal | Literal["auto"] = "auto"

    def allows(self, form: Form) -> bool:
        error = "multiplicative" if form.relative else "additive"
        parts = (error, form.trend, form.damped, form.seasonal)
        return all(wanted in ("auto", part) for wanted, part in zip(self, parts, strict=True))


class ETS(IntervalModel):
    """Exponential smoothing of a level, a trend and a season, with expected errors and intervals."""

    kind: Literal["ets"] = "ets"
    error: Literal["auto", "additive", "multiplicative"] = "auto"
    """multiplicative: the likelihood takes errors to be in proportion to the forecast."""
    trend: bool | Literal["auto"] = "auto"
    """Whether there is a trend."""
    damped: bool | Literal["auto"] = "auto"
    """Whether the trend levels off along the horizon."""
    seasonal: Seasonal | Literal["auto"] = "auto"
    """Whether the season is added to the level or multiplies it. Its length is data.season."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.damped is True and self.trend is False:
            raise ValueError("damped is true, but there is no trend to damp. Remove damped, or trend")
        return self

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedWithSpread:
        sample, start = latest_sample(training)
        blend, spread, row = _best(sample, Fixed(self.error, self.trend, self.damped, self.seasonal))
        growth = spread.growth(blend.responses(steps[-1]), steps)
        return FittedWithSpread(blend, spread, growth, start, steps, self.level, {"ets": [row]})

    def effort(self, points: int) -> float:
        return 1e-3 + 4e-5 * min(points, MOST_VALUES)


def _best(sample: Sample, fixed: Fixed) -> tuple[Blend, Spread, Row]:
    best = ranked_forms(sample.values, sample.season, fixed)[0]
    blend = Blend([best.smoother])
    row = {**best.smoother.row(), "log_likelihood": best.log_likelihood, "aicc": best.aicc}
    return blend, Spread.fit(blend, sample.values, blend.parameters), row


def ranked_forms(values: Floats, season: int, fixed: Fixed) -> list[Estimate]:
    """Every form that suits the values and the settings, fitted; the best first."""
    positive = bool(values.min() > 0)
    if fixed.error == "multiplicative" and not positive:
        raise FitError("multiplicative errors need values above zero", "set error: additive")
    if fixed.seasonal != "auto":
        check_seasonal(fixed.seasonal, values, season)
    seasonals: list[Seasonal] = ["none"]
    if has_two_seasons(values, season):
        multiplies = fixed.seasonal == "multiplicative" or may_multiply(values, season)
        seasonals += ["additive", "multiplicative"] if multiplies else ["additive"]
    forms = [
        form
        for relative, (trend, damped), seasonal in product(
            [False, True] if positive else [False], [(False, False), (True, False), (True, True)], seasonals
        )
        if fixed.allows(form := Form(relative, trend, damped, seasonal))
    ]
    # A season that grows with the level, and errors that do not, are fitted only on request.
    forms = [form for form in forms if form.relative or not form.multiplies] or forms
    fewest = min(form.parameters(season) for form in forms)
    if len(values) <= fewest:
        raise FitError(
            f"this form needs {fewest + 1} training values, and there are {len(values)}",
            "raise split.train, or leave trend and seasonal to auto",
        )
    most = max(len(values) - _SPARE_VALUES, fewest)
    ranked = estimate(values, season, [form for form in forms if form.parameters(season) <= most])
    if not ranked:
        raise FitError("no multiplicative form keeps its forecasts above zero", "set error: additive")
    return ranked
