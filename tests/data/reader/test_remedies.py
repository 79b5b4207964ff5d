"""Every setting that a reader's message names is tried on the input that caused it."""

import ast
import io
import json
import sys
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tsforecast
from tsforecast import InputError
from tsforecast.data import reader
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import read_file
from tsforecast.messages import Message, Option, Spelling

DAYS, VALUES = ["2024-01-30", "2024-01-31", "2024-02-01"], [1.5, 2.5, 3.5]


@dataclass
class Case:
    content: str | bytes
    says: str
    remedies: dict
    """By keyword and value: the values that it gives, and perhaps the times."""
    given: dict = field(default_factory=dict)


def table(times=DAYS, values=VALUES, header="date;x", row="{};{}"):
    return "\n".join([header, *map(row.format, times, values)]).lstrip("\n") + "\n"


def zipped():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", table()), archive.writestr("b.csv", table(values=[7, 8, 9]))
    return file.getvalue()


def two_sheets():
    book = openpyxl.Workbook()
    for sheet, values in ((book.active, VALUES), (book.create_sheet("B"), [7, 8, 9])):
        for row in [("date", "x"), *zip(DAYS, values, strict=True)]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def means(values, keys):
    return pd.Series(values).groupby(np.asarray(keys)).mean().tolist()


def sums(values, keys):
    return pd.Series(values).groupby(np.asarray(keys)).sum().tolist()


rng = np.random.default_rng(0)
MONTH = pd.date_range("2024-01-01", periods=28).astype(str)
AMOUNTS, WALK = rng.integers(5, 200, 280) + 0.5, (100 + rng.normal(0, 0.3, 280).cumsum()).round(2)
TENS, STEPS = MONTH.repeat(10), np.arange(28).repeat(10)
ARRIVALS = pd.Timestamp("2024-01-01") + pd.to_timedelta(
    np.sort(rng.choice(28 * 1440, 280, replace=False)), "min"
)
NIGHT = [f"2023-10-29 {time}" for time in ("01:30", "02:00", "02:00", "02:30", "02:30", "03:00")]
WITH_A_GAP = np.where(np.arange(28) == 9, 0, WALK[:28])
TWO = np.tile([1, 2], 28)
FOUR = [f"{store};{item}" for store in (1, 2) for item in (1, 2)] * 28
CASES = {
    "two columns": Case(
        table(header="date;units;unit price", row="{};{};4"),
        "no one obvious",
        {("column", "units"): VALUES, ("column", "all"): [*VALUES, 4, 4, 4]},
    ),
    "one heading twice": Case(
        table(header="date;close;close", row="{};4;{}"), "several columns", {("column", "3"): VALUES}
    ),
    "mostly words": Case(
        table(values=["soon", "soon", 1.5], header="date;x;y2", row="{};{};no"),
        "no column of numbers",
        {("column", "x"): [1.5]},
        {"missing": ["soon"]},
    ),
    "values joined by a caret": Case(
        table(header="date^x", row="{}^{}"), "no rows of numbers", {("separator", "^"): VALUES}
    ),
    "a mainframe's code": Case(table().encode("cp037"), "", {("encoding", "cp037"): VALUES}),
    "a wrong encoding": Case(
        table(header="date;é").encode("cp1252"),
        "not utf-8",
        {("encoding", "cp1252"): VALUES},
        {"encoding": "utf-8"},
    ),
    "unmarked UTF-32": Case(
        table().encode("utf-32-le"), "not a text file", {("encoding", "utf-32-le"): VALUES}
    ),
    "a zip": Case(zipped(), "2 files", {("sheet", "b.csv"): [7, 8, 9]}),
    "a workbook": Case(two_sheets(), "several sheets", {("sheet", "B"): [7, 8, 9]}),
    "JSON": Case(
        json.dumps({"a": dict.fromkeys(DAYS, 1), "b": [7, 8, 9], "c": 1}),
        "2 tables",
        {("sheet", "b"): [7, 8, 9]},
    ),
    "one number or two": Case(
        "7,5\n2,25\n3,75\n",
        "one number or two",
        {("decimal", ","): [7.5, 2.25, 3.75], ("separator", ","): [7, 2, 3, 5, 25, 75]},
        {"column": "all"},
    ),
    "a doubtful mark": Case(
        table(values=["1.234", "1.240", "1.998"]),
        "could mean",
        {("decimal", ","): [1234, 1240, 1998], ("decimal", "."): [1.234, 1.24, 1.998]},
    ),
    "the wrong mark": Case(table(), "decimal mark", {("decimal", "."): VALUES}, {"decimal": ","}),
    "a word": Case(table(values=[1.5, "n.y.a.", 3.5]), "no number", {("missing", "n.y.a."): [1.5, 3.5]}),
    "infinity": Case(table(values=[1.5, "inf", 3.5]), "too large", {("missing", "inf"): [1.5, 3.5]}),
    "an empty column": Case(
        table(header="date;x;y2", row="{};{};"), "is missing", {("column", "x"): VALUES}, {"column": "y2"}
    ),
    "day or month": Case(
        table(["01/02/2024", "01/03/2024", "01/04/2024"]),
        "could mean",
        {
            ("date_order", "dmy"): (VALUES, ["2024-02-01", "2024-03-01", "2024-04-01"]),
            ("date_order", "mdy"): (VALUES, ["2024-01-02", "2024-01-03", "2024-01-04"]),
        },
    ),
    "the wrong order": Case(
        table(["30/01/2024", "31/01/2024", "01/02/2024"]),
        "no real date",
        {("date_order", "dmy"): (VALUES, DAYS)},
        {"date_order": "mdy"},
    ),
    "two forms": Case(
        table(["2024-01-31", "2024-02-01", "30/01/2024"]),
        "another form",
        {("date_order", "dmy"): ([3.5, 1.5, 2.5], DAYS)},
    ),
    "six digits": Case(
        table([201101, 201102, 201103]),
        "month or a day",
        {
            ("date_format", "%Y%m"): (VALUES, ["2011-01-01", "2011-02-01", "2011-03-01"]),
            ("date_order", "ymd"): (VALUES, ["2020-11-01", "2020-11-02", "2020-11-03"]),
        },
    ),
    "days of the year": Case(
        table(["2024/030", "2024/031", "2024/032"]),
        "is no date",
        {("date_format", "%Y/%j"): (VALUES, DAYS), ("time_column", "none"): VALUES},
    ),
    "an unknown form": Case(
        table(["24d030", "24d031", "24d032"], header="bar;x"),
        "may be a date",
        {("date_format", "%yd%j"): (VALUES, DAYS), ("time_column", "none"): VALUES},
    ),
    "a format and offsets": Case(
        table([f"{day} 00:00+0100" for day in DAYS]),
        "UTC offset",
        {("date_format", None): (VALUES, DAYS)},
        {"date_format": "%Y-%m-%d %H:%M%z"},
    ),
    "no format": Case(
        table(), "cannot be read", {("date_format", "%Y-%m-%d"): (VALUES, DAYS)}, {"date_format": "%Q"}
    ),
    "another format": Case(
        table(), "does not fit", {("date_format", "%Y-%m-%d"): (VALUES, DAYS)}, {"date_format": "%d-%m-%Y"}
    ),
    "odd numbers": Case(
        table([1, "2b", 3], header="time;x"),
        "no time like",
        {("time_column", "none"): VALUES},
        {"column": "x"},
    ),
    "fractions": Case(
        table(["24.030", "24.031", "24.032"], header="date,x", row="{},{}"),
        "no date or position",
        {("date_format", "%y.%j"): (VALUES, DAYS), ("time_column", "none"): VALUES},
    ),
    "fractions of a year": Case(
        table([2024.37, 2024.54, 2024.71]), "no month", {("time_column", "none"): VALUES}
    ),
    "the wrong separator": Case(
        table(header="date ;a remark;x", row="{} ;all well;{}"),
        "no column of numbers",
        {("separator", ";"): VALUES},
        {"separator": "space"},
    ),
    "a short header": Case(
        "date;x\nwhen;x;a;b\n" + table(header="", row="{};{};1;2"),
        "more cells",
        {("header", 2): VALUES},
        {"header": 1, "column": "x"},
    ),
    "a second table": Case(
        table() + "\nLater\n" + table(values=[7, 8, 9]), "another table", {("header", 7): [7, 8, 9]}
    ),
    "a price of 0": Case(
        table(MONTH, WITH_A_GAP, "date;close"), "taken as missing", {("placeholders", "keep"): WITH_A_GAP}
    ),
    "a doubtful 0": Case(
        table(MONTH, WITH_A_GAP), "far from that", {("missing", "0"): np.delete(WALK[:28], 9)}
    ),
    "no labels": Case(
        table(header="date;code7;x", row="{};7;{}"),
        "no column that names",
        {("id_column", "code7"): VALUES},
        {"series": "7", "column": "x"},
    ),
    "a series for a column": Case(
        table(), "no column that names", {("series", None): VALUES}, {"series": "x"}
    ),
    "a blank label": Case(
        "date;name;x\n" + "".join(f"{day};{'A' * (n > 0)};{n}\n" for n, day in enumerate(MONTH)),
        "names no series",
        {("id_column", "none"): range(28)},
    ),
    "a correction": Case(
        table() + "2024-01-31;7\n",
        "corrects",
        {("duplicates", "last"): [1.5, 7, 3.5], ("duplicates", "sum"): [1.5, 9.5, 3.5]},
    ),
    "orders": Case(
        table(TENS, AMOUNTS),
        "orders or events",
        {("total", "day"): (sums(AMOUNTS, TENS), MONTH), ("duplicates", "mean"): means(AMOUNTS, TENS)},
    ),
    "orders without dates": Case(
        table(STEPS, AMOUNTS, "step;x"),
        "orders or events",
        {("duplicates", "sum"): sums(AMOUNTS, STEPS), ("duplicates", "mean"): means(AMOUNTS, STEPS)},
    ),
    "orders with their own times": Case(
        table(ARRIVALS, AMOUNTS), "orders or events", {("total", "day"): sums(AMOUNTS, ARRIVALS.date)}
    ),
    "trades": Case(table(TENS, WALK, "date;price"), "trades", {("duplicates", "last"): WALK[9::10]}),
    "readings": Case(
        table(TENS, WALK),
        "readings",
        {("duplicates", "mean"): means(WALK, TENS), ("duplicates", "sum"): sums(WALK, TENS)},
    ),
    "a sorted night": Case(
        table(NIGHT, [1, 2, 4, 6, 8, 9]), "summer time", {("duplicates", "mean"): [1, 3, 7, 9]}
    ),
    "numbered outlets": Case(
        table(MONTH.repeat(2), [f"{n};{x}" for n, x in zip(TWO, AMOUNTS, strict=False)], "date;outlet;x"),
        "several series",
        {
            ("id_column", "outlet"): [*AMOUNTS[:56:2], *AMOUNTS[1:56:2]],
            ("duplicates", "sum"): sums(AMOUNTS[:56], MONTH.repeat(2)),
        },
        {"column": "x"},
    ),
    "two numbered labels": Case(
        table(MONTH.repeat(4), [f"{n};{x}" for n, x in zip(FOUR, AMOUNTS, strict=False)], "date;a;b;x"),
        "each of a, b",
        {
            ("id_column", ("a", "b")): AMOUNTS[:112].reshape(28, 4).T.ravel(),
            ("duplicates", "sum"): sums(AMOUNTS[:112], MONTH.repeat(4)),
        },
        {"column": "x"},
    ),
    "totals of two shops": Case(
        table(TENS, [f"{'NS'[n % 2]};{x}" for n, x in enumerate(AMOUNTS)], "date;shop;x"),
        "could split them by shop",
        {("id_column", "shop"): sums(AMOUNTS[::2], TENS[::2]) + sums(AMOUNTS[1::2], TENS[::2])},
        {"total": "day"},
    ),
    "totals without dates": Case(
        table(header="when;x"),
        "no dates",
        {("time_column", "when"): VALUES, ("total", None): VALUES},
        {"total": "day", "time_column": "none"},
    ),
    "too long a period": Case(
        table(MONTH, AMOUNTS),
        "no whole year",
        {("total", "week"): sums(AMOUNTS[:28], np.arange(28) // 7)},
        {"total": "year"},
    ),
}


def read(path, content, options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, ReadOptions(**options))


def message_of(case, path):
    try:
        found = read(path, case.content, case.given)
    except InputError as error:
        return error.message
    return Message(found.summary, *(Message(c.message, c.remedy or "") for c in found.cautions))


@pytest.mark.parametrize("name", CASES)
def test_each_remedy_gives_the_right_values(name, tmp_path):
    case = CASES[name]
    message = message_of(case, tmp_path / "f")
    named = message.options(Spelling())
    assert case.says in str(message)
    assert {(o.keyword, o.value) for o in named if o.value is not None} <= set(case.remedies)
    assert {keyword for keyword, _ in case.remedies} <= {option.keyword for option in named}
    for (keyword, value), expected in case.remedies.items():
        value = list(value) if isinstance(value, tuple) else [value] if keyword == "missing" else value
        found = read(tmp_path / "f", case.content, case.given | {keyword: value}).series
        values, times = expected if isinstance(expected, tuple) else (expected, None)
        assert np.concatenate([series.values for series in found]) == pytest.approx(list(values)), keyword
        assert times is None or found[0].stamps(slice(None)) == list(times)


def test_no_remedy_is_left_untried(tmp_path, monkeypatch):
    folder, places, initialise = Path(reader.__file__).parent, {}, Option.__init__

    def noted(option, *arguments, **keywords):
        initialise(option, *arguments, **keywords)
        caller = sys._getframe(2)
        places[id(option)] = Path(caller.f_code.co_filename).name, caller.f_lineno, option.keyword

    monkeypatch.setattr(Option, "__init__", noted)
    tried = {
        places[id(option)]
        for case in CASES.values()
        for option in message_of(case, tmp_path / "f").options(Spelling())
        if option.keyword in {keyword for keyword, _ in case.remedies}
    }
    written = {
        (path.name, call.lineno, call.args[0].value)
        for path in folder.glob("*.py")
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "data_option"
    }
    assert sorted(place for place in written - tried if place[2] != "ahead") == []  # tested with inputs


def test_a_setting_is_spelled_for_whoever_reads_it(tsf):
    Path("f.csv").write_text(CASES["a doubtful mark"].content)
    Path("s.yaml").write_text("data: {source: f.csv}\nmodels: [ar]\n")
    assert "--decimal ," in tsf("data", "f.csv").err and "data.decimal: ','" in tsf("run", "s.yaml").err
    with pytest.raises(InputError, match="decimal=','"):
        tsforecast.read("f.csv")
    Path("f.csv").write_text(CASES["orders with their own times"].content)
    assert "total='day'" in tsforecast.read("f.csv").attrs["read"]
