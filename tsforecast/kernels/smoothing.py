"""The recursion of exponential smoothing, with the season updated against the new level, as in statsmodels.

A smoother is one vector: four rates, then the level, the trend and each place's seasonal term before the
first value. Nothing here reorders arithmetic, so a forecast does not depend on how many others are made.
"""

import numpy as np
from numpy.typing import NDArray

from tsforecast.kernels.compiler import kernel

Doubles = NDArray[np.float64]
Places = NDArray[np.int64]

# Beta is held as a share of alpha, and gamma as a share of 1 - alpha, so that the usual region is a box.
ALPHA, BETA_SHARE, GAMMA_SHARE, PHI, LEVEL, TREND, SEASON = range(7)

# A level near zero would make a seasonal factor of any size out of one value.
_WILDEST_FACTOR = 5.0


@kernel(inline=True)
def _advance(
    rates: tuple[float, float, float, float],
    multiplies: bool,
    value: float,
    level: float,
    trend: float,
    term: float,
) -> tuple[float, float, float]:
    """The level, the trend and the seasonal term at its place, once `value` is known."""
    alpha, beta, gamma_share, phi = rates
    expected = level + phi * trend
    error = (value / term if multiplies else value - term) - expected
    level, trend = expected + alpha * error, phi * trend + beta * error
    if not multiplies:
        term += gamma_share * (value - level - term)
    elif value > 0 and level > 0:  # otherwise their ratio says nothing about the season
        term += gamma_share * (min(value / level, _WILDEST_FACTOR * term) - term)
    return level, trend, term


@kernel(inline=True)
def _rates(smoother: Doubles) -> tuple[float, float, float, float]:
    return smoother[ALPHA], smoother[ALPHA] * smoother[BETA_SHARE], smoother[GAMMA_SHARE], smoother[PHI]


@kernel()
def smooth(smoother: Doubles, multiplies: bool, values: Doubles, terms: Doubles, forecasts: Doubles) -> None:
    """Set `forecasts[t]` to the forecast of `values[t]` that was made just before it.

    `terms` is room for the seasonal terms.
    """
    rates, phi, level, trend = _rates(smoother), smoother[PHI], smoother[LEVEL], smoother[TREND]
    for place in range(len(terms)):
        terms[place] = smoother[SEASON + place]
    place = 0
    for time in range(len(values)):
        ahead, term = level + phi * trend, terms[place]
        forecasts[time] = ahead * term if multiplies else ahead + term
        level, trend, terms[place] = _advance(rates, multiplies, values[time], level, trend, term)
        place = place + 1 if place + 1 < len(terms) else 0


@kernel()
def _paths(smoother: Doubles, multiplies: bool, values: Doubles, origins: Places, steps: Places) -> Doubles:
    rates, phi, level, trend = _rates(smoother), smoother[PHI], smoother[LEVEL], smoother[TREND]
    terms, reach = smoother[SEASON:].copy(), np.zeros(steps[-1] + 1)
    for step in range(1, len(reach)):
        reach[step] = phi * (1 + reach[step - 1])
    forecasts, seen = np.empty((len(origins), len(steps))), 0
    for row in range(len(origins)):
        while seen <= origins[row]:
            place = seen % len(terms)
            level, trend, terms[place] = _advance(rates, multiplies, values[seen], level, trend, terms[place])
            seen += 1
        for column in range(len(steps)):
            ahead, term = (
                level + reach[steps[column]] * trend,
                terms[(origins[row] + steps[column]) % len(terms)],
            )
            forecasts[row, column] = ahead * term if multiplies else ahead + term
    return forecasts


@kernel()
def blend(
    smoothers: Doubles,
    multiplies: NDArray[np.bool_],
    weights: Doubles,
    values: Doubles,
    origins: Places,
    steps: Places,
) -> Doubles:
    """The weighted mean of the smoothers' forecasts, as origins by steps. An origin of -1 lies before all values."""
    first = _paths(smoothers[0], multiplies[0], values, origins, steps)
    offsets = np.zeros(first.shape)
    for member in range(1, len(weights)):
        other = _paths(smoothers[member], multiplies[member], values, origins, steps)
        for row in range(len(origins)):
            for column in range(len(steps)):  # exact where they all agree
                offsets[row, column] += weights[member] * (other[row, column] - first[row, column])
    return first + offsets


@kernel()
def fading_means(values: Doubles, start: float, rate: float) -> Doubles:
    """The exponentially weighted mean before each value, and after the last."""
    means = np.empty(len(values) + 1)
    means[0] = start
    for time in range(len(values)):
        means[time + 1] = means[time] + rate * (values[time] - means[time])
    return means
