"""Sales, meters and offices' tables: each shape is written from seeded values, and read back."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsforecast
from tsforecast import InputError

seeded = given(rng=st.integers(0, 10_000).map(np.random.default_rng))
few = settings(max_examples=4)


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def values(rng, *shape):
    return rng.uniform(20, 90, shape).round(2)


def months(rng, count=30):
    return pd.date_range(f"{rng.integers(1950, 2015)}-01", periods=count, freq="MS")


def by_name(found):
    return {name: column.dropna().tolist() for name, column in found.items()}


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        ("Weekly_Sales,Temperature,Fuel_Price", None),
        ("Units,Price,Revenue", None),
        ("AveragePrice,Total Volume", None),
        ("Opening Stock,Sold,Closing Stock", None),
        ("Leads,Close Rate", None),
        ("Sales,Last Year", None),
        ("price,y", "y"),
        ("Price,Open,High,Low,Vol.,Change %", "Price"),
        ("Price (USD),Market Cap,Volume", "Price (USD)"),
        ("Adj Close,Volume", "Adj Close"),
        ("Bid,Ask,Last,Size", "Last"),
        ("Close,Sentiment", "Close"),
        ("NAV,Assets", "NAV"),
        ("order_id,amount", "amount"),
    ],
)
def test_a_column_is_chosen_only_on_evidence(read, headings, chosen):
    names = headings.split(",")
    days = pd.date_range("2024", periods=9).astype(str)
    text = lines(
        [["date", *names], *([day, *(10 * n + np.arange(len(names)))] for n, day in enumerate(days))]
    )
    if chosen is None:
        with pytest.raises(InputError, match="no one obvious"):
            read(text)
    else:
        assert read(text).iloc[0] == names.index(chosen)


@pytest.mark.parametrize(
    ("labels", "heading", "first", "after"),
    [
        ({"id": "ITEM_00{}", "store_id": "S1"}, "d_{}", 1, []),
        ({"Product_Code": "P{}"}, "W{}", 0, ["MIN", "MAX", "Normalized 0", "Normalized 1"]),
        ({"V1": "H{}"}, "V{}", 2, []),
        ({"sku": "10{}"}, "Week {}", 1, ["Total"]),
        ({"": "shop {}"}, "{}", 0, []),
    ],
)
@few
@seeded
def test_numbered_steps_across(read, labels, heading, first, after, rng):
    table = values(rng, rng.integers(2, 9), rng.integers(12, 40))
    steps = range(first, first + table.shape[1])
    rows = [
        [*(label.format(n) for label in labels.values()), *row, *[999] * len(after)]
        for n, row in enumerate(table)
    ]
    found = read(lines([[*labels, *map(heading.format, steps), *after], *rows]))
    assert by_name(found) == {row[0]: own.tolist() for row, own in zip(rows, table, strict=True)}
    assert found.index.tolist() == list(steps)


@pytest.mark.parametrize("times", ["2024-01-{:02}", "{}", "20{:02}"])
def test_numbered_series_down_the_columns_stay_so(read, times):
    table = values(np.random.default_rng(0), 20, 14)
    rows = ([times.format(n), "ok", *row] for n, row in enumerate(table, 1))
    found = read(lines([["", "state", *(f"M{n}" for n in range(21, 35))], *rows]), column="all")
    assert found["M21"].tolist() == table[:, 0].tolist()


@pytest.mark.parametrize("before", [[], ["code"]])
@pytest.mark.parametrize("form", ["%Y", "%Y-%m"])
@few
@seeded
def test_labels_after_the_periods(read, before, form, rng):
    table, times = values(rng, 3, 8), months(rng, 96)[:: 12 if form == "%Y" else 1][:8]
    rows = [[*[7] * len(before), *row, row.sum(), name] for row, name in zip(table, "ABC", strict=True)]
    found = read(lines([[*before, *times.strftime(form), "Total", "Country"], *rows]))
    assert by_name(found) == dict(zip("ABC", table.tolist(), strict=True))
    assert list(found.index) == list(times)


def test_a_remark_after_the_periods_is_no_part_of_a_name(read):
    assert list(read("Country,2001,2002,2003,Note\nA,1,2,3,revised\nB,4,5,6,final\n")) == ["A", "B"]


HOURLY = {
    "year, month, day, hour": ("No,year,month,day,hour,x", lambda n, t: [n, t.year, t.month, t.day, t.hour]),
    "as floats": ("year,month,day,hour,x", lambda n, t: map(float, [t.year, t.month, t.day, t.hour])),
    "abbreviated": ("YEAR,MO,DY,HR,x", lambda n, t: [t.year, t.month, t.day, t.hour]),
    "and minute": ("Year,Month,Day,Hour,Minute,x", lambda n, t: [t.year, f"{t:%b}", t.day, t.hour, 0]),
    "and a clock": ("Year,Month,Day,Time,x", lambda n, t: [t.year, t.month, t.day, f"{t:%H:%M}"]),
    "a date and hr": ("dteday,hr,x", lambda n, t: [t.date(), t.hour]),
    "hour ending": ("Date,HE,x", lambda n, t: [(t - pd.Timedelta("1h")).date(), t.hour or 24]),
    "24:00": ("Hour Ending,x", lambda n, t: [f"{t - pd.Timedelta('1h'):%m/%d/%Y} {t.hour or 24:02}:00"]),
}


@pytest.mark.parametrize("shape", HOURLY)
@few
@seeded
def test_hours_in_several_columns(read, shape, rng):
    (header, cells), own = HOURLY[shape], values(rng, 100)
    times = pd.date_range(months(rng)[0] + pd.Timedelta(days=28, hours=1), periods=100, freq="h")
    found = read(lines([[header], *([*cells(n, time), own[n]] for n, time in enumerate(times))]))
    assert (found.index.tolist(), found.tolist()) == (times.tolist(), own.tolist())


@pytest.mark.parametrize("heading", ["h{}", "HE{:02}", "{}:00"])
@few
@seeded
def test_a_day_per_row_and_its_hours_across(read, heading, rng):
    days, table = pd.date_range(months(rng)[0], periods=5), values(rng, 2, 5, 24)
    rows = ([zone, day.date(), *table[zone, n]] for zone in (0, 1) for n, day in enumerate(days))
    found = read(lines([["zone_id", "date", *map(heading.format, range(1, 25))], *rows]))
    assert by_name(found) == {"0": table[0].ravel().tolist(), "1": table[1].ravel().tolist()}
    assert found.index.tolist() == pd.date_range(days[0], periods=121, freq="h")[1:].tolist()


@pytest.mark.parametrize(
    "under",
    ["Transform:,5,2", "factors,1,0\ntransform,5,2", ",°C,m/s", "Unit,Index,Persons", "TS,[kW],[kW]", ",2,2"],
)
@few
@seeded
def test_codes_or_units_under_the_header(read, under, rng):
    times, table = months(rng), values(rng, 30, 2)
    text = f"sasdate,A,B\n{under}\n" + lines(
        [f"{t:%m/%d/%Y}", *row] for t, row in zip(times, table, strict=True)
    )
    for options in ({}, {"header": 1}):
        assert by_name(read(text, column="all", **options)) == dict(zip("AB", table.T.tolist(), strict=True))
    assert read(text, column=2).tolist() == table[:, 0].tolist()


@pytest.mark.parametrize("places", [["AAA"], ["AAA", "BBB"]])
@few
@seeded
def test_years_quarters_and_months_in_one_long_file(read, places, rng):
    rows, expected, years = [], {}, rng.integers(3, 70)
    for place in places:
        for code, every, per_year in rng.permutation(
            np.array([("A", "Y", 1), ("Q", "Q", 4), ("M", "M", 12)], object)
        ):
            periods = pd.period_range("1950", periods=years * per_year, freq=every)
            own = pd.Series(values(rng, len(periods)), periods.to_timestamp())
            expected[f"{place} / {code}" if len(places) > 1 else code] = own
            rows += [
                [place, code, str(p).replace("Q", "-Q"), v, ""] for p, v in zip(periods, own, strict=True)
            ]
    found = read(lines([["LOCATION", "FREQUENCY", "TIME", "Value", "Flag Codes"], *rows]))
    assert {name: own.dropna().to_dict() for name, own in found.items()} == {
        n: s.to_dict() for n, s in expected.items()
    }


@pytest.mark.parametrize("orient", ["columns", "index", "split", "records", "series", "series split"])
@pytest.mark.parametrize(
    ("start", "every"), [("1900", "MS"), ("1968", "MS"), ("1969-12-20", "D"), ("1970", "MS")]
)
@pytest.mark.filterwarnings("ignore:.*epoch")
@settings(max_examples=2)
@seeded
def test_pandas_json_before_1970(read, orient, start, every, rng):
    own = pd.Series(values(rng, 40), pd.date_range(start, periods=40, freq=every, name="date"), name="x")
    table = own if "series" in orient else own.reset_index() if orient == "records" else own.to_frame()
    found = read(table.to_json(orient=orient.removeprefix("series").strip() or "index", date_format="epoch"))
    assert found.to_dict() == own.to_dict()


@pytest.mark.parametrize(
    "attributes", [("name string", "horizon numeric"), ("id numeric",), ("group string", "id numeric")]
)
@few
@seeded
def test_each_series_of_an_undated_tsf_is_numbered_from_one(read, attributes, rng):
    table = values(rng, 3, 10)
    labels = {"name string": "T{}", "horizon numeric": "8", "id numeric": "{}", "group string": "g"}
    rows = [
        ":".join([*(labels[a].format(n) for a in attributes), ",".join(map(str, row))])
        for n, row in enumerate(table)
    ]
    found = read("\n".join(["@relation x", *(f"@attribute {a}" for a in attributes), "@data", *rows]))
    assert found.index.tolist() == list(range(1, 11)) and found.T.to_numpy().tolist() == table.tolist()


@few
@seeded
def test_labels_that_look_the_same_are_one(read, rng):
    forms = [
        "Café Nord",
        "Café\u00a0Nord",
        "Café  Nord ",
        unicodedata.normalize("NFD", "Café Nord"),
        "Café Nord\u200b",
    ]
    times, table = months(rng).date, values(rng, 2, 30)
    rows = [[time, rng.choice(forms), table[0, n]] for n, time in enumerate(times)]
    rows += [[time, "Süd", table[1, n]] for n, time in enumerate(times)]
    text = lines([["month", "shop", "sales"], *rows])
    assert by_name(read(text)) == {"Café Nord": table[0].tolist(), "Süd": table[1].tolist()}
    assert len(read(text, series=forms[1])) == 30 and "warning" not in read(text).attrs["read"]
    assert '"Café Nord", "café nord" differ only' in read(text.replace("Süd", "café nord")).attrs["read"]


@pytest.mark.parametrize(
    ("header", "row", "name"),
    [
        ("unique_id,ds,y,price", "store_7,{},{},2", "store_7"),
        ("symbol,date,close", "ABC,{},{}", "ABC"),
        ("store,date,sales", "12,{},{}", "12"),
        ("unit,date,sales", "EUR,{},{}", "file"),
        ("ticker,date,open,close", "^DAX,{},1,{}", "file"),
    ],
)
def test_a_long_file_with_one_id_keeps_it(read, header, row, name):
    assert (
        read("\n".join([header, *(row.format(f"2024-01-0{n}", n + 0.5) for n in range(1, 9))])).name == name
    )


def test_an_input_with_one_id_is_still_called_after_its_file(tsf):
    table = pd.DataFrame(
        {"unique_id": "A", "ds": pd.date_range("2020", periods=400), "y": np.sin(np.arange(400))}
    )
    table.to_csv("weather.csv", index=False)
    data = {"source": "weather.csv", "inputs": [{"source": "weather.csv"}]}
    result = tsforecast.run({"data": data, "models": [{"kind": "linear", "inputs": [{"series": "weather"}]}]})
    assert set(result.verdict["series"]) == {"A"}


def test_numbered_stores_are_series_and_sales_in_stores_are_values(read):
    days = pd.date_range("2024", periods=70).date
    rows = ([day, store, item, n] for store in (1, 2) for item in (1, 2) for n, day in enumerate(days))
    assert list(read(lines([["date", "store", "item", "sales"], *rows]))) == [
        "1 / 1",
        "1 / 2",
        "2 / 1",
        "2 / 2",
    ]
    with pytest.raises(InputError, match="store, online"):
        read(lines([["date", "store", "online"], *([day, n % 7, n] for n, day in enumerate(days))]))


def test_a_blank_label_is_that_of_the_row_above_only_under_a_heading_row(read):
    periods = "Group,Name,2001,2002,2003\n"
    assert list(read(periods + "A,x,1,2,3\n,y,1,2,3\nB,z,1,2,3\n")) == ["A / x", "A / y", "B / z"]
    assert list(read(periods + ",x,1,2,3\nA,y,1,2,3\n,z,1,2,3\n")) == ["x", "A / y", "z"]


def test_spaces_in_headings_and_times_do_not_pass_for_the_separator(read):
    rows = ([f"2024-01-01 0{hour}:00:00", "EST", "West", hour + 0.5] for hour in range(9))
    assert read(lines([["Time Stamp", "Time Zone", "Name", "Load"], *rows])).iloc[-1] == 8.5


def test_a_bad_value_in_the_first_year_is_reported(read):
    rows = [["A", 2001, "oops"], ["A", 2002, 1.5], *(["Q", f"2001-Q{n}", 2.5] for n in range(1, 5))]
    with pytest.raises(InputError, match='line 2: "oops"'):
        read(lines([["FREQ", "TIME", "Value"], *rows]))


def test_columns_in_the_opposite_order(read):
    assert read("d_5,d_4,d_3,d_2,d_1,id\n5,4,3,2,1,a\n1,1,1,1,1,b\n")["a"].tolist() == [1, 2, 3, 4, 5]
    assert list(
        read("B,A,sasdate\n2,5,Transform:\n1.5,2.5,2020-01-01\n1.5,2.5,2020-02-01\n", column="all")
    ) == ["B", "A"]
