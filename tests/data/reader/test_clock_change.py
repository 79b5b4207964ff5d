"""Local times are written from true instants, and the instants must come back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsforecast import InputError
from tsforecast.data.joining import Extra
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import read_file
from tsforecast.data.steps import Fill, Resample

HOUR = pd.Timedelta("1h")


@pytest.fixture(scope="module")
def series_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("clock") / "file"

    def series_of(times, header="time", order=slice(None), **options):
        rows = [f"{time},{number}.5" for number, time in enumerate(times)]
        path.write_text("\n".join([f"{header},load", *rows[order]]))
        return read_file(path, ReadOptions(**options)).series[0]

    return series_of


def assert_whole(series, instants):
    assert series.values.tolist() == (np.arange(len(instants)) + 0.5).tolist()
    assert (np.diff(series.times) == np.diff(instants.tz_convert(None))).all()
    assert (series.clock_times == instants.tz_localize(None)).all()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney"])
@settings(max_examples=3)
@given(year=st.integers(1997, 2023), month=st.integers(1, 12), backwards=st.booleans())
def test_both_hours_are_kept_and_the_local_clock_too(series_of, zone, year, month, backwards):
    instants = pd.date_range(f"{year}-{month}-15", periods=24 * 500, freq="h", tz=zone)
    series = series_of(
        instants.tz_localize(None).astype(str), order=slice(None, None, -1 if backwards else 1)
    )
    assert_whole(series, instants)
    assert series.times[-1] == instants.tz_localize(None)[-1]


def test_quarter_hours_and_ranges(series_of):
    instants = pd.date_range("2023-10-28", periods=300, freq="15min", tz="Europe/Paris")
    assert_whole(
        series_of([f"{t:%d.%m.%Y %H:%M} - {t + HOUR / 4:%d.%m.%Y %H:%M}" for t in instants]), instants
    )


@pytest.mark.parametrize("mark", ["{},02:00 DST", "{} 02:00 DST", "{},02X", "{},2*", "{},25", "{},2"])
def test_hours_ending_with_a_marked_one(series_of, mark):
    plain = mark[:3] + ("{:02}:00" if ":" in mark else "{}")
    times = [
        plain.format(day, hour) for day in ("10/31/2020", "11/01/2020", "11/02/2020") for hour in range(1, 25)
    ]
    times.insert(26, mark.format("11/01/2020"))
    header = "Date,Hour Ending" if "," in mark else "Hour Ending"
    series = series_of(times, header)
    assert series.values.tolist() == (np.arange(73) + 0.5).tolist() and (np.diff(series.times) == HOUR).all()
    assert series.stamp(-1) == "2020-11-03T00:00:00"
    assert series_of(times, header, duplicates="last").values[24:27].tolist() == [24.5, 26.5, 27.5]


def test_hours_that_count_on_to_25(series_of):
    instants = pd.date_range("2023-03-20", "2023-11-05", freq="h", tz="Europe/Rome", inclusive="left")
    numbers = pd.Series(1, instants).groupby(instants.date).cumsum()
    series = series_of([f"{time.date()},{number}" for time, number in numbers.items()], "Data,Ora")
    assert len(series) == len(instants) and (np.diff(series.times) == HOUR).all()
    assert (series.clock_times == instants.tz_localize(None) + HOUR).all()


def test_a_repeat_on_any_other_night_is_a_fault(series_of):
    times = pd.date_range("2023-10-21", periods=72, freq="h").astype(str).tolist()
    with pytest.raises(InputError, match="corrects the earlier"):
        series_of([*times[:27], *times[26:]])


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M %Z"])
def test_offsets_survive_the_steps(series_of, form):
    instants = pd.date_range("2023-10-27", "2023-10-31", freq="h", tz="Europe/Berlin", inclusive="left")
    series = series_of(instants.strftime(form))
    assert_whole(series, instants)
    assert (series.times == instants.tz_convert(None)).all()
    assert (Fill(every="hour").apply(series.take(np.arange(97) != 9)).clock_times == series.clock_times).all()
    days = Resample(every="day", how="sum").apply(series)
    assert days.values.tolist() == pd.Series(series.values, instants).resample("D").sum().tolist()
    assert (days.stamp(0), days.offsets) == ("2023-10-27", None)
    assert series_of(instants.strftime(form), total="day").values.tolist() == days.values.tolist()


def test_parquet_keeps_its_zone(tmp_path):
    instants = pd.date_range("2023-10-28", periods=60, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"load": np.arange(60) + 0.5}, instants).to_parquet(tmp_path / "p")
    assert_whole(read_file(tmp_path / "p", ReadOptions()).series[0], instants)


def test_an_american_25th_hour_at_the_end_of_its_day_is_not_guessed_at(series_of):
    times = [f"2020-11-0{day},{hour}" for day in (1, 2) for hour in range(1, 26 if day == 1 else 25)]
    with pytest.raises(InputError, match="summer time ends"):
        series_of(times, "OPR_DT,OPR_HR")


def test_an_input_is_joined_on_the_local_clock_and_never_early(series_of):
    local = pd.date_range("2023-10-01", "2024-05-01", freq="h", tz="Europe/Berlin").tz_localize(None)
    to_summer, to_winter = series_of(local.astype(str)), series_of(local[:2000].astype(str))
    assert to_summer.times[0] != to_winter.times[0]
    for target, extra in ((to_summer, to_winter), (to_winter, to_summer)):
        age = (target.values - Extra(extra).values_for(target))[:2000]
        assert (age.min(), age.sum()) == (0, 1)  # the second pass still reads the first
