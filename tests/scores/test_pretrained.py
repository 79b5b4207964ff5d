import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast
from tsforecast.errors import InputError

DAYS = pd.date_range("2020-01-01", periods=700)
# It has learnt the series by heart up to row 400, which is 2021-02-04, and knows nothing later.
BY_HEART = """
import numpy as np

class ByHeart:
    def fit(self, values, horizon):
        known = np.random.default_rng(0).normal(size=700)[:401].round(9)
        self.next = dict(zip(known, known[1:]))

    def forecast(self, values, origins):
        return np.array([0.9 * self.next.get(value, 0.1 * value) for value in values[origins].round(9)])
"""


@pytest.fixture
def spec(tsf):
    Path("heart.py").write_text(BY_HEART)
    pd.DataFrame({"date": DAYS, "value": np.random.default_rng(0).normal(size=700)}).to_csv(
        "s.csv", index=False
    )

    def made(until, **keys):
        model = {"kind": "python", "name": "mine", "class": "heart.ByHeart", "trained_until": until}
        return {"data": {"source": "s.csv"}, "models": [model]} | keys

    return made


def test_a_win_from_memory_is_flagged_and_the_later_targets_are_scored_apart(spec, tsf):
    Path("s.yaml").write_text(json.dumps(spec("2021-02-04")))
    assert tsf("check", "s.yaml", "--look-ahead").code == 0  # overwriting cannot show it
    said = tsf("run", "s.yaml", "--out", "out", "--no-report").words
    assert said.index("mine may have been trained on 201 of its test values") < said.index("mine beats")
    assert "On the 299 after 2021-02-04, its skill is" in said and ": no win" in said
    result = tsforecast.load("out")
    row = result.tables["pretrained"].iloc[0]
    errors = result.forecasts.query("time > '2021-02-04'").eval("miss = (forecast - actual) ** 2")
    rmse = errors.groupby("model")["miss"].mean() ** 0.5
    assert row["skill"] == pytest.approx(1 - rmse["mine"] / rmse[row["baseline"]])
    assert row["skill_seen"] > 0.85 and not row["beats_baseline"] and result.verdict["beats_baseline"].any()
    assert "pretrained" in [
        warning["kind"] for warning in json.loads(Path("out/run.json").read_text())["warnings"]
    ]


def test_a_forecast_says_so_beside_its_verdict(spec, tsf):
    Path("s.yaml").write_text(json.dumps(spec("2021-02-04")))
    said = tsf("forecast", "s.yaml").words
    assert (
        "Warning: mine may have been trained on data up to 2021-02-04" in said
        and "On the 299 after 2021-02-04" in said
    )


@pytest.mark.parametrize(
    ("until", "later"),
    [(2020, 334), ("2021-01", 303), (date(2021, 2, 4), 299), ("2020-07-19", 499), (2030, 0)],
)
def test_the_whole_of_that_day_month_or_year_counts_as_seen(spec, until, later):
    assert tsforecast.run(spec(until)).tables["pretrained"]["n"].tolist() == [later]


@pytest.mark.parametrize("until", [None, "2020-07-18"])
def test_nothing_is_said_if_every_target_is_later(spec, until):
    result = tsforecast.run(spec(until))
    assert "pretrained" not in result.tables and not any("trained" in warning for warning in result.warnings)


def test_a_total_is_later_only_if_all_of_it_is(spec):
    models = [{"kind": "ar", "trained_until": "2021-02-04"}]
    result = tsforecast.run(spec(None, models=models, horizons=[5], target="sum"))
    assert result.tables["pretrained"]["n"].tolist() == [295]


def test_without_dates_it_takes_a_row_and_a_date_settles_nothing(spec):
    pd.read_csv("s.csv")["value"].to_csv("s.csv", index=False)
    assert 298 <= tsforecast.run(spec(400)).tables["pretrained"]["n"].item() <= 300
    result = tsforecast.run(spec("2021-02-04"))
    assert result.tables["pretrained"]["n"].item() == 0 and "has no dates" in " ".join(result.warnings)


@pytest.mark.parametrize("until", ["03/04/2021", "2021-13", 400, True])
def test_what_is_no_date_is_refused(spec, until):
    with pytest.raises(InputError, match="trained_until"):
        tsforecast.run(spec(until))


@pytest.mark.parametrize(
    ("until", "words"),
    [
        ("2021-02-04", "in 4 comparisons, which can flatter it. On later ones alone"),
        (2030, "all the test values of s,"),
    ],
)
def test_a_path_gets_one_sentence(spec, tsf, until, words):
    Path("s.yaml").write_text(json.dumps(spec(None, models=[{"kind": "ar", "trained_until": until}], path=4)))
    said = tsf("run", "s.yaml", "--no-report").words
    assert words in said and said.count("can flatter it") == 1
