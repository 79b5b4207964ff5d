"""When each model earned its skill: the curve so far, and the skill in each period."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsforecast.report.section import Plot, View, plotted_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CURVES = 7


def plots(view: View) -> Iterator[Plot]:
    """Of a sweep, the first setting."""

    def first_setting(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table[list(view.swept)] == table[list(view.swept)].iloc[0]).all(axis=1)]

    periods = {name: first_setting(table) for name, _, table in view.by_trial("periods")}
    squared = view.tables["verdict"].get("loss", pd.Series()).ne("absolute").all()
    for name, title, table in view.by_trial("cumulative"):
        if "skill" not in table:  # an older result stored only the share of the loss
            table = table.assign(skill=1 - np.sqrt(1 - table["saved"]) if squared else table["saved"])
        caption = (
            f"{title}: the skill earned so far, which ends at the verdict's figure. A steady rise is a lasting "
            "edge; a single step is one lucky spell."
        )
        parts = periods.get(name)
        if parts is not None and parts["start"].nunique() > 1:
            caption += " Below it, the skill in each period alone."
        else:
            parts = None
        yield Plot(f"cumulative_{name}", caption, partial(_draw, first_setting(table), parts), leading=True)


def _draw(table: pd.DataFrame, periods: pd.DataFrame | None, figure: Figure) -> None:
    figure.set_figheight(2.8 if periods is None else 4.4)
    axes, *below = figure.subplots(1 + (periods is not None), sharex=True, squeeze=False)[:, 0]
    curves = table.groupby("model", sort=False)
    ends = curves["skill"].last().nlargest(_MOST_CURVES)
    # One wild model would flatten the rest.
    shown = list(ends[ends > min(-0.05, -10 * abs(ends.iloc[0]))].index)
    lines = [
        axes.plot(plotted_times(rows["time"]), 100 * rows["skill"], lw=1.3)[0]
        for rows in map(curves.get_group, shown)
    ]
    axes.axhline(0, color="0.3", lw=0.8)
    axes.set(ylabel="skill so far, %")
    title = f"best {len(shown)} of {curves.ngroups}" if len(shown) < curves.ngroups else None
    axes.legend(lines, shown, title=title, loc="center left", bbox_to_anchor=(1, 0.5))
    if periods is not None:
        _draw_periods(periods, shown, below[0])


def _draw_periods(periods: pd.DataFrame, models: list[str], axes: Axes) -> None:
    for model in models:
        rows = periods[periods["model"] == model]
        edges = plotted_times(pd.concat([rows["start"], rows["end"][-1:]]))
        axes.step(edges, 100 * np.append(rows["skill"], rows["skill"][-1:]), where="post", lw=1.3)
    axes.axhline(0, color="0.3", lw=0.8)
    axes.set(ylabel="skill by period, %")
