"""Rows that are orders, against pandas' own totals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsforecast import InputError

RULES = {
    "day": {"rule": "D"},
    "week": {"rule": "W-MON", "closed": "left", "label": "left"},
    "month": {"rule": "MS"},
}


def orders(seed, start="2024-01-01", end="2024-07-01", count=3000):
    """From a Monday to a Sunday, in whole months."""
    rng, start = np.random.default_rng(seed), pd.Timestamp(start)
    seconds = rng.integers(0, (pd.Timestamp(end) - start).total_seconds(), count)
    return pd.DataFrame(
        {
            "order_id": np.arange(count),
            "created": start + pd.to_timedelta(seconds, "s"),
            "customer": rng.integers(0, count, count).astype(str).astype(object) + " Ltd",
            "product": np.char.add("p", rng.integers(0, 300, count).astype(str)),
            "region": rng.choice(["North", "South"], count),
            "amount": rng.choice([5, 20, 999, 9999], count, p=[0.5, 0.498, 0.001, 0.001]),
        }
    )


def totals(table, every):
    return table.resample(on="created", **RULES[every])["amount"].sum()


@pytest.mark.parametrize("every", RULES)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y", "%Y-%m-%dT%H:%M:%SZ"])
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_all_rows_are_added_up(read, every, form, seed):
    table = orders(seed)
    found = read(table.to_csv(index=False, date_format=form), total=every)
    assert found.to_dict() == totals(table, every).to_dict()
    assert "could split them by product, region" in found.attrs["read"]


def test_a_period_without_rows_is_zero_in_every_series(read):
    table = orders(0, count=150).sort_values("created")
    whole = totals(table, "day")
    for text, options in (
        (table.to_csv(index=False), {"id_column": "region"}),
        (table.rename(columns={"region": "unique_id"}).to_csv(index=False), {}),
    ):
        found = read(text, total="day", **options)
        assert (
            sorted(found) == ["North", "South"]
            and found.sum(axis=1, skipna=False).to_dict() == whole.to_dict()
        )
    assert (whole == 0).any()
    assert read(table.to_csv(index=False), total="day", series="North").tolist() == found["North"].tolist()


@pytest.mark.parametrize(
    ("start", "end", "every", "kept"),
    [
        ("2024-01-10", "2024-06-20", "month", slice(1, -1)),
        ("2024-01-01", "2024-06-29", "month", slice(0, -1)),
        ("2024-01-03", "2024-07-01", "week", slice(1, None)),
        ("2024-01-01 15:00", "2024-03-01 11:00", "day", slice(1, -1)),
    ],
)
def test_an_unfinished_period_is_left_out(read, start, end, every, kept):
    table = orders(1, start, end)
    found = read(table.to_csv(index=False), total=every)
    assert found.to_dict() == totals(table, every)[kept].to_dict() and "unfinished" in found.attrs["read"]


@pytest.mark.parametrize(
    ("times", "every", "periods"),
    [
        (pd.bdate_range("2024-01-01", "2024-03-29"), "month", 3),  # which ends on a weekend
        (pd.bdate_range("2024-01-01", "2024-05-29"), "month", 4),
        (pd.bdate_range("2024-01-01", "2024-03-29"), "week", 13),
        (pd.date_range("2020-01", "2023-12", freq="MS"), "year", 4),
        (pd.date_range("2020-02", "2023-11-30", freq="ME"), "quarter", 14),
        (pd.date_range("2024-01-01", "2024-01-20 22:00", freq="h"), "day", 19),
    ],
)
def test_a_period_is_whole_once_no_more_rows_are_due(read, times, every, periods):
    assert len(read(pd.DataFrame({"x": 1.5}, times).to_csv(), total=every)) == periods


def test_an_orders_labels_are_not_taken_for_series(read):
    with pytest.raises(InputError, match="orders or events"):
        read(orders(2).to_csv(index=False, date_format="%Y-%m-%d"))


def test_equal_rows_all_count_in_a_sum_or_a_mean(read):
    text = "date,x\n2024-01-02,4\n2024-01-01,1\n2024-01-02,4\n2024-01-02,1\n"
    assert (read(text, duplicates="sum").tolist(), read(text, duplicates="mean").tolist()) == ([1, 9], [1, 3])


def test_the_hour_ending_at_midnight_belongs_to_its_day(read):
    text = "date,hour,x\n" + "".join(
        f"2024-01-0{day},{hour},{day}\n" for day in range(1, 6) for hour in range(1, 25)
    )
    assert read(text, total="day").tolist() == [24, 48, 72, 96, 120]


def test_rows_without_amounts_are_counted(read):
    table = orders(3)
    found = read(table[["created", "region"]].to_csv(index=False), total="week")
    assert found.tolist() == totals(table.assign(amount=1), "week").tolist()
