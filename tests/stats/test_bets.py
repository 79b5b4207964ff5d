"""The allowance for persistence, the test of fading and the scale of MASE, against plain references."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from tsforecast.stats import bets, edge
from tsforecast.stats.fading import chance_of_maximum, fade_test
from tsforecast.stats.measures import naive_errors
from tsforecast.stats.significance import mean_variance

seeds = st.integers(0, 10_000)


def cosines(count):
    """Without the constant."""
    return np.sqrt(2 / count) * np.cos(np.pi * np.outer(np.arange(1, count), np.arange(count) + 0.5) / count)


@given(seeds)
def test_the_wave_variance_is_the_hc2_variance_of_a_regression_on_slow_waves(seed):
    rng, waves = np.random.default_rng(seed), cosines(50)
    stakes, outcomes = rng.normal(size=4) @ waves[:4], rng.normal(size=50).cumsum()
    fit = sm.OLS(waves @ outcomes, waves @ stakes).fit(cov_type="HC2")
    variance, freedom = bets.wave_variance(stakes[None], outcomes[None])
    assert variance[0] == pytest.approx((fit.bse[0] * (stakes @ stakes)) ** 2) and 1 <= freedom[0] <= 4


@pytest.mark.parametrize(("of_stakes", "of_outcomes"), [(0.9, 0), (0.9, 0.8), (0.5, 0.5), (-0.7, -0.7)])
def test_persistence_is_bartletts_factor(of_stakes, of_outcomes):
    shocks = np.random.default_rng(0).normal(size=(2, 100, 2000))
    stakes, outcomes = (
        lfilter([1], [1, -memory], one) for memory, one in zip((of_stakes, of_outcomes), shocks, strict=True)
    )
    both = of_stakes * of_outcomes
    assert bets.doubts_of(stakes, outcomes, 1).persistence.mean() == pytest.approx(
        (1 + both) / (1 - both), rel=0.07
    )


def test_stakes_that_are_the_last_outcomes_are_not_taken_for_persistence():
    values = np.random.default_rng(0).normal(size=(50, 1001))
    assert bets.doubts_of(values[:, :-1], values[:, 1:], 1).persistence.mean() == pytest.approx(1, abs=0.05)


@given(seeds)
def test_with_all_its_waves_the_slow_wave_test_is_students(seed):
    terms = np.random.default_rng(seed).normal(0.3, 1, (1, 12))
    expected = stats.ttest_1samp(terms[0], 0, alternative="greater")
    assert np.ravel(bets.slow_wave_tests(terms, 11)) == pytest.approx([expected.statistic, expected.pvalue])


def test_the_manuals_example_by_hand():
    actual, point = np.array([2.0, -1, 3, 0, 1]), np.array([1.0, -1, 1, 1, 1])
    wins = [(point - b) * edge.gains_per_call(actual - b, point - b, "squared") for b in (0, point.mean())]
    terms = np.array([*wins, actual * point])
    np.testing.assert_allclose(terms[:2], [[3, 1, 5, -1, 1], [0.96, 2.56, 1.76, -0.64, 0.16]])
    statistics = terms.mean(axis=1) / np.sqrt(mean_variance(terms, 1))
    assert statistics.round(2).tolist() == [1.77, 1.70, 2.75]
    assert stats.t.sf(statistics, 4).round(3).tolist() == [0.076, 0.082, 0.026]


@given(seeds)
def test_each_place_in_the_season_is_treated_alone(seed):
    rng = np.random.default_rng(seed)
    calls, weights, places = rng.normal(size=40), rng.uniform(0.1, 2, 40), rng.choice([0, 3, 4, 9], 40)
    stakes, means = edge.constant_free(calls, weights, places), edge.means_so_far(calls, places)
    for rows in (np.flatnonzero(places == place) for place in set(places)):
        assert stakes[rows] == pytest.approx(edge.constant_free(calls[rows], weights[rows], 0 * rows))
        assert means[rows] == pytest.approx([calls[rows[: max(n, 1)]].mean() for n in range(len(rows))])


def test_the_chance_of_a_maximum_is_what_simulation_gives():
    terms, splits = np.random.default_rng(0).normal(size=(4000, 1000)), np.arange(150, 851)
    bridges = np.cumsum(terms - terms.mean(axis=1, keepdims=True), axis=1)[:, splits - 1]
    largest = (bridges / np.sqrt(splits * (1000 - splits) / 1000)).max(axis=1)
    assert chance_of_maximum(np.quantile(largest, 0.95)) == pytest.approx(0.05, rel=0.25)


def test_a_fade_is_dated_and_a_small_fall_or_a_rise_is_none():
    noise, early = np.random.default_rng(0).normal(size=2000), np.arange(2000) < 1200
    fade = fade_test(noise + 0.5 * early, 1)
    assert fade.p_value < 0.001 and abs(fade.start - 1200) < 50
    assert (
        fade_test(noise + 3 + 0.5 * early, 1).p_value == 1
        and fade_test(noise + 0.5 * ~early, 1).p_value > 0.5
    )


@given(seeds, st.integers(2, 7))
def test_the_seasonal_scale_pairs_rows_by_their_slots(seed, season):
    rng = np.random.default_rng(seed)
    slots = np.sort(rng.choice(60, 50, replace=False))
    values = rng.normal(size=50)
    known = dict(zip(slots[10:40].tolist(), values[10:40], strict=True))
    plain = np.mean(
        [abs(value - known[slot - season]) for slot, value in known.items() if slot - season in known]
    )
    assert naive_errors(values, np.array([[10, 40]]), season, slots) == pytest.approx([plain])
