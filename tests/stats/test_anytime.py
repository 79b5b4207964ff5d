import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import bench_live as sim
from tsforecast.stats import anytime


def all_evidence(actual, point, overlap, unit=1.0):
    actual, point, zero = unit * actual, unit * point, np.zeros(len(actual))
    promised = anytime.Gains(500, 0.05, 0.3, 1.0)
    signal = anytime.signal_evidence(actual, point, [zero], np.arange(len(actual)) % 3, overlap)
    return np.array(
        [
            signal,
            anytime.fade_evidence(anytime.gains(actual, point, zero, overlap), promised, signal, overlap),
            anytime.miss_evidence(actual, point - unit, point + unit, 0.8, overlap),
        ]
    )


@given(st.integers(0, 10**6), st.integers(1, 150), st.integers(1, 5))
def test_later_forecasts_never_change_the_evidence_of_an_earlier_night(seed, night, overlap):
    actual, point = np.random.default_rng(seed).standard_t(4, (2, 150))
    then = all_evidence(actual[:night], point[:night], overlap)
    assert then == pytest.approx(all_evidence(actual, point, overlap)[:, :night])


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_evidence_does_not_depend_on_the_unit(unit):
    actual, point = np.random.default_rng(1).normal(size=(2, 200))
    assert all_evidence(actual, point, 1, unit) == pytest.approx(all_evidence(actual, point, 1))


def test_a_series_that_never_moves_gives_no_evidence():
    assert all_evidence(np.zeros(100), np.zeros(100), 1)[[0, 2]].max() <= 1 + 1e-12


@pytest.mark.parametrize("target", ["skewed returns with drift", "skewed AR(0.9)", "volatility"])
def test_forecasts_without_skill_rarely_show_signal(target):
    rng, draw = np.random.default_rng(7), sim.TARGETS[target]
    records = sim.Records(draw(rng, (30, 2000)), 1)
    fired = {kind: sim.fired(records.signal(f)) for kind, f in sim.without_skill(records, draw, rng).items()}
    assert not fired["a lucky constant"].any()
    assert np.mean(list(fired.values())) <= 0.05


def test_an_edge_is_found_about_when_it_was_said_to_be():
    returns = sim.ar(sim.normal(np.random.default_rng(8), (80, 2000)), 0.15)
    records = sim.Records(returns, 1)
    evidence = records.signal(0.15 * records.last)
    assert sim.fired(evidence).mean() > 0.85
    expected = anytime.forecasts_needed(1 - np.sqrt(1 - 0.15**2), 20, 1)
    assert sim.median_day(evidence) == pytest.approx(expected, rel=0.3)


def test_a_lost_edge_is_found_and_a_steady_one_left_alone():
    shocks = sim.garch(np.random.default_rng(9), (80, 5010))
    assert sim.fired(sim.fade(sim.with_memory(shocks, 0.15, 0, -1000), 0.15, 1, 4000)).mean() > 0.85
    assert sim.fired(sim.fade(sim.ar(shocks, 0.15), 0.15, 1, 250)).mean() < 0.07


def test_a_model_that_never_had_an_edge_cannot_fade():
    assert np.isnan(
        anytime.fade_evidence(np.zeros(200), anytime.Gains(500, 0.0, 0.0, 1.0), np.ones(200), 1)
    ).all()


def test_without_a_backtest_only_an_edge_that_was_shown_can_fade():
    gains = np.random.default_rng(12).normal(size=600) + np.repeat([0.6, -0.2], 300)
    assert np.isnan(anytime.fade_evidence(gains, None, np.ones(600), 1)).all()
    assert sim.fired(anytime.fade_evidence(gains, None, np.linspace(1, 100, 600), 1))


def test_narrow_intervals_are_found_soon_and_right_ones_left_alone():
    errors = sim.normal(np.random.default_rng(10), (200, 1000))
    assert sim.median_day(sim.misses(errors, 0.6, 0.8, 1)) < 55
    assert sim.fired(sim.misses(errors, 0.8, 0.8, 1)).mean() < 0.07


def test_a_late_failure_is_dated():
    errors, ones = np.random.default_rng(11).normal(size=900) * np.repeat([1, 1, 2.5], 300), np.ones(900)
    evidence = anytime.miss_evidence(errors, -1.4 * ones, 1.4 * ones, 0.8, 1)
    crossing = int((evidence >= 20).argmax())
    assert 600 < crossing < 700
    assert anytime.rise_began(evidence, crossing) == pytest.approx(600, abs=30)
