from dataclasses import replace
from typing import Literal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsforecast.backtest.paths import backtest
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.data.sources import generate
from tsforecast.errors import FitError, InputError
from tsforecast.models.direct import DirectModel, Fitted
from tsforecast.models.protocol import Forecast
from tsforecast.models.trivial import Mean, RandomWalk


def counting(length):
    return Series("s", np.arange(1, length + 1), np.arange(length, dtype=float))


def spans(length, horizon=1, **split):
    windows = Split(**split).windows(counting(length), (horizon,))
    return [
        (w.train_start, w.origins.start + horizon, w.origins.stop + horizon) for w in windows.cases
    ], windows.unused


def test_1200_points_give_ten_cases():
    found, unused = spans(1207)
    assert (len(found), found[0], found[-1], unused) == (10, (0, 200, 300), (900, 1100, 1200), 7)


def test_each_way_to_split():
    assert spans(27, train=10, test=7, kind="expanding") == ([(0, 10, 17), (0, 17, 24)], 3)
    assert spans(27, train=10, test=7, last_window="short") == ([(0, 10, 17), (7, 17, 24), (14, 24, 27)], 0)
    assert spans(20, train=10, test=2, step=5) == ([(0, 10, 12), (5, 15, 17)], 3)
    assert spans(100, holdout=0.1) == spans(100, holdout=10) == ([(0, 90, 100)], 0)
    assert spans(100, holdout=10, train=20, test=5) == ([(70, 90, 95), (75, 95, 100)], 0)
    assert spans(100, test_from=[51, 81], kind="expanding") == ([(0, 50, 80), (0, 80, 100)], 0)


def test_a_split_by_date():
    days = np.arange("1991-12-01", "1992-01-11", dtype="datetime64[D]").astype("datetime64[us]")
    dated = Series("s", days, np.zeros(len(days)))
    for date in (1992, "1992-01", "1992-01-01"):
        assert Split(test_from=date).windows(dated, (1,)).cases[0][1:] == (0, 31, range(30, 40))
    with pytest.raises(InputError, match="no points in the test window"):
        Split(test_from=1993).windows(dated, (1,))


def test_too_short_a_series_says_what_it_needs():
    with pytest.raises(InputError, match="has 250 points, but one window needs 300"):
        spans(250)
    with pytest.raises(InputError, match="horizon of 10"):
        spans(100, horizon=10, train=10, test=5)


class Spy(DirectModel):
    """Forecasts the last training target, on a series that counts its own rows."""

    kind: Literal["spy"] = "spy"
    fails_at: float = -1.0

    def fit(self, training, horizon, rng):
        if training.targets[0] == self.fails_at:
            raise FitError("as told")
        return Spied(training.targets[-1], rng.random())


class Spied(Fitted):
    def __init__(self, newest, draw):
        self.newest, self.draw = newest, draw

    def forecast(self, history, origins):
        assert len(history) == origins[-1] + 1
        details = {"origin": history.values[origins], "draw": np.full(len(origins), self.draw)}
        return Forecast(np.full(len(origins), self.newest), details=details)


@given(
    st.integers(1, 8),
    st.integers(10, 30),
    st.integers(1, 9),
    st.integers(1, 9),
    st.sampled_from(["window", "never"]),
)
def test_no_training_target_lies_after_the_first_origin(horizon, train, test, step, retrain):
    trial = backtest(counting(80), Spy(retrain=retrain), Split(train=train, test=test, step=step), horizon)
    columns = trial.tracks[0].columns
    np.testing.assert_array_equal(columns["origin"], trial.actual - horizon)
    for _, rows in trial.cases():
        assert columns["point"][rows][0] == columns["origin"][rows if retrain == "window" else slice(None)][0]
    assert (np.diff(trial.distinct().targets) > 0).all()


def test_a_failed_fit_leaves_its_window_empty():
    track = backtest(counting(50), Spy(fails_at=10.0), Split(train=10, test=10)).tracks[0]
    assert (track.failed, np.flatnonzero(np.isnan(track.point)).tolist()) == (10, list(range(10, 20)))


def test_randomness_comes_from_the_identity_of_a_fit():
    def draws(data=counting(50), name="a", seed=1):  # noqa: B008
        return (
            backtest(data, Spy(name=name), Split(train=10, test=10), seed=seed)
            .tracks[0]
            .columns["draw"][::10]
        )

    assert len({*draws(), *draws(name="b"), *draws(seed=2), *draws(replace(counting(50), name="t"))}) == 16
    np.testing.assert_array_equal(draws(counting(30)), draws()[:2])


def test_retraining_follows_a_change_of_distribution():
    values = np.random.default_rng(0).normal(size=1200) * np.where(np.arange(1200) < 600, 1, 6)
    data = Series("s", np.arange(1200), values)
    track = backtest(data, Mean(retrain="on_change"), Split()).tracks[0]
    refits = [row["case"] for row in track.diagnostics["retraining"] if row["refitted"]]
    assert refits[:2] == [1, 6]  # case 6 is the first to be trained on points after 600
    assert len(set(track.point)) == len(refits) < 5


def test_the_trivial_forecasters_are_added_once():
    def added(name, *models):
        entries = plan_backtest(generate(name, 400, 1), models, Split(), 1, 1).entries
        return [entry.model.label for entry in entries if entry.added]

    assert added("noise", Spy()) == ["random_walk", "mean", "zero"]
    assert added("random-walk", RandomWalk(name="naive")) == ["mean", "drift"]
    assert added("random-walk", Spy(name="mean")) == ["random_walk", "mean (baseline)", "drift"]
