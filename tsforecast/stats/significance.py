"""Whether one forecaster's edge over another is more than luck."""

from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints

LEVEL = 0.05
_NORMAL_KURTOSIS = 3
_MOST_DIRECT_LAGS = 30  # past this, a Fourier transform is quicker


class Test(NamedTuple):
    statistic: float = np.nan
    p_value: float = np.nan


def enough_forecasts(horizon: int) -> int:
    """Below this many, the tests' approximations are too rough to report."""
    return max(30, 10 * horizon)


def overlap_in_time(times: Ints, span: int) -> int:
    """How many of these times a forecast usually spans."""
    reached = np.searchsorted(times, times + span) - np.arange(len(times))
    return max(1, int(np.quantile(reached, 0.75, method="higher")))


def in_units_of_largest(values: Floats) -> Floats:
    """Each row over its largest size, since squares of squared errors would leave the range of a float."""
    size = np.abs(values).max(axis=-1, keepdims=True, initial=0)
    scaled: Floats = values / np.where(size > 0, size, 1.0)
    return scaled


def _autocovariances(values: Floats, lags: int) -> Floats:
    """Of each row, from lag 0 to `lags`."""
    centred, count = values - values.mean(axis=-1, keepdims=True), values.shape[-1]
    lags = min(lags, count - 1)
    if lags <= _MOST_DIRECT_LAGS:
        sums = [np.einsum("...i,...i", centred[..., k:], centred[..., : count - k]) for k in range(lags + 1)]
        return np.array(sums).T / count
    from scipy.fft import irfft, next_fast_len, rfft

    size = next_fast_len(count + lags, real=True)
    spectrum = rfft(centred, size)
    covariances: Floats = irfft(spectrum.real**2 + spectrum.imag**2, size)[..., : lags + 1] / count
    return covariances


def _summed(covariances: Floats, lags: int, tapered: bool) -> Floats:
    lags = min(lags, covariances.shape[-1] - 1)
    weights = 1 - np.arange(1, lags + 1) / (lags + 1) if tapered else np.ones(lags)
    return covariances[..., 0] + 2 * covariances[..., 1 : lags + 1] @ weights


def long_run_variance(values: Floats, lags: int, tapered: bool) -> float:
    """The sum of autocovariances out to `lags`, with Bartlett's weights if `tapered`."""
    return float(_summed(_autocovariances(values, lags), lags, tapered))


def _overlap_variance(covariances: Floats, horizon: int) -> Floats:
    """Forecasts `horizon` ahead share shocks with their `horizon - 1` neighbours."""
    variance = _summed(covariances, horizon - 1, tapered=False)
    if (variance > 0).all():
        return variance
    return np.where(variance > 0, variance, _summed(covariances, horizon - 1, tapered=True))


def _usual_lags(count: int, horizon: int) -> int:
    """Newey and West's rule, and at least twice the overlap."""
    return max(2 * (horizon - 1), int(4 * (count / 100) ** (2 / 9)))


def mean_variance(terms: Floats, horizon: int, lasting: Bools | bool = False) -> Floats:
    """The variance of each row's mean, with the small-sample correction of Harvey, Leybourne and Newbold (1997).

    Where luck may be `lasting` past the overlap, it is at least Newey and West's.
    """
    count = terms.shape[-1]
    lags = _usual_lags(count, horizon) if np.any(lasting) else horizon - 1
    covariances = _autocovariances(terms, lags)
    variance = _overlap_variance(covariances, horizon)
    if np.any(lasting):
        variance = np.maximum(variance, _summed(covariances, lags, tapered=True) * lasting)
    return variance / (count + 1 - 2 * horizon + horizon * (horizon - 1) / count)


def diebold_mariano(gain: Floats, horizon: int) -> Test:
    """One-sided test that `gain`, the baseline's loss less the model's, has a positive mean, as R's `dm.test`."""
    from scipy.special import stdtr

    if len(gain) < enough_forecasts(horizon) or not np.abs(gain).max() > 0:
        return Test()
    gain = in_units_of_largest(gain)
    statistic = float(gain.mean() / np.sqrt(max(float(mean_variance(gain, horizon)), 1e-300)))
    return Test(statistic, float(stdtr(len(gain) - 1, -statistic)))


def downside_skew(outcomes: Floats, stakes: Floats) -> Floats:
    """For each row, the skewness of the sum of `stakes` times such `outcomes`, if it is negative; else 0.

    Bets that mostly win a little and seldom lose much look sure until the first loss. The outcomes on which
    nothing was staked show that risk too.
    """

    def third_moment(values: Floats) -> Floats:
        squares = values**2
        moment: Floats = np.einsum("...i,...i", squares, values) / (squares.sum(axis=-1) ** 1.5 + 1e-300)
        return moment

    of_outcomes = third_moment(outcomes - outcomes.mean(axis=-1, keepdims=True))
    return np.minimum(0.0, of_outcomes * outcomes.shape[-1] ** 0.5 * third_moment(stakes))


def without_skew(statistics: Floats, skew: Floats) -> Floats:
    """Hall's (1992) transformation of the t statistics of sums with that skewness."""
    held = np.clip(statistics, -1e50, 1e50)
    return held + skew * (held**2 / 3 + skew * held**3 / 27 + 1 / 6)


def _sum_of_squares(terms: Floats) -> float:
    held = np.clip(terms, -1e80, 1e80)  # so that a wild forecast's third moment stays a float
    return float(held @ held)


def skew_moments(terms: Floats, skew: float) -> tuple[float, float]:
    """The variance and third moment of the sum of `terms`. Those of independent sums add up."""
    variance = _sum_of_squares(terms)
    return variance, skew * variance**1.5


def pooled_skew(variance: float, third_moment: float, pooled_terms: Floats) -> float:
    """The skewness of a total of sums, from their added `skew_moments` and their terms added by time.

    Sums that move together keep more of their skew than independent ones, and copies keep all of it.
    """
    if not variance > 0:
        return 0.0
    togetherness = max(1.0, _sum_of_squares(pooled_terms) / variance)
    return third_moment / variance / np.sqrt(variance / togetherness)


def effective_freedom(stakes: Floats, horizon: int) -> Floats:
    """For each row, the degrees of freedom of a mean of terms whose sizes are `stakes`.

    Overlap leaves few, and so do a few large stakes. Stakes as uneven as normal draws all count.
    """
    squares = stakes**2
    alike = _NORMAL_KURTOSIS * squares.sum(axis=-1) ** 2 / (np.einsum("...i,...i", squares, squares) + 1e-300)
    freedom: Floats = np.maximum(1.0, np.minimum(alike, stakes.shape[-1] / (2 * horizon - 1)) - 1)
    return freedom


def pesaran_timmermann(rose: Bools, called_up: Bools, horizon: int) -> Test:
    """One-sided test that the calls of direction are right more often than independent ones would be.

    Past one step, the variance is widened by as much as overlap correlates the hits.
    """
    from scipy.special import ndtr

    count = len(rose)
    if (
        count < enough_forecasts(horizon)
        or rose.all()
        or not rose.any()
        or called_up.all()
        or not called_up.any()
    ):
        return Test()
    ups, calls = rose.mean(), called_up.mean()
    by_chance = ups * calls + (1 - ups) * (1 - calls)
    variance = 4 * ups * (1 - ups) * calls * (1 - calls) * (count - 1) / count**2
    products = (rose - ups) * (called_up - calls)
    if horizon > 1 and products.var() > 0:
        overlapping = _overlap_variance(_autocovariances(products, horizon - 1), horizon)
        variance *= max(1.0, float(overlapping) / products.var())
    statistic = ((rose == called_up).mean() - by_chance) / np.sqrt(variance)
    return Test(float(statistic), float(ndtr(-statistic)))


def difference_of_means(values: Floats, first: Bools, horizon: int) -> Test:
    """One-sided test that `values` are lower where `first` holds, with Newey-West errors."""
    from scipy.special import ndtr

    count, share = len(values), first.mean() if len(first) else 0.0
    if count < enough_forecasts(horizon) or min(first.sum(), (~first).sum()) < 10:
        return Test()
    means = values[first].mean(), values[~first].mean()
    influence = np.where(first, (values - means[0]) / share, (means[1] - values) / (1 - share))
    lags = _usual_lags(count, horizon)
    # Never below the variance without autocorrelation: over many lags the estimate is noisy, and low too often.
    variance = max(long_run_variance(influence, lags, tapered=True), float(influence.var()))
    if not variance > 0:
        return Test()
    statistic = (means[1] - means[0]) / np.sqrt(variance / count)
    return Test(float(statistic), float(ndtr(-statistic)))


def binomial_interval(share: float, count: float, level: float = 0.95) -> tuple[float, float]:
    """The exact (Clopper-Pearson) interval of a share of `count` independent trials."""
    from scipy.special import betaincinv

    if np.isnan(share):
        return np.nan, np.nan
    right, wrong, tail = share * count, (1 - share) * count, (1 - level) / 2
    lower = betaincinv(right, wrong + 1, tail) if right > 0 else 0.0
    upper = betaincinv(right + 1, wrong, 1 - tail) if wrong > 0 else 1.0
    return float(lower), float(upper)
