"""Prior knowledge, new start weights after pruning, and turning points as targets."""

import numpy as np
import pytest
from pydantic import ValidationError

from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.trial import Question
from tsforecast.backtest.windows import Split
from tsforecast.data.chaos import henon, three_lags
from tsforecast.data.series import Series
from tsforecast.errors import FitError
from tsforecast.features.history import Framing, History, Training
from tsforecast.models.backprop import Backprop, surgery
from tsforecast.models.backprop.net import Patterns, Topology, new_net
from tsforecast.models.backprop.targets import Coding

HENON = henon(500, np.random.default_rng(0)).values


def fit(values, horizon=1, **settings):
    return Backprop(**settings).fit(Training(History(values)), horizon, np.random.default_rng(0))


def rmse_on_three_lags(seed, **settings):
    values = three_lags(1400, np.random.default_rng(seed)).values
    fitted = fit(values[:400], lags=list(range(14)), **settings)
    return np.sqrt(
        np.mean((fitted.forecast(History(values), np.arange(399, 1399)).point - values[400:]) ** 2)
    )


@pytest.mark.parametrize(("sign", "share"), [(-1, 1), (1, 1 / 3), (0, 1 / 3)])
def test_the_prior_shrinks_a_slope_only_if_it_is_forbidden(sign, share):
    """A linear net on one standardised input has the slope r / (1 + 2λ) where the penalty binds."""
    prior = {"signs": {"x[t-0]": sign}, "strength": 1}
    fitted = fit(HENON, lags=[0], hidden=[], batch="all", learning_rate=0.1, validation=0, prior=prior)
    free = np.corrcoef(HENON[:-1], HENON[1:])[0, 1]
    assert free < 0
    assert fitted.restarts[0].nets[0].weights[0, 1] == pytest.approx(share * free)


def test_true_knowledge_helps_and_false_knowledge_hurts():
    true = {f"x[t-{lag}]": 0 for lag in (0, 2, 3, 4, 5, 7, 8)} | {"x[t-1]": 1, "x[t-13]": -1}
    for seed in range(2):
        helped, hurt = (rmse_on_three_lags(seed, prior={"signs": signs}) for signs in (true, {"x[t-1]": -1}))
        assert helped < rmse_on_three_lags(seed) < hurt


def test_a_sign_follows_its_input_when_others_are_dropped():
    values = three_lags(400, np.random.default_rng(0)).values
    prior = {"signs": {"x[t-3]": 1, "x[t-13]": 0}, "strength": 5}
    table = fit(values, lags=[3, 1, 13], select=2, prior=prior).diagnostics()["sensitivity"]
    slopes = {row["input"]: row["derivative"] for row in table}
    assert slopes.keys() == {"x[t-1]", "x[t-13]"} and slopes["x[t-13]"] < 0.2 * slopes["x[t-1]"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prior": {"signs": {"x[t-7]": 1}}}, "which is no input"),
        ({"prior": {"signs": {"x[t-1]": 1}}, "lags": [], "inputs": [{"series": "oil"}]}, r"oil\[t-0\]"),
        ({"prior": {"signs": {"x[t-1]": 1}}, "pca": 2}, "which pca mixes"),
        ({"prior": {"signs": {"x[t-1]": 2}}}, "less than or equal to 1"),
        ({"target": "turning_point", "trust": True}, "Drop trust"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Backprop(**settings)


def test_too_strong_a_prior_is_named_as_the_cause():
    with pytest.raises(FitError, match="the prior's strength"):
        fit(HENON, prior={"signs": {"x[t-0]": 0}, "strength": 1e6})


def test_new_start_weights_keep_the_connections_and_forget_the_rest():
    rng = np.random.default_rng(0)
    net = new_net(Topology((4,), ("tanh",)), Patterns(np.zeros((1, 6)), np.zeros((1, 1))), rng)
    net = surgery.without_weights(net, np.abs(net.weights), 0.9, None)
    net.weights[:] *= 100
    fresh = net.reinitialized(rng)
    assert np.array_equal(fresh.weights[:, 1:] != 0, net.alive[:, 1:] > 0)
    assert np.array_equal(fresh.alive, net.alive) and np.abs(fresh.weights).max() <= 1


def test_only_with_reinitialize_does_a_round_of_pruning_start_from_nothing():
    def first_rounds(reinitialize):
        prune = {"weights": "size", "reinitialize": reinitialize}
        path = fit(HENON, lags=[0, 1], hidden=8, epochs=10, prune=prune).diagnostics()["pruning_path"]
        return [row["validation_error"] for row in path[:6]]

    onwards, anew = first_rounds(False), first_rounds(True)
    assert onwards[0] == anew[0]
    assert onwards[-1] < 0.3 * min(anew)


@pytest.mark.parametrize(
    ("history", "up_from", "ahead", "turns"),
    [
        ({}, "no_change", 1, [1, 0, 1, 0, 1]),
        ({}, "no_change", 2, [0, 1, 1]),
        ({"changes": True}, "no_change", 1, [1, 0, 1, 0, 0]),
        ({"changes": True}, "last", 1, [1, 0, 1, 0, 1]),
        ({"changes": True, "summed": True}, "no_change", 2, [1, 1, 1]),
    ],
)
def test_a_turn_is_a_move_against_the_one_before(history, up_from, ahead, turns):
    data = History(np.array([-2.0, 3, -1, -4, 2, 5, 1]), framing=Framing(**history))
    coding = Coding("turning_point", up_from, ahead)
    origins = np.flatnonzero(coding.known(data, np.arange(7)))
    _, found = coding.encode(data, origins)
    assert found.tolist() == turns
    assert np.array_equal(coding.decode(found, data, origins), coding.moves(data, origins) > 0)


def test_a_net_learns_the_turns_of_the_henon_map():
    origins = np.arange(299, 499)
    found = fit(HENON[:300], lags=[0, 1], target="turning_point").forecast(History(HENON), origins)
    assert found.point is None
    assert np.mean((found.probability_up > 0.5) == (HENON[origins + 1] > HENON[origins])) > 0.9


@pytest.mark.parametrize(("horizon", "summed"), [(1, False), (7, False), (7, True)])
@pytest.mark.parametrize(
    "options",
    [
        {"target": "turning_point"},
        {"target": "turning_point", "up_from": "last"},
        {"extra_outputs": [{"target": "turning_point", "later": 2}]},
        {"prior": {"signs": {"x[t-0]": 1, "x[t-2]": 0}}},
        {"prune": {"inputs": "size", "units": ["merge", "pca"], "weights": "size", "reinitialize": True}},
    ],
    ids=str,
)
def test_later_data_changes_nothing(options, horizon, summed):
    steps = np.random.default_rng(3).normal(size=130)
    data = Series("s", np.arange(130), steps if summed else 100 + steps.cumsum(), differenced=int(summed))
    windows = Split(train=100, test=30).windows(data, (horizon,))
    model = Backprop(hidden=2, epochs=3, **options)
    found = force_look_ahead(data, model, windows, seed=1, question=Question(summed=summed))
    assert found.passed, found.message
