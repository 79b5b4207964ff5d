"""The settings of a sweep, side by side."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsforecast.report.labels import key_labels, value_label
from tsforecast.report.section import Layout, Plot, Section, View, number, percent
from tsforecast.scores.sweep import means_by_setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60
_SCORES = {"nrmse": "nRMSE", "hit_rate": "hit", "eps1": "ε1", "eps2": "ε2"}


def _layouts(view: View) -> Iterator[Layout]:
    if "sweep" not in view.tables:
        return
    means, keys = means_by_setting(view.tables["sweep"], view.swept)
    note = "Skill is against the baseline on each setting's own targets."
    if len(means) > _MOST_ROWS:
        note += f" These are the best {_MOST_ROWS} of {len(means):,} rows."
        means = means.sort_values("skill", ascending=False, kind="stable")[:_MOST_ROWS]
    scores = [key for key in _SCORES if means[key].notna().any()]
    pooled = means["runs"].max() > 1
    rows = [
        [
            *(value_label(row[key]) for key in keys),
            percent(row["skill"]),
            *([percent(row["sd"]).lstrip("+"), str(row["runs"])] if pooled else []),
            *(number(row[key], 3) for key in scores),
        ]
        for row in means.to_dict("records")
    ]
    header = [
        *key_labels(keys),
        "skill",
        *(["sd", "runs"] if pooled else []),
        *(_SCORES[key] for key in scores),
    ]
    note += " Each row is a mean over series and seeds." if pooled else ""
    yield Layout("The sweep", header, rows, note=note, labels=len(keys))


def _plots(view: View) -> Iterator[Plot]:
    if "sweep" in view.tables:
        caption = "Skill against the baseline, by setting; bars span one sd over series and seeds"
        yield Plot("sweep", caption, partial(_draw, *means_by_setting(view.tables["sweep"], view.swept)))


def _draw(means: pd.DataFrame, keys: list[str], figure: Figure) -> None:
    axes = figure.subplots()
    places, settings = pd.factorize(means[keys[1:]].map(value_label).agg(", ".join, axis=1))
    models = list(means["model"].unique())
    bars = []
    for index, model in enumerate(models):
        own = (means["model"] == model).to_numpy()
        shift = 0.4 * (index - (len(models) - 1) / 2) / len(models)
        bars.append(
            axes.errorbar(
                places[own] + shift, 100 * means["skill"][own], 100 * means["sd"][own], fmt="o", ms=5
            )
        )
    axes.axhline(0, color="0.3", lw=0.8)
    every = -(-len(settings) // 25)
    labels = [label[:30] for label in settings[::every]]
    axes.set_xticks(
        np.arange(len(settings))[::every], labels, rotation=0 if sum(map(len, labels)) < 60 else 90
    )
    axes.set(xlabel=", ".join(key_labels(keys)[1:]), ylabel="skill, %", xlim=(-0.5, len(settings) - 0.5))
    axes.legend(bars, models, loc="center left", bbox_to_anchor=(1, 0.5))


SECTION = Section("sweep", general=False, layouts=_layouts, plots=_plots, whole=True)
