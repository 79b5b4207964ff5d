"""A model may be an object or a plain function, or be put together in YAML."""

from pathlib import Path

import numpy as np
import pytest
from lightgbm import LGBMRegressor
from scipy.signal import lfilter
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import GammaRegressor, LogisticRegression, PoissonRegressor, Ridge, RidgeCV
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import LinearSVC

import tsforecast

VALUES = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=400))
COUNTS = 1.0 + np.random.default_rng(1).poisson(np.exp(2 + VALUES / 3))


def run(model, data=VALUES, out=None, **keys):
    result = tsforecast.run(
        {"models": [{"name": "m", **model}], **keys}, out, data=data, jobs=1, report=False
    )
    assert not result.failures
    return result


def column(result, name="forecast", model="m"):
    return result.forecasts[result.forecasts["model"] == model][name].to_numpy()


def first_window(values):
    """Standardised lags 0 and 1 for the first 200 values and for the next 100, and the first ones' targets."""
    lags = np.column_stack([values[1:299], values[:298]])
    scaled = StandardScaler().fit(lags[:198]).transform(lags)
    return scaled[:198], values[2:200], scaled[198:]


def test_an_object_equals_its_class_and_is_itself_never_fitted():
    ridge = Ridge(alpha=30)
    by_class = run({"class": "sklearn.linear_model.Ridge", "params": {"alpha": 30}})
    assert (column(run({"object": ridge})) == column(by_class)).all() and not hasattr(ridge, "coef_")
    assert tsforecast.run({"models": [ridge]}, data=VALUES).verdict["model"][0] == "Ridge"


def test_an_estimator_that_was_fitted_before_starts_afresh():
    def forest():
        return RandomForestRegressor(3, warm_start=True, random_state=0)

    spoilt = forest().fit(np.column_stack([VALUES[1:-1], VALUES[:-2]]), VALUES[2:])
    assert (column(run({"object": spoilt})) == column(run({"object": forest()}))).all()


def test_lightgbm_prints_nothing(capfd):
    run({"object": make_pipeline(StandardScaler(), LGBMRegressor(n_estimators=3))})
    assert capfd.readouterr() == ("", "")


def test_yaml_makes_nested_estimators_and_calls_a_factory(tsf):
    Path("mine.py").write_text(
        "from sklearn.linear_model import Ridge\nfrom sklearn.pipeline import make_pipeline\n"
        "from sklearn.preprocessing import FunctionTransformer\nimport numpy as np\n"
        "def squash(x): return np.tanh(x)\n"
        "def make(alpha): return make_pipeline(FunctionTransformer(squash), Ridge(alpha))\n"
    )
    Path("s.yaml").write_text("""
        models:
          - {name: factory, class: mine.make, params: {alpha: 5}}
          - name: nested
            class: sklearn.pipeline.Pipeline
            params:
              steps:
                - [a, {class: sklearn.preprocessing.FunctionTransformer, params: {func: {function: mine.squash}}}]
                - [b, {class: sklearn.linear_model.Ridge, args: [5]}]
    """)
    result = tsforecast.run("s.yaml", data=VALUES, jobs=1)
    wanted = column(run({"object": make_pipeline(FunctionTransformer(np.tanh), Ridge(5))}))
    assert (column(result, model="factory") == wanted).all() and (
        column(result, model="nested") == wanted
    ).all()


@pytest.mark.parametrize(
    ("model", "added"),
    [
        ({"object": lambda values: values[-1]}, lambda step: 0),
        ({"object": lambda y, h: y[-1] + h}, lambda step: step),
        ({"object": lambda y, ahead_by: y[-1] + np.arange(ahead_by)}, lambda step: step - 1),
        (
            {"object": lambda y, lift=0, horizon=1: y[-1] + lift * horizon, "params": {"lift": 2}},
            lambda step: 2 * step,
        ),
    ],
)
def test_a_function_gives_a_number_or_a_path_from_each_origin(model, added):
    result = run(model, path=3)
    assert column(result) == pytest.approx(
        VALUES[column(result, "origin") - 1] + added(column(result, "horizon"))
    )


def test_params_reach_a_callable_instance_and_keep_keys_that_are_numbers():
    class Shrunk:
        weight = 1

        def __call__(self, values):
            return self.weight * values[-1]

    assert column(run({"object": Shrunk(), "params": {"weight": 0.5}})) == pytest.approx(VALUES[199:399] / 2)
    biased = run({"object": LogisticRegression(), "params": {"class_weight": {0: 1, 1: 1000}}})
    assert column(biased, "probability_up").min() > 0.9


def test_a_classifier_is_a_model_of_direction():
    prices = 100 + VALUES.cumsum()
    result = run({"object": LogisticRegression()}, prices)
    inputs, targets, later = first_window(prices)
    wanted = LogisticRegression().fit(inputs, targets > prices[1:199]).predict_proba(later)[:, 1]
    assert column(result, "probability_up")[:100] == pytest.approx(wanted, abs=1e-6)
    assert np.isnan(column(result)).all() and result.verdict["judged_on"][0] == "direction"
    assert set(column(run({"object": LinearSVC()}), "probability_up")) == {0, 1}


@pytest.mark.parametrize(
    "estimator",
    [
        PoissonRegressor(),
        make_pipeline(StandardScaler(), GammaRegressor()),
        HistGradientBoostingRegressor(loss="poisson", max_iter=3),
        LGBMRegressor(objective="tweedie", n_estimators=3, verbose=-1, n_jobs=1),
        GridSearchCV(HistGradientBoostingRegressor(max_iter=2), {"loss": ["gamma"]}, cv=2),
        TransformedTargetRegressor(Ridge(), func=np.log, inverse_func=np.exp),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_a_loss_for_positive_values_gets_them_as_they_are(estimator):
    found = column(run({"object": estimator}, COUNTS))[:100]
    inputs, targets, later = first_window(COUNTS)
    assert found == pytest.approx(estimator.fit(inputs, targets).predict(later), rel=0.02)


def test_an_estimators_own_choices_are_recorded():
    search = GridSearchCV(Ridge(), {"alpha": [1e6, 0.5]}, cv=TimeSeriesSplit(2))
    for estimator, key in ((search, "alpha"), (make_pipeline(RidgeCV([1e6, 0.5])), "ridgecv__alpha")):
        rows = run({"object": estimator}).tables["tuning"]
        assert rows[["case", "key", "value", "chosen"]].to_numpy().tolist() == [
            [c, key, 0.5, True] for c in (1, 2)
        ]


def test_a_stored_spec_says_what_it_cannot_run_again(tmp_path):
    run({"object": Ridge()}, out=tmp_path)
    first_line = (tmp_path / "spec.yaml").read_text().partition("\n")[0]
    assert first_line.startswith("# This spec cannot be run again") and "<object Ridge" in first_line
    with pytest.raises(tsforecast.InputError, match="was a Python object"):
        tsforecast.run(tmp_path / "spec.yaml", data=VALUES)


def test_objects_can_be_swept_and_nested():
    search = {"class": "sklearn.model_selection.GridSearchCV", "args": [Ridge(), {"alpha": [7]}]}
    result = run({"object": Ridge()}, sweep={"models.0.object": [Ridge(7), Ridge(700)]})
    assert result.verdict["models.0.object"].nunique() == 2
    assert (column(result)[:200] == column(run(search))).all()


def test_forecast_takes_an_object_as_its_model():
    found = tsforecast.forecast(VALUES, model=lambda values: values[-1] + 1)
    assert found["forecast"] == VALUES[-1] + 1


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"object": StandardScaler()}, "m needs the methods"),
        ({"object": "sklearn.linear_model.Ridge"}, "give either `class`"),
        ({"object": Ridge(), "class": "sklearn.linear_model.Ridge"}, "give either `class`"),
        ({"object": lambda values: 0, "params": {"span": 3}}, "unexpected keyword argument 'span'"),
        (
            {"class": "sklearn.ensemble.BaggingRegressor", "args": [{"class": "sklaern.x.Y"}]},
            'no module "sklaern"',
        ),
    ],
)
def test_what_is_no_model_is_refused(model, message):
    with pytest.raises(tsforecast.InputError, match=message):
        run(model)
