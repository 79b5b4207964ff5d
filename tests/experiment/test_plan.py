import numpy as np
import pytest

import tsforecast
from tsforecast.errors import InputError
from tsforecast.experiment.plan import make_plan
from tsforecast.messages import Spelling
from tsforecast.spec.loading import load_spec
from tsforecast.workflows.forecast.planner import plan_forecast
from tsforecast.workflows.forecast.request import Request, spec_for_files

SPEC = {"data": {"source": "henon", "length": 300}, "split": {"train": 200, "test": 50}, "models": ["ar"]}


def plan(**keys):
    return make_plan(load_spec(SPEC | keys))


def fits(planned):
    return sum(len(job.window_groups) for _, job in planned.jobs().values())


def test_a_path_needs_the_fits_of_one_step():
    assert fits(plan(path=20)) == fits(plan()) == fits(plan(horizons=[1, 2, 3])) / 3
    assert [study.backtest.steps for study in plan(path=3).studies] == [(1, 2, 3)]


def test_every_step_of_a_path_has_the_same_evenly_spaced_origins():
    found = tsforecast.run(SPEC | {"path": 10}, overrides=["split.every=7"], jobs=1).forecasts
    origins = found[found["model"] == "ar"].groupby("horizon")["origin"].agg(list)
    assert origins.tolist() == [list(range(200, 291, 7))] * 10
    assert (found["time"] - found["origin"] == found["horizon"]).all()


@pytest.mark.parametrize("model", ["ar", "arma", "garch", "ets", "theta", "linear", "pmrs", "line", "drift"])
def test_a_step_of_a_path_is_the_forecast_at_that_horizon_from_the_same_fit(model):
    def step_three(**keys):
        found = tsforecast.run(SPEC | {"models": [model]} | keys, jobs=1).forecasts
        return found[(found["model"] == model) & (found["horizon"] == 3)][["origin", "forecast", "upper"]][
            :40
        ]

    on_the_path = step_three(path=5, split={"test_from": 201})
    alone = step_three(horizons=[3], split={"test_from": 203})
    np.testing.assert_allclose(on_the_path, alone, rtol=1e-12)


def test_a_step_that_cannot_be_fitted_costs_the_others_nothing():
    result = tsforecast.run(
        SPEC | {"models": ["linear"], "path": 12, "split": {"train": 14, "test": 280}}, jobs=1
    )
    made = result.forecasts[result.forecasts["model"] == "linear"].groupby("horizon")["forecast"].count()
    assert (made[:9] > 0).all() and (made[9:] == 0).all()
    assert "linear failed on henon, horizon 10" in result.failures[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"path": 5, "horizons": [2]}, "Keep one"), ({"path": 150}, "too few for a path of 150")],
)
def test_a_path_that_cannot_be_had_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        plan(**keys)


def test_the_settings_of_a_sweep_share_the_jobs_that_they_have_in_common():
    swept = plan(sweep={"models.0.order": [1, 2]})
    assert len(swept.jobs()) == len(plan().jobs()) + 1


def test_a_job_is_known_by_all_that_it_depends_on():
    changes = [{}, {"seed": 2}, {"path": 2}, {"horizons": [2]}, {"split": SPEC["split"] | {"every": 2}}]
    assert len({plan(**keys).studies[0].keys[0] for keys in changes}) == len(changes)


def test_a_series_that_is_too_short_is_named_and_the_others_go_on():
    planned = plan(data=[SPEC["data"], {"source": "noise", "length": 20}])
    assert [study.series.name for study in planned.studies] == ["henon"]
    assert [failure.series for failure in planned.failures] == ["noise"]


@pytest.mark.parametrize("most", [0, 1, 7, 100])
def test_a_bounded_backtest_has_at_most_so_many_origins_and_still_ends_today(most):
    request = Request(steps=4, backtest=most)
    (study,) = plan_forecast(spec_for_files(["henon"], request), request, Spelling()).studies
    *earlier, today = (origin for window in study.backtest.windows for origin in window.origins)
    assert today == len(study.series) - 1 and not study.backtest.warm_up
    assert most * 0.8 <= len(earlier) <= most and len(set(np.diff(earlier))) <= 1


def test_each_front_end_is_told_its_own_remedy(tsf):
    assert "set --season" in tsf("forecast", "noise", "--model", "seasonal_naive").err
    with pytest.raises(InputError, match="set `season`"):
        tsforecast.forecast("noise", model="seasonal_naive")
    with pytest.raises(InputError, match=r"set data\.season"):
        tsforecast.forecast({"data": {"source": "noise"}, "models": ["seasonal_naive"]})
    assert "try another --model" in tsf("forecast", "noise", "--model", "exponential").err
