"""`tune` chooses inside each training window, by the run's loss."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.linear_model import Ridge

import tsforecast
from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.tuning import FOLD_EDGES
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.models.registry import MODELS

AR2 = lfilter([1], [1, -0.5, 0.3], np.random.default_rng(0).normal(size=800))
SPLIT = {"train": 600, "test": 100}


def run(model, data=AR2, out=None, **keys):
    spec = {"models": [{"name": "m", **model}], "split": SPLIT, **keys}
    return tsforecast.run(spec, out, data=data, jobs=1, report=False)


def points(result, case):
    return result.forecasts.query("model == 'm' and case == @case")["forecast"].tolist()


def test_each_window_uses_its_best_candidate_and_the_model_is_one_try():
    result = run({"kind": "ar", "tune": {"order": range(6)}})
    table = result.tables["tuning"]
    assert list(table)[:7] == ["series", "model", "case", "key", "value", "loss", "chosen"]
    for case, rows in table.groupby("case"):
        (order,) = rows["value"][rows["chosen"]]
        assert len(rows) == 6 and order == rows["value"][rows["loss"].idxmin()] == 2
        assert points(result, case) == points(run({"kind": "ar", "order": order}), case)
    pd.testing.assert_frame_equal(result.verdict, run({"kind": "ar", "order": 2}).verdict)


@pytest.mark.parametrize(("loss", "measure"), [("squared", np.square), ("absolute", np.abs)])
def test_the_loss_is_that_of_a_plain_walk_forward(loss, measure):
    rows = run({"kind": "linear", "tune": {"lags": [[0], [0, 1]]}}, loss=loss).tables["tuning"]
    edges, errors = [round(share * 600) for share in FOLD_EDGES], []
    for start, stop in pairwise(edges):
        slope, intercept = np.polyfit(AR2[: start - 1], AR2[1:start], 1)
        errors += list(AR2[start:stop] - intercept - slope * AR2[start - 1 : stop - 1])
    assert rows["loss"][0] == pytest.approx(measure(errors).mean())


def test_a_candidate_that_fails_is_reported_and_a_short_fold_is_dropped_for_all():
    rows = run({"kind": "linear", "tune": {"lags": [[0, 1], [0, 100], [0, 900]]}}).tables["tuning"][:3]
    assert rows["chosen"].tolist() == [True, False, False] and rows["loss"].notna().tolist() == [
        True,
        True,
        False,
    ]
    assert "900 values back" in rows["failure"][2]
    assert "no setting in tune fits" in run({"kind": "linear", "tune": {"lags": [[900]]}}).failures[0]


def test_dotted_keys_reach_an_object_and_a_stored_spec_tunes_again(tmp_path):
    tune = {"params.alpha": [1e6, 1], "lags": [[5], [0, 1]]}
    first = run({"class": "sklearn.linear_model.Ridge", "tune": tune}, out=tmp_path)
    chosen = first.tables["tuning"].query("chosen and case == 1")
    assert dict(zip(chosen["key"], chosen["value"], strict=True)) == {"params.alpha": "1", "lags": "[0, 1]"}
    assert points(run({"object": Ridge(), "tune": tune}), 1) == points(first, 1)
    assert tsforecast.run(tmp_path / "spec.yaml", data=AR2, jobs=1).forecasts.equals(first.forecasts)


def test_a_classifier_is_judged_by_its_probabilities():
    model = {"class": "sklearn.linear_model.LogisticRegression", "tune": {"params.C": [1e-8, 1]}}
    rows = run(model).tables["tuning"]
    assert rows["loss"][0] == pytest.approx(0.25, abs=0.01) and rows["chosen"][1]


def test_a_level_asked_of_a_forecast_reaches_the_candidates():
    def interval(**model):
        found = tsforecast.forecast(
            {"models": [{"kind": "garch", **model}]}, level=0.99, data=AR2, backtest=0
        )
        return found["lower"], found["upper"]

    assert interval(tune={"errors": ["t"]}) == interval(errors="t")


@pytest.mark.parametrize("steps", [(1,), (4,), (1, 2, 3)])
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("ar", {"tune": {"order": list(range(1, 21))}, "trust": True}),
        ("python", {"class": "sklearn.linear_model.Ridge", "tune": {"params.alpha": [1, 30]}}),
    ],
)
def test_later_data_changes_no_choice(kind, keys, steps, gaps):
    days = np.delete(np.arange(340), [3, 40, 41, 200, 250, 255, 270, 271, 299, 320] if gaps else [])
    noise = np.random.default_rng(1).normal(size=len(days))
    series = Series(
        "s", days.astype("datetime64[D]").astype("datetime64[us]"), noise, season=7 if gaps else None
    )
    found = force_look_ahead(
        series, MODELS[kind].model_validate(keys), Split(train=250, test=30).windows(series, steps), 1
    )
    assert found.passed, found


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"kind": "ar", "tune": {"ordr": [1]}}, 'no key "ordr". Did you mean "order"'),
        ({"kind": "ar", "tune": {"order": [1, -1]}}, "cannot try {order: -1}"),
        ({"kind": "ar", "tune": {"order": 3}}, "expected a list"),
        ({"kind": "ar", "tune": {"order": range(101)}}, "101 combinations"),
        ({"kind": "ar", "tune": {"trust": [True]}}, "trust cannot be tuned"),
        ({"kind": "backprop", "tune": {"target": ["value", "direction"]}}, "what kind of forecast"),
        ({"kind": "linear", "tune": {"inputs": [[{"series": "x"}]]}}, 'input series "x"'),
        ({"kind": "combine", "tune": {"weights": ["past"]}}, "fits nothing itself"),
        ({"object": Ridge(), "tune": {"alpha": [1]}}, 'write "params.alpha"'),
        ({"object": Ridge(), "tune": {"params.alfa": [1]}}, "Invalid parameter 'alfa'"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(model, message):
    with pytest.raises(tsforecast.InputError) as refusal:
        run(model)
    assert message in str(refusal.value)
