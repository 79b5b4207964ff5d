"""One model for many series: what it learns from, and that no series' future reaches another."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import tsforecast
from benchmarks.bench_pooling import autocorrelated
from tsforecast.backtest import pooling
from tsforecast.backtest.common_time import common_calendar
from tsforecast.backtest.look_ahead import force_look_ahead_in_pool
from tsforecast.backtest.paths import Paths
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.experiment import work
from tsforecast.models.linear import FittedLinear
from tsforecast.models.registry import MODELS

LINEAR = {"kind": "linear", "pooled": True}
DAYS = np.arange(260).astype("datetime64[D]").astype("datetime64[us]")
SPLIT = Split(train=120, test=50)


def model_of(keys):
    return MODELS[keys["kind"]].model_validate(keys)


def ragged(prices=False, season=None):
    """Series on other scales and calendars; one starts late, and one ends early."""
    rng, found = np.random.default_rng(0), []
    shared = rng.normal(size=260)
    for n, rows in enumerate([slice(None), slice(None), slice(20, None), slice(110, None), slice(190)]):
        changes = 10.0**n * rng.normal(size=260)
        extras = {"shared": shared, "own": 10.0**n * rng.normal(size=260)}
        values = changes.cumsum() + 10.0 ** (n + 2) if prices else changes
        series = Series(f"s{n}", DAYS, values, extras=extras, season=season).take(rows)
        found.append(series.take(rng.random(len(series)) > 0.08) if n else series)
    return found


def trials(pool, keys, split=SPLIT, steps=(1,), question=None):
    calendar = common_calendar(pool)
    planned = pooling.plan_pool(
        pool,
        [model_of(keys)],
        calendar,
        split.windows(calendar, steps),
        1,
        question or Question(),
        baselines=False,
    )
    return {done[0].name: Paths(*done).trials()[-1] for done in pooling.run_pool(planned)}


def check(pool, keys, steps=(1,), question=None):
    calendar = common_calendar(pool)
    return force_look_ahead_in_pool(
        pool, model_of(keys), calendar, SPLIT.windows(calendar, steps), 1, (), question
    )


def frame(series=6, rows=200):
    return autocorrelated(1, series, rows, correlation=0.3)


def test_pooling_finds_the_edge_that_each_series_alone_loses():
    models = [{**LINEAR, "name": "all", "lags": [0]}, {"kind": "linear", "name": "each", "lags": [0]}]
    spec = {"split": {"train": 250, "test": 250}, "models": models}
    tables = tsforecast.run(spec, data=autocorrelated(0, 50, 1250), jobs=1).tables
    skill = tables["overall"].set_index("model")["skill"]
    assert skill["each"] < 0 < skill["all"]


@pytest.mark.parametrize("horizon", [1, 3])
def test_it_equals_scikit_learn_on_the_stacked_rows(horizon):
    pool = ragged()
    found = trials(pool, {**LINEAR, "lags": [0, 2], "ridge": 5}, steps=(horizon,))
    for case, window in enumerate(SPLIT.windows(pool[0], (horizon,)).cases, 1):
        first, cut = DAYS[window.train_start], DAYS[window.train_stop - 1]
        rows, targets, spreads = [], [], {}
        for series in pool:
            inside = np.flatnonzero((first <= series.times) & (series.times <= cut))
            if len(inside) >= 32:
                spreads[series.name] = series.values[inside].std()
                z, inside = series.values / spreads[series.name], inside[inside >= horizon + 2]
                rows.append(np.column_stack([z[inside - horizon], z[inside - horizon - 2]]))
                targets.append(z[inside])
        rows = np.vstack(rows)
        reference = Ridge(5).fit(rows / rows.std(axis=0), np.concatenate(targets))
        assert len(spreads) == 3 + case
        for name, spread in spreads.items():
            trial = found[name]
            origins, z = trial.targets[trial.case == case] - horizon, trial.series.values / spread
            assert trial.series.times[origins].min() >= cut
            expected = reference.predict(np.column_stack([z[origins], z[origins - 2]]) / rows.std(axis=0))
            assert trial.tracks[0].point[trial.case == case] == pytest.approx(spread * expected)


KINDS = [
    LINEAR,
    {**LINEAR, "trust": True, "inputs": [{"series": "own"}, {"series": "shared"}, {"derive": [{"sd": 5}]}]},
    {**LINEAR, "lags": "auto", "outliers": {"method": "mfo"}},
    {**LINEAR, "lags": [0, 1, 2], "select": 2, "tune": {"ridge": [0, 100]}},
    {"kind": "backprop", "pooled": True, "epochs": 5, "extra_outputs": [{"target": "change", "later": 1}]},
    {"kind": "backprop", "pooled": True, "epochs": 5, "target": "direction"},
    {
        "kind": "python",
        "pooled": True,
        "class": "sklearn.tree.DecisionTreeRegressor",
        "params": {"max_depth": 2},
    },
    {"kind": "python", "pooled": True, "class": "sklearn.naive_bayes.GaussianNB"},
]


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_overwriting_every_series_changes_nothing(keys):
    for pool, steps in ((ragged(), (4,)), (ragged(prices=True, season=7), (1, 2))):
        found = check(pool, keys, steps)
        assert found.passed, found


def test_totals_do_not_look_ahead():
    assert check(ragged(), LINEAR, (3,), Question(summed=True)).passed


def test_a_fit_that_trains_on_one_row_too_many_of_another_series_is_caught(monkeypatch):
    honest = pooling.own_windows

    def late(windows, calendar, times, **limits):
        own = honest(windows, calendar, times, **limits)
        if times[-1] > DAYS[190]:
            return own
        # The series that ends early is only trained on, so none of its own forecasts can show the fault.
        return [w._replace(train_stop=w.train_stop + bool(w.train_stop), origins=range(0)) for w in own]

    monkeypatch.setattr(pooling, "own_windows", late)
    found = check(ragged(), LINEAR)
    assert not found.passed and "it looks ahead" in found.message


def test_a_model_that_reads_the_future_of_another_series_is_caught(monkeypatch):
    honest, seen = FittedLinear.forecast, {}

    def peeking(self, history, origins):
        forecast = honest(self, history, origins)
        first = seen.setdefault(id(self.slopes), (self, history.values[-1]))
        return forecast if first[0] is self else replace(forecast, point=forecast.point + first[1])

    monkeypatch.setattr(FittedLinear, "forecast", peeking)
    found = check(ragged(), LINEAR)
    assert not found.passed and "Its forecast of s1" in found.message


@pytest.mark.parametrize("prices", [False, True])
@pytest.mark.parametrize("keys", [KINDS[1], KINDS[4], KINDS[6]], ids=str)
def test_the_units_of_one_series_change_no_forecast(keys, prices):
    pool = ragged(prices)
    first = pool[0]
    other = replace(
        first, values=1024 * first.values, extras={**first.extras, "own": 4 * first.extras["own"]}
    )
    before, after = trials(pool, keys), trials([other, *pool[1:]], keys)
    for name, trial in before.items():
        assert after[name].tracks[0].point == pytest.approx(
            trial.tracks[0].point * (1024 if name == "s0" else 1)
        )


def test_a_series_keeps_its_own_mean_only_where_that_is_no_noise():
    rng = np.random.default_rng(2)
    pool = [Series(f"s{n}", DAYS, rng.normal(0.7 * (n == 0), 1, 260), differenced=1) for n in range(8)]
    centres = [trial.tracks[0].diagnostics["pooled"][0]["centre"] for trial in trials(pool, LINEAR).values()]
    assert centres[0] == pytest.approx(0.7, abs=0.25) and centres[1:] == [0] * 7


@pytest.mark.parametrize(
    "keys", [LINEAR, {"kind": "backprop", "pooled": True, "epochs": 30}, KINDS[6]], ids=str
)
def test_prices_and_levels_are_forecast_near_where_they_are(keys):
    for trial in trials(ragged(prices=True), keys).values():
        assert np.std(trial.actual - trial.tracks[0].point) < 1.15 * np.std(trial.actual - trial.last)
    sales = [replace(series, values=series.values + 50 * series.values.std()) for series in ragged()]
    for trial in trials(sales, keys).values():
        assert np.abs(trial.actual - trial.tracks[0].point).mean() < 1.2 * trial.series.values.std()


def test_a_comparable_input_tells_the_series_apart():
    rng = np.random.default_rng(3)
    pool = [
        Series(f"s{n}", DAYS, rng.normal(size, 1, 260), extras={"size": np.full(260, size)})
        for n, size in enumerate(np.linspace(-0.15, 0.15, 30))
    ]
    keys = {**LINEAR, "lags": [], "inputs": [{"series": "size"}]}
    for more, low, high in (({}, -0.05, 0.05), ({"comparable": ["size"]}, 0.2, 0.4)):
        found = trials(pool, keys | more)
        assert low < found["s29"].tracks[0].point.mean() - found["s0"].tracks[0].point.mean() < high


def test_counts_reach_a_poisson_regressor_uncentred():
    rng = np.random.default_rng(4)
    pool = [Series(f"s{n}", DAYS, rng.poisson(3.0**n, 260).astype(float)) for n in range(4)]
    found = trials(pool, {"kind": "python", "pooled": True, "class": "sklearn.linear_model.PoissonRegressor"})
    means = [series.values[:120].mean() for series in pool]
    assert [t.tracks[0].point[:50].mean() for t in found.values()] == pytest.approx(means, rel=0.05)


def test_a_series_that_never_moved_adds_no_rows():
    pool = ragged()
    found = trials([*pool, Series("flat", DAYS, np.full(260, 7.0))], LINEAR)
    assert (found["flat"].tracks[0].point == 7).all()
    assert (found["s0"].tracks[0].point == trials(pool, LINEAR)["s0"].tracks[0].point).all()


def test_tune_makes_one_choice_for_the_pool():
    spec = {"split": {"holdout": 40}, "models": [{**LINEAR, "tune": {"lags": [[3], [0], [5]]}}]}
    chosen = tsforecast.run(spec, data=frame(), jobs=1).tables["tuning"].query("chosen")
    assert len(chosen) == 6 and set(chosen["value"]) == {"[0]"}


def write_files(extra=""):
    data = frame()
    for name in data:
        data[name].to_csv(f"{name}.csv")
    data["s0"][:110].to_csv("s6_ended.csv")
    Path("spec.yaml").write_text(
        "data: {source: 's*.csv'}\nsplit: {train: 120, test: 40}\n"
        f"models: [{{kind: linear, pooled: true, trust: true}}, ar]\n{extra}"
    )
    return data


def test_series_that_cannot_take_part_are_named_and_the_rest_run(tsf):
    data = write_files("ranking: {cost: [0, 5bp]}\npath: 2\n")
    data["s0"][-20:].to_csv("s7_short.csv")
    data["s0"].resample("MS").sum().to_csv("s8_months.csv")
    Path("s9_broken.csv").write_text("no numbers\nhere\n")
    ended = tsf("run", "spec.yaml", "--out", "out", "--jobs", 1, "--no-report")
    result = tsforecast.load("out")
    assert ended.code == 1 and len(result.failures) == 3
    for name in ("s7_short (", "s8_months is left out of the pool: its times are months", "s9_broken"):
        assert any(name in failure for failure in map(str, result.failures))
    assert "The pool learns from s6_ended" in " ".join(ended.err.split())
    assert result.tables["pooled"].query("case == 1 and horizon == 1")["pool_rows"].eq(6 * 118 + 108).all()
    assert len(result.tables["ranking"]) == 8 and "survivors" in ended.words
    assert "passed: linear on 7 pooled series" in tsf("check", "spec.yaml", "--look-ahead").words


@pytest.mark.parametrize("options", [(), ("--backtest", 0), ("--backtest", 10), ("--steps", 3)], ids=str)
def test_a_forecast_comes_from_one_fit_to_all_that_is_known(tsf, options):
    data = write_files()
    data["s1"][:-2].to_csv("s1.csv")
    tsf("forecast", "spec.yaml", "--model", "linear", "--out", "ahead.csv", "--jobs", 1, *options)
    ahead = pd.read_csv("ahead.csv").query("horizon == 1").set_index("series")
    rows, targets, latest = [], [], {}
    for name in data:
        values = data[name].to_numpy()[: 198 if name == "s1" else 200]
        z = values / values[80:].std()
        rows.append(np.column_stack([z[79:-1], z[78:-2]]))
        targets.append(z[80:])
        latest[name] = values[80:].std(), [[z[-1], z[-2]]]
    reference = Ridge(0).fit(np.vstack(rows), np.concatenate(targets))
    assert list(ahead.index) == list(data)
    expected = [spread * reference.predict(inputs)[0] for spread, inputs in latest.values()]
    assert ahead["forecast"].tolist() == pytest.approx(expected, rel=1e-5)


def test_it_resumes_and_a_change_to_one_series_renews_all(tsf, monkeypatch):
    data, fits = write_files(), []
    honest, judged = work.run_together, work._judged

    def stopped(*_):
        raise KeyboardInterrupt

    def run(judge):
        fits.clear()
        monkeypatch.setattr(work, "_judged", judge)
        return tsf("run", "spec.yaml", "--out", "out", "--jobs", 1, "--no-report")

    monkeypatch.setattr(work, "run_together", lambda *given: fits.append(1) or honest(*given))
    run(stopped)
    assert fits
    assert "Resuming" in run(stopped).err and not fits
    (2 + data["s0"][:110]).to_csv("s6_ended.csv")
    assert run(judged).code == 0 and fits


def test_a_cluster_gives_the_same_forecasts(tsf):
    from distributed import LocalCluster

    write_files()
    tsf("run", "spec.yaml", "--out", "alone", "--jobs", 1, "--no-report")
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as dask:
        tsf("run", "spec.yaml", "--out", "dask", "--scheduler", dask.scheduler_address, "--no-report")
    assert tsforecast.load("dask").forecasts.equals(tsforecast.load("alone").forecasts)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({**LINEAR, "retrain": "on_change"}, "watches one series"),
        ({**LINEAR, "comparable": ["size"]}, "not among the inputs"),
        ({"kind": "python", "pooled": True, "object": lambda values: values[-1]}, "one series at a time"),
        ({"kind": "ar", "pooled": True}, "pooled"),
    ],
)
def test_what_cannot_be_pooled_is_refused(keys, words):
    with pytest.raises(tsforecast.InputError, match=words):
        tsforecast.run({"models": [keys]}, data=frame())
