from pathlib import Path

import pytest

import tsforecast

MODELS = """
import numpy as np

class Shrunk:
    def __init__(self, weight=0.5):
        self.weight = weight
    def fit(self, values, horizon):
        self.mean = values.mean()
    def forecast(self, values, origins):
        return self.mean + self.weight * (values[origins] - self.mean)

class PeeksAtTheNext(Shrunk):
    def forecast(self, values, origins):
        return values[np.minimum(origins + 1, len(values) - 1)]

class ScalesByAll(Shrunk):
    def forecast(self, values, origins):
        return values[origins] / values.std()

class Unseeded(Shrunk):
    def forecast(self, values, origins):
        return np.random.default_rng().normal(size=len(origins))

class OneNumber(Shrunk):
    def forecast(self, values, origins):
        return 1.0

class Exits(Shrunk):
    def fit(self, values, horizon):
        raise SystemExit(0)

class ReadsInput(Shrunk):
    def forecast(self, values, origins, extras):
        return extras["DAX"][origins]

class Refits:  # with statsforecast's interface
    def fit(self, y, X=None):
        self.mean = y.mean()
        with open("fits.log", "a") as log:
            log.write("fit ")
        return self
    def forecast(self, y, h, X=None, X_future=None, level=None, fitted=False):
        return {"mean": y[-1] + np.arange(h)}

class Forwards(Refits):
    def forward(self, y, h, X=None, X_future=None, level=None, fitted=False):
        y[:] = 0
        return {"mean": np.full(h, self.mean)}
"""


@pytest.fixture
def spec(tsf):
    Path("specs").mkdir()
    Path("specs/mine.py").write_text(MODELS)

    def write(name, more="", data="{source: henon, length: 400}"):
        Path("specs/s.yaml").write_text(
            f"data: {data}\nhorizons: [1, 3]\nmodels:\n- {{kind: python, class: {name}, {more}}}"
        )
        return "specs/s.yaml"

    return write


def points(result, model):
    return result.forecasts.query("model == @model and horizon == 1")["forecast"].tolist()


def test_a_class_beside_the_spec_is_run_and_an_edit_takes_effect(spec):
    result = tsforecast.run(spec("mine.Shrunk", "params: {weight: 0}"), "out", jobs=1, report=False)
    assert points(result, "python") == pytest.approx(points(result, "mean"))
    Path("specs/mine.py").write_text(MODELS.replace("= weight", "= 1+0*0"))
    result = tsforecast.run("out/spec.yaml", jobs=1)
    assert points(result, "python") == pytest.approx(points(result, "random_walk"))


def test_a_linear_regressor_on_lags_equals_ar(spec):
    path = spec("'sklearn.linear_model:LinearRegression'", "lags: [0, 1]")
    result = tsforecast.run(path, overrides=["models.1={kind: ar, order: 2}"], jobs=1)
    assert points(result, "python") == pytest.approx(points(result, "ar"))


def test_a_statsforecast_class_gives_the_end_of_its_path_from_each_origin(spec):
    table = tsforecast.run(spec("mine.Refits"), jobs=1).forecasts.query("horizon == 3")
    ours, last = (table[table["model"] == name]["forecast"].to_numpy() for name in ("python", "random_walk"))
    assert ours == pytest.approx(last + 2)


def test_a_statsforecast_class_with_forward_keeps_its_fit_and_is_fitted_once_per_window(spec):
    result = tsforecast.run(spec("mine.Forwards"), jobs=1)
    assert points(result, "python") == pytest.approx(points(result, "mean"))
    Path("fits.log").unlink()
    path = tsforecast.run("specs/s.yaml", overrides=["horizons=[1]", "path=6"], jobs=1)
    assert Path("fits.log").read_text() == "fit " * path.forecasts["case"].nunique()
    assert points(path, "python") == pytest.approx(points(path, "mean"))


def test_a_class_gets_the_delayed_input_series(spec):
    data = "{source: eustockmarkets, column: SMI, inputs: [{source: eustockmarkets, column: DAX, delay: 1}]}"
    result = tsforecast.run(spec("mine.ReadsInput", data=data), jobs=1)
    assert points(result, "python")[:5] == tsforecast.read("eustockmarkets")["DAX"].iloc[198:203].tolist()


@pytest.mark.parametrize(
    ("name", "more", "code", "message"),
    [
        ("mine.Shrunk", "trust: true", 0, "passed: python on henon, horizon 3"),
        ("sklearn.ensemble.ExtraTreesRegressor", "params: {n_estimators: 3}", 0, "passed"),
        ("mine.Forwards", "", 0, "passed"),
        ("mine.PeeksAtTheNext", "", 1, "horizon 3: it looks ahead"),
        ("mine.ScalesByAll", "", 1, "horizon 1: it looks ahead"),
        ("mine.Unseeded", "", 1, "other forecasts on the same data"),
        ("mine.OneNumber", "", 1, "gave 1 for 100"),
        ("mine.Exits", "", 1, "SystemExit: 0 (mine.py, line"),
        ("mine.Absent", "", 2, "line 4"),
        ("mien.Shrunk", "", 2, 'no module "mien"'),
        ("mine.Shrunk", "params: {wait: 1}", 2, "unexpected keyword argument 'wait'"),
    ],
)
def test_the_look_ahead_check(tsf, spec, name, more, code, message):
    ended = tsf("check", spec(name, more), "--look-ahead")
    assert ended.code == code and message in ended.out + ended.err
