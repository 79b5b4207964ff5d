import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.bench_live import ar, comparecast_eprocess, gap_to
from tsforecast.kernels import betting
from tsforecast.stats.edge import running_scale

SIZES = np.array([0.1, 0.3])


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_wealth_is_the_sum_over_sizes_and_starts_of_plain_products(seed, count):
    rng = np.random.default_rng(seed)
    stakes, outcomes, slowing = rng.normal(size=count), rng.uniform(-2, 2, count), rng.choice([1, 2.5], count)
    entering = rng.dirichlet(np.ones(count + 1))[:-1]
    factors = [(1 + np.clip(size * stakes, -0.4, 0.4) * outcomes) ** (1 / slowing) for size in SIZES]
    expected = [
        sum(
            share * np.mean([np.prod(f[start : row + 1]) for f in factors])
            for start, share in enumerate(entering)
        )
        + 1
        - entering.sum()
        for row in range(count)
    ]
    assert betting.wealth(stakes, outcomes, SIZES, 0.4, slowing, entering) == pytest.approx(expected)


def test_fair_bets_are_worth_one_over_all_possible_games():
    ones, worth = np.ones(8), 0.0
    for game in map(np.array, itertools.product([0, 1], repeat=8)):
        chance = np.prod(np.where(game, 0.2, 0.8))
        worth += chance * betting.wealth(ones, (game - 0.2) / 0.4, SIZES, 1.0, ones, ones / 10)[-1]
    assert worth == pytest.approx(1)


def test_bets_on_misses_agree_with_comparecast():
    if not (peer := comparecast_eprocess()):
        pytest.skip("comparecast is not installed")
    assert gap_to(peer) < 1e-9


def test_inflation_is_that_of_two_autoregressions():
    first, second = (ar(shocks, 0.7) for shocks in np.random.default_rng(1).normal(size=(2, 40_000)))
    assert betting.inflation(first, second, 40)[-1] == pytest.approx(1.49 / 0.51, rel=0.05)
    assert betting.inflation(np.empty(0), second, 40)[-1] == pytest.approx(1.7 / 0.3, rel=0.12)


def test_the_known_scale_is_the_verdicts_running_scale_at_the_origin():
    errors = np.random.default_rng(2).normal(size=60)
    expected = np.concatenate([np.full(3, np.inf), running_scale(errors)[:-3]])
    assert betting.known_scale(errors, 3, 0.94, 0.1, 5) == pytest.approx(expected)


def test_earlier_means_are_those_of_the_same_place():
    values, places = np.random.default_rng(3).normal(size=40), np.arange(40) % 4
    expected = [
        pd.Series(values[: max(row - 5, 0)][places[: max(row - 5, 0)] == row % 4]).mean() for row in range(40)
    ]
    assert betting.earlier_means(values, places, 6) == pytest.approx(expected, nan_ok=True)


def test_stakes_on_a_call_that_never_turns_add_up_to_little():
    stakes = betting.balanced(np.ones(2000), 3.0, 30.0)
    assert stakes == pytest.approx((1 - 1 / 30) ** np.arange(2000), abs=1e-12)
