import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsforecast
from tsforecast.backtest import jobs
from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.paths import backtest, run_paths
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.experiment import networks, work
from tsforecast.models.chronos import Chronos, gathering, network

SPLIT = Split(train=100, test=20)
DAYS = pd.date_range("2024-01-01", periods=400)


def demand(count=140):
    rng = np.random.default_rng(1)
    return 50 + np.resize([0, 1, 2, 3, 4, 20, 25], count) + rng.normal(size=count)


def daily(values, days=DAYS):
    return Series("demand", days[: len(values)].to_numpy("datetime64[us]"), values)


def write(name="demand.csv", count=140, **columns):
    pd.DataFrame({"date": DAYS[:count], "value": demand(count), **columns}).to_csv(name, index=False)


def library_says(library, weights, task, steps, shares=(0.1, 0.5, 0.9)):
    """One call for one origin, as steps by shares."""
    import torch

    pipeline = library.BaseChronosPipeline.from_pretrained(weights)
    task = task if isinstance(task, dict) else torch.tensor(task)
    return pipeline.predict_quantiles([task], steps, list(shares))[0][0].numpy().reshape(steps, -1)


@pytest.fixture
def shown(monkeypatch):
    """Each batch that the network is handed."""
    batches = []

    def predict(weights, batch, steps, shares):
        batches.append(batch)
        return network.predict(weights, batch, steps, shares)

    monkeypatch.setattr(gathering, "predict", predict)
    return batches


@pytest.mark.filterwarnings("ignore:We recommend")
@pytest.mark.parametrize("steps", [3, 70])
def test_a_path_its_interval_and_its_quantiles_are_the_librarys(library, tiny, steps):
    series, model = daily(demand(200)), Chronos(weights=tiny, context=110, level=0.6, quantiles=[0.25])
    planned = plan_backtest(series, [model], Split(train=100, test=50, every=13), steps, 1, whole_path=True)
    trials = run_paths(series, planned).trials()
    for row in (0, -1):
        history = series.values[: trials[0].targets[row]][-110:]
        names = ("lower", "quantile:0.25", "point", "upper")
        ours = [[trial.tracks[0].columns[name][row] for name in names] for trial in trials]
        assert ours == pytest.approx(
            library_says(library, tiny, history, steps, (0.2, 0.25, 0.5, 0.8)), rel=1e-5
        )


@pytest.mark.parametrize("family", [2, 3])
def test_past_inputs_inputs_ahead_and_holidays_reach_it_as_the_library_takes_them(
    library, small, family, tsf
):
    promo, heat = np.random.default_rng(2).normal(size=(2, 140))
    write(promo=promo)
    pd.DataFrame({"date": DAYS[:140], "heat": heat}).to_csv("heat.csv", index=False)
    data = {"source": "demand.csv", "column": "value", "ahead": ["promo"], "holidays": "US"}
    spec = {
        "data": data | {"inputs": [{"source": "heat.csv", "name": "heat"}]},
        "split": {"train": 48, "test": 40},
        "path": 4,
        "models": [
            {"kind": "chronos", "weights": small[family]},
            {"kind": "chronos", "weights": small[family], "name": "alone", "inputs": []},
        ],
    }
    made = tsforecast.run(spec, jobs=1).forecasts
    made = made[made["origin"] == DAYS[47]].groupby("model")["forecast"]
    holidays = DAYS.isin(pd.to_datetime(["2024-01-01", "2024-01-15", "2024-02-19"])).astype(float)
    task = {
        "target": demand()[:48],
        "past_covariates": {"heat": heat[:48], "promo": promo[:48], "holidays": holidays[:48]},
        "future_covariates": {"promo": promo[48:52], "holidays": holidays[48:52]},
    }
    informed, alone = (
        library_says(library, small[family], given, 4)[:, 1] for given in (task, demand()[:48])
    )
    assert made.get_group("chronos").to_numpy() == pytest.approx(informed, rel=1e-5)
    assert made.get_group("alone").to_numpy() == pytest.approx(alone, rel=1e-5)
    assert informed != pytest.approx(alone, rel=1e-4)


def test_weights_that_take_no_inputs_refuse_them(tiny, tsf):
    write()
    ended = tsf("forecast", "demand.csv", "--model", "chronos", "--weights", tiny, "--holidays", "US")
    assert (
        ended.code == 2
        and "takes no inputs or holidays" in ended.err
        and "--weights amazon/chronos-2" in ended.err
    )


def test_a_quantile_beyond_the_weights_own_is_refused(tiny, tsf):
    write()
    ended = tsf("forecast", "demand.csv", "--model", "chronos", "--weights", tiny, "--level", "0.95")
    assert ended.code == 2 and "cannot give 0.025, 0.975. Pass --level 0.8 or less" in ended.err


@pytest.mark.parametrize("seasonal", [True, False])
def test_gaps_reach_it_as_gaps(tiny, shown, seasonal):
    missing = [10, *range(40, 70)]
    values = demand(171) if seasonal else np.random.default_rng(0).normal(size=171).cumsum()
    backtest(daily(np.delete(values, missing), DAYS.delete(missing)), Chronos(weights=tiny), SPLIT)
    values[missing] = np.nan
    np.testing.assert_array_equal(shown[0][0].values, values[:131])


def test_a_markets_closed_days_are_no_gaps(tiny, shown):
    prices = 100 + np.random.default_rng(0).normal(size=140).cumsum()
    backtest(
        daily(prices, pd.bdate_range("2024-01-01", periods=150).delete([10, 60])),
        Chronos(weights=tiny),
        SPLIT,
    )
    np.testing.assert_array_equal(shown[0][0].values, prices[:100])


@pytest.mark.parametrize(("level", "unit"), [(1e9, 1), (0, 1e30), (0, 1e-30), (7.1, 0)])
def test_single_precision_loses_no_series(tiny, level, unit):
    plain, moved = (
        backtest(replace(daily(values), season=1), Chronos(weights=tiny), SPLIT).tracks[0].point
        for values in (demand(), level + unit * demand())
    )
    assert moved - level == pytest.approx(unit * plain, rel=1e-4, abs=0)


def test_quantiles_never_cross(small):
    model = Chronos(weights=small[2], quantiles=[0.01, 0.3, 0.99])
    columns = backtest(daily(demand()), model, SPLIT).tracks[0].columns
    order = ("quantile:0.01", "lower", "quantile:0.3", "point", "upper", "quantile:0.99")
    assert (np.diff([columns[name] for name in order], axis=0) >= 0).all()


def look_ahead(weights, steps=(1, 2, 3), gaps=(), summed=False, **settings):
    series = daily(demand(), DAYS.delete(list(gaps)))
    series = replace(series, extras={"other": demand()[::-1].copy()}, differenced=int(summed))
    model = Chronos(weights=weights, context=48, **settings)
    windows = Split(train=100, test=20, every=4).windows(series, steps)
    return force_look_ahead(series, model, windows, 1, question=Question(summed=summed))


@pytest.mark.parametrize(
    "options", [{"trust": True}, {"gaps": [50, 105, 106]}, {"summed": True, "steps": (3,)}]
)
def test_real_weights_pass_the_forced_look_ahead_test(tiny, options):
    found = look_ahead(tiny, inputs=[], **options)
    assert found.passed, found.message


@pytest.mark.parametrize("family", [2, 3])
def test_the_look_ahead_test_fails_once_a_batch_shares(small, family, monkeypatch):
    assert look_ahead(small[family]).passed
    monkeypatch.setattr(network, "_SHARE_ACROSS_BATCH", True)
    assert "it looks ahead" in look_ahead(small[family]).message


def test_origins_are_batched_evenly_whatever_the_windows(tiny, shown):
    model, series = Chronos(weights=tiny, context=32), daily(demand(400))
    splits = (Split(train=100, test=1), Split(holdout=300), Split(train=100, test=100, step=50))
    one, whole, overlapping = (backtest(series, model, split).distinct().tracks[0].point for split in splits)
    assert [len(batch) for batch in shown[:6]] == [128, 128, 44] * 2
    assert one.tolist() == whole.tolist() and overlapping == pytest.approx(whole, rel=1e-5)


def test_the_context_reaches_as_far_back_as_it_says(tiny, shown):
    backtest(
        Series("long", np.arange(2200), demand(2200)),
        Chronos(weights=tiny),
        Split(train=5, test=1, step=2190),
    )
    assert [len(context.values) for context in shown[0]] == [5, 2048]


def spec(weights, **model):
    chronos = {"kind": "chronos", "weights": weights, "context": 32, **model}
    return {"data": {"source": "demand.csv"}, "split": {"train": 100, "test": 100}, "models": [chronos]}


def test_it_is_an_ordinary_model_whose_hash_is_recorded(tiny, tsf):
    write(count=400)
    given = spec(tiny, trust=True, trained_until="2024-10-31")
    given["models"] += ["ar", {"kind": "combine", "weights": "past"}]
    result = tsforecast.run(given | {"trading": {"cost": "1bp"}}, "out", jobs=1, report=False)
    assert not result.failures and {"chronos", "combine"} <= set(result.tables["trading"]["model"])
    assert result.tables["pretrained"].set_index("model")["n"].to_dict() == {"chronos": 95, "combine": 95}
    (record,) = json.loads(Path("out/run.json").read_text())["weights"]
    assert record["weights"] == tiny and record["sha256"].startswith("75068728d376")


def test_an_interrupted_run_resumes(tiny, tsf, shown, monkeypatch):
    write(count=400)
    Path("s.yaml").write_text(json.dumps(spec(tiny)))

    def interrupted(series, job):
        if shown:
            raise KeyboardInterrupt
        return jobs.run_job(series, job)

    with monkeypatch.context() as patch:
        patch.setattr(work, "run_job", interrupted)
        patch.setattr(work, "_QUICK_SECONDS", 0.01)
        assert tsf("run", "s.yaml", "--jobs", "1", "--no-report").code == 130
    assert "Resuming" in tsf("run", "s.yaml", "--jobs", "1", "--no-report").err
    assert [len(batch) for batch in shown] == [128, 128, 44]


def test_a_long_run_says_how_long_first(tiny, tsf, monkeypatch):
    write(count=200)
    Path("s.yaml").write_text(json.dumps(spec(tiny)))
    assert "will take" not in tsf("run", "s.yaml", "--jobs", "1", "--no-report").err
    monkeypatch.setattr(Chronos, "seconds", lambda self, points, origins, steps: 6.0 * origins)
    said = tsf("run", "s.yaml", "--jobs", "1", "--no-report").err
    assert "roughly 10 minutes on 1 core" in said and "10 times as far apart with split.every" in said


def test_a_forecast_keeps_its_backtest_to_the_time_allowed(library, tiny, tsf, shown, monkeypatch):
    write(count=300)
    monkeypatch.setattr(networks, "_MINUTE", 0.25)
    ended = tsf("forecast", "demand.csv", "--model", "chronos", "--weights", tiny, "--json")
    found = json.loads(ended.out)
    assert 20 < sum(map(len, shown)) < 50 and "--backtest sets their number" in ended.err
    ours = [found[key] for key in ("lower", "forecast", "upper")]
    assert ours == pytest.approx(library_says(library, tiny, demand(300), 1)[0], rel=1e-5)
    assert any("trained on data up to 2024-11-26" in warning for warning in found["warnings"])


def test_short_backtests_of_many_series_share_a_batch_and_not_their_values(small, tsf, shown):
    table = pd.DataFrame({"date": DAYS[:60], **{f"shop{n}": demand(60) * (n + 1) + n**2 for n in range(5)}})
    table.to_csv("shops.csv", index=False)
    given = spec(small[2]) | {"data": {"source": "shops.csv", "column": "all"}, "split": {"holdout": 3}}
    together = tsforecast.run(given, jobs=1).forecasts.query("model == 'chronos' and series == 'shop3'")
    assert [len(batch) for batch in shown] == [15]
    alone = backtest(
        daily(table["shop3"].to_numpy()), Chronos(weights=small[2], context=32), Split(holdout=3)
    )
    assert together["forecast"].to_numpy() == pytest.approx(alone.tracks[0].point, rel=1e-5)


def test_a_part_that_hardly_sells_gets_an_interval_of_zero(library):
    sales = pd.Series(np.arange(60) == 3, DAYS[:60]).astype(float)
    made = tsforecast.forecast(
        sales, steps=3, model="chronos", weights="amazon/chronos-bolt-tiny", backtest=0
    )
    assert not made[["forecast", "lower", "upper"]].to_numpy().any()
