"""`resample` with `how: sum`."""

import numpy as np
import pandas as pd
import pytest

from tsforecast import InputError
from tsforecast.data.series import Series
from tsforecast.data.steps import Resample, ResampleStep, apply_steps
from tsforecast.data.undoing import Undoing

DAYS = pd.bdate_range("2020-01-03", "2020-12-16")  # from a Friday to a Wednesday
PRICES = Series(
    "p",
    DAYS.to_numpy("datetime64[us]"),
    100 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(DAYS)).cumsum()),
)


def weekly(how=None, every="week"):
    return ResampleStep(resample=Resample(every=every, how=how))


def test_summed_returns_are_those_of_the_weekly_closes():
    notes = []
    summed = apply_steps(PRICES, ["log_return", weekly("sum")], notes)
    closes = apply_steps(PRICES, [weekly(), "log_return"]).take(slice(-1))
    assert summed.values == pytest.approx(closes.values) and (summed.times == closes.times).all()
    assert Undoing.of(summed, 1) == Undoing.of(closes, 1)
    assert notes == ["Sums: the unfinished week from 2020-12-14 left out."]


def test_rows_that_make_no_whole_group_are_left_out():
    summed = apply_steps(PRICES, [weekly("sum", 100)])
    assert summed.values == pytest.approx(PRICES.values[:200].reshape(2, 100).sum(axis=1))


def test_returns_are_not_thinned_unless_that_is_written_out():
    returns = Series("r", PRICES.times[1:], np.diff(np.log(PRICES.values)))
    for series, steps in ((PRICES, ["log_return"]), (returns, [])):
        with pytest.raises(InputError, match="how: sum"):
            apply_steps(series, [*steps, weekly()])
        assert apply_steps(series, [*steps, weekly("last")]).values[0] == pytest.approx(returns.values[4])
