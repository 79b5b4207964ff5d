"""Scores of every model's point forecasts, and a figure of the forecasts themselves."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsforecast.report.section import Layout, Plot, Section, View, number, plotted_times

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCORES = {
    "rmse": ("RMSE", None),
    "mae": ("MAE", None),
    "nrmse": ("nRMSE", 3),
    "mase": ("MASE", 3),
    "mase_seasonal": ("sMASE", 3),
    "mape": ("MAPE", None),
    "theil_u": ("U", 3),
    "ds": ("DS", 1),
    "mod_ds": ("modDS", 1),
    "hit_rate": ("hit", 2),
}
_DRAWN_POINTS = 250
_DRAWN_MODELS = 3


def _layouts(view: View) -> Iterator[Layout]:
    groups = list(view.tables["accuracy"].groupby(["series", "horizon"], sort=False))
    for position, ((series, horizon), table) in enumerate(groups, 1):
        seasonal = bool(table.get("mase_seasonal", pd.Series()).notna().any()) and not np.allclose(
            table["mase"], table["mase_seasonal"], equal_nan=True
        )
        scores = {key: shown for key, shown in _SCORES.items() if seasonal or key != "mase_seasonal"}
        rows = [
            [row["model"], *(number(row[key], decimals) for key, (_, decimals) in scores.items())]
            if not row["failed"]
            else [row["model"], "failed", *[""] * (len(scores) - 1)]
            for row in table.to_dict("records")
        ]
        note = (
            "U is the RMSE over that of no change. MAPE is in per cent, and so are DS and modDS: how often the "
            "forecasts and the series moved alike. Hit is the share of moves called right. A dash is undefined."
        ) + " MASE is scaled by one step's change, and sMASE by a season's." * seasonal
        yield Layout(
            f"Accuracy: {view.title(series)}, horizon {horizon}, {table['n'].iloc[0]:,} forecasts",
            ["model", *(label for label, _ in scores.values())],
            rows,
            note=note if position == len(groups) else "",
        )


def _plots(view: View) -> Iterator[Plot]:
    verdict = view.tables["verdict"]
    for (series, horizon), table in view.forecasts().groupby(["series", "horizon"], sort=False):
        judged = verdict[(verdict["series"] == series) & (verdict["horizon"] == horizon)]
        judged = judged[(judged["judged_on"] == "value") & ~judged["note"].isin(["failed", "blanks"])]
        if len(judged):
            order = judged.assign(trivial=judged["note"].isin(["baseline", "trivial"]))
            models = order.sort_values(["trivial", "skill"], ascending=[True, False])["model"][:_DRAWN_MODELS]
            caption = f"{view.title(series)}, horizon {horizon}: the latest forecasts of the best models"
            yield Plot(f"forecasts_{series}_{horizon}", caption, partial(_draw, table, list(models)))


def _draw(table: pd.DataFrame, models: list[str], figure: Figure) -> None:
    figure.set_figheight(0.9 + 1.9 * len(models))
    for axes, model in zip(
        figure.subplots(len(models), sharex=True, squeeze=False)[:, 0], models, strict=True
    ):
        rows = table[table["model"] == model].drop_duplicates("time", keep="last").tail(_DRAWN_POINTS)
        times = plotted_times(rows["time"])
        if rows["lower"].notna().any():
            axes.fill_between(
                times, rows["lower"], rows["upper"], color="C0", alpha=0.18, lw=0, label="interval"
            )
        axes.plot(times, rows["actual"], color="0.35", lw=0.8, label="actual")
        axes.plot(times, rows["forecast"], color="C0", lw=1.2, label="forecast")
        if (trusted := (rows["cell"] == 1).to_numpy()).any():
            axes.plot(times[trusted], rows["actual"][trusted], "o", color="C2", ms=3, label="in cell 1")
        axes.set_title(model, loc="left")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, borderaxespad=0)


SECTION = Section("accuracy", general=True, layouts=_layouts, plots=_plots)
