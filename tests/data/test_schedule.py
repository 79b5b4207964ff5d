import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsforecast.data.season import season_of, with_seasons
from tsforecast.data.series import Series
from tsforecast.stats.season import latest_at_place


def series_at(times, **fields):
    return Series(
        "s", pd.DatetimeIndex(times).to_numpy().astype("datetime64[us]"), np.zeros(len(times)), **fields
    )


def every(frequency, start="2011-01-03", count=90):
    return pd.date_range(start, periods=count, freq=frequency)


def market_hours(start, days, frequency="30min", zone="America/New_York"):
    local = [
        time
        for day in every("B", start, days)
        for time in pd.date_range(day + pd.Timedelta("9.5h"), day + pd.Timedelta("15.5h"), freq=frequency)
    ]
    return pd.DatetimeIndex(local).tz_localize(zone).tz_convert(None)


def on_the(day, months=1):
    return pd.DatetimeIndex(
        [first.replace(day=min(day, first.days_in_month)) for first in every(f"{months}MS")]
    )


REGULAR = {
    **{
        name: every(name)
        for name in ("D", "B", "2D", "10D", "W-FRI", "2W", "28D", "91D", "364D", "7min", "36h")
    },
    **{
        name: every(name)
        for name in ("MS", "ME", "BME", "BMS", "2MS", "2ME", "QE", "QS-FEB", "BQE", "YS", "YE-JUN")
    },
    **{name: every(name) for name in ("SMS", "SME", "WOM-3FRI")},
    "the last Wednesday": every(pd.offsets.LastWeekOfMonth(weekday=2)),
    **{name: every(name, count=600) for name in ("h", "bh", "6h", "15min")},
    "half-yearly": every("6ME", "2000-06-30"),
    "the 30th": on_the(30),
    "the 29th of every other month": on_the(29, 2),
    "thrice monthly": on_the(1).union(on_the(11)).union(on_the(21)),
    "Monday to Saturday": every(pd.offsets.CustomBusinessDay(weekmask="1111110")),
    "Sunday to Thursday": every(pd.offsets.CustomBusinessDay(weekmask="1111001")),
    "three days a week": every(pd.offsets.CustomBusinessDay(weekmask="1010100")),
    "a market in winter": market_hours("2024-01-02", 30),
}


@pytest.mark.parametrize("name", REGULAR)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sets(st.integers(2, 60), max_size=4), st.integers(9, 20))
def test_a_missing_row_moves_no_slot_and_no_future_time(name, dropped, ahead):
    times = REGULAR[name]
    kept = np.delete(np.arange(len(times) - ahead), [-back for back in dropped])
    series = series_at(times[kept])
    assert (series.slots - series.slots[0]).tolist() == kept.tolist()
    assert pd.DatetimeIndex(series.times_ahead(ahead)).tolist() == times[-ahead:].tolist()


@pytest.mark.parametrize("start", ["2024-02-05", "2024-09-30"])
@pytest.mark.parametrize("since_the_change", [3, 13, 40, 100])
def test_a_markets_hours_follow_a_clock_change(start, since_the_change):
    times = market_hours(start, 40)
    known = 25 * 13 + since_the_change
    series = series_at(times[:known])
    assert (np.diff(series.slots) == 1).all()
    assert pd.DatetimeIndex(series.times_ahead(30)).tolist() == times[known : known + 30].tolist()


@pytest.mark.parametrize("start", ["2024-03-10", "2024-10-10"])
def test_places_follow_the_local_clock_where_the_source_gives_it(start):
    local = pd.date_range(start, periods=800, freq="h", tz="Europe/Madrid")
    offsets = np.array([time.utcoffset() // pd.Timedelta("1us") for time in local])
    series = series_at(local[:-5].tz_convert(None), offsets=offsets[:-5])
    assert (series.slots % 24).tolist() == local.hour[:-5].tolist()
    assert pd.DatetimeIndex(series.times_ahead(5)).tolist() == local[-5:].tz_convert(None).tolist()


@pytest.mark.parametrize(("frequency", "late"), [("h", "20s"), ("D", "40min"), ("W-FRI", "1D"), ("MS", "3D")])
def test_stamps_that_are_a_little_off_keep_their_slots(frequency, late):
    kept = np.delete(np.arange(90), [40, 70, 71])
    off = (
        np.random.default_rng(1).integers(-1, 2, 87)
        if "D" in late
        else np.random.default_rng(1).uniform(-1, 1, 87)
    )
    series = series_at(every(frequency)[kept] + off * pd.Timedelta(late))
    assert (series.slots - series.slots[0]).tolist() == kept.tolist()


def test_a_rare_extra_day_moves_no_other():
    weekdays = every("B")
    series = series_at(weekdays.union([pd.Timestamp("2011-04-10")]))
    on_weekdays = np.isin(series.times, weekdays)
    assert (np.diff(series.slots[on_weekdays]) == 1).all()


@pytest.mark.parametrize(
    ("frequency", "last", "following"),
    [
        ("ME", "2018-07-06", "2018-08-31"),
        ("QE", "2033-07-20", "2033-12-31"),
        ("W-FRI", "2012-09-24", "2012-10-05"),
    ],
)
def test_an_unfinished_last_period_counts_as_one(frequency, last, following):
    series = series_at(every(frequency).union([pd.Timestamp(last)]))
    assert (np.diff(series.slots) == 1).all()
    assert series.times_ahead(1)[0] == np.datetime64(following)


def test_events_and_undated_rows_are_counted():
    gaps = np.random.default_rng(1).exponential(5, 200).cumsum()
    events = series_at(pd.Timestamp("2020") + pd.to_timedelta(gaps, "h"))
    undated = Series("s", np.array([1, 2, 3, 7, 8]), np.zeros(5))
    assert events.slots.tolist() == list(range(200))
    assert "unevenly" in events.schedule.guess
    assert undated.slots.tolist() == list(range(5))
    assert undated.times_ahead(2).tolist() == [9, 10]


def test_a_season_is_found_and_measured_across_gaps():
    rng = np.random.default_rng(1)
    kept = np.flatnonzero(rng.random(600) > 0.15)
    times = series_at(every("h", count=600)[kept]).times
    series = Series("s", times, np.sin(kept * np.pi / 12) + rng.normal(0, 0.3, len(kept)))
    assert season_of(series, slice(None)) == with_seasons(series, "1 day").season == 24
    assert with_seasons(series, "24h").season == 24


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=30), st.integers(1, 6), st.integers(1, 9))
def test_the_latest_row_at_a_place_is_that_of_a_plain_search(gaps, season, ahead):
    slots = np.cumsum(gaps) - 5
    expected = [
        max(
            (row for row in range(origin + 1) if (slots[origin] + ahead - slots[row]) % season == 0),
            default=-1,
        )
        for origin in range(len(slots))
    ]
    assert latest_at_place(slots, season, np.arange(len(slots)), slots + ahead).tolist() == expected
