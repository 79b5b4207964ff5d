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


def test_tracking_a_frame_equals_the_command_on_its_file(tsf, table):
    table.to_csv("frame.csv")
    tsf("track", "frame.csv", "--out", "out", "--no-report")
    result = tsforecast.track(table)
    assert result.verdict.equals(tsforecast.load("out").tables["live"])
    assert "signal" in result._repr_html_() and "signal" in str(result) and isinstance(result.plot(), Figure)


def test_forecasts_of_a_series_are_recorded_and_then_tracked(tmp_path, table):
    values, record = table["actual"], tmp_path / "live.db"
    for stop in (150, 151):
        tsforecast.forecast(values[:stop], model="ar", record=record)
    assert tsforecast.track(record, data=values).verdict["resolved"].tolist() == [2]


def test_several_results_are_scored_as_one_set_of_tries(table):
    results = [tsforecast.score(table[["actual", name]]) for name in "AB"]
    verdict = tsforecast.score(results).verdict.set_index("model")
    assert verdict["skill"][["A", "B"]].tolist() == pytest.approx([r.verdict["skill"][0] for r in results])


def test_a_frame_of_many_series_can_be_ranked(table):
    frames = [
        table.sample(frac=1, random_state=n).set_axis(table.index).assign(series=f"s{n}") for n in range(10)
    ]
    assert tsforecast.score(pd.concat(frames), ranking=True).tables["ranking"]["ranks"].all()


@pytest.mark.parametrize(
    "call",
    [
        lambda t: tsforecast.run({"models": ["ar"]}, data=pd.concat([t["A"], t["B"]])),
        lambda t: tsforecast.run({"models": ["ar"]}, __file__, data=list(range(400))),
        lambda t: tsforecast.run("dow_jones", overrides=["split.trian=3"]),
        lambda t: tsforecast.forecast("dow_jones", overrides=["split.trian=3"]),
        lambda t: tsforecast.forecast(t, column="C"),
        lambda t: tsforecast.forecast(t["A"], "soon"),
        lambda t: tsforecast.forecast(t["A"], season="often"),
        lambda t: tsforecast.inspect(t),
        lambda t: tsforecast.inspect(t["A"][:10]),
        lambda t: tsforecast.score(t, baseline="C"),
        lambda t: tsforecast.score(t, cost="dear"),
        lambda t: tsforecast.score(t, data=t["A"]),
        lambda t: tsforecast.score(t[["A"]]),
        lambda t: tsforecast.track(t, data=t["A"] + 1e3, level=2),
        lambda t: tsforecast.read(t, decimal=";"),
    ],
)
def test_python_is_never_told_about_flags(table, call):
    with pytest.raises(tsforecast.InputError) as refusal:
        call(table)
    assert "--" not in str(refusal.value)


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
