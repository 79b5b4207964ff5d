"""Pandas objects and lists from a Python caller, as sources that the reader can open."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tsforecast.data.reader.frame import zone_of
from tsforecast.data.reader.lending import borrowed, lend, names_a_frame
from tsforecast.data.reader.options import as_list
from tsforecast.errors import InputError
from tsforecast.spec.schema import Spec

Data: TypeAlias = pd.DataFrame | pd.Series | Sequence[float] | np.ndarray | str | Path


def source_of(data: Data) -> str:
    """A path or a name as it is. Anything else is lent, so this must be called within `lending`."""
    if isinstance(data, str | PathLike):
        return fspath(data)
    frame = _as_frame(data)
    if frame.empty:
        raise InputError(f"The {type(data).__name__} is empty. Pass one that holds values.")
    return lend(frame)


def _as_frame(data: Any) -> pd.DataFrame:
    if hasattr(data, "to_pandas") and not isinstance(data, pd.DataFrame | pd.Series):  # Polars', or Arrow's
        data = data.to_pandas()
    if isinstance(data, pd.DataFrame):
        return data
    if not pd.api.types.is_list_like(data, allow_sets=False) or getattr(data, "ndim", 1) > 2:
        raise InputError(
            f"The data is of type {type(data).__name__}. Pass a DataFrame, a Series, a list of numbers or a path."
        )
    if getattr(data, "ndim", 1) == 2 or (
        isinstance(data, Mapping) and all(map(pd.api.types.is_list_like, data.values()))
    ):
        try:
            return pd.DataFrame(data)
        except ValueError as error:
            raise InputError(f"The data is no table: {error}. Pass a DataFrame.") from None
    series = pd.Series(data)
    series = series.astype(float) if series.dtype.kind == "b" else series
    return series.to_frame("series" if series.name is None else series.name)


def with_frames_lent(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A spec's keys, with a name in the place of each frame. `data` may itself be one."""

    def named(value: Any, is_source: bool) -> Any:
        if isinstance(value, pd.DataFrame | pd.Series) or (is_source and isinstance(value, np.ndarray)):
            return source_of(value) if is_source else {"source": source_of(value)}
        if isinstance(value, list | tuple):
            return [named(item, is_source) for item in value]
        if isinstance(value, Mapping):
            return {
                key: named(item, key == "source") if key in ("source", "inputs") else item
                for key, item in value.items()
            }
        return value

    return {key: named(value, is_source=False) if key == "data" else value for key, value in spec.items()}


def zone_of_sources(*sources: str) -> str | None:
    """The time zone of these sources, if they are frames and share one."""
    zones = {zone_of(borrowed(source)) if names_a_frame(source) else None for source in sources}
    return zones.pop() if len(zones) == 1 else None


def sources_in(keys: Mapping[str, Any]) -> list[str]:
    """Those of the series that a valid spec's keys name."""
    blocks = keys["data"] if isinstance(keys["data"], list) else [keys["data"]]
    return [str(source) for block in blocks for source in np.atleast_1d(block["source"])]


def zone_of_spec(spec: Spec) -> str | None:
    return zone_of_sources(*(source for block in spec.blocks for source in as_list(block.source)))
