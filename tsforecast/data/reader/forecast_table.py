"""Forecasts made elsewhere, in the shapes of several tools, as one long table."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsforecast.arrays import Times
from tsforecast.csv_text import unguarded
from tsforecast.data.reader.forecast_columns import ForecastColumns, forecast_columns
from tsforecast.data.reader.identities import JOINER
from tsforecast.data.reader.labels import labels_in
from tsforecast.data.reader.opening import open_table
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.read import source_label, source_name
from tsforecast.data.reader.records import Records
from tsforecast.data.reader.structure import Structure
from tsforecast.data.reader.units import stated_units
from tsforecast.errors import InputError

PER_MODEL = ("forecast", "expected_error", "cell", "lower", "upper", "probability_up")


def read_forecasts(
    path: Path | None, options: ReadOptions, level: float | None, *, needs_actual: bool = True
) -> tuple[pd.DataFrame, str]:
    """Columns `series, model, time, actual, line, units, forecast` and others that the file gives; and what was what.

    Of several intervals for one model, the one nearest to `level` is taken, and its level is a column too. A quantile's
    column is named by its share, as a number. Without `needs_actual`, the actual values may all be NaN.
    """
    table = open_table(path, source_label(path), options)
    columns = forecast_columns(table, options, needs_actual=needs_actual)
    roles, records = columns.roles, Records(table, columns.time, columns.used(), options)
    frame = pd.DataFrame(
        {**_times(table, records, columns), "line": records.lines, "actual": np.nan, "units": options.units}
    )
    frame["series"] = _series_names(table, records, columns, source_name(path))
    if "actual" in roles:
        frame["actual"] = records.numbers(roles["actual"])
        frame["units"] = options.units or stated_units(table, roles["actual"], frame["actual"].to_numpy())
    for role in roles.keys() & {"horizon", "case"}:
        frame[role] = _counts(records, roles[role], role)
    if "fold" in roles:
        frame["fold"] = _texts(records, roles["fold"])
    own = {name: records.numbers(roles[name]) for name in PER_MODEL if name in roles}
    stated = records.numbers(roles["level"]) if "level" in roles else None
    levels = level if stated is None else np.where(stated < 1, stated, stated / 100)
    models = []
    for name, model in columns.models.items():
        share, bounds = model.interval(level)
        rows = frame.assign(
            model=_texts(records, roles["model"]) if "model" in roles else unguarded(name),
            forecast=records.numbers(model.point),
            level=share or levels,
            **{side: records.numbers(column) for side, column in bounds.items()},
            **(own if len(columns.models) == 1 or name == "forecast" else {}),
        )
        for quantile, column in model.quantiles.items():
            rows[quantile] = records.numbers(column)
        models.append(rows)
    forecasts = _checked(pd.concat(models, ignore_index=True), table.grid.label)
    if {"model", "horizon"} <= roles.keys() and "beats_baseline" in table.names:
        forecasts = _as_one_model(forecasts)
    return forecasts, columns.described(table, level)


def _as_one_model(forecasts: pd.DataFrame) -> pd.DataFrame:
    """`tsf forecast` names what `auto` chose. Where that changed between nights, the choices are one forecaster."""
    several = forecasts.groupby("series")["model"].nunique().max() > 1
    targets = forecasts.drop_duplicates(["series", "time", "horizon", "model"])
    in_turn = several and not targets.duplicated(["series", "time", "horizon"]).any()
    return forecasts.assign(model="as issued") if in_turn else forecasts


def _times(table: Structure, records: Records, columns: ForecastColumns) -> dict[str, Times]:
    if "origin" not in columns.roles:
        return {"time": records.stamps.times}
    if not columns.time:
        raise InputError(f"{table.grid.label} has origins, but no times. Add a column called time.")
    times, origins = records.times_with_origins(columns.roles["origin"])
    if times.dtype.kind != origins.dtype.kind:
        raise InputError(
            f"{table.grid.label}: its origins and times are not of one kind. Write both as dates."
        )
    return {"time": times, "origin": origins}


def _series_names(
    table: Structure, records: Records, columns: ForecastColumns, default: str
) -> pd.Series | str:
    names: pd.Series | str = _texts(records, columns.roles["series"]) if "series" in columns.roles else ""
    for column in columns.keys:
        labels = _texts(records, column)
        if "case" in columns.roles:
            names = names + f" [{table.names[column]} = " + labels + "]"
        else:
            names = labels if isinstance(names, str) else names + JOINER + labels
    return default if isinstance(names, str) else names


def _checked(forecasts: pd.DataFrame, label: str) -> pd.DataFrame:
    given = forecasts.reindex(columns=PER_MODEL)
    faults = {
        "its lower bound is above its upper one": given["lower"] > given["upper"],
        "its expected error is negative": given["expected_error"] < 0,
        "its cell is no whole number from 1 to 10": given["cell"].notna() & ~given["cell"].isin(range(1, 11)),
    }
    for cause, wrong in faults.items():
        if wrong.any():
            raise InputError(f"{label}, line {forecasts['line'][wrong].iloc[0]}: {cause}. Correct it.")
    return forecasts


def _texts(records: Records, column: int) -> pd.Series:
    codes, names = labels_in(records.texts(column))
    return pd.Series(np.where(names == "", "(empty)", names)[codes], dtype=object)


def _counts(records: Records, column: int, role: str) -> np.ndarray:
    values = records.numbers(column)
    if (wrong := ~((values >= 1) & (values < 1e9) & (values == values.round()))).any():
        raise InputError(
            f"{records.place(int(wrong.argmax()))}: the {role} must be a whole number from 1. Correct it."
        )
    return values.astype(np.int64)
