"""What the forecasts earned: the table, a sentence for the verdict, and two figures."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from tsforecast.errors import listed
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
from tsforecast.report.sections.verdict_words import Record, p_text, subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 6
_BASIS_POINTS = 10_000


def basis_points(share: float) -> str:
    return UNDEFINED if pd.isna(share) else f"{round(_BASIS_POINTS * share, 1) + 0.0:g}"


def _terms(table: pd.DataFrame) -> list[str]:
    return [key for key in ("rule", "delay") if table[key].nunique() > 1]


def _name(row: Record, keys: list[str]) -> str:
    return subject(row, keys) + (" in cell 1" if row["cell"] == 1 else "")


def _layouts(view: View) -> Iterator[Layout]:
    for position, (_, title, table) in enumerate(view.by_trial("trading")):
        if (priced := table.dropna(subset="turnover")).empty:
            continue
        rows = [
            [
                _name(row, _terms(table)),
                basis_points(row["cost"]),
                *(number(row[key], 2) for key in ("sharpe_gross", "sharpe", "turnover")),
                basis_points(row["break_even_cost"]),
                f"{row['max_drawdown']:.0%}",
                probability(row["p_value"]),
                "yes" if row["pays"] else "no",
            ]
            for row in priced.to_dict("records")
        ]
        notes = [f"Buy-and-hold has a Sharpe ratio of {number(priced['sharpe_hold'].iloc[0], 2)}."]
        notes += [f"Note that {note}." for note in priced["note"].dropna().unique()]
        if not position:
            notes.append(
                "Gross and net are annual Sharpe ratios, costs are in basis points, and fall is the deepest. "
                "Pays means that the timing surely earns more than its costs, not that it beats holding."
            )
        header = ["model", "cost", "gross", "net", "turnover", "break-even", "fall", "p", "pays"]
        yield Layout(f"Trading: {title}", header, rows, note=" ".join(notes))


def sentences(table: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """On the highest cost that anything is shown to pay at; else on the best showing at the lowest real cost."""
    keys = [*keys, *_terms(table)]
    for note, rows in table[table["turnover"].isna()].groupby("note", sort=False):
        yield f"No trading figures for {listed(rows['series'].unique(), 3)}: {note}."
    paying, tested = table[table["pays"]], table.dropna(subset="sharpe")
    if len(paying):
        row = paying.sort_values(["cost", "sharpe"], kind="stable").iloc[-1]
        cost = basis_points(row["cost"])
        yield f"Traded at {cost} bp, {_name(row, keys)} pays ({p_text(row['p_value'])}): {_standing(row)}."
        yield from _less_good(row, tested, keys)
    elif len(tested):
        real = tested[tested["cost"] > 0] if tested["cost"].any() else tested
        row = real.sort_values(["cost", "sharpe"], ascending=[True, False], kind="stable").iloc[0]
        cost = basis_points(row["cost"])
        yield f"No trading is shown to pay. The best at {cost} bp is {_name(row, keys)}: {_standing(row)}."
    elif table["turnover"].notna().any():
        yield "No model would have traded."


def _less_good(best: Record, tested: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """The best case alone would mislead: how it did lately, and how the same model did elsewhere at that cost."""
    if (lately := best.get("sharpe_last_quarter", float("nan"))) < best["sharpe"] / 2:
        standing = "it lost money" if lately < 0 else "it did far less well"
        yield f"But in the last quarter of its record {standing}, with a Sharpe ratio of {lately:.2f}."
    alike = tested[(tested["model"] == best["model"]) & (tested["cost"] == best["cost"])]
    alike = alike[alike["cell"].isna() == pd.isna(best["cell"])]
    if len(losing := alike[alike["sharpe"] < 0].sort_values("sharpe", ascending=False, kind="stable")):
        names = (f"{row['sharpe']:.2f} for {_name(row, keys)}" for row in losing.to_dict("records"))
        yield (
            f"At that cost it loses money in {len(losing):,} of its {len(alike):,} cases, "
            f"with a Sharpe ratio of {listed(names, 3)}."
        )


def _standing(row: Record) -> str:
    even = (
        f"it breaks even at {basis_points(row['break_even_cost'])} bp"
        if row["break_even_cost"] > 0
        else "it loses before costs"
    )
    return f"its Sharpe ratio is {row['sharpe']:.2f} against {number(row['sharpe_hold'], 2)} for holding, and {even}"


def _plots(view: View) -> Iterator[Plot]:
    tables = {name: table for name, _, table in view.by_trial("trading")}
    for name, title, paths in view.by_trial("wealth"):
        yield Plot(
            f"wealth_{name}",
            f"{title}: wealth after costs, beside buy-and-hold",
            partial(_draw_wealth, paths),
        )
        caption = f"{title}: the Sharpe ratio by cost. It is zero at the break-even cost"
        yield Plot(f"sharpe_{name}", caption, partial(_draw_sharpe, tables[name].dropna(subset="sharpe")))


def _draw_wealth(table: pd.DataFrame, figure: Figure) -> None:
    axes, curves = figure.subplots(), list(table.groupby(["model", "cost"], sort=False))[:_MOST_CURVES]
    lines = axes.plot(plotted_times(curves[0][1]["time"]), curves[0][1]["hold"], color="0.2", lw=1.5)
    lines += [axes.plot(plotted_times(rows["time"]), rows["wealth"], lw=1.1)[0] for _, rows in curves]
    labels = ["buy-and-hold", *(f"{model}, {basis_points(cost)} bp" for (model, cost), _ in curves)]
    axes.set(yscale="log", ylabel="wealth, from 1")
    axes.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_sharpe(table: pd.DataFrame, figure: Figure) -> None:
    axes, lines, labels = figure.subplots(), [], []
    for _, rows in list(table.groupby(["model", "cell", "rule", "delay"], sort=False, dropna=False))[
        :_MOST_CURVES
    ]:
        first, points = rows.iloc[0], dict(zip(rows["cost"], rows["sharpe"], strict=True))
        if first["rule"] != "threshold":  # whose positions change with the cost
            points |= {0: first["sharpe_gross"]} | (
                {first["break_even_cost"]: 0} if 0 < first["break_even_cost"] < 0.01 else {}
            )
        lines += axes.plot(
            [_BASIS_POINTS * cost for cost in sorted(points)], [points[c] for c in sorted(points)], "o-", ms=3
        )
        labels.append(_name(first, _terms(table)))
    axes.axhline(0, color="0.3", lw=0.8)
    lines += [axes.axhline(hold, color="0.2", ls="--", lw=1) for hold in table["sharpe_hold"][:1]]
    axes.set(xlabel="cost, basis points", ylabel="annual Sharpe ratio")
    axes.legend(lines, [*labels, "buy-and-hold"][: len(lines)], loc="center left", bbox_to_anchor=(1, 0.5))


SECTION = Section("trading", general=True, layouts=_layouts, plots=_plots)
