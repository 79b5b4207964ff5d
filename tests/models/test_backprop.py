import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from tsforecast.data.chaos import henon
from tsforecast.errors import FitError
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.backprop import Backprop

HENON = henon(500, np.random.default_rng(0)).values
ORIGINS = np.arange(299, 490)


def fit(values=HENON, horizon=1, changes=False, **settings):
    training = Training(History(values[:300], framing=Framing(changes=changes)))
    return Backprop(**{"lags": [0, 1], **settings}).fit(training, horizon, np.random.default_rng(0))


def forecast(values=HENON, horizon=1, changes=False, **settings):
    return fit(values, horizon, changes, **settings).forecast(
        History(values, framing=Framing(changes=changes)), ORIGINS
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"target": "change"},
        {"hidden": [6, 4]},
        {"hidden": {"parallel": [5, 5]}, "activation": ["tanh", "gaussian"]},
        {"activation": "logistic", "learning_rate": 0.1},
        {"batch": "all", "momentum": 0.9, "learning_rate": 0.1},
        {"batch": 8, "momentum": 0.5, "learning_rate": 0.05},
    ],
)
def test_it_learns_the_henon_map(settings):
    assert np.std(forecast(**settings).point - HENON[ORIGINS + 1]) < 0.15 * HENON.std()


def test_linear_units_give_the_least_squares_line():
    design = np.column_stack([np.ones(498), HENON[1:-1], HENON[:-2]])
    line = design @ np.linalg.lstsq(design[:298], HENON[2:300])[0]
    found = forecast(activation="linear", batch="all", learning_rate=0.1, validation=0)
    np.testing.assert_allclose(found.point, line[ORIGINS - 1], atol=1e-6)


def test_further_outputs_learn_their_own_targets():
    details = forecast(extra_outputs=[{"later": 1}, {"target": "direction"}]).details
    assert np.std(details["output_2"] - HENON[ORIGINS + 2]) < 0.3 * HENON.std()
    assert np.mean((details["output_3"] > 0.5) == (HENON[ORIGINS + 1] > HENON[ORIGINS])) > 0.9


@pytest.mark.parametrize(
    ("changes", "up_from", "reference"),
    [(False, "no_change", HENON[ORIGINS]), (True, "no_change", 0 * ORIGINS), (True, "last", HENON[ORIGINS])],
)
def test_an_up_down_net_gives_a_probability_and_no_value(changes, up_from, reference):
    found = forecast(changes=changes, target="direction", up_from=up_from)
    assert found.point is None
    assert np.array_equal(found.up_from, reference)
    assert np.all((found.probability_up >= 0) & (found.probability_up <= 1))
    assert np.mean((found.probability_up > 0.5) == (HENON[ORIGINS + 1] > reference)) > 0.9


def test_restarts_differ_and_leave_the_forecast_alone():
    once, thrice = forecast(epochs=5), forecast(epochs=5, restarts=3)
    assert np.array_equal(once.point, thrice.point)
    assert len({values.tobytes() for values in thrice.details.values()}) == 3


def test_the_stepwise_search_ends_at_the_first_size_that_is_no_better():
    tables = fit(hidden={"search": [1, 4, 4, 4, 4, 4, 4, 4]}, epochs=50).diagnostics()
    errors = [row["validation_error"] for row in tables["topology_search"]]
    assert errors[:-1] == sorted(errors[:-1], reverse=True)
    assert errors[-1] >= errors[-2] == tables["net"][0]["validation_error"]
    assert tables["net"][0]["hidden"] == 4


@pytest.mark.parametrize(
    "settings",
    [
        {"learning_rate": 5},
        {"learning_rate": 1e6, "epochs": 1, "batch": "all"},
        {"learning_rate": 1e3, "target": "direction"},
        {"learning_rate": 1e6, "hidden": {"genetic": {}}},
        {"learning_rate": 0.5, "momentum": 0.99},
        {"penalty": {"strength": 1e6}},
    ],
)
def test_divergence_is_a_failure_that_names_the_remedy(settings):
    with pytest.raises(FitError, match=r"diverged.*lower learning_rate"):
        fit(**settings)


@pytest.mark.parametrize("scale", [1e-8, 1e12])
def test_the_scale_of_the_data_does_not_matter(scale):
    np.testing.assert_allclose(
        forecast(HENON * scale, epochs=9).point / scale, forecast(epochs=9).point, atol=1e-9
    )


def test_too_short_a_window_is_a_failure():
    with pytest.raises(FitError, match=r"raise split\.train"):
        fit(HENON[:8])


EVERYTHING = {"inputs": "dither", "units": ["merge", "pca", "size"], "weights": "variance", "share": 0.4}
combinations = st.fixed_dictionaries(
    {"epochs": st.just(3)},
    optional={
        "hidden": st.sampled_from(
            [1, [], [3, 2], {"parallel": [2, 2]}, {"search": [1, 2]}, {"genetic": {"generations": 2}}]
        ),
        "activation": st.sampled_from(["logistic", "gaussian", "linear"]),
        "target": st.sampled_from(["change", "direction"]),
        "prune": st.just(EVERYTHING),
        "penalty": st.sampled_from([{}, {"term": "weigend"}]),
        "stop": st.just(False),
        "nets": st.just(2),
        "extra_outputs": st.just([{"later": 2}]),
        "pca": st.just(1),
        "select": st.just(1),
        "scaling": st.sampled_from(["linear", "tanh"]),
    },
)


@given(combinations, st.integers(1, 4))
def test_techniques_combine_and_never_look_ahead(settings, horizon):
    fitted = fit(horizon=horizon, **settings)
    overwritten = np.where(np.arange(500) > 310, 99.0, HENON)
    whole, one = (
        fitted.forecast(History(HENON), ORIGINS),
        fitted.forecast(History(overwritten), ORIGINS[11:12]),
    )
    column = "probability_up" if whole.point is None else "point"
    assert getattr(whole, column)[11] == getattr(one, column)[0]
    cells = [cell for rows in fitted.diagnostics().values() for row in rows for cell in row.values()]
    assert all(math.isfinite(cell) for cell in cells if isinstance(cell, float))


@pytest.mark.filterwarnings("error")
@given(combinations)
def test_a_constant_series_is_forecast_exactly(settings):
    found = forecast(np.full(500, 0.1), **settings)
    assert np.all(found.probability_up < 0.5) if found.point is None else np.all(found.point == 0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hidden": [3, 2], "activation": ["tanh"]}, "one for each layer"),
        ({"validation": 0, "prune": {"weights": "size"}}, "Set validation"),
        ({"validation": 0, "hidden": {"search": [1]}}, "Set validation"),
        ({"hidden": {"search": [1], "parallel": [1, 1]}}, "exactly one"),
        ({"prune": {}}, "say what to prune"),
        ({"target": "direction", "trust": True}, "Drop trust"),
    ],
)
def test_contradictory_settings_are_refused_with_a_remedy(settings, message):
    with pytest.raises(ValidationError, match=message):
        Backprop(**settings)
