"""The selective paper's Tables 1 to 4, for any model that sorts its forecasts into cells."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from tsforecast.report.section import Layout, Plot, Section, View, number, probability
from tsforecast.scores.papers.selective import (
    TOTAL,
    score_columns,
)
from tsforecast.scores.published import Published

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CASES = 25
_MOST_POINTS = 3000
_SUMMARY = ("mean", "sd")
_SYMBOLS = {"eps": "ε", "f": "f", "u": "U", "s": "S", "n": "n", "rho_train": "ρtr", "rho_test": "ρpr"}
_MEANINGS = {
    "eps": "ε: RMSE over the sd of the whole test window.",
    "f": "f: share of truly predictable events.",
    "u": "U: RMSE over that of the no-change forecast.",
    "s": "S: share of right directions.",
}


@dataclass(frozen=True)
class _Group:
    """One model's rows on one series at one horizon."""

    keys: dict[str, Any]
    title: str
    cases: pd.DataFrame
    summary: pd.DataFrame
    cells: int

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        for key, value in self.keys.items():
            table = table[table[key] == value] if key in table else table
        return table

    def paper(self, view: View, table: str, **row: object) -> Published | None:
        return view.paper(table, **self.keys, **row) if self.keys.get("horizon", 1) == 1 else None


def _groups(view: View) -> Iterator[_Group]:
    if "selection" not in view.tables:
        return
    table = view.tables["selection"]
    names = [name for name in ("series", "model", "horizon") if name in table]
    for values, rows in table.groupby(names, sort=False):
        series, model, *horizon = values
        title = f"{model} on {view.title(series)}" + "".join(f", horizon {steps}" for steps in horizon)
        cells = sum(rows[name].notna().any() for name in rows if re.fullmatch(r"n\d+", name))
        summarises = rows["case"].isin(_SUMMARY)
        keys = dict(zip(names, values, strict=True))
        yield _Group(keys, title, rows[~summarises], rows[summarises], int(cells))


def _symbol(column: str) -> str:
    measure = re.sub(rf"(\d+|{TOTAL})$", "", column)
    return _SYMBOLS[measure] + column.removeprefix(measure).lstrip("_")


def _figures(label: str, row: Mapping[Any, Any], columns: list[str], count_decimals: int) -> list[str]:
    return [label, *(number(row.get(name), count_decimals if name[0] == "n" else 2) for name in columns)]


def _layouts(view: View) -> Iterator[Layout]:
    explained: list[str] = []
    for group in _groups(view):
        yield _scores_layout(view, group, explained)
        if "selection_tests" in view.tables:
            yield from _tests_layout(view, group)


def _scores_layout(view: View, group: _Group, explained: list[str]) -> Layout:
    """`explained` gathers the symbols' meanings, so that only the first table to use one gives it."""
    cases = group.cases
    measures = [m for m in _MEANINGS if m == "eps" or (m + TOTAL in cases and cases[m + TOTAL].notna().any())]
    columns = score_columns(measures, group.cells)
    if cases["rho_train"].isna().all():
        columns.remove("rho_train")
    listed = cases.to_dict("records") if len(cases) <= _MOST_CASES else []
    body = [_figures(str(row["case"]), row, columns, 0) for row in listed]
    footer = [_figures(row["case"], row, columns, 1) for row in group.summary.to_dict("records")]
    notes = ["Cell 1 holds the forecasts expected to be best; t is all of them."]
    notes += [_MEANINGS[measure] for measure in measures]
    where = "in training (tr) and test (pr)" if "rho_train" in columns else "in the test window"
    notes.append(f"ρ: correlation of expected with actual absolute errors, {where}.")
    notes = [note for note in notes if note not in explained]
    explained += notes
    if paper := group.paper(view, "selection", case="mean"):
        footer.append(_figures("paper", paper.values, columns, 1))
        notes.append("paper: its published means.")
    counts = cases[[name for name in columns if name[0] == "n"]]
    if failed := int(cases["n1"].isna().sum()):
        notes.append(f"The fit failed in {failed} of {len(cases)} cases, so there are no means.")
    elif empty := int((counts == 0).any(axis=1).sum()):
        notes.append(f"A cell is empty in {empty} of {len(cases)} cases; its means are over the others.")
    if not listed:
        notes.append(f"tables/selection.csv has each of the {len(cases):,} cases.")
    header = ["case", *map(_symbol, columns)]
    title = f"Selection: {group.title}" + (f" (the paper's {paper.label})" if paper else "")
    return Layout(title, header, body, footer, " ".join(notes))


def _tests_layout(view: View, group: _Group) -> Iterator[Layout]:
    tests = group.rows_of(view.tables["selection_tests"])
    extremes = tests["against"].str.endswith((str(group.cells), TOTAL))
    rows = tests[extremes & tests["t"].notna()].to_dict("records")
    if not rows:
        return
    header = ["", *(f"{_symbol(row['score'])}, {_symbol(row['against'])}" for row in rows)]
    body = [
        ["t", *(number(row["t"], 2) for row in rows)],
        ["p", *(probability(row["p_value"]) for row in rows)],
        ["p, paired", *(probability(row["paired_p_value"]) for row in rows)],
    ]
    papers = [group.paper(view, "selection_tests", against=row["against"]) for row in rows]
    theirs = [paper.values if paper else {} for paper in papers]
    footer = [
        [label, *(number(values.get(key), decimals) for values in theirs)]
        for key, label, decimals in (("t", "paper's t", 2), ("better", "paper's count", 0))
        if any(key in values for values in theirs)
    ]
    note = "Two-sided tests of the means over the cases; t > 0 where cell 1 is better."
    if tests["p_value"].isna().all():
        note += " Overlapping test windows are not independent, so there are no p-values."
    if "better" in tests:  # an older result has no counts
        body.append(["better in", *(f"{row['better']:.0f} of {row['cases']:.0f}" for row in rows)])
        note += _better_by_all(rows[0], theirs[0], group.cells)
    yield Layout(f"Cell 1 against the rest: {group.title}", header, body, footer, note)


def _better_by_all(row: Mapping[Any, Any], paper: Mapping[str, float], cells: int) -> str:
    other = "the total" if row["against"].endswith(TOTAL) else f"cell {cells}"
    theirs = f" (the paper: {paper['better_by_all']:.0f})" if "better_by_all" in paper else ""
    count = f"{row['better_by_all']:.0f} of {row['cases']:.0f} cases"
    return f" Cell 1 is better than {other} by every score at once in {count}{theirs}."


def _plots(view: View) -> Iterator[Plot]:
    for group in _groups(view):
        caption = (
            f"{group.title}: each cell's error in each test window (left), and each forecast's error "
            "against the one expected of it beforehand (right)."
        )
        yield Plot(f"selection_{group.title}", caption, partial(_draw, view, group))


def _draw(view: View, group: _Group, figure: Figure) -> None:
    by_case, by_forecast = figure.subplots(1, 2)
    figure.suptitle(group.title, fontsize="medium")
    style = "o-" if len(group.cases) <= _MOST_CASES else "."
    for cell in range(1, group.cells + 1):
        scores = group.cases[f"eps{cell}"].astype(float)
        by_case.plot(group.cases["case"].astype(int), scores, style, label=f"cell {cell}", markersize=4)
    by_case.set(xlabel="case", ylabel="ε: RMSE over the window's sd")
    by_case.locator_params(axis="x", integer=True)
    _draw_errors(by_forecast, group.rows_of(view.forecasts()).tail(_MOST_POINTS), group.cells)
    figure.legend(loc="outside lower center", ncols=min(group.cells + 1, 6))


def _draw_errors(axes: Axes, forecasts: pd.DataFrame, cells: int) -> None:
    for cell in range(1, cells + 1):
        rows = forecasts[forecasts["cell"] == cell]
        errors = (rows["actual"] - rows["forecast"]).abs()
        axes.scatter(rows["expected_error"], errors, s=6, alpha=0.5, linewidths=0)
    ends = [forecasts["expected_error"].min(), forecasts["expected_error"].max()]
    axes.plot(ends, ends, color="0.2", linestyle="--", linewidth=1, label="error as expected")
    axes.set(xlabel="expected absolute error", ylabel="absolute error")
    axes.locator_params(axis="x", nbins=5)


SECTION = Section("selection", general=True, layouts=_layouts, plots=_plots)
