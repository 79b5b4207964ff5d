"""What `tsf inspect` prints and draws."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints, Rows
from tsforecast.errors import InputError, shown_path
from tsforecast.report.export import json_text
from tsforecast.report.figures import save_plots
from tsforecast.report.papers.lower_bounds import with_order
from tsforecast.report.section import Layout, Plot, number, probability
from tsforecast.stats.description import STATIONARITY_POINTS
from tsforecast.workflows.inspection import InspectedSeries, Inspection

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = " .:-=+*#@"
_PRINTED_LAGS = (1, 2, 3, 4, 5, 10, 20)
_CLOSE_UP = 300
_STRETCHES = 2000
_MEASURES = {"autocorrelation": "autocorrelation", "mutual_information": "mutual information"}


def _cells(rows: Rows, labels: list[str], figures: list[str]) -> list[list[str]]:
    return [
        [
            *(str(row[key]) for key in labels),
            *((probability if key.endswith("_p") else number)(row[key]) for key in figures),
        ]
        for row in rows
    ]


def layouts(found: Inspection) -> Iterator[Layout]:
    yield Layout(
        f"{found.series}, {found.first} to {found.last}",
        ["", "n", "mean", "sd", "min", "median", "max", "skew", "kurt-3"],
        _cells(
            found.statistics,
            ["target", "n"],
            ["mean", "sd", "min", "median", "max", "skewness", "excess_kurtosis"],
        ),
    )
    yield Layout(
        f"Distributions (training data: the first {found.train_points:,} values)",
        ["", "sample", "against", "χ²", "p", "K-S", "p"],
        _cells(found.distribution_tests, ["target", "first", "second"], ["chi2", "chi2_p", "ks", "ks_p"]),
        note="Both tests assume independent draws. Prices are not, so for them a small p proves little.",
        labels=3,
    )
    yield Layout(
        "Stationarity",
        ["", "ADF", "p", "KPSS", "p"],
        _cells(found.stationarity, ["target"], ["adf", "adf_p", "kpss", "kpss_p"]),
        note="A small ADF p speaks for stationarity, a small KPSS p (given only from 0.01 to 0.1) against it. "
        f"Both use the last {STATIONARITY_POINTS:,} values at most.",
    )
    yield _histograms(found)
    yield _dependence(found)
    yield from _lower_bounds(found)
    for warning in found.warnings:
        yield Layout("", [], [], note=f"Warning: {warning}")
    yield Layout("In short", [], [], note="\n".join(found.conclusions))


def _histograms(found: Inspection) -> Layout:
    def bars(shares: list[float]) -> str:
        return (
            "|" + "".join(_BARS[-int(-share / max(shares) * (len(_BARS) - 1) // 1)] for share in shares) + "|"
        )

    rows = [
        [histogram.target, sample, number(histogram.edges[0]), bars(shares), number(histogram.edges[-1])]
        for histogram in found.histograms
        for sample, shares in histogram.shares.items()
    ]
    return Layout(
        "Histograms", ["", "sample", "from", f"share, rising as {_BARS.strip()}", "to"], rows, labels=2
    )


def _dependence(found: Inspection) -> Layout:
    table = pd.DataFrame(found.dependence)
    lags = [lag for lag in _PRINTED_LAGS if lag <= table.groupby("target")["lag"].max().min()]
    table = table.set_index(["target", "lag"])
    rows = [
        [
            str(delays["target"]),
            label,
            *(number(table[key][delays["target"], lag], 2) for lag in lags),
            str(delays[key]),
        ]
        for delays in found.suggested_delay
        for key, label in _MEASURES.items()
    ]
    note = "The last column is the delay that `lags: auto` would choose by that measure."
    return Layout(
        "Dependence by lag, on training data", ["", "", *map(str, lags), "delay"], rows, note=note, labels=2
    )


def _lower_bounds(found: Inspection) -> Iterator[Layout]:
    table = pd.DataFrame(found.lower_bounds)
    horizons = [
        h for h, rows in table.groupby("horizon") if rows["target"].nunique() == table["target"].nunique()
    ]
    horizons = horizons if len(horizons) <= 7 else [h for h in horizons if h not in (2, 20, 500)]
    rows = []
    for (target, model), part in table.groupby(["target", "model"], sort=False):
        scores = part.set_index("horizon")
        first = [number(scores[key][1], 1) for key in ("ds", "mod_ds")]
        rows.append(
            [
                target,
                with_order(str(model), scores["order"][1]),
                *first,
                *("failed" if scores["failed"][h] else number(scores["nrmse"][h], 3) for h in horizons),
            ]
        )
    header = ["", "predictor", "DS", "modDS", *(f"h={horizon}" for horizon in horizons)]
    yield Layout(
        "Lower bounds on test data: DS and modDS one step ahead, and nRMSE by horizon", header, rows, labels=2
    )


def plots(found: InspectedSeries) -> list[Plot]:
    return [
        Plot(f"inspect_{name}", "", partial(draw, found))
        for name, draw in (
            ("series", _draw_series),
            ("histograms", _draw_histograms),
            ("dependence", _draw_dependence),
            ("horizons", _draw_horizons),
        )
    ]


def save(found: InspectedSeries, folder: Path) -> None:
    try:
        save_plots(plots(found), folder)
        (folder / "inspect.json").write_text(json_text(found), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write to {shown_path(folder)}: {error.strerror}. Pass another --out."
        ) from None


def _draw_series(found: InspectedSeries, figure: Figure) -> None:
    figure.suptitle(found.series)
    figure.set_figheight(1 + 2.2 * len(found.targets))
    test_from = found.targets["values"].times[found.train_points]
    grid = figure.subplots(len(found.targets), 2, squeeze=False, width_ratios=[3, 2])
    for (whole, close_up), (target, series) in zip(grid, found.targets.items(), strict=True):
        rows = _extremes(series.values)
        early = series.times[rows] < test_from
        for label, part in (("train", rows[early]), ("test", rows[~early])):
            whole.plot(series.times[part], series.values[part], lw=0.7, label=label)
        whole.set(ylabel=target)
        first = series.values[: min(_CLOSE_UP, found.train_points)]
        close_up.plot(first, lw=0.7)  # by row, or nights and weekends would take most of the width
        close_up.set(xlabel=f"the first {len(first)} rows")
    figure.legend(handles=list(grid[0, 0].lines), loc="outside upper left", ncols=2)


def _extremes(values: Floats) -> Ints:
    """The rows of the lowest and the highest value in each stretch: they draw like the whole of a long series."""
    width = max(1, len(values) // _STRETCHES)
    starts = np.arange(0, len(values) - width + 1, width)
    table = values[: len(starts) * width].reshape(-1, width)
    rest = np.arange(starts[-1] + width, len(values))
    return np.unique(np.concatenate([starts + table.argmin(axis=1), starts + table.argmax(axis=1), rest]))


def _draw_histograms(found: Inspection, figure: Figure) -> None:
    figure.suptitle(found.series)
    for axes, histogram in zip(
        figure.subplots(1, len(found.histograms), squeeze=False)[0], found.histograms, strict=True
    ):
        for sample, shares in histogram.shares.items():
            axes.stairs(shares, histogram.edges, label=sample, lw=1.3)
        axes.set(xlabel=histogram.target, ylabel="share")
        axes.legend()


def _draw_dependence(found: Inspection, figure: Figure) -> None:
    figure.suptitle(found.series)
    panels = (
        ("autocorrelation", "autocorrelation", "training data"),
        ("test_autocorrelation", "autocorrelation", "test data"),
        ("mutual_information", "mutual information", "training data"),
    )
    row = figure.subplots(1, len(panels))
    row[1].sharey(row[0])
    for axes, (key, label, title) in zip(row, panels, strict=True):
        for target, rows in pd.DataFrame(found.dependence).groupby("target", sort=False):
            axes.plot(rows["lag"], rows[key], "o-", ms=3, label=target)
        axes.set(xlabel="lag", ylabel=label, title=title)
        axes.legend()


def _draw_horizons(found: Inspection, figure: Figure) -> None:
    figure.suptitle(f"{found.series}, test data")
    targets = list(pd.DataFrame(found.lower_bounds).groupby("target", sort=False))
    for axes, (target, table) in zip(
        figure.subplots(1, len(targets), squeeze=False)[0], targets, strict=True
    ):
        for model, rows in table.groupby("model", sort=False):
            axes.plot(rows["horizon"], rows["nrmse"], "o-", ms=3, label=model)
        axes.set(xlabel="horizon, steps", ylabel=f"nRMSE of the {target}", xscale="log")
        axes.legend()
