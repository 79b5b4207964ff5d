"""Stored times, which are text, as pandas has them."""

import numpy as np
import pandas as pd

_COLUMNS = ("origin", "time")


def with_times(frame: pd.DataFrame, zone: str | None = None) -> pd.DataFrame:
    """Dates become datetimes and steps numbers, unless the frame mixes series with and without dates."""
    if not len(frame) or pd.api.types.is_numeric_dtype(frame["time"]):
        return frame
    texts = {column: frame[column] for column in _COLUMNS if column in frame}
    dated = frame["time"].str.contains("-")
    if not dated.any():
        return frame.astype(dict.fromkeys(texts, int))
    if not dated.all():
        return frame
    times = {column: pd.to_datetime(text, format="ISO8601") for column, text in texts.items()}
    if zone:
        times = {c: in_zone(times[c], zone, days=~text.str.contains("T")) for c, text in texts.items()}
    return frame.assign(**times)


def in_zone(times: pd.Series, zone: str, *, days: pd.Series | bool) -> pd.Series:
    """Days are kept as local dates, and other times as UTC."""
    instants = times.dt.tz_localize("UTC").dt.tz_convert(zone)
    if not np.any(days):
        return instants
    midnights = times.dt.tz_localize(zone, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward")
    return midnights.where(np.broadcast_to(days, len(times)), instants)
