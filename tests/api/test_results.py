"""What `run`, `score` and `inspect` give back to Python."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tsforecast
from tsforecast.csv_text import EXACT_FLOATS

NAME = "<b>$x_{$ & co"


@pytest.fixture(scope="module")
def result():
    return tsforecast.run({"models": [{"kind": "ar", "name": NAME}]}, data=tsforecast.read("henon")[:400])


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=200)
    columns = {"actual": signal + rng.normal(size=200), "A": signal, "B": signal / 4}
    return pd.DataFrame(columns, pd.date_range("2020", periods=200, name="time"))


def test_a_result_shows_its_verdict_and_keeps_names_as_text(result):
    page = result._repr_html_()
    assert "<strong>Verdict.</strong>" in page and "&lt;b&gt;$x_{$ &amp; co" in page and NAME not in page
    assert "400 values" in page and "400 values" in result.notes[0] and NAME in str(result)


def test_a_result_without_a_folder_still_draws_its_figures(result):
    figure = result.plot()
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    drawn = result.plot("forecasts").axes[0].lines[1].get_ydata()
    assert list(drawn) == result.forecasts[result.forecasts["model"] == NAME]["forecast"].tolist()
    with pytest.raises(tsforecast.InputError, match=r'no plot "nothing".*forecasts_henon'):
        result.plot("nothing")


def test_scoring_a_frame_equals_the_command_on_its_file(tsf, table):
    table.to_csv("frame.csv")
    tsf("score", "frame.csv", "--baseline", "B", "--cost", "1bp", "--out", "out", "--no-report")
    ours, theirs = tsforecast.score(table, baseline="B", cost="1bp"), tsforecast.load("out")
    assert ours.tables.keys() == theirs.tables.keys() and "trading" in ours.tables
    assert all(ours.tables[name].equals(rows) for name, rows in theirs.tables.items())
    assert not Path("results").exists()


def test_a_cross_validation_of_statsforecast_is_scored_as_its_file_is():
    file = Path(__file__).parents[1] / "fixtures/statsforecast_cv.csv"
    frame = pd.read_csv(file, parse_dates=["ds", "cutoff"], **EXACT_FLOATS)
    assert tsforecast.score(frame).verdict.equals(tsforecast.score(file).verdict)


def test_inspecting_a_series_equals_the_command_on_its_file(tsf, table):
    table["actual"].to_csv("actual.csv")
    printed, found = (
        json.loads(tsf("inspect", "actual.csv", "--json").out),
        tsforecast.inspect(table["actual"]),
    )
    assert set(found) == {*printed, "notes"} and found["conclusions"] == printed["conclusions"]
    assert found["statistics"].to_dict("records") == printed["statistics"]
    assert "Stationarity" in found._repr_html_() and isinstance(found.plot("dependence"), Figure)


@pytest.mark.parametrize("name", sorted(set(tsforecast.__all__) - {"InputError"}))
def test_a_public_docstring_gives_every_parameter(name):
    function = getattr(tsforecast, name)
    missing = [key for key in inspect.signature(function).parameters if f"{key}: " not in function.__doc__]
    assert not missing
