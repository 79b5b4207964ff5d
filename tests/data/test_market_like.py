import numpy as np
import pandas as pd
import pytest

import tsforecast
from benchmarks.bench_reader_warnings import DUE, UNDUE, rate


@pytest.mark.parametrize("case", DUE)
def test_a_warning_is_given_where_it_is_due(case):
    assert rate(*DUE[case], seeds=40) >= 70


@pytest.mark.parametrize("case", UNDUE)
def test_and_not_elsewhere(case):
    assert rate(*UNDUE[case], seeds=12) < 10


def test_the_zeros_before_an_epidemic_are_no_placeholders(tmp_path):
    daily = np.append(np.zeros(40), np.random.default_rng(0).poisson(np.exp(np.linspace(-1, 7, 400))))
    for counts in (daily, daily.cumsum(), np.where(daily.cumsum() > 500, daily.cumsum(), 0)):
        pd.Series(counts, pd.date_range("2020", periods=440), name="cases").to_csv(tmp_path / "c.csv")
        found = tsforecast.read(tmp_path / "c.csv")
        assert len(found) == 440 and "warning" not in found.attrs["read"]
