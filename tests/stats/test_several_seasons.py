import numpy as np
import pytest
from scipy.signal import lfilter

from tsforecast.stats.season import whole_season
from tsforecast.stats.several_seasons import find_seasons, in_words

DAYS, WEEKS = ([1, 7, 365], [365.25, 365.25 / 12]), ([52], [365.25 / 7])
WITHOUT = {
    "noise": lambda count, rng: rng.normal(size=count),
    "random walk": lambda count, rng: rng.normal(size=count).cumsum(),
    "persistent": lambda count, rng: (
        lfilter([1], [1, -0.95], rng.normal(size=count)) + rng.normal(size=count)
    ),
    "shift": lambda count, rng: rng.normal(size=count) + 8 * (np.arange(count) > rng.integers(count)),
}


def wave(count, length):
    return np.sin(2 * np.pi * np.arange(count) / length)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def week(count):
    return np.resize([3.0, 1, 0, 0, 1, -2, -3], count)


@pytest.mark.parametrize("kind", WITHOUT)
def test_a_false_year_or_month_is_rare(kind):
    rng = np.random.default_rng(0)
    found = [find_seasons(week(1100) + WITHOUT[kind](1100, rng), *DAYS) for _ in range(30)]
    assert sum(seasons != (7,) for seasons in found) <= 1


def test_a_year_as_strong_as_the_noise_is_found_beside_the_week():
    found = [
        find_seasons(week(1100) + 1.5 * wave(1100, 365.25) + noise(1100, seed), *DAYS) for seed in range(20)
    ]
    assert found.count((7, 365.25)) >= 17


@pytest.mark.parametrize("calendar", [[24, 168], []])
@pytest.mark.parametrize(("weekend", "seasons"), [(0, [24]), (0.6, [24, 168])])
def test_a_week_of_hours_counts_only_if_its_days_differ(calendar, weekend, seasons):
    values = 5 * wave(2016, 24) * (1 - weekend * (np.arange(2016) % 168 >= 120)) + noise(2016)
    assert sorted(find_seasons(values, calendar)) == seasons


def test_a_year_of_weeks_is_no_whole_number():
    assert find_seasons(3 * wave(300, 365.25 / 7) + noise(300), *WEEKS) == (365.25 / 7,)


@pytest.mark.parametrize("length", [12.42, 17, 29.53])
def test_a_length_that_no_calendar_has_is_found_exactly(length):
    assert find_seasons(3 * wave(1000, length) + noise(1000)) == pytest.approx((length,), abs=0.05)


def test_missing_rows_do_not_hide_them():
    slots = np.flatnonzero(noise(1500, 1) < 1.3)
    assert find_seasons((week(1500) + 3 * wave(1500, 365.25) + noise(1500))[slots], *DAYS, slots) == (
        7,
        365.25,
    )


def test_in_words():
    assert [in_words(s) for s in ((), (12,), (365.25, 7, 30.4375))] == ["", "12", "7, 30.44 and 365.25"]


@pytest.mark.parametrize(
    ("seasons", "whole"), [((), 1), ((7, 365.25), 7), ((52.18,), 52), ((12.42,), 25), ((4.25,), 17)]
)
def test_a_whole_season_stays_in_step_with_the_true_one(seasons, whole):
    assert whole_season(seasons) == whole
