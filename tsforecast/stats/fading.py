"""Whether the mean of some terms fell at a time that nobody named beforehand."""

from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.stats.bets import slow_wave_variance, usual_waves
from tsforecast.stats.significance import enough_forecasts, in_units_of_largest, mean_variance

_MARGIN = 0.15  # of the record, at each end
_MOST_LEFT = 0.5


class Fade(NamedTuple):
    p_value: float = np.nan
    start: int = 0
    """The first term of the later part."""


def fade_test(terms: Floats, overlap: int) -> Fade:
    """The largest t statistic of "earlier mean less later mean" over all splits, with the p of that maximum.

    A fall that leaves over half of the earlier mean is no fade, however sure it is, and gets a p of 1.
    """
    from scipy.special import ndtri, stdtr

    count = len(terms)
    if count < 2 * enough_forecasts(overlap) or not np.ptp(terms) > 0:
        return Fade()
    terms, margin = in_units_of_largest(terms), int(_MARGIN * count)
    splits = np.arange(margin, count - margin + 1)
    falls = np.cumsum(terms - terms.mean())[splits - 1] / np.sqrt(splits * (count - splits) / count)
    start = int(splits[falls.argmax()])
    earlier, later = terms[:start].mean(), terms[start:].mean()
    if not earlier > 0 or later > _MOST_LEFT * earlier:
        return Fade(1.0, start)
    residuals = terms - np.where(np.arange(count) < start, earlier, later)
    waves = usual_waves(count, overlap)
    variance = max(
        count * float(mean_variance(residuals, overlap)), float(slow_wave_variance(residuals, waves))
    )
    largest = -ndtri(max(stdtr(waves, -falls.max() / np.sqrt(variance + 1e-300)), 1e-300))
    return Fade(chance_of_maximum(float(largest)), start)


def chance_of_maximum(largest: float) -> float:
    """That the largest of the splits' normal statistics is so large: half of Miller and Siegmund's (1982) formula."""
    if largest < 1:
        return 1.0
    density = np.exp(-(largest**2) / 2) / np.sqrt(2 * np.pi)
    return float(density * ((largest - 1 / largest) * np.log((1 - _MARGIN) / _MARGIN) + 2 / largest))
