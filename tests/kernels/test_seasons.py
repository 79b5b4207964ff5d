import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from tsforecast.kernels import seasons as kernels

NO_LIMIT = 1e9


def tracked(values, rates, lengths, start, origins, steps, centred=False):
    paths = np.empty((len(origins), len(steps)))
    arrays = np.array(rates, float), np.array(lengths, np.int64), np.array(start, float)
    kernels.track(*arrays, centred, values, np.array(origins), np.array(steps), paths)
    return paths


def plain_paths(values, rates, lengths, start, centred, steps):
    """The tracker with nothing saved between rows, for a series that has no shift."""
    alpha, share, phi, rho, delta, limit, *gammas = rates
    level, size, trend, swing, paths = start[0], start[1], 0, 0, []
    terms, sizes = np.split(np.array(start[2:]), np.cumsum(lengths)[:-1]), [size] * len(lengths)

    def seasonal(time, count=None):
        return sum(own[time % len(own)] for own in terms[:count])

    for time, value in enumerate(values):
        level, trend, swing = level + phi * trend, phi * trend, rho * swing
        error = value - level - seasonal(time)
        heeded = np.clip(error, -limit * size, limit * size)
        left = np.clip(error, -2 * limit * size, 2 * limit * size) - alpha * heeded
        size += 0.1 * (min(abs(error), 4 * size) - size)
        level, trend, rest = level + alpha * heeded, trend + alpha * share * heeded, (1 - alpha) * heeded
        for number, (length, gamma) in enumerate(zip(lengths, gammas, strict=True)):
            gamma = max(gamma, 1 / (2 + time / length)) if centred or length == lengths[-1] else gamma
            if not centred:
                terms[number][time % length] += gamma * rest
                left, rest = left - gamma * rest, (1 - gamma) * rest
            elif time >= length:
                window = values[time - length : time + 1]
                average = window[1:].mean() if length % 2 else (window[1:].mean() + window[:-1].mean()) / 2
                middle, bound = time - length // 2, limit * sizes[number]
                distance = values[middle] - average - seasonal(middle, number + 1)
                terms[number][middle % length] += gamma * np.clip(distance, -bound, bound)
                sizes[number] += 0.1 * (min(abs(distance), 4 * sizes[number]) - sizes[number])
        swing += delta * (left - swing)
        damped = [sum(phi**k for k in range(1, step + 1)) for step in steps]
        paths.append(
            [
                level + d * trend + rho**s * swing + seasonal(time + s)
                for s, d in zip(steps, damped, strict=True)
            ]
        )
    return np.array(paths)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([[4], [7], [3, 12], [4, 12]]), st.booleans())
def test_the_tracker_equals_its_plain_twin(seed, lengths, centred):
    rng = np.random.default_rng(seed)
    values, steps = rng.standard_t(3, 60), [1, 2, 13, 30]
    rates = [*rng.uniform(0.05, 0.6, 5), 1.5, *rng.uniform(0, 0.5, len(lengths))]
    start = [0, 1, *rng.normal(0, 0.3, sum(lengths))]
    found = tracked(values, rates, lengths, start, range(60), steps, centred)
    assert found == pytest.approx(plain_paths(values, rates, lengths, start, centred, steps))


def test_without_a_season_a_swing_or_a_limit_it_is_a_damped_trend():
    values = np.random.default_rng(0).normal(size=80)
    model = ExponentialSmoothing(
        values,
        trend="add",
        damped_trend=True,
        initialization_method="known",
        initial_level=0,
        initial_trend=0,
    )
    expected = model.fit(0.4, 0.2, damping_trend=0.9, optimized=False).forecast(5)
    assert tracked(values, [0.4, 0.2, 0.9, 0, 0, NO_LIMIT], [], [0, 1], [79], range(1, 6))[
        0
    ] == pytest.approx(expected)


@pytest.mark.parametrize(("rows", "followed"), [(8, False), (16, True)])
def test_a_slow_level_follows_a_shift_once_it_has_lasted(rows, followed):
    values = np.random.default_rng(0).normal(size=100 + rows) + 20 * (np.arange(100 + rows) >= 100)
    forecast = tracked(values, [0.003, 0, 0.9, 0, 0, 2.5], [], [0, 1], [99 + rows], [1])[0, 0]
    assert forecast == pytest.approx(20 * followed, abs=1)


def test_the_search_finds_the_rate_that_made_the_series():
    shocks = np.random.default_rng(0).normal(size=3000)
    values, grid = shocks + 0.3 * (shocks.cumsum() - shocks), np.full((6, 5), np.nan)
    grid[:, 0], grid[0] = [0, 0, 0.9, 0, 0, NO_LIMIT], [0.01, 0.1, 0.3, 0.6, 1]
    rest = (
        np.zeros(0, np.int64),
        np.array([0.0, 1.0]),
        False,
        values,
        np.ones(3000),
        np.arange(2990),
        np.array([1, 3]),
    )
    for first in (0, 4):
        assert kernels.search_rates(grid, np.array([first, 0, 0, 0, 0, 0]), *rest)[0] == 0.3


def test_surprises_and_fading_sums_are_linear_filters():
    columns = np.random.default_rng(0).normal(size=(50, 3))
    levels = pd.DataFrame(columns).ewm(alpha=0.5, adjust=False).mean().to_numpy()
    distances = np.vstack([np.zeros(3), columns[1:] - levels[:-1]])
    assert kernels.surprises(columns, 0.5, 0.3) == pytest.approx(lfilter([1, -0.3], [1], distances, axis=0))
    assert kernels.fading_sums(columns, 0.8) == pytest.approx(lfilter([1], [1, -0.8], columns, axis=0))


def test_iterated_lags_equal_statsmodels():
    values = np.random.default_rng(0).normal(size=100).cumsum()
    fit, steps = AutoReg(values, [1, 2, 7]).fit(), np.array([1, 5, 20])
    found = kernels.iterate_lags(
        np.array([1, 2, 7]), fit.params[1:], fit.params[0], values, np.array([99]), steps
    )
    assert found[0] == pytest.approx(fit.forecast(20)[steps - 1])


def test_analogues_are_the_nearest_earlier_stretches():
    values, origins, steps = np.random.default_rng(0).normal(size=120), np.arange(60, 120), np.array([1, 4])
    for origin, path in zip(origins, kernels.follow_analogues(2, 3, 50, values, origins, steps), strict=True):
        ends = np.arange(origin - 50, origin)
        nearest = ends[
            np.hypot(values[ends] - values[origin], values[ends - 1] - values[origin - 1]).argsort()[:3]
        ]
        assert path == pytest.approx(values[np.minimum(nearest[:, None] + steps, origin)].mean(axis=0))
