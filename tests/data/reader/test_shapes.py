"""Layouts and formats that are no plain table: each is written from a seeded series, and read back."""

import bz2
import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import tsforecast
from benchmarks.oversize import zipped
from tsforecast import InputError


@st.composite
def monthly(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    times = pd.date_range(
        f"{draw(st.integers(1990, 2015))}-01-01", periods=draw(st.integers(25, 70)), freq="MS"
    )
    return pd.Series((500 + 3 * rng.normal(size=len(times)).cumsum()).round(2), times)


def lines(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows) + "\n"


def grid(s):
    return pd.DataFrame({"Year": s.index.year, "m": s.index.month, "v": s.to_numpy()}).pivot(
        index="Year", columns="m", values="v"
    )


def named_months(s):
    return grid(s).rename(columns=lambda month: datetime.date(2000, month, 1).strftime("%b"))


def records(s):
    return [
        {"updated": "2024-05-05", "date": f"{time:%Y-%m-%d}", "value": str(value)}
        for time, value in s.items()
    ]


def milliseconds(s):
    return [int(time.timestamp() * 1000) for time in s.index]


def xls(s, from_1904=False, serials=False):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    book.add_sheet("Contents").write(1, 1, "See the next sheet")
    sheet, style = book.add_sheet("Data"), xlwt.easyxf(num_format_str="General" if serials else "yyyy-mm-dd")
    sheet.write(0, 0, "Date"), sheet.write(0, 1, "Close")
    for row, (time, value) in enumerate(s.items(), 1):
        sheet.write(row, 0, time.to_pydatetime(), style), sheet.write(row, 1, value)
    book.save(file)
    return file.getvalue()


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def xlsx_1904(s):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    for row in [("Date", "Close"), *(((time - book.epoch).days, value) for time, value in s.items())]:
        book.active.append(row)
    return saved(book.save)


def xlsb(s):
    """The fewest records of the format: a workbook of one sheet, with dates as text."""

    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(words):
        return len(words).to_bytes(4, "little") + words.encode("utf-16-le")

    def numbers(*values):
        return np.array(values, "<u4").tobytes()

    rows = b"".join(
        record(0, numbers(row, 0) + bytes(9))
        + record(6, numbers(0, 0) + text(f"{time:%Y-%m-%d}"))
        + record(5, numbers(1, 0) + np.float64(value).tobytes())
        for row, (time, value) in enumerate(s.items())
    )
    parts = {
        "xl/workbook.bin": record(131)
        + record(143)
        + record(156, numbers(0, 1) + text("r1") + text("Data"))
        + record(144)
        + record(132),
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>',
        "xl/worksheets/sheet1.bin": record(129)
        + record(148, numbers(0, len(s) - 1, 0, 1))
        + record(145)
        + rows
        + record(146),
    }
    return zipped(parts)


def frame(s):
    return s.rename("Close").rename_axis("Date").to_frame()


WRITERS = {
    "periods across, with flags": lambda s: lines(
        [
            ["unit,geo\\TIME", *s.index.strftime("%Y-%m ")],
            ["EUR,FR", *(f"{v} {'bp'[n % 2]}" for n, v in enumerate(s))],
        ],
        "\t",
    ),
    "periods across, with a preamble and notes": lambda s: lines(
        [
            ["Prices"],
            ["Item", *s.index.strftime("%B %Y")],
            ["", "2002=100"],
            ["All 3", *s],
            ["Notes:"],
            [1, "Revised"],
        ]
    ),
    "a column per month": lambda s: "Title\n" + named_months(s).assign(Annual=1.5).to_csv(),
    "numbered months": lambda s: grid(s).to_csv(),
    "a column per year": lambda s: named_months(s).T.to_csv(),
    "stacked periods": lambda s: lines(
        [
            ["Title", "CPI"],
            [1988, 7.5],
            [1989, 7.5],
            ["1989 Q1", 7.5],
            *([f"{t:%Y %b}".upper(), v] for t, v in s.items()),
        ]
    ),
    "a second table": lambda s: "First\n" + frame(s).to_csv() + "\nSecond\n" + frame(s + 1).to_csv(),
    "another table": lambda s: (
        frame(s).to_csv() + "\nDividends\nPaid,Amount,Tax\n2020-01-01,1.5,2\n2021-01-01,1.5,2\n"
    ),
    "a year where it changes": lambda s: lines(
        [["Year", "Month", "Rate"], *([t.year if t.month == 1 else "", f"{t:%b}", v] for t, v in s.items())]
    ),
    "a year before January": lambda s: lines(
        [["Period", "Rate"], *([f"{t:%Y %b}" if t.month == 1 else f"{t:%b}", v] for t, v in s.items())]
    ),
    "1871.1": lambda s: lines([["Date", "P"], *([f"{t:%Y.%m}".rstrip("0"), v] for t, v in s.items())]),
    "19-Jan": lambda s: lines([["Month", "Sales"], *([f"{t:%y-%b}", v] for t, v in s.items())]),
    "two Unix units": lambda s: lines(
        [
            ["open_time", "close"],
            *([t * 1000 ** (n > 9), v] for n, (t, v) in enumerate(zip(milliseconds(s), s, strict=True))),
        ]
    ),
    "JSON records": lambda s: json.dumps({"count": len(s), "observations": records(s)}),
    "JSON Lines": lambda s: "\n".join(map(json.dumps, records(s))),
    "JSON after its metadata": lambda s: json.dumps(
        [{"page": 1}, [{"country": {"id": "DE"}} | r for r in records(s)]], indent=1
    ),
    "JSON bars": lambda s: json.dumps(
        [[t, str(v), str(v + 1), str(v - 1), str(v), 5] for t, v in zip(milliseconds(s), s, strict=True)]
    ),
    "JSON map": lambda s: json.dumps(
        {
            "Meta": {"1. Symbol": "X"},
            "Series": {f"{t:%Y-%m-%d}": {"1. open": "1.5", "4. close": v} for t, v in s.items()},
        }
    ),
    "JSON chart": lambda s: json.dumps(
        {
            "chart": {
                "result": [
                    {
                        "meta": {"ranges": ["1d", "5d"]},
                        "timestamp": milliseconds(s),
                        "indicators": {"quote": [{"close": s.tolist()}]},
                    }
                ]
            }
        }
    ),
    **{
        f"JSON by pandas: {orient}": lambda s, orient=orient: frame(s).to_json(
            orient=orient, date_format="iso"
        )
        for orient in ("columns", "index", "split", "table")
    },
    "Monash": lambda s: (
        "@relation x\n@attribute series_name string\n@attribute start_timestamp date\n@frequency monthly\n@data\n"
        + f"T1:{s.index[0]:%Y-%m-%d} 00-00-00:{','.join(map(str, s))},?\n"
    ),
    "xls": xls,
    "xls serials from 1904": lambda s: xls(s, from_1904=True, serials=True),
    "xlsx serials from 1904": xlsx_1904,
    "xlsb": xlsb,
    "ods": lambda s: saved(lambda file: frame(s).to_excel(file, engine="odf")),
    "bzip2, level 1": lambda s: bz2.compress(frame(s).to_csv().encode(), 1),
    "Parquet, Arrow dates": lambda s: frame(s).reset_index().astype({"Date": "date32[pyarrow]"}).to_parquet(),
    "Parquet, a MultiIndex": lambda s: (
        frame(s).assign(ticker="A").set_index("ticker", append=True).swaplevel().to_parquet()
    ),
    "Parquet, two rows of headings": lambda s: (
        pd.concat({"A": frame(s).assign(Volume=3.5)}, axis=1).swaplevel(axis=1).to_parquet()
    ),
}


@pytest.mark.parametrize("shape", WRITERS)
@settings(max_examples=4)
@given(series=monthly())
def test_a_series_reads_back(read, shape, series):
    found = read(WRITERS[shape](series))
    assert (found.index.tolist(), found.tolist()) == (series.index.tolist(), series.tolist())


def test_parquet_with_a_repeated_hour_or_years_for_an_index(read):
    hours = pd.date_range("2023-10-29", periods=8, freq="h", tz="Europe/Berlin")
    assert (
        read(frame(pd.Series(np.arange(8.5, 16), hours)).to_parquet()).index.tolist()
        == hours.tz_convert(None).tolist()
    )
    for years in (pd.RangeIndex(1990, 1995), pd.Index([1990, 1991, 1992, 1993, 1994], name="year")):
        assert read(
            pd.DataFrame({"gdp": np.arange(5) + 0.5}, years).to_parquet()
        ).index.year.tolist() == list(years)


def test_weeks_written_as_one_number(read):
    mondays = pd.date_range("2020-06-01", periods=60, freq="7D")
    assert (
        read(lines([["period", "cases"], *([f"{day:%G%V}", 1.5] for day in mondays)])).index.tolist()
        == mondays.tolist()
    )


@pytest.mark.parametrize("days", [["1-Jan", "1-Feb", "1-Mar"], ["19-Jan", "20-Jan", "21-Jan"]])
def test_days_without_a_year_are_not_taken_for_months(read, days):
    with pytest.raises(InputError, match="a day without one"):
        read(lines([["date", "x"], *([day, 1.5] for day in days)]))


@pytest.mark.parametrize("word", ["today", "now"])
@pytest.mark.parametrize("row", [3, 29])
def test_a_word_for_a_date_is_an_error(read, word, row):
    days = pd.date_range("2024-01-01", periods=30).astype(str).tolist()
    days[row] = word
    with pytest.raises(InputError, match=f'line {row + 2}: "{word}" is no date'):
        read(lines([["date", "close"], *([day, 1.5] for day in days)]))


def test_series_are_named_and_found_by_their_labels(read):
    wide = "Country,Code,Indicator,2001,2002,2003\nFrance,FRA,GDP,1.5,2.5,3.5\nItaly,ITA,GDP,,5.5,6.5\n"
    assert list(read(wide)) == ["France / FRA", "Italy / ITA"] and read(wide, series="ITA").tolist() == [
        5.5,
        6.5,
    ]
    rows = [
        ["20/02/25", unit, geo, year, year + 0.5, "ABC"[year % 3]]
        for unit in ("EUR", "USD")
        for geo in ("DE", "FR")
        for year in range(2000, 2009)
    ]
    long = lines([["LAST UPDATE", "unit", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS"], *rows])
    assert list(read(long)) == ["EUR / DE", "EUR / FR", "USD / DE", "USD / FR"]
    assert (
        list(read(long, series="FR")) == ["EUR / FR", "USD / FR"] and len(read(long, series="FR / USD")) == 9
    )


def test_prices_that_look_like_years_are_no_headings(read):
    assert read("2024-01-02,1990,1991,1992\n2024-01-03,1993,1994,1995\n", column=2).tolist() == [1990, 1993]


def test_a_later_table_is_pointed_to_and_can_be_read(read):
    series = pd.Series(np.arange(4000) + 0.5, pd.date_range("2000", periods=4000))
    text = WRITERS["a second table"](series)
    assert (
        "header=4005 reads" in read(text).attrs["read"]
        and read(text, header=4005).tolist() == (series + 1).tolist()
    )


def test_a_heading_over_several_lines_is_read_whole(read):
    text = ",S&P,,Real\nDate,P,D,Price\n2020-01,1.5,2.5,3.5\n2020-02,1.5,2.5,4.5\n"
    with pytest.raises(InputError, match="S&P P, D, Real Price"):
        read(text)
    assert read(text, column="Real Price").tolist() == [3.5, 4.5]
    assert read(",Adj,,\nDate,Close,Close,Open\n2020-01,1.5,2.5,1\n2020-02,1.5,3.5,1\n").tolist() == [
        2.5,
        3.5,
    ]


def test_formulas_that_were_never_calculated_are_an_error(read):
    book = openpyxl.Workbook()
    for row in [
        ("Date", "Worth", "Volume"),
        *((f"2024-01-0{n}", f"=C{n + 1}*2", 100 * n) for n in range(1, 6)),
    ]:
        book.active.append(row)
    with pytest.raises(InputError, match="no one obvious"):
        read(saved(book.save))
    with pytest.raises(InputError, match='"Worth" holds formulas without values'):
        read(saved(book.save), column="Worth")


def test_a_late_series_is_listed_and_the_first_duplicate_can_stand(read):
    table = pd.DataFrame(
        {"a": 1.5, "b": 2.5, "late": np.where(np.arange(200) > 150, 3.5, np.nan)},
        pd.date_range("2020", periods=200),
    )
    with pytest.raises(InputError, match="a, b, late"):
        read(table.to_csv())
    assert read("date,x\n2020-01-01,1.5\n2020-01-01,2.5\n2020-01-02,3.5\n", duplicates="first").tolist() == [
        1.5,
        3.5,
    ]


def column(name, values):
    return (
        pd.Series(values, pd.date_range("2020", periods=len(values), name="date"), name=name)
        .round(2)
        .to_csv()
    )


def test_placeholders_go_and_true_values_stay(read):
    rng, some = np.random.default_rng(0), np.arange(300) % 40 == 7
    prices, returns = 100 * np.exp(rng.normal(0, 0.01, 300).cumsum()), rng.normal(0, 5, 300)
    for name, values in (
        ("close", np.where(some, 0, prices)),
        ("x", np.where(some, -99.99, returns)),
        ("x", np.where(some, -999, prices)),
    ):
        assert (
            len(read(column(name, values))) == 292
            and len(read(column(name, values), placeholders="keep")) == 300
        )
    rate, wide = np.maximum(np.linspace(2, -1, 300), 0), np.append(rng.normal(0, 60, 299), -99)
    for name, values in (
        ("price", rate),
        ("close", np.append(prices[1:], -37.6)),
        ("sold", rng.poisson(2, 300)),
        ("x", wide),
    ):
        found = read(column(name, values))
        assert len(found) == 300 and "warning" not in found.attrs["read"]
    doubtful = read(column("visitors", np.where(some, 0, prices)))
    assert len(doubtful) == 300 and "pass missing='0'" in doubtful.attrs["read"]


def test_a_split_is_warned_of_with_the_adjusted_column(tsf):
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 400).cumsum())
    table = pd.DataFrame(
        {"Close": np.where(np.arange(400) < 150, 4, 1) * prices, "Adj Close": prices},
        pd.date_range("2020", periods=400),
    )
    table.to_csv("p.csv")
    spec = {"data": {"source": "p.csv"}, "split": {"holdout": 50}, "models": ["ar"]}
    (warning,) = tsforecast.run(spec).warnings
    assert "on 2020-05-30" in warning and 'column "Adj Close"' in warning
    assert not any(
        tsforecast.run(spec, overrides=[change]).warnings
        for change in ("data.start=2020-06", "data.column=Adj Close")
    )
