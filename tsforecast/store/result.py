"""A stored result, as pandas objects."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tsforecast.csv_text import EXACT_FLOATS, unguarded
from tsforecast.errors import Caution, InputError, shown_path
from tsforecast.scores.published import Published
from tsforecast.store.folder import settle
from tsforecast.store.record import RunRecord
from tsforecast.store.times import with_times
from tsforecast.store.writing import FORECASTS, QUANTILES

_COUNTS = {("overall", "series"), ("ranking", "series")}
_TEXT_COLUMNS = ("series", "model", "baseline", "other", "input", "note")
_DRAWN_ROWS = 5000


class Result:
    """What a run gave. Files are read when first asked for."""

    def __init__(self, folder: Path) -> None:
        settle(folder)
        self._folder = folder
        self._record = RunRecord.read(folder)

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """One row per series, model, horizon, case and target."""
        return with_times(next(_read(self._folder / FORECASTS)), self._record.zone)

    @cached_property
    def quantiles(self) -> pd.DataFrame | None:
        """One row per series, model, horizon, target and quantile; None if no model gave any."""
        if QUANTILES not in self._record.files:
            return None
        return with_times(next(_read(self._folder / QUANTILES)), self._record.zone)

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table by name, such as `accuracy` and `verdict`."""
        paths = [self._folder / name for name in self._record.files if Path(name).match("tables/*.csv")]
        return {path.stem: next(_read(path)) for path in paths}

    @property
    def verdict(self) -> pd.DataFrame:
        """Whether each model beats the trivial forecasters, on each series and at each horizon.

        From `track`, it is the table `live`.
        """
        return self.tables["live" if "live" in self.tables else "verdict"]

    @property
    def warnings(self) -> list[str]:
        """Why the result may not mean what it seems to."""
        return [caution.message for caution in self._record.warnings]

    @property
    def failures(self) -> list[str]:
        """The fits that failed, and the series that could not be used."""
        return [str(failure) for failure in self._record.failures]

    @property
    def notes(self) -> list[str]:
        """What was read, what was left out, and what else the command would print on the way."""
        return list(self._record.notes)

    def __repr__(self) -> str:
        return (
            f"<Result {self._record.name}: {len(self._record.data)} series; tables {', '.join(self.tables)}>"
        )


@dataclass(frozen=True)
class Stored:
    """What the report needs of a result."""

    name: str
    description: str
    tables: Mapping[str, pd.DataFrame]
    latest_forecasts: Callable[[Collection[str]], pd.DataFrame]
    series: Sequence[str]
    synthetic: frozenset[str]
    swept: Sequence[str]
    shown: Sequence[str] | None
    published: Sequence[Published]
    notes: Sequence[str]
    warnings: Sequence[Caution]
    failures: Sequence[str]
    versions: Mapping[str, str]
    spec: str


def stored(result: Result) -> Stored:
    record, folder = result._record, result._folder
    spec = folder / "spec.yaml"
    return Stored(
        name=record.name,
        description=record.description,
        tables=result.tables,
        latest_forecasts=lambda names: _latest_forecasts(result, names),
        series=list(dict.fromkeys(series.name for series in record.data)),
        synthetic=frozenset(series.name for series in record.data if series.synthetic),
        swept=record.swept,
        shown=record.shown,
        published=record.published,
        notes=record.notes,
        warnings=record.warnings,
        failures=result.failures,
        versions=record.versions,
        spec=spec.read_text(encoding="utf-8") if spec.exists() else "",
    )


def _read(path: Path, chunk_rows: int | None = None) -> Iterator[pd.DataFrame]:
    options: dict[str, Any] = {
        "dtype": {name: str for name in _TEXT_COLUMNS if (path.stem, name) not in _COUNTS},  # a count
        "keep_default_na": False,  # a series may be called NA
        "na_values": [""],
        "low_memory": False,
        **EXACT_FLOATS,
    }
    try:
        for frame in (
            pd.read_csv(path, chunksize=chunk_rows, **options)
            if chunk_rows
            else [pd.read_csv(path, **options)]
        ):
            for column in frame.select_dtypes(exclude=["number", "bool"]).columns.difference(
                ["time", "origin"]
            ):
                texts = [value for value in frame[column].unique() if isinstance(value, str)]
                if changed := {text: unguarded(text) for text in texts if text != unguarded(text)}:
                    frame[column] = frame[column].replace(changed)
            yield frame
    except (OSError, ValueError) as error:
        raise InputError(f"{shown_path(path)} is missing or damaged ({error}). Run the spec again.") from None


def _latest_forecasts(result: Result, names: Collection[str]) -> pd.DataFrame:
    """The last rows of each model on the named series, which come first in the file."""
    kept: list[pd.DataFrame] = []
    swept, known = result._record.swept, vars(result).get("forecasts")  # if read, its folder may be gone
    for chunk in _read(result._folder / FORECASTS, 200_000) if known is None else [known]:
        wanted = chunk[chunk["series"].isin(names)]
        if wanted.empty and kept and not swept:
            break
        groups = pd.concat([*kept, wanted]).groupby(["series", "model", "horizon", *swept], dropna=False)
        kept = [groups.tail(_DRAWN_ROWS)]
    latest = with_times(kept[0], result._record.zone) if known is None else kept[0]
    zoned = latest.select_dtypes("datetimetz")
    return latest.assign(**{name: times.dt.tz_localize(None) for name, times in zoned.items()})
