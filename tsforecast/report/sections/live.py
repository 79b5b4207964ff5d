"""The live record: its table, its sentences, and the evidence against its threshold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from tsforecast.errors import listed
from tsforecast.report.section import UNDEFINED, Layout, Plot, Section, View, percent, plotted_times

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Row: TypeAlias = Mapping[str, Any]

_KEYS = ["series", "model", "horizon"]
_MOST_ROWS = 12
_MOST_SENTENCES = 5
_TESTS = {"signal": "signal", "fade": "the edge has faded", "miss": "the intervals fail"}
_ANSWERS = {"signal": "has_signal", "fade": "faded", "miss": "intervals_fail"}


def _layouts(view: View) -> Iterator[Layout]:
    rows = view.tables["live"].merge(view.tables["live_details"], on=_KEYS)
    yield _table(rows)
    words = [*_counts(rows), *_signal(rows), *_fading(rows), *_intervals(rows)]
    yield Layout("Verdict", [], [], note="\n".join(words))


def _table(rows: pd.DataFrame) -> Layout:
    def answer(row: _Row, test: str) -> str:
        return UNDEFINED if pd.isna(row[f"{test}_evidence"]) else "yes" if row[_ANSWERS[test]] else "no"

    note = "Skill is the share of the baseline's RMSE that is saved; held is the share of values in their intervals."
    if len(rows) > _MOST_ROWS:
        note += f" These are {_MOST_ROWS} of {len(rows):,} rows, alarms first; tables/live.csv has all."
        rows = rows.sort_values(["faded", "intervals_fail", "has_signal"], ascending=False, kind="stable")
    cells = [
        [
            row["series"],
            row["model"],
            str(row["horizon"]),
            f"{row['resolved']:,}",
            percent(row["skill"]),
            percent(row["backtest_skill"]),
            _share(row["coverage"]),
            *(answer(row, test) for test in _TESTS),
        ]
        for row in rows.head(_MOST_ROWS).to_dict("records")
    ]
    header = ["series", "model", "h", "resolved", "skill", "backtest", "held", "signal", "faded", "fail"]
    return Layout("Live record", header, cells, note=note, labels=2)


def _share(share: float) -> str:
    return UNDEFINED if pd.isna(share) else f"{share:.0%}"


def _name(row: _Row) -> str:
    return f"{row['model']} on {row['series']} at horizon {row['horizon']}"


def _time(stamp: object) -> str:
    """A column of row numbers with blanks is read as floats."""
    return f"row {stamp:.0f}" if isinstance(stamp, int | float) else str(stamp)


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"


def _counts(rows: pd.DataFrame) -> Iterator[str]:
    issued, resolved, late, lost = (int(rows[name].sum()) for name in ("issued", "resolved", "late", "lost"))
    text = f"Of {issued:,} forecast{'s' * (issued != 1)}, {_are(resolved)} resolved."
    if lost:
        text += f" Another {_are(lost)} left out, as the data has no value at the origin or the target."
    if late:
        text += f" {_are(late)} counted but recorded after the target's time, and so no better proof than a backtest."
    yield text
    scored = rows.dropna(subset="skill")
    both = scored.dropna(subset="backtest_skill")
    if len(scored) == 1:
        row = scored.iloc[0]
        beside = f", where the backtest had {percent(row['backtest_skill'])}" if len(both) else ""
        yield f"The skill against {row['baseline']} is {percent(row['skill'])}{beside}."
    elif len(both):
        live, promised = (percent(both[name].median()) for name in ("skill", "backtest_skill"))
        yield f"The median skill is {live}, where the backtests had {promised}."
    elif len(scored):
        yield f"The median skill is {percent(scored['skill'].median())}."


def _each(rows: pd.DataFrame, sentence: Callable[[_Row], str]) -> Iterator[str]:
    found = rows.to_dict("records")
    yield from map(sentence, found[:_MOST_SENTENCES])
    if rest := found[_MOST_SENTENCES:]:
        yield f"The same goes for {listed(map(_name, rest), _MOST_SENTENCES)}."


def _signal(rows: pd.DataFrame) -> Iterator[str]:
    if rows["has_signal"].any():
        yield from _each(
            rows[rows["has_signal"]],
            lambda row: (
                f"There is signal: {_name(row)} points the right way, as shown since {_time(row['signal_shown'])}."
            ),
        )
        return
    row = rows.loc[rows["more_needed"].idxmin()]
    skill, more = percent(row["assumed_skill"]), float(f"{row['more_needed']:.2g}")
    edge = f"At a skill of {skill}"
    if row["assumed_skill"] == row["backtest_skill"]:
        edge = f"At the backtest's skill of {skill}"
    whose = f", for {_name(row)}, which is nearest" if len(rows) > 1 else ""
    if more:
        yield f"No signal is shown yet. {edge}, that would take about {more:,.0f} more forecasts{whose}."
    else:
        yield f"No signal is shown. {edge}, it more likely than not would have been by now{whose}."


def _fading(rows: pd.DataFrame) -> Iterator[str]:
    def faded(row: _Row) -> str:
        promised = f"what the backtest promised ({percent(row['backtest_skill'])})"
        below = promised if row["backtest_skill"] > 0 else "its own earlier record"
        return (
            f"Alarm: the edge of {_name(row)} has faded below {below}, since about {_time(row['fade_since'])}. "
            f"That was shown on {_time(row['fade_shown'])}."
        )

    yield from _each(rows[rows["faded"]], faded)
    if not rows["faded"].any() and rows["resolved"].any():
        tested = rows["fade_evidence"].notna().any()
        yield "No edge is shown to have faded." if tested else "There has been no clear edge that could fade."


def _intervals(rows: pd.DataFrame) -> Iterator[str]:
    def failing(row: _Row) -> str:
        return (
            f"Alarm: the {_share(row['level'])} intervals of {_name(row)} fail, "
            f"since about {_time(row['miss_since'])}. That was shown on {_time(row['miss_shown'])}. "
            f"In all they have held {_share(row['coverage'])}."
        )

    yield from _each(rows[rows["intervals_fail"]], failing)
    if not rows["intervals_fail"].any() and rows["miss_evidence"].notna().any():
        yield "No intervals are shown to fail."


def _plots(view: View) -> Iterator[Plot]:
    if "live_evidence" not in view.tables:
        return
    needed = float(view.tables["live_details"]["threshold"].iloc[0])
    for keys, curves in view.tables["live_evidence"].groupby(_KEYS, sort=False):
        row = dict(zip(_KEYS, keys, strict=True))
        caption = f"The evidence on {_name(row)}. A claim is made once its line has reached the threshold. "
        caption += "Lines are cut off far above and below it."
        yield Plot(
            f"evidence_{'_'.join(map(str, keys))}", caption, partial(_draw, curves, needed), leading=True
        )


def _draw(curves: pd.DataFrame, needed: float, figure: Figure) -> None:
    figure.set_figheight(3)
    axes, times = figure.subplots(), plotted_times(curves["time"])
    lowest, highest = 0.01, 1000 * needed
    for colour, (test, label) in zip(("C0", "C1", "C3"), _TESTS.items(), strict=True):
        if curves[test].notna().any():
            dots = "." if len(curves) < 30 else None
            axes.plot(
                times, curves[test].clip(lowest, highest), color=colour, lw=1.4, marker=dots, label=label
            )
    axes.axhline(needed, color="0.2", lw=1, ls="--", label=f"threshold, {needed:,.0f}")
    axes.set(yscale="log", ylabel="evidence (e-value)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


SECTION = Section("live", general=True, layouts=_layouts, plots=_plots, whole=True)
