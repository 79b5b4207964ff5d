"""Whether a run of bets gains more than luck would give. Every claim of the verdict is such a run.

A bet's term is its stake, which was known at the origin, times its outcome. Arrays have a row for each run of
bets and a column for each time.
"""

from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Bools, Floats
from tsforecast.stats.significance import (
    downside_skew,
    effective_freedom,
    in_units_of_largest,
    mean_variance,
    without_skew,
)

FEWEST_WAVES = 2
_SLOWEST_WAVES = 4
_WAVES_ON_SHORT_RECORDS = 12
_TINY = 1e-300


class Doubts(NamedTuple):
    """What the terms alone do not show about the chance spread of their sum. Each has a value per row."""

    skew: Floats
    freedom: Floats
    """Degrees of freedom: few, if forecasts overlap or a few large stakes carry the sum."""
    persistence: Floats
    """The sum's variance by `wave_variance`, over what it would be if the terms were independent."""
    wave_freedom: Floats


def doubts_of(stakes: Floats, outcomes: Floats, overlap: int) -> Doubts:
    stakes, outcomes = in_units_of_largest(stakes), in_units_of_largest(outcomes)
    variance, wave_freedom = wave_variance(stakes, outcomes)
    count = stakes.shape[1]
    independent = _dot(stakes, stakes) * outcomes.var(axis=1) * count / max(count - 1, 1)
    return Doubts(
        downside_skew(outcomes, stakes),
        effective_freedom(stakes, overlap),
        np.divide(variance, independent, out=np.zeros(len(variance)), where=independent > 0),
        wave_freedom,
    )


def cosine_waves(values: Floats) -> Floats:
    """How much each row holds of a constant, of half a cosine, of a whole one, and so on. Squares keep their sum."""
    from scipy.fft import dct

    waves: Floats = dct(values, norm="ortho")
    return waves


def wave_variance(stakes: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """The variance of the sum of stakes times outcomes, if the two are unrelated, and its degrees of freedom.

    Two slow series, or two with the same cycle, match by chance far more often than their length suggests. But
    their cosine waves are nearly independent, however the series persist (Müller and Watson, 2008). So the
    outcomes' waves are regressed on the stakes', with White's variance as corrected by MacKinnon and White (1985).
    """
    staked, came = cosine_waves(stakes), cosine_waves(outcomes)
    steady, staked, came = staked[:, 0] ** 2, staked[:, 1:], came[:, 1:]
    weights = staked**2
    total = weights.sum(axis=1, keepdims=True) + _TINY
    residuals = came - staked * ((staked * came).sum(axis=1, keepdims=True) / total)
    squares = residuals**2 / np.maximum(1 - weights / total, 1e-9)
    # Stakes made from earlier outcomes share each wave's luck with them, and in part that of the next wave. So a
    # wave's usual size is read two places to either side, but for the slowest, which are unlike their neighbours.
    squares[:, _SLOWEST_WAVES:-2] = (
        squares[:, _SLOWEST_WAVES - 2 : -4] + squares[:, _SLOWEST_WAVES + 2 :]
    ) / 2
    freedom = weights.sum(axis=1) ** 2 / (_dot(weights, weights) + _TINY)
    # The stakes' mean is left to the tests against a constant, and here meets a wave of the usual size.
    return _dot(weights, squares) + steady * squares.sum(axis=1) / max(squares.shape[1], 1), np.maximum(
        freedom, 1
    )


def gain_tests(
    terms: Floats, doubts: Doubts, overlap: int, *, lasting: Bools, widening: Floats
) -> tuple[Floats, Floats]:
    """For each row, the statistic and one-sided p of a positive mean.

    It is Diebold and Mariano's test, with the variance raised to that of the waves if that is larger, and then
    multiplied by `widening`. In a row that is `lasting`, a lucky spell may outlast the overlap.
    """
    from scipy.special import stdtr

    terms, count = in_units_of_largest(terms), terms.shape[1]
    usual = mean_variance(terms, overlap, lasting)
    variance = np.maximum(usual, doubts.persistence * terms.var(axis=1) / count) + _TINY
    # Only the part that persistence adds is known as roughly as the waves tell it (Satterthwaite, 1946).
    added = np.maximum(1 - usual / variance, 1e-9)
    freedom = np.minimum(doubts.freedom, doubts.wave_freedom / added**2)
    statistics = without_skew(terms.mean(axis=1) / np.sqrt(variance * widening), doubts.skew)
    return statistics, stdtr(freedom, -statistics)


def usual_waves(count: int, overlap: int) -> int:
    """How many waves of so many terms are slow enough to show the chance size of their mean.

    Those that outlast the overlap, up to the number that Lazarus, Lewis, Stock and Watson (2018) advise.
    """
    return min(count - 1, count // overlap, max(_WAVES_ON_SHORT_RECORDS, int(0.4 * count ** (2 / 3))))


def slow_wave_variance(terms: Floats, waves: int) -> Floats:
    """For each row, the variance of its mean times its length. It has as many degrees of freedom as `waves`."""
    variance: Floats = (cosine_waves(terms)[..., 1 : waves + 1] ** 2).mean(axis=-1)
    return variance


def slow_wave_tests(terms: Floats, waves: int) -> tuple[Floats, Floats]:
    """As `gain_tests`, for terms that are no single bets. It holds on records only a few overlaps long."""
    from scipy.special import stdtr

    terms = in_units_of_largest(terms)
    statistics = terms.mean(axis=1) / np.sqrt(slow_wave_variance(terms, waves) / terms.shape[1] + _TINY)
    return statistics, stdtr(waves, -statistics)


def _dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products
