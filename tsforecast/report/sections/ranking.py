"""How the forecasts ranked the series: the tables, a sentence for the verdict, and the figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from tsforecast.report.section import (
    UNDEFINED,
    Layout,
    Plot,
    Section,
    View,
    number,
    plotted_times,
    probability,
)
from tsforecast.report.sections.trading import basis_points
from tsforecast.report.sections.verdict_words import Record, p_text, subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 30
_MOST_DRAWN = 2
_SURVIVORS = "A file of today's survivors flatters any ranking."


def _keys(view: View) -> list[str]:
    return [key for key in (*view.swept, "horizon") if view.tables["ranking"][key].nunique() > 1]


def _strongest_first(table: pd.DataFrame) -> pd.DataFrame:
    """Within a model, the highest cost comes first."""
    ranked = table.dropna(subset="ic")
    return ranked.sort_values(["p_uncorrected", "cost"], ascending=[True, False], kind="stable")


def _answer(row: Record, claim: str, p_value: str) -> str:
    return UNDEFINED if pd.isna(row[p_value]) else "yes" if row[claim] else "no"


def _layouts(view: View) -> Iterator[Layout]:
    if "ranking" not in view.tables or (table := view.tables["ranking"].dropna(subset="ic")).empty:
        return
    keys = _keys(view)
    shown = table if len(table) <= _MOST_ROWS else _strongest_first(table)[:_MOST_ROWS]
    rows = [
        [
            subject(row, keys),
            number(row["ic"], 3),
            probability(row["p_value"]),
            _answer(row, "ranks", "p_value"),
            basis_points(row["cost"]),
            *(number(row[key], 2) for key in ("sharpe_gross", "sharpe", "turnover")),
            basis_points(row["break_even_cost"]),
            _answer(row, "pays", "pays_p"),
        ]
        for row in shown.to_dict("records")
    ]
    notes = [
        "IC is the mean rank correlation of forecast and actual returns. Gross and net are annual Sharpe ratios of "
        "the top share held against the bottom, and costs are in basis points. Ranks and pays mean more than a "
        "fixed order would, after all that was tried.",
        *(f"Note that {note}." for note in _notes_on_all(shown)),
        *(
            [f"These are the {_MOST_ROWS} strongest of {len(table):,} rows."]
            if len(shown) < len(table)
            else []
        ),
    ]
    header = ["model", "IC", "p", "ranks", "cost", "gross", "net", "turnover", "break-even", "pays"]
    title = f"Ranking {table['series'].max():,.0f} series at {table['times'].max():,.0f} times"
    yield Layout(title, header, rows, note=" ".join(notes))


def _notes_on_all(table: pd.DataFrame) -> list[str]:
    notes = [str(note).split("; ") for note in table["note"].fillna("")]
    return [note for note in notes[0] if note and all(note in other for other in notes)]


def sentences(view: View) -> Iterator[str]:
    """On the model with the strongest showing; and the reason for any that has no figure."""
    table, keys = view.tables["ranking"], _keys(view)
    for note, rows in table[table["ic"].isna()].groupby("note", sort=False):
        whose = "" if len(rows) == len(table) else f" by {subject(rows.iloc[0].to_dict(), keys)}"
        yield f"There is no ranking{whose}: {note}."
    if (ranked := _strongest_first(table)).empty:
        return
    best = ranked.iloc[0].to_dict()
    tries = _same_try(ranked, best, [*view.swept, "horizon", "model"])
    row = (tries[tries["pays"]] if tries["pays"].any() else tries).iloc[0].to_dict()
    evidence = "" if pd.isna(row["p_value"]) else f", {p_text(row['p_value'])}"
    standing = f"(rank correlation {number(row['ic'], 3)}{evidence})"
    name, what = subject(row, keys), f"the {row['series']:,.0f} series"
    claim = f"{name} ranks {what} {standing}"
    if not row["ranks"]:
        claim = f"No model is shown to rank {what}; the nearest is {name} {standing}"
    if not pd.isna(row["sharpe"]):
        claim += (
            f", {'and' if row['pays'] == row['ranks'] else 'but'} its top {row['share']:.0%} against its bottom "
            f"{'pays' if row['pays'] else 'is not shown to pay'} at {basis_points(row['cost'])} bp "
            f"(Sharpe ratio {row['sharpe']:.2f})"
        )
    note = f" Note that {row['note']}." if isinstance(row["note"], str) and row["note"] else ""
    yield f"{claim}.{_lately(view, row)}{note} {_SURVIVORS}"


def _lately(view: View, row: Record) -> str:
    if not row["ranks"] or "ranking_periods" not in view.tables:
        return ""
    last = _same_try(view.tables["ranking_periods"], row, [*view.swept, "horizon", "model"]).iloc[-1]
    if last["ic"] >= row["ic"] / 2:
        return ""
    return f" Since {last['start']} the correlation is only {number(last['ic'], 3)}."


def _same_try(table: pd.DataFrame, row: Record, keys: list[str]) -> pd.DataFrame:
    for key in keys:
        table = table[table[key].isna() if pd.isna(row[key]) else table[key] == row[key]]
    return table


def _plots(view: View) -> Iterator[Plot]:
    if "ranking_fifths" not in view.tables:
        return
    keys = [*view.swept, "horizon", "model"]
    for row in (
        _strongest_first(view.tables["ranking"]).drop_duplicates(keys)[:_MOST_DRAWN].to_dict("records")
    ):
        parts = {
            name: rows
            for name in ("fifths", "periods", "wealth")
            if f"ranking_{name}" in view.tables
            and len(rows := _same_try(view.tables[f"ranking_{name}"], row, keys))
        }
        name = subject(row, _keys(view))
        if "fifths" in parts:
            caption = f"{name}: the mean return of each fifth, and the rank correlation in each period"
            yield Plot(f"ranking_{name}", caption, partial(_draw_order, parts, "wealth" in parts))
        if "wealth" in parts:
            caption = (
                f"{name}: the top {row['share']:.0%} held against the bottom, with each period's Sharpe ratio"
            )
            yield Plot(f"ranking_wealth_{name}", caption, partial(_draw_wealth, parts))


def _draw_order(parts: Mapping[str, pd.DataFrame], in_fractions: bool, figure: Figure) -> None:
    (left, right), fifths, periods = figure.subplots(1, 2), parts["fifths"], parts["periods"]
    left.bar(fifths["fifth"], fifths["mean_return"] * (100 if in_fractions else 1))
    left.set(
        xlabel="fifth, from the lowest forecasts to the highest", ylabel="mean return" + ", %" * in_fractions
    )
    right.bar(range(len(periods)), periods["ic"], color="C2")
    right.set_xticks(range(len(periods)), [str(start)[:10] for start in periods["start"]], fontsize=8)
    right.set(xlabel="period from", ylabel="mean rank correlation")
    for axes in (left, right):
        axes.axhline(0, color="0.3", lw=0.8)
        axes.grid(axis="x", visible=False)


def _draw_wealth(parts: Mapping[str, pd.DataFrame], figure: Figure) -> None:
    axes, path, periods = figure.subplots(), parts["wealth"], parts["periods"]
    times = plotted_times(path["time"])
    axes.plot(times, path["wealth_gross"], color="0.6", lw=1, label="before costs")
    axes.plot(times, path["wealth"], lw=1.4, label=f"at {basis_points(path['cost'].iloc[0])} bp")
    for start, sharpe in zip(plotted_times(periods["start"]), periods["sharpe"], strict=True):
        axes.axvline(start, color="0.3", lw=0.6, ls=":")
        axes.text(
            start, 1.01, f" Sharpe {number(sharpe, 2)}", transform=axes.get_xaxis_transform(), fontsize=9
        )
    axes.set(yscale="log" if path["wealth"].max() > 0 else "linear", ylabel="wealth, from 1")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


SECTION = Section("ranking", general=True, layouts=_layouts, plots=_plots, whole=True)
