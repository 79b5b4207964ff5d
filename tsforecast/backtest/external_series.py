"""For forecasts made elsewhere: the series behind them, and where in it each was made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tsforecast.arrays import Bools, Floats, Ints, Times
from tsforecast.data.series import Series
from tsforecast.errors import InputError, listed
from tsforecast.messages import Message, Option

_AGREEMENT = 1e-3  # tables are often saved with fewer digits than their data


def with_actuals(table: pd.DataFrame, label: str, whole: Sequence[Series]) -> pd.DataFrame:
    """A table without actual values, with those of the `whole` series of the same names. One alone needs no name."""
    groups, by_name = table.groupby("series", sort=False).indices, {series.name: series for series in whole}
    if len(groups) == len(whole) == 1:
        by_name = dict.fromkeys(groups, whole[0])
    if not by_name.keys() & groups.keys():
        raise InputError(
            f"{label} has forecasts of {listed(groups, 5)}, but ",
            Option("data"),
            f" holds {listed(by_name, 5)}. Give the series the same names in both.",
        )
    actual, all_times = np.full(len(table), np.nan), table["time"].to_numpy()
    for name in by_name.keys() & groups.keys():
        series, times = by_name[name], all_times[groups[name]]
        if series.dated != (times.dtype.kind == "M"):
            raise InputError(
                f"{label} and ", Option("data"), " must both have dates, or neither. Correct one."
            )
        rows = np.minimum(np.searchsorted(series.times, times), len(series) - 1)
        actual[groups[name]] = np.where(series.times[rows] == times, series.values[rows], np.nan)
    return table.assign(actual=actual)


def series_of(name: str, rows: pd.DataFrame, label: str, whole: Sequence[Series] = ()) -> Series:
    """The table's own actual values; or the one of the `whole` series, from --data, that agrees with them."""
    known = (
        rows.dropna(subset="actual").drop_duplicates(["time", "actual"]).sort_values("time", kind="stable")
    )
    if (twice := known["time"].duplicated()).any():
        raise InputError(
            f"{label}, line {known['line'][twice].iloc[0]}: an earlier row has another actual value for this time. "
            "If the file holds several series, name them in a column called series."
        )
    if len(known) < (1 if whole else 3):
        none_yet = Message(" None of its times is in ", Option("data"), " under that name.") if whole else ""
        raise InputError(f"{name} has {len(known)} actual values, too few to score.", none_yet)
    own = Series(name, known["time"].to_numpy(), known["actual"].to_numpy(), units=known["units"].iloc[0])
    if not whole:
        return own
    candidates = [series for series in whole if series.name == name] or whole
    for series in candidates:
        if (wrong := _first_disagreement(own, series)) is None:
            return replace(series, name=name, units=own.units or series.units)
    raise InputError(
        f"{label}, line {known['line'].iloc[wrong]}: ",
        Option("data"),
        f" has no value of {own.values[wrong]:g} on "
        f"{own.stamp(wrong or 0)} in {listed((s.name for s in candidates), 3)}. "
        "Give the series that was forecast, in the same units.",
    )


def agree(own: Floats, other: Floats) -> Bools:
    close: Bools = np.abs(other - own) <= _AGREEMENT * np.abs(own).mean()
    return close


def _first_disagreement(own: Series, whole: Series) -> int | None:
    if own.dated != whole.dated:
        return 0
    rows = np.minimum(np.searchsorted(whole.times, own.times), len(whole) - 1)
    wrong = (whole.times[rows] != own.times) | ~agree(own.values, whole.values[rows])
    return int(wrong.argmax()) if wrong.any() else None


def origin_rows(series: Series, origins: Times, complete: bool) -> Ints:
    """The row of the last value known at each origin; -1 if a series that is not `complete` may lack that."""
    rows = np.searchsorted(series.times, origins, side="right") - 1
    return rows if complete else np.where(series.times[rows] == origins, rows, -1)


def _on_open_days(rows: pd.DataFrame, times: Times) -> Times:
    """Each origin; but for one on which the market was surely shut, the last time before it."""
    origins = rows["origin"].to_numpy()
    if times.dtype.kind != "M":
        return origins
    days = times.astype("datetime64[D]")
    if (days == times).all() and np.is_busday(days).all():
        origins = np.busday_offset(origins.astype("datetime64[D]"), 0, roll="backward").astype(origins.dtype)
    # A path of forecasts lists every time that it spans, so an origin that an earlier path passes over is no time.
    paths = rows.groupby("origin")["time"].agg(["max", "nunique"])
    if paths["nunique"].median() < 2:
        return origins
    earlier = np.searchsorted(paths.index.to_numpy(), origins) - 1
    passed_over = (earlier >= 0) & (np.maximum.accumulate(paths["max"].to_numpy())[earlier] > origins)
    before = np.searchsorted(times, origins, side="right") - 1
    return np.where(passed_over & (before >= 0), times[before], origins)


def with_horizons(
    rows: pd.DataFrame, series: Series, complete: bool, horizon: int | None, label: str
) -> pd.DataFrame:
    """One series' rows with a `horizon` column; only those at `horizon`, if that is given."""
    if "origin" in rows and (late := rows["origin"] >= rows["time"]).any():
        raise InputError(
            f"{label}, line {rows['line'][late].iloc[0]}: its origin is not before its time, so it is no forecast."
        )
    if "origin" in rows:
        rows = rows.assign(
            asked=rows["origin"], origin=_on_open_days(rows, np.union1d(series.times, rows["time"]))
        )
    elif "fold" in rows and "horizon" not in rows:
        steps = rows.groupby(["model", "fold"])["time"].rank(method="dense").astype(int)
        rows = rows.assign(horizon=steps if steps.max() > 1 else horizon or 1)
    countable = "origin" in rows and (
        complete or not horizon or rows["origin"].isin(rows["time"]).mean() > 0.5
    )
    if "horizon" not in rows and not countable:
        return rows.assign(horizon=horizon or 1)
    if "horizon" not in rows:
        targets, origins = rows["time"].to_numpy(), rows["origin"].to_numpy()
        times = np.union1d(series.times, targets)
        # Steps are counted in all the times that the table shows, in case only the last step was kept.
        times = times if complete else np.union1d(times, origins)
        steps = np.searchsorted(times, targets, side="right") - np.searchsorted(times, origins, side="right")
        rows = rows.assign(horizon=steps)
    if horizon and horizon not in rows["horizon"].to_numpy():
        raise InputError(
            f"{label} has no forecasts at horizon {horizon}. It has {listed(rows['horizon'].unique())}."
        )
    return rows[rows["horizon"] == horizon] if horizon else rows
