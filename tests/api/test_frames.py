"""Frames and Series are read by the rules of files."""

from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsforecast

DAYS = pd.date_range("2020-01-01", periods=60)
INDEXES = {
    "days": lambda n: pd.date_range("2020-01-01", periods=n),
    "weekdays": lambda n: pd.bdate_range("2020-01-01", periods=n),
    "months": lambda n: pd.period_range("2001-01", periods=n, freq="M"),
    "quarters": lambda n: pd.period_range("1980Q1", periods=n, freq="Q"),
    "years": lambda n: pd.RangeIndex(1900, 1900 + n),
    "zoned days": lambda n: pd.date_range("2020-01-01", periods=n, tz="Asia/Tokyo"),
    "zoned hours": lambda n: pd.date_range("2021-03-26", periods=n, freq="h", tz="Europe/Madrid"),
    "text": lambda n: pd.date_range("2020-01-13", periods=n).strftime("%d.%m.%Y"),
}


def walk(seed, length=60):
    return 100 + np.random.default_rng(seed).normal(size=length).cumsum()


def shaped(shape, index, seed, blanks):
    """A frame, and the options that the same data needs as a file."""
    index = index.rename("year" if index.dtype.kind == "i" else "date")
    wide = pd.DataFrame({"north": walk(seed, len(index)), "south": walk(seed + 1, len(index))}, index)
    wide.iloc[blanks, 0] = np.nan
    long = wide.reset_index().melt(index.name, var_name="unique_id", value_name="y")
    return {
        "series": (wide["north"], {"name": "north"}),
        "newest first": (wide["north"][::-1], {"name": "north"}),
        "bars": (wide.set_axis(["Close", "Volume"], axis=1), {"name": "Close"}),
        "wide": (wide, {"column": "all"}),
        "long": (long, {}),
        "shuffled": (long.sample(frac=1, random_state=seed), {}),
        "two levels": (long.set_index(["unique_id", index.name]), {}),
    }[shape]


@settings(max_examples=25)
@given(
    shape=st.sampled_from(["series", "newest first", "bars", "wide", "long", "shuffled", "two levels"]),
    times=st.sampled_from(list(INDEXES)),
    seed=st.integers(0, 1000),
    blanks=st.lists(st.integers(0, 99), max_size=3),
)
def test_a_frame_and_the_same_data_as_a_file_give_the_same_tables(shape, times, seed, blanks):
    frame, options = shaped(shape, INDEXES[times](100), seed, blanks)
    spec = {"models": [{"kind": "ar", "order": 1}], "split": {"holdout": 0.3}}
    with TemporaryDirectory() as scratch:
        file, outs = Path(scratch, "same.csv"), [Path(scratch, "a"), Path(scratch, "b")]
        frame.to_csv(file, index=shape not in ("long", "shuffled"))
        tsforecast.run(spec, outs[0], data=frame, jobs=1, report=False)
        tsforecast.run(spec | {"data": {"source": file, **options}}, outs[1], jobs=1, report=False)
        ours, files = ({path.name: path.read_text() for path in out.rglob("*.csv")} for out in outs)
    assert ours == files and {"forecasts.csv", "verdict.csv"} <= set(ours)


@pytest.mark.parametrize("names", [["store", "date"], [None, None]])
@pytest.mark.parametrize("ids", [["a", "b"], [7, 9]])
@pytest.mark.parametrize("swapped", [False, True])
def test_an_index_of_ids_and_dates_gives_a_dated_series_for_each_id(names, ids, swapped):
    values = pd.Series(np.arange(120.0), pd.MultiIndex.from_product([ids, DAYS], names=names))
    table = tsforecast.read(values.swaplevel() if swapped else values)
    assert list(table) == list(map(str, ids)) and list(table.index) == list(DAYS)
    assert table.iloc[0].tolist() == [0, 60]


def test_frames_joined_under_keys_are_series_of_those_names():
    parts = {name: pd.DataFrame({"ds": DAYS, "y": walk(seed)}) for seed, name in enumerate("ab")}
    assert tsforecast.read(pd.concat(parts))["b"].tolist() == walk(1).tolist()


def test_an_index_of_years_is_forecast_for_the_next_year():
    found = tsforecast.forecast(pd.Series(walk(0), range(1960, 2020)), model="drift")
    assert (found["origin"], found["time"]) == ("2019-01-01", "2020-01-01")


def test_times_come_back_in_the_zone_that_they_had(tmp_path):
    hours = pd.date_range(end="2021-03-28 00:00", periods=100, freq="h", tz="Europe/Madrid")
    values = pd.Series(walk(0, 100), hours)
    path = tsforecast.forecast(values, steps=3, model="drift")
    assert [time.isoformat()[11:] for time in path["time"]] == [
        "01:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00",
    ]  # fmt: skip
    assert tsforecast.forecast(values, model="drift")["time"] == "2021-03-28T01:00:00+01:00"
    assert list(tsforecast.read(values).index) == list(hours)
    tsforecast.run({"models": ["drift"], "split": {"holdout": 0.3}}, tmp_path, data=values, report=False)
    assert str(tsforecast.load(tmp_path).forecasts["time"].max()) == str(hours[-1])


def test_days_in_a_zone_keep_their_date_and_their_zone():
    days = pd.date_range("2024-01-01", periods=60, tz="Asia/Tokyo")
    found = tsforecast.forecast(pd.Series(walk(0), days), steps=1, model="drift")
    assert str(found["time"][0]) == "2024-03-01 00:00:00+09:00"


def test_a_season_follows_the_local_clock_of_a_zoned_index():
    hours = pd.date_range(end="2021-03-29 05:00", periods=24 * 20, freq="h", tz="Europe/Madrid")
    values = pd.Series(
        10.0 + 90 * (hours.hour == 8) + np.random.default_rng(0).normal(size=len(hours)), hours
    )
    path = tsforecast.forecast(values, steps=6, model="seasonal_mean", season=24)
    assert path["time"][path["forecast"].idxmax()].hour == 8


def test_columns_and_future_rows_that_are_left_out_are_noted():
    frame = pd.DataFrame({"unique_id": "a", "ds": DAYS, "y": walk(0), "promo": np.arange(60) % 2})
    frame.loc[55:, "y"] = np.nan
    spec = {"models": ["drift"], "split": {"holdout": 0.3}}
    for notes in (
        tsforecast.forecast(frame, model="drift").attrs["notes"],
        tsforecast.run(spec, data=frame).notes,
    ):
        assert "not read as series" in notes[0] and "promo" in notes[0] and "; 5 " in notes[0]


@pytest.mark.parametrize(
    "values",
    [
        [1.125, 2.5, None, 1.375],
        np.array([1.125, 2.5, 1.375], np.float32),
        pd.Series([1.125, 2.5, pd.NA, 1.375], dtype="Float64"),
        pd.Series([1.125, 2.5, 1.375], dtype=object, name=2020),
        pd.Series([Decimal("1.125"), Decimal("2.5"), Decimal("1.375")], name="time"),
        pd.Series([1.125, 2.5, 1.375], [0.1, 0.2, 0.3]),
        pd.Series([1.125, 2.5, 1.375], pd.Index([10, 20, 40], name="depth")),
        pd.Series([1.375, 2.5, 1.125], DAYS[:3].date[::-1]),
        pd.Series([1.125, 2.5, 1.375], pd.period_range("2020-01-01", periods=3, freq="W")),
    ],
)
def test_numbers_of_any_type_keep_their_values(values):
    assert tsforecast.read(values).tolist() == [1.125, 2.5, 1.375]


def test_columns_that_are_only_numbered_are_series():
    matrix = np.column_stack([walk(0), walk(1)])
    for given_ in (matrix, pd.DataFrame(matrix, DAYS)):
        table = tsforecast.read(given_)
        assert list(table) == ["0", "1"] and (table.to_numpy() == matrix).all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(), "is empty"),
        (3.5, "of type float"),
        (pd.Series(["a", "b", "c"]), "holds no numbers"),
        (pd.Series([1.0, np.inf, 2.0]), "row 2"),
        (pd.Series([1.0, 2.0, 3.0], DAYS[[0, 1, 1]]), "two values"),
        (pd.Series([1.0, 2.0, 3.0], pd.DatetimeIndex(["2020-01-01", None, "2020-01-03"])), "row 2"),
        (pd.DataFrame({"id": list("aabb"), "ds": DAYS[[0, 1, 0, 1]], "u": 1.5, "w": 2.5}), "u, w"),
    ],
)
def test_bad_data_gets_one_message(data, message):
    with pytest.raises(tsforecast.InputError, match=message):
        tsforecast.read(data)


def test_a_wide_frame_keeps_a_series_that_is_named_like_a_label():
    frame = pd.DataFrame({"ID": walk(0), "WA": walk(1), "OR": walk(2)}, DAYS)
    assert list(tsforecast.read(frame)) == ["ID", "WA", "OR"]


def test_the_frame_is_left_as_it_was():
    frame = pd.DataFrame({"y": walk(0)}, DAYS)
    before = frame.copy()
    tsforecast.read(frame)
    pd.testing.assert_frame_equal(frame, before)


def test_an_input_may_be_a_frame_too():
    driver = pd.Series(
        np.random.default_rng(0).normal(size=400), pd.date_range("2020", periods=400), name="x"
    )
    data = {"source": driver.shift(1).rename("y"), "inputs": [{"source": driver}]}
    model = {"kind": "linear", "lags": [], "inputs": [{"series": "x"}]}
    rows = tsforecast.run({"data": data, "models": [model]}).forecasts.query("model == 'linear'")
    assert rows["forecast"].tolist() == pytest.approx(rows["actual"].tolist(), abs=0.05)


def test_a_stored_spec_asks_for_its_frame_again(tmp_path):
    values = pd.Series(walk(0), DAYS)
    first = tsforecast.run(
        {"models": ["drift"], "split": {"holdout": 0.3}}, tmp_path, data=values, report=False
    )
    with pytest.raises(tsforecast.InputError, match="Pass it again"):
        tsforecast.run(tmp_path / "spec.yaml")
    assert tsforecast.run(tmp_path / "spec.yaml", data=values).forecasts.equals(first.forecasts)
