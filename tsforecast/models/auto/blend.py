"""The mean of smoothers that `auto` trusts on a short series: `ets`, `theta`, and the last season with a drift."""

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.models.smoothing.decomposition import adjusted, seasonal_terms, straight_line, usual_seasonal
from tsforecast.models.smoothing.ets import Fixed, ranked_forms
from tsforecast.models.smoothing.smoother import Blend, Form, Smoother
from tsforecast.models.smoothing.spread import ahead
from tsforecast.models.smoothing.theta import credible_slope

_ETS_WEIGHT, _THETA_WEIGHT, _DRIFT_WEIGHT = 0.4, 0.4, 0.2
# Akaike's weights have 2 here. They trust the best form too much, since it was judged only one step ahead.
_AICC_SCALE = 8.0
_SLIGHTEST_FORM = 0.02  # of the best one's weight
_CLEARLY_SMALLER = 0.7


def usual_blend(values: Floats, season: int) -> Blend:
    ranked = ranked_forms(values, season, Fixed())
    support = np.exp(-np.array([one.aicc - ranked[0].aicc for one in ranked]) / _AICC_SCALE)
    support = support[support > _SLIGHTEST_FORM]
    forms = [one.smoother for one in ranked[: len(support)]]

    # The theta method, but with a season that may move: the best form without a trend, and a fixed slope.
    level = next(one.smoother for one in ranked if not one.smoother.form.trend)
    seasonal = usual_seasonal(values, season)
    slope = straight_line(adjusted(values, seasonal_terms(values, season, seasonal), seasonal))[1]
    theta = level.with_drift(credible_slope(slope, level, values))

    weights = [*(_ETS_WEIGHT * support / support.sum()).tolist(), _THETA_WEIGHT, _DRIFT_WEIGHT]
    return Blend([*forms, theta, _naive_with_drift(values, season)], weights)


def _naive_with_drift(values: Floats, season: int) -> Smoother:
    """The latest value at the target's place in the season, plus the mean growth since then.

    Where the level moves far more than the season, as in a price index, that value is stale. The last value, with the
    usual seasonal change, then takes its place.
    """
    drift = float((values[season:] - values[:-season]).mean()) / season
    if season == 1:
        return Smoother(Form(), 1.0, 0.0, 0.0, 1.0, float(values[0]), 0.0, np.zeros(1), 0).with_drift(drift)
    form, terms = Form(seasonal="additive"), seasonal_terms(values, season, "additive")
    first_season = values[:season] - drift * np.arange(season)
    last_season = Smoother(form, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, first_season, season).with_drift(drift)
    last_value = Smoother(
        form, 1.0, 0.0, 0.0, 1.0, float(values[0] - terms[0]), 0.0, terms, season
    ).with_drift(drift)

    def error(smoother: Smoother) -> float:
        return float(np.abs(ahead(Blend([smoother]), values[:-1], season - 1) - values[season:]).mean())

    return last_value if error(last_value) < _CLEARLY_SMALLER * error(last_season) else last_season
