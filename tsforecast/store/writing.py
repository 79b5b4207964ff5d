"""`forecasts.csv` and the tables, written as they come so that memory does not grow with the run."""

import itertools
import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile

from tsforecast.arrays import Draft, Row, Rows, Scalar
from tsforecast.backtest.trial import Trial
from tsforecast.csv_text import cell, line, number_cells
from tsforecast.data.series import Series
from tsforecast.models.protocol import quantiles_among

FORECASTS = "forecasts.csv"
QUANTILES = "quantiles.csv"
_KEYS = ("series", "model", "horizon", "case", "origin", "time", "actual")
_VALUES = {"forecast": "point"} | {name: name for name in ("expected_error", "cell", "lower", "upper")}
_CHUNK_ROWS = 100_000


def forecasts_header(optional: Sequence[str], swept: Sequence[str]) -> bytes:
    return line([*_KEYS, *_VALUES, *optional, *swept]).encode()


def forecast_lines(trial: Trial, optional: Sequence[str], swept: Mapping[str, Scalar]) -> Iterator[bytes]:
    chunks = [slice(start, start + _CHUNK_ROWS) for start in range(0, len(trial.targets), _CHUNK_ROWS)]
    shared = [_shared_cells(trial, rows) for rows in chunks]
    ending = _swept_cells(swept)
    for track in trial.tracks:
        opening = _trial_cells(trial, track.name)
        for rows, common in zip(chunks, shared, strict=True):
            names = (*_VALUES.values(), *optional)
            given = max((n + 1 for n, name in enumerate(names) if name in track.columns), default=0)
            columns = [
                number_cells(track.columns[name][rows], whole=name == "cell")
                if name in track.columns
                else itertools.repeat("")
                for name in names[:given]
            ]
            closing = "," * (len(names) - given) + ending
            middles = map(",".join, zip(common, *columns, strict=False))
            yield (opening + (closing + opening).join(middles) + closing).encode()


def quantiles_header(swept: Sequence[str]) -> bytes:
    return line(["series", "model", "horizon", "time", "quantile", "value", *swept]).encode()


def quantile_lines(trial: Trial, swept: Mapping[str, Scalar]) -> Iterator[bytes]:
    ending = _swept_cells(swept)
    for track in trial.tracks:
        opening, quantiles = _trial_cells(trial, track.name), quantiles_among(track.columns)
        for start in range(0, len(trial.targets) if quantiles else 0, _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            columns = [number_cells(values[rows]) for values in quantiles.values()]
            yield "".join(
                f"{opening}{time},{share!r},{value}{ending}"
                for time, *values in zip(trial.series.stamps(trial.targets[rows]), *columns, strict=True)
                for share, value in zip(quantiles, values, strict=True)
            ).encode()


def _trial_cells(trial: Trial, model: str) -> str:
    return f"{cell(trial.series.name)},{cell(model)},{trial.horizon},"


def _swept_cells(swept: Mapping[str, Scalar]) -> str:
    return "".join(f",{cell(value)}" for value in swept.values()) + "\n"


def _shared_cells(trial: Trial, rows: slice) -> list[str]:
    targets, stamps = trial.targets[rows], trial.series.stamps
    cases, actual = map(str, trial.case[rows].tolist()), number_cells(trial.actual[rows])
    origins = stamps(targets - trial.horizon) if trial.origins is None else trial.origins[rows]
    return list(map(",".join, zip(cases, origins, stamps(targets), actual, strict=True)))


def series_lines(found: Sequence[Series], truth: bool = False) -> Iterator[str]:
    """`time,value`, after `series` if there are several."""
    named = len(found) > 1
    yield line([*(["series"] if named else []), "time", "value", *(found[0].truth if truth else ())])
    for series in found:
        opening = f"{cell(series.name)}," if named else ""
        known = [(v, bool((v == v.round()).all())) for v in series.truth.values()] if truth else []
        for start in range(0, len(series), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            columns = [
                number_cells(values[rows], whole) for values, whole in [(series.values, False), *known]
            ]
            yield (
                opening
                + f"\n{opening}".join(map(",".join, zip(series.stamps(rows), *columns, strict=True)))
                + "\n"
            )


class TableWriter:
    """Rows wait in a scratch file, since a table's columns are known only once every row is."""

    def __init__(self, folder: Path, swept: Sequence[str]) -> None:
        self._folder, self._swept = folder / "tables", swept
        self._scratch = TemporaryFile(dir=folder)  # noqa: SIM115
        self._columns: dict[str, list[str]] = defaultdict(list)
        self._offsets: dict[str, list[int]] = defaultdict(list)

    def add(self, tables: Mapping[str, Rows]) -> None:
        for name, rows in tables.items():
            if rows:
                self._offsets[name].append(self._scratch.tell())
                pickle.dump(rows, self._scratch)
                self._note_columns(name, rows)

    def _note_columns(self, name: str, rows: Rows) -> None:
        columns = self._columns[name]
        for keys in dict.fromkeys(map(tuple, rows)):
            for position, key in enumerate(keys):
                if key not in columns:  # it goes after its neighbour, so that eps3 follows eps2
                    columns.insert(columns.index(keys[position - 1]) + 1 if position else 0, key)

    def write(self, finish: Mapping[str, Callable[[Iterable[Draft]], Rows | Mapping[str, Rows]]]) -> None:
        self._folder.mkdir()
        for name in self._offsets:
            if name not in finish:
                self._write(name, self._rows(name))
                continue
            made = finish[name](self._rows(name))
            for table, rows in (made if isinstance(made, Mapping) else {name: made}).items():
                self._columns[table] = []
                self._note_columns(table, rows)
                self._write(table, rows)

    def _write(self, name: str, rows: Iterable[Row]) -> None:
        if not self._columns[name]:
            return
        columns = [*(column for column in self._columns[name] if column not in self._swept), *self._swept]
        with (self._folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(line(columns))
            file.writelines(line(map(row.get, columns)) for row in rows)

    def _rows(self, name: str) -> Iterator[Row]:
        for offset in self._offsets[name]:
            self._scratch.seek(offset)
            yield from pickle.load(self._scratch)

    def close(self) -> None:
        self._scratch.close()
