"""Each file holds the same three closes, in a form that some source or spreadsheet gives."""

import bz2
import datetime as dt
import gzip
import time
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tsforecast.data.reader import container
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import read_file
from tsforecast.errors import InputError

DAYS = ["2024-01-30", "2024-01-31", "2024-02-01"]
CLOSES = [1234.5, 1240.25, 998.0]
CLEAN = "Date,Close\n2024-01-30,1234.5\n2024-01-31,1240.25\n2024-02-01,998\n"


@pytest.fixture
def reading(tmp_path):
    def read(content, name="prices.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return read


def pairs(found):
    (series,) = found.series
    return series.stamps(slice(None)), series.values.tolist()


def table(dates=DAYS, values=CLOSES, header="Date;Close", row="{};{}"):
    return "\n".join([*([header] if header else []), *map(row.format, dates, values)]) + "\n"


FORMS = {
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "blank lines": CLEAN.replace("\n", "\n\n"),
    "empty rows": CLEAN.replace("\n", "\n,\n"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned with spaces": table(header="Date        Close", row="{}   {}"),
    "no header": table(header=""),
    "title and no header": "Gold prices\n" + table(header=""),
    "title and footer": "Prices 2024\nExported;2024-02-02\n\n"
    + table()
    + "\nSource: a bank\nTotal;3472.75\n",
    "dated preamble": "2024-02-02;3\n\n" + table(),
    "comments": '# a "note\n' + CLEAN + "# the end\n",
    "commented header": "# " + CLEAN,
    "units row": table(header="Date;Close\n;USD"),
    "repeated header": CLEAN.replace("2024-02", "Date,Close\n2024-02"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in data only": table(row="{};{};"),
    "lines quoted whole": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "pandas index": ",Date,Close\n0,2024-01-30,1234.5\n1,2024-01-31,1240.25\n2,2024-02-01,998\n",
    "r row names": '"Date" "Close"\n"1" 2024-01-30 1234.5\n"2" 2024-01-31 1240.25\n"3" 2024-02-01 998\n',
    "date without a heading": table(header="Open;Close", row="{};7;{}"),
    "value first": table(header="Close;Date", row="{1};{0}"),
    "remark over two lines": table(header="Date;Close;Note", row='{};{};"a\nb"'),
    "numbered headings": table(header="timestamp;1. open;4. close", row="{};7;{}"),
    "initials": table(header="t;o;h;l;c", row="{};7;8;6;{}"),
    "quantmod": table(header="Index;X.Open;X.Close;X.Adjusted", row="{};7;{};8"),
    "previous close": table(header="Date;Prev Close;Last;Close", row="{};7;8;{}"),
    "russian": table(header="Дата;Открытие;Закрытие", row="{};7;{}").encode("cp1251"),
    "polish": table(header="Data;Otwarcie;Zamknięcie", row="{};7;{}").encode("cp1250"),
    "french": table(header="Date;Ouverture;Clôture", row="{};7;{}").encode("cp1252"),
    "japanese": table(header="日付;始値;終値", row="{};7;{}").encode("cp932"),
    "euros": table(values=["1.234,50 €", "1.240,25 €", "998,00 €"]).encode("cp1252"),
    "spaces for thousands": table(values=["1\u00a0234,5", "1\u202f240,25", "998"]),
    "full width": table(values=["１２３４．５", "1240.25", "998"]),
    "stray byte": table(header="Date;Ouverture;Clôture;é", row="{};7;{};x")
    .encode()
    .replace(b"x", b"\xff", 1),
    "swiss": table(values=["1'234.50", "1’240.25", "CHF 998.00"]),
    "dollars": table(values=['"$1,234.50"', '"$1,240.25"', "$998"], header="Date,Close", row="{},{}"),
    "exponents": table(values=["1,2345E+03", "1,24025E+03", "9,98E+02"]),
    "kept as text": table(values=['="1234.5"', "'1240.25", "998"]),
    "newest first": table(DAYS[::-1], CLOSES[::-1]),
    "us dates": table(["1/30/2024", "1/31/2024", "2/1/2024"]),
    "short years": table(["30/01/24", "31/01/24", "01/02/24"]),
    "compact": table(["20240130", "20240131", "20240201"]),
    "compact without a header": table(["20240130", "20240131", "20240201"], header="", row="{},{}"),
    "compact day first": table(["30012024", "31012024", "01022024"]),
    "excel": table(["30-Jan-24", "31-Jan-24", "1-Feb-24"]),
    "stata": table(["30jan2024", "31jan2024", "01feb2024"]),
    "long english": table(["Tuesday, January 30th, 2024", "Wednesday, January 31st, 2024", "Thu Feb 1 2024"]),
    "german": table(["30. Januar 2024", "31. Jän. 2024", "Do., 1. Februar 2024"]),
    "french months": table(["30 janv. 2024", "31 janvier 2024", "1er févr. 2024"]),
    "spanish": table(["30 de enero de 2024", "31-ene-2024", "1 feb 2024"]),
    "kanji": table(["2024年1月30日", "2024年1月31日", "2024年2月1日"]),
    "serials": table([45321, 45322, 45323]),
    "unix": table([1706572800, 1706659200, 1706745600], header="time;close"),
    "unix milliseconds": table([1706572800000, 1706659200000, 1706745600000], header=""),
    "midnights": table([f"{day} 12:00:00 AM" for day in DAYS]),
    "offsets": table(["2024-01-30 00:00:00+09:00", "2024-01-31T00:00:00+0900", "2024-02-01 00:00:00-05:00"]),
    "closing time with offset": table([f"{day}T21:00:00-05:00" for day in DAYS]),
    "year, month and day": table(["2024;1;30", "2024;1;31", "2024;2;1"], header="Year;Month;Day;Close"),
    "bars without a header": table(header="", row="{};1000;2000;900;{};55"),
    "missing values": CLEAN + "2024-02-02,#N/A\n2024-02-05,\n2024-02-06,null\n2024-02-07\n",
    "identical rows": CLEAN + "2024-01-31,1240.25\n",
    "side by side": table(header="Date;Other;;Date;Close", row="2020-01-01;1;;{};{}"),
    "javascript": table(
        [
            f"{day} 2024 00:00:00 GMT+0100 (Central European)"
            for day in ("Tue Jan 30", "Wed Jan 31", "Thu Feb 01")
        ]
    ),
    "xts": table(header='"X.Open" "X.Close"', row='"{}" 7 {}'),
    "pages": table().replace("2024-02", "Page 2\nDate;Close\n2024-02"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_reads_like_the_clean_one(reading, form):
    assert pairs(reading(FORMS[form])) == (DAYS, CLOSES)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["2023-11", "2023-12", "2024-01"], ["2023-11-01", "2023-12-01", "2024-01-01"]),
        (["2023M11", "2023M12", "2024M01"], ["2023-11-01", "2023-12-01", "2024-01-01"]),
        (["Nov-23", "Dec-23", "Jan-24"], ["2023-11-01", "2023-12-01", "2024-01-01"]),
        (["2023.09", "2023.10", "2023.11"], ["2023-09-01", "2023-10-01", "2023-11-01"]),
        (["2023-Q3", "2023Q4", "Q1 2024"], ["2023-07-01", "2023-10-01", "2024-01-01"]),
        (["3Q23", "4Q23", "1Q24"], ["2023-07-01", "2023-10-01", "2024-01-01"]),
        (["2023.09", "2023.1", "2023.11"], ["2023-09-01", "2023-10-01", "2023-11-01"]),
        (["2023.8333", "2023.9167", "2024"], ["2023-11-01", "2023-12-01", "2024-01-01"]),
        (["2023.5", "2023.75", "2024"], ["2023-07-01", "2023-10-01", "2024-01-01"]),
        (["2021", "2022", "2023"], ["2021-01-01", "2022-01-01", "2023-01-01"]),
        (["01.02.2024", "01.03.2024", "01.04.2024"], ["2024-02-01", "2024-03-01", "2024-04-01"]),
        (
            ["1/30/2024 9:30 AM", "1/30/2024 12:01 PM", "1/30/2024 4:00 PM"],
            ["09:30:00", "12:01:00", "16:00:00"],
        ),
        (["20240130 093000", "20240130 093100", "20240130 160000"], ["09:30:00", "09:31:00", "16:00:00"]),
        (
            ["2024-10-27T02:30+02:00", "2024-10-27T02:30+01:00", "2024-10-27T03:00+01:00"],
            ["00:30:00", "01:30:00", "02:00:00"],
        ),
    ],
)
def test_periods_and_clock_times(reading, written, expected):
    stamps, values = pairs(reading(table(written)))
    assert [stamp.rpartition("T")[2] for stamp in stamps] == expected
    assert values == CLOSES


@pytest.mark.parametrize(
    "clocks",
    [
        ["09:30", "09:31", "16:00"],
        ["09:30:00", "09:31:00", "16:00:00"],
        ["93000", "93100", "160000"],
        ["930", "931", "1600"],
    ],
)
def test_a_separate_time_column_joins_the_date(reading, clocks):
    stamps, _ = pairs(reading(table(clocks, header="Date;Time;Close", row="20240130;{};{}")))
    assert stamps == ["2024-01-30T09:30:00", "2024-01-30T09:31:00", "2024-01-30T16:00:00"]


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("Year;Quarter;Value", ["Q1", "Q2", "Q3"]),
        ("Year;Quarter;Value", [1, 2, 3]),
        ("year;period;value", ["M01", "M04", "M07"]),
        ("yr;mo;value", [1, 4, 7]),
        (";;Index", ["Januar", "April", "Juli"]),
    ],
)
def test_a_year_and_its_part_in_two_columns(reading, header, parts):
    found = reading(table(parts, header=header, row="2024;{};{}"))
    assert pairs(found) == (["2024-01-01", "2024-04-01", "2024-07-01"], CLOSES)


def test_an_annual_table_below_a_monthly_one_is_not_joined_to_it(reading):
    months = pd.period_range("2022-01", periods=14, freq="M").strftime("%Y%m")
    text = "Missing data are -99.99.\n\n" + table(months, np.arange(14) + 0.5, ",Mom", "{},  {}")
    stamps, values = pairs(
        reading(text + "\n Annual Factors\n,Mom\n2022, 7.5\n2023, 8.5\n\nCopyright 2024 A Library\n")
    )
    assert (stamps[-1], len(values)) == ("2023-02-01", 14)


def test_serial_numbers_under_the_heading_time_are_dates_if_they_skip_weekends(reading):
    days = pd.bdate_range("2024-01-02", periods=12)
    found = reading(table((days - pd.Timestamp("1899-12-30")).days, range(12), header="time;value"))
    assert pairs(found)[0] == list(days.strftime("%Y-%m-%d"))
    assert pairs(reading(table(range(45000, 45012), range(12), header="time;value")))[0][0] == "45000"


def test_the_default_heading_of_a_pandas_series(reading):
    assert pairs(reading(pd.Series(CLOSES).to_csv())) == (["0", "1", "2"], CLOSES)


def test_daily_stamps_keep_their_date_in_any_zone(reading, monkeypatch):
    for zone in ("Pacific/Auckland", "America/Los_Angeles"):
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            found = [pairs(reading(FORMS[form]))[0] for form in ("offsets", "unix")]
        time.tzset()
        assert found == [DAYS, DAYS]


@pytest.mark.parametrize(
    "text",
    ["1234.5\n1240.25\n998\n", "value\n1234,5\n1240,25\n998,0\n", "1234,5\n1240,25\n998\n",
     "data\n1234.5\n1240.25\n998",
     '"1,234.5"\n"1,240.25"\n998\n', "1 234,5\n1 240,25\n998\n", "time,value\n1,1234.5\n2,1240.25\n3,998\n",
     "1,1234.5\n2,1240.25\n3,998\n", "My prices\n\nClose\n1234.5\n\n1240.25\n998\n\nSource: me\n"],
)  # fmt: skip
def test_numbers_without_dates_are_counted_from_one(reading, text):
    assert pairs(reading(text)) == (["1", "2", "3"], CLOSES)


def test_another_column_settles_the_decimal_mark(reading):
    text = 'Data,Último,Vol.\n30.01.2024,"119.380","8,73M"\n31.01.2024,"119.508","15,07M"\n'
    assert pairs(reading(text))[1] == [119380, 119508]
    assert pairs(reading("Date,Close\n2024-01-30,119.380\n2024-01-31,119.508\n"))[1] == [119.38, 119.508]


def test_negative_forms(reading):
    assert pairs(reading(table(values=["(1.50)", "−2.5", "-$3.25"])))[1] == [-1.5, -2.5, -3.25]


def test_first_days_of_months_are_told_from_their_spacing(reading):
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert pairs(reading(table(months.strftime(form), range(30))))[0] == list(months.strftime("%Y-%m-%d"))


def test_the_summary_counts_what_was_skipped(reading):
    text = "Title\nDate,Close,Adj Close\n2024-01-30,5,4\n2024-01-30,5,4\n2024-01-31,.,4\n2024-02-01,5,4\n"
    assert str(reading(text).summary).endswith(
        'column "Close", 2 values, 2024-01-30 to 2024-02-01; "Adj Close" is there too; 1 missing value dropped; '
        "1 repeated row collapsed; 1 line above or below the table"
    )


REFUSED = [
    (
        table(["D 2403x", "D 2402x", "D 2401x"], header="Bar;Close"),
        r"line 2.*may be a date",
        {"time_column": "none"},
    ),
    (table(["day one", "day two", "day three"]), r'line 2: "day one" is no date', {"time_column": "none"}),
    (
        table(["2024-11-01", "2024-12-01", "13/01/2024"]),
        r"line 4.*swapped day and month",
        {"date_order": "dmy"},
    ),
    (
        table(["01/02/2024", "01/03/2024", "01/04/2024"]),
        r"line 2.*2024-02-01.*2024-01-02.*--date-order",
        {"date_order": "mdy"},
    ),
    (
        table(values=["1.234", "1.240", "1.998"]),
        r'line 2: "1.234" could mean 1234 or 1.234.*--decimal',
        {"decimal": ","},
    ),
    ("1,5\n7,25\n3,75\n", r"one number or two columns", {"decimal": ","}),
    (table(values=[1.5, "n.y.a.", 2]), r'line 3: "n.y.a." .* no number.*--missing', {"missing": ["n.y.a."]}),
    (table(values=["soon", 1.5, 2]), r'line 2: "soon"', {"missing": ["soon"]}),
    (table(values=[1.5, 2, "soon"]), r'line 4: "soon"', {"missing": ["soon"]}),
    (table(values=[1.5, "#REF!", 2]), r'line 3: "#REF!"', {"missing": ["#REF!"]}),
    (table(values=[1.5, "inf", 2]), r"line 3.*too large", {"missing": ["inf"]}),
    ("1.5\nabc\n2\n", r'line 2: "abc"', {"missing": ["abc"]}),
    ("1.5\n2\nabc\n", r'line 3: "abc"', {"missing": ["abc"]}),
    (
        CLEAN + "2024-01-31,7\n",
        r"line 5: 2024-01-31 has two values.*line 3.*--duplicates last",
        {"duplicates": "last"},
    ),
    (table(header="Date;Gold;Silver", row="{};{};2"), r"no one obvious.*Gold, Silver", {"column": "gold"}),
    (
        table(header="Date;Close;Close", row="{};{};2"),
        r'several columns called "Close".*2, 3',
        {"column": "3"},
    ),
    (table(["2024/030", "2024/031", "2024/032"]), r"line 2.*--date-format", {"date_format": "%Y/%j"}),
    (table(values=[1.5, "2,5", 3.5]), r"line 3.*decimal mark", None),
    (table(["2024-01-30", "2024-02-30", "2024-03-01"]), r"line 3.*no real date", None),
    (table(["2O24-01-30", "2024-01-31", "2024-02-01"]), r"line 2.*no date", None),
    (table(["2024-01-30", "2024-01-31", "2024-02-0l"]), r"line 4.*no date", None),
    (table(["2024-01-30", "", "2024-02-01"]), r"line 3.*no date", None),
    (CLEAN.replace("1240.25", "1240,25"), r"line 3.*more cells", None),
    ("Date,Close\n2024-01-30,1234,5\n2024-01-31,1240,25\n", r"line 2.*more cells", None),
    (
        "Date,Open,Close,Volume\n2024-01-30,1,1234.5,9\n2024-01-31,1,1235.5,9\n2024-02-01,1,12",
        r"line 4.*ends in the middle",
        None,
    ),
    (CLEAN.replace("1240.25", '"1240.25'), r"line 3.*quotation mark", None),
    (table(values=["", "NA", "."]), r"no column of numbers|missing", None),
    ("", r"is empty", None),
    ("Date,Close\n", r"no rows of numbers", None),
    ("<!DOCTYPE html><html>", r"web page", None),
    (bytes(range(256)) * 4, r"not a text file", None),
    (gzip.compress(CLEAN.encode())[:-12], r"cannot be unpacked", None),
]


@pytest.mark.parametrize(("content", "message", "remedy"), REFUSED, ids=range(len(REFUSED)))
def test_doubt_is_refused_with_its_cause_and_the_remedy_works(reading, content, message, remedy):
    with pytest.raises(InputError, match=message):
        reading(content)
    if remedy:
        assert len(reading(content, **remedy).series[0]) >= 2


def test_the_last_of_two_values_can_be_kept(reading):
    assert pairs(reading(CLEAN + "2024-01-31,7\n", duplicates="last"))[1] == [1234.5, 7, 998]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,A,B\n2024-01-30,1,3\n2024-01-31,2,4\n", {"column": "all"}),
        ("Date,B,C,A\n2024-01-30,3,0,1\n2024-01-31,4,0,2\n", {"column": ["A", "B"]}),
        ("unique_id,ds,y\nA,2024-01-30,1\nA,2024-01-31,2\nB,2024-01-30,3\nB,2024-01-31,4\n", {}),
        ("Date,Fund,Close\n2024-01-30,A,1\n2024-01-30,B,3\n2024-01-31,A,2\n2024-01-31,B,4\n", {}),
        (
            "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2024-01-30,1,3,0,0\n2024-01-31,2,4,0,0\n",
            {},
        ),
        (",A,,B,\n,Open,Close,Open,Close\n2024-01-30,0,1,0,3\n2024-01-31,0,2,0,4\n", {}),
    ],
)
def test_wide_and_long_files_give_several_series(reading, text, options):
    assert {s.name: s.values.tolist() for s in reading(text, **options).series} == {"A": [1, 2], "B": [3, 4]}


def test_a_weekday_column_names_no_series(reading):
    assert pairs(reading("Date,Weekday,Close\n2024-01-30,Tue,1\n2024-01-31,Wed,2\n2024-02-06,Tue,3\n"))[
        1
    ] == [1, 2, 3]


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(reading, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported", dt.datetime(2024, 2, 2), 3])
    sheet = book.create_sheet("Data")
    for row in (
        ["Gold"],
        [],
        [None, "Date", "Close"],
        *([None, dt.date.fromisoformat(d), v] for d, v in zip(DAYS, [1.234, 1.241, "1,5"], strict=True)),
    ):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert pairs(reading(None, "book.xlsx")) == (DAYS, [1.234, 1.241, 1.5])
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"--sheet.*Data, Data Copy"):
        reading(None, "book.xlsx")
    assert pairs(reading(None, "book.xlsx", sheet="Data Copy"))[0] == DAYS


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet(reading, tmp_path, zone):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"open": 1, "close": CLOSES}, pd.DatetimeIndex(DAYS, tz=zone)).to_parquet(
        tmp_path / "p.parquet"
    )
    assert pairs(reading(None, "p.parquet")) == (DAYS, CLOSES)


def test_a_zip_gives_its_one_table(reading, tmp_path):
    with zipfile.ZipFile(tmp_path / "p.csv.zip", "w") as archive:
        for name, text in {"README.txt": "hello", "__MACOSX/._p.csv": "x", "in/p.csv": CLEAN}.items():
            archive.writestr(name, text)
    found = reading(None, "p.csv.zip")
    assert (found.series[0].name, pairs(found)) == ("p", (DAYS, CLOSES))


def test_the_size_limit_counts_unpacked_bytes(reading, tmp_path, monkeypatch):
    monkeypatch.setattr(container, "MAX_BYTES", 10_000)
    big = (CLEAN * 200).encode()
    with zipfile.ZipFile(tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", big)
    for content in (
        big,
        gzip.compress(big),
        gzip.compress(big) + gzip.compress(b"\n"),
        (tmp_path / "p.zip").read_bytes(),
    ):
        with pytest.raises(InputError, match="over the limit"):
            reading(content)
