"""The effects of long seasons, holidays and inputs: a robust ridge regression beside a wandering level."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints
from tsforecast.features.regressors import HOLIDAY, ORDINARY, Columns
from tsforecast.stats.surprises import Whitening

_FIRST_WHITENING = Whitening(0.05, 0.4)
_ROUNDS, _PENALTY_ROUNDS = 3, 3
_FIRST_PENALTY = 0.1  # of a column's sum of squares
_PENALTY_RANGE = (1e-8, 1e8)
_FAR_OUT = 2.0  # mean absolute errors; a row beyond counts less
_DOUBT_BEFORE_DATA = np.array([1.0, 1.2, 2.0])  # by kind of day
_DAYS_OF_THAT_DOUBT = 3
_JUDGED_SPELLS = 30  # of the latest holidays, with the days around them


@dataclass(frozen=True)
class Effects:
    coefficients: Floats
    earlier: Floats
    """Those found without the latest rows, with which past forecasts can be judged fairly."""
    doubt: Floats
    """By kind of day, the size of its errors over that of an ordinary day's."""

    def of(self, columns: Columns, *, earlier: bool = False) -> Floats:
        return np.einsum("ij,j->i", columns.matrix, self.earlier if earlier else self.coefficients)


def fit_effects(
    values: Floats, real: Bools, columns: Columns, *, season: int, half_life: float, held_out: int
) -> Effects:
    """`season` is the longest of those that are left to a smoother. Rows that are not `real` count for nothing."""
    count = len(values)
    used = np.ptp(columns.matrix[:count], axis=0) > 0
    coefficients, earlier = np.zeros((2, len(used)))
    if not used.any() or not np.ptp(values):
        return Effects(coefficients, earlier, _DOUBT_BEFORE_DATA)
    group = np.unique(columns.group[used], return_inverse=True)[1]
    table = _less_place_means(np.column_stack([columns.matrix[:count, used], values]), season)
    recency = real * 0.5 ** (np.arange(count)[::-1] / half_life)
    whitening, weights = _FIRST_WHITENING, recency
    penalties = (
        _FIRST_PENALTY * np.bincount(group, weights @ whitening(table)[:, :-1] ** 2) / np.bincount(group)
    )
    for _ in range(_ROUNDS):
        filtered = whitening(table)
        inputs, target = filtered[:, :-1], filtered[:, -1]
        found, penalties = _ridge(inputs, target, weights, group, penalties)
        whitening = Whitening.fit(table[:, -1] - table[:, :-1] @ found)
        errors = np.abs(target - inputs @ found)
        weights = recency / np.maximum(1, errors / (_FAR_OUT * errors.mean() or 1.0))
    regression = _Regression.of(inputs, target, weights, penalties[group])
    coefficients[used], earlier[used] = found, regression.without(slice(-held_out, None))
    # A holiday's own columns fit it all but exactly. Only a fit without it shows how wrong the next one may be.
    day_kind, judged = columns.day_kind[:count], real & (columns.day_kind[:count] == ORDINARY)
    for spell in _spells(day_kind != ORDINARY)[-_JUDGED_SPELLS:]:
        errors[spell] = np.abs(target[spell] - inputs[spell] @ regression.without(spell))
        judged[spell] = real[spell]
    return Effects(coefficients, earlier, _doubt(errors[judged], day_kind[judged], season))


@dataclass(frozen=True)
class _Regression:
    """A weighted ridge regression, which can be solved again without some of its rows."""

    inputs: Floats
    target: Floats
    weighted: Floats
    products: Floats
    with_target: Floats

    @classmethod
    def of(cls, inputs: Floats, target: Floats, weights: Floats, penalties: Floats) -> "_Regression":
        weighted = inputs * weights[:, None]
        return cls(inputs, target, weighted, weighted.T @ inputs + np.diag(penalties), weighted.T @ target)

    def without(self, rows: slice) -> Floats:
        left_out = self.weighted[rows].T
        products = self.products - left_out @ self.inputs[rows]
        return np.asarray(np.linalg.solve(products, self.with_target - left_out @ self.target[rows]), float)


def _spells(marked: Bools) -> list[slice]:
    """Each run of marked rows."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _less_place_means(table: Floats, season: int) -> Floats:
    rounds = -(-len(table) // season)
    padded = np.zeros((rounds * season, table.shape[1]))
    padded[: len(table)] = table
    places = np.arange(len(table)) % season
    means = padded.reshape(rounds, season, -1).sum(axis=0) / np.bincount(places)[:, None]
    return table - means[places]


def _ridge(
    inputs: Floats, target: Floats, weights: Floats, group: Ints, penalties: Floats
) -> tuple[Floats, Floats]:
    """The coefficients, and each group's penalty, moved towards the one that makes the data likeliest."""
    weighted = inputs * weights[:, None]
    products, with_target = weighted.T @ inputs, weighted.T @ target
    for _ in range(_PENALTY_ROUNDS):
        penalties = penalties.clip(*_PENALTY_RANGE)
        inverse = np.linalg.inv(products + np.diag(penalties[group]))
        found = inverse @ with_target
        freedom = np.maximum(1 - penalties[group] * np.diag(inverse), 1e-12)
        noise = weights @ (target - inputs @ found) ** 2 / max(weights.sum() - freedom.sum(), 1)
        penalties = noise * np.bincount(group, freedom) / np.maximum(np.bincount(group, found**2), 1e-100)
    return found, penalties.clip(*_PENALTY_RANGE)


def _doubt(errors: Floats, day_kind: Ints, season: int) -> Floats:
    counts, sums = (np.bincount(day_kind, weights, HOLIDAY + 1) for weights in (None, errors))
    if not sums[ORDINARY]:
        return _DOUBT_BEFORE_DATA
    rows = _DAYS_OF_THAT_DOUBT * max(season / 7, 1)
    ratios = sums / (sums[ORDINARY] / counts[ORDINARY])
    return np.maximum((ratios + rows * _DOUBT_BEFORE_DATA) / (counts + rows), 1)
