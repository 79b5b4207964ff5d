"""Two-sample tests of whether a distribution has changed. Both assume independent draws."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats

_MOST_BINS = 20


@dataclass(frozen=True)
class DistributionTests:
    chi2: float
    chi2_p: float
    ks: float
    ks_p: float


def compare_distributions(first: Floats, second: Floats) -> DistributionTests:
    first, second = np.sort(first), np.sort(second)
    return DistributionTests(*_chi_square(first, second), *_kolmogorov_smirnov(first, second))


def shared_bins(first: Floats, second: Floats) -> Floats:
    """Upper edges of bins with equal shares of both samples together, so that none is nearly empty."""
    bins = int(np.clip(min(len(first), len(second)) // 5, 2, _MOST_BINS))
    return np.unique(
        np.quantile(np.concatenate([first, second]), np.arange(1, bins + 1) / bins, method="lower")
    )


def _chi_square(first: Floats, second: Floats) -> tuple[float, float]:
    """Pearson's test of homogeneity, which holds for samples of unequal size."""
    from scipy.special import chdtrc

    edges = shared_bins(first, second)
    if len(edges) < 2:
        return np.nan, np.nan
    counts = np.array(
        [np.diff(np.searchsorted(sample, edges, side="right"), prepend=0) for sample in (first, second)]
    )
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = float(((counts - expected) ** 2 / expected).sum())
    return statistic, float(chdtrc(len(edges) - 1, statistic))


def _kolmogorov_smirnov(first: Floats, second: Floats) -> tuple[float, float]:
    """With the paper's finite-sample correction of the limiting distribution."""
    from scipy.special import kolmogorov

    both = np.concatenate([first, second])
    shares = [np.searchsorted(sample, both, side="right") / len(sample) for sample in (first, second)]
    distance = float(np.abs(shares[0] - shares[1]).max())
    root = np.sqrt(len(first) * len(second) / len(both))
    return distance, float(kolmogorov(distance * (root + 0.12 + 0.11 / root)))
