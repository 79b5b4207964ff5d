"""Several tables of forecasts, joined so that they are judged as one set of tries."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsforecast.backtest.external import trivial_names
from tsforecast.backtest.external_series import agree
from tsforecast.errors import InputError


@dataclass(frozen=True)
class ForecastTable:
    name: str
    """It stands before the name of a model that another table has too."""
    label: str
    """The file's name in messages."""
    rows: pd.DataFrame
    """As `read_forecasts` gives them."""


def with_shared_names(tables: Sequence[ForecastTable]) -> list[ForecastTable]:
    """So that one series has one name in all the tables, and two models never do."""
    if len(tables) == 1:
        return list(tables)
    joined: list[ForecastTable] = []
    for table in tables:
        joined.append(_as_known_series(table, joined))
    pairs = (set(zip(table.rows["series"], table.rows["model"], strict=True)) for table in joined)
    clashing = {model for (_, model), count in Counter(p for own in pairs for p in own).items() if count > 1}
    return [_with_own_names(table, clashing) for table in joined]


def _as_known_series(table: ForecastTable, earlier: Sequence[ForecastTable]) -> ForecastTable:
    """A table of one series is often named after its file, so its values tell whether another table has it."""
    if table.rows["series"].nunique() > 1:
        return table
    for other in earlier:
        for name, rows in other.rows.groupby("series", sort=False):
            shared = _shared_values(table.rows, rows)
            if len(shared) and agree(shared["actual_x"].to_numpy(), shared["actual_y"].to_numpy()).all():
                return replace(table, rows=table.rows.assign(series=name))
    return table


def _shared_values(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    known = [rows[["time", "actual", "line"]].dropna().drop_duplicates("time") for rows in (first, second)]
    if first["time"].dtype.kind != second["time"].dtype.kind:
        return pd.DataFrame()
    return known[0].merge(known[1], on="time")


def _with_own_names(table: ForecastTable, clashing: set[str]) -> ForecastTable:
    trivial = trivial_names(table.rows)
    renamed = {model: f"{table.name}/{model}" for model in {*clashing, "mean"} - trivial}
    return replace(table, rows=table.rows.assign(model=table.rows["model"].replace(renamed)))


def actual_values(parts: Sequence[ForecastTable]) -> pd.DataFrame:
    """The rows that give one series' values. Where tables differ by rounding, the first stands."""
    rows = parts[0].rows
    for part in parts[1:]:
        if part.rows["time"].dtype.kind != rows["time"].dtype.kind:
            raise InputError(
                f"Only one of {parts[0].label} and {part.label} has dates. Give both dates or neither."
            )
        shared = _shared_values(part.rows, rows)
        if (
            len(shared)
            and not (same := agree(shared["actual_x"].to_numpy(), shared["actual_y"].to_numpy())).all()
        ):
            wrong = shared[~same].iloc[0]
            raise InputError(
                f"{part.label}, line {int(wrong['line_x'])}: the actual value is {wrong['actual_x']:g}, but an "
                f"earlier file has {wrong['actual_y']:g} for that time. Score together only forecasts of the same "
                "values, in the same units."
            )
        rows = pd.concat([rows, part.rows[~part.rows["time"].isin(rows.dropna(subset="actual")["time"])]])
    return rows


def side_by_side(parts: Sequence[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """One series' rows from each table, with their horizons, cut to the times that all of them forecast."""
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat([part.assign(table=number) for number, part in enumerate(parts)], ignore_index=True)
    rows = rows.dropna(subset="actual")
    by_time = rows.groupby(["horizon", "time"])["table"]
    shared = by_time.transform("nunique") == rows.groupby("horizon")["table"].transform("nunique")
    name = rows["series"].iloc[0]
    if not shared.any():
        raise InputError(f"No time of {name} is forecast in every file. Score the files one by one.")
    if left_out := rows[~shared]["time"].nunique():
        notes.append(
            f"{name}: {left_out:,} times are left out for every model, as some file does not forecast them."
        )
    rows = rows[shared]
    # Each table may bring the trivial forecasters, and the first one's stand.
    rows = rows[rows["table"] == rows.groupby(["horizon", "model"])["table"].transform("min")]
    if "case" in rows:
        rows = rows.assign(case=rows["case"].fillna(1).astype(np.int64))
    if "origin" in rows and rows["origin"].isna().any():
        rows = rows.drop(columns=["origin", "asked"])  # the horizons say as much
    return rows
