"""The theta method, as simple smoothing with a drift (Hyndman and Billah, 2003)."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tsforecast.arrays import Floats, Row, Steps
from tsforecast.features.history import Training
from tsforecast.models.smoothing.decomposition import (
    adjusted,
    check_seasonal,
    seasonal_terms,
    straight_line,
    usual_seasonal,
)
from tsforecast.models.smoothing.estimation import estimate
from tsforecast.models.smoothing.smoother import Blend, Form, Seasonal, Smoother
from tsforecast.models.smoothing.spread import FittedWithSpread, IntervalModel, Spread, ahead
from tsforecast.models.smoothing.window import MOST_VALUES, Sample, latest_sample


class Theta(IntervalModel):
    """The theta method: a smoothed level plus part of the long-run slope, with expected errors and intervals."""

    kind: Literal["theta"] = "theta"
    theta: Annotated[float, Field(ge=1)] | Literal["auto"] = 2.0
    """The forecast keeps 1 - 1 / theta of the slope. auto: the more, the clearer the slope is."""
    seasonal: Seasonal | Literal["auto"] = "auto"
    """How the season is taken out and put back. auto: multiplicative, if values are above zero and not lumpy."""

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedWithSpread:
        sample, start = latest_sample(training)
        blend, spread, row = _fit(sample, self.theta, self.seasonal)
        growth = spread.growth(blend.responses(steps[-1]), steps)
        return FittedWithSpread(blend, spread, growth, start, steps, self.level, {"theta": [row]})

    def effort(self, points: int) -> float:
        return 4e-4 + 1e-6 * min(points, MOST_VALUES)


def _fit(
    sample: Sample, theta: float | Literal["auto"], wanted: Seasonal | Literal["auto"]
) -> tuple[Blend, Spread, Row]:
    values, season = sample.values, sample.season
    seasonal = usual_seasonal(values, season) if wanted == "auto" else wanted
    check_seasonal(seasonal, values, season)
    terms = seasonal_terms(values, season, seasonal)
    plain = adjusted(values, terms, seasonal)
    simple = estimate(plain, 1, [Form()])[0].smoother
    slope = straight_line(plain)[1]
    drift = credible_slope(slope, simple, plain) if theta == "auto" else (1 - 1 / theta) * slope
    parameters = simple.parameters + len(terms) - 1
    smoother = replace(simple, form=Form(seasonal=seasonal), terms=terms, parameters=parameters)
    blend = Blend([smoother.with_drift(drift)])
    row: Row = {
        "seasonal": seasonal,
        "season": len(terms),
        "alpha": simple.alpha,
        "slope": slope,
        "drift": drift,
    }
    return blend, Spread.fit(blend, values, blend.parameters), row


def credible_slope(slope: float, smoother: Smoother, values: Floats) -> float:
    """The slope times t² / (1 + t²), where t says how far it is beyond what `smoother`, with no trend, explains."""
    if slope == 0:
        return 0.0
    count, alpha = len(values), smoother.alpha
    errors = (values - ahead(Blend([smoother]), values, -1)[:-1]) / slope
    # The variance of a fitted slope: the part from a wandering level, and the part from noise around it.
    return slope / (1 + float(errors.var()) * (alpha**2 / count + 12 * (1 - alpha) / count**3))
