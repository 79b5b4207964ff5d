"""First estimates of the season and the trend."""

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.errors import FitError
from tsforecast.messages import InSpec, Message, data_option
from tsforecast.models.smoothing.smoother import Seasonal
from tsforecast.stats.season import place_means

_LARGEST_USUAL_SURPRISE = 0.5  # a logarithm
_SMALLEST_FACTOR = 0.1


def has_two_seasons(values: Floats, season: int) -> bool:
    return 1 < season <= len(values) // 2


def usual_seasonal(values: Floats, season: int) -> Seasonal:
    if not has_two_seasons(values, season):
        return "none"
    return "multiplicative" if may_multiply(values, season) else "additive"


def may_multiply(values: Floats, season: int) -> bool:
    """Whether ratios suit the season. Dividing by a tiny factor explodes, be it a night's or one of lumpy data."""
    if not values.min() > 0 or place_means(values, season).min() < _SMALLEST_FACTOR * values.mean():
        return False
    growth = np.log(values[season:] / values[:-season])
    return bool(np.abs(growth - np.median(growth)).mean() < _LARGEST_USUAL_SURPRISE)


def check_seasonal(seasonal: Seasonal, values: Floats, season: int) -> None:
    """Raise if a kind of season that the user fixed cannot be fitted."""
    if seasonal == "none":
        return
    if season == 1:
        raise FitError(
            f"seasonal is {seasonal}, but the series has no season",
            Message("set ", data_option("season"), InSpec(", or seasonal: auto")),
        )
    if not has_two_seasons(values, season):
        raise FitError(
            f"a season of {season} needs {2 * season} training values, and there are {len(values)}",
            "raise split.train, or set seasonal: auto",
        )
    if seasonal == "multiplicative" and values.min() <= 0:
        raise FitError("a multiplicative season needs values above zero", "set seasonal: additive")


def seasonal_terms(values: Floats, season: int, seasonal: Seasonal) -> Floats:
    """The classical decomposition: each place's mean distance from, or ratio to, a centred moving average."""
    if seasonal == "none":
        return np.zeros(1)
    window = np.full(season, 1 / season)
    average = np.convolve(values, window if season % 2 else np.convolve(window, [0.5, 0.5]), "valid")
    inner = values[season // 2 :][: len(average)]
    multiplies = seasonal == "multiplicative"
    terms = np.roll(place_means(inner / average if multiplies else inner - average, season), season // 2)
    return terms / terms.mean() if multiplies else terms - terms.mean()


def adjusted(values: Floats, terms: Floats, seasonal: Seasonal) -> Floats:
    """The values without their season."""
    repeated = terms[np.arange(len(values)) % len(terms)]
    return values / repeated if seasonal == "multiplicative" else values - repeated


def straight_line(values: Floats) -> tuple[float, float]:
    """By least squares: the height one step before the first value, and the slope."""
    middle, mean = (len(values) + 1) / 2, float(values[0] + (values - values[0]).mean())
    times = np.arange(1, len(values) + 1) - middle
    slope = float((times * (values - mean)).sum() / (times * times).sum())
    return mean - slope * middle, slope
