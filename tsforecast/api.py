"""The Python interface. Bad input raises `InputError`, with the message that the command would print.

Data is a DataFrame, a Series, a list of numbers or a source's name, and is read by the same rules as a file.
"""

import json
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeAlias, cast

import pandas as pd

from tsforecast.backtest.trading_terms import Ranking
from tsforecast.backtest.trial import Question
from tsforecast.data.reader.lending import lending
from tsforecast.errors import InputError, spelled_for
from tsforecast.experiment.plan import make_plan
from tsforecast.experiment.publishing import record_zone
from tsforecast.experiment.runner import run_plan
from tsforecast.experiment.work import RunOptions
from tsforecast.messages import Spelling
from tsforecast.spec.loading import SpecSource, load_spec
from tsforecast.store.times import in_zone
from tsforecast.workflows.forecast.request import Request, is_spec
from tsforecast.workflows.forecast.run import forecast as run_forecast
from tsforecast.workflows.frames import (
    Data,
    source_of,
    sources_in,
    with_frames_lent,
    zone_of_sources,
    zone_of_spec,
)
from tsforecast.workflows.shown import Description, Result, shown_forecasts
from tsforecast.workflows.sources import options_from, read_all, read_one

Table: TypeAlias = pd.DataFrame | Result | str | Path

_PYTHON = Spelling(python=True)


@contextmanager
def _from_python() -> Iterator[None]:
    """Frames can be lent, and errors name keywords."""
    with lending(), spelled_for(python=True):
        yield


@_from_python()
def run(
    spec: SpecSource,
    out: str | Path | None = None,
    *,
    data: Data | None = None,
    overrides: Sequence[str] = (),
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
) -> Result:
    """Backtest a spec's models, and judge them against the trivial forecasters.

    Args:
        spec: A path, a bundled spec's name, or a dict of a spec's keys. In a dict, a `source` may be a frame, and a
            model may be an object, as in `{"name": "mine", "object": pipeline, "lags": [0, 1]}`.
        out: The folder for the result. Without it, nothing is left on disk.
        data: Takes the place of the spec's `data.source`. Its other `data` keys still apply.
        overrides: Changes to the spec, such as "split.train=300".
        seed: Takes the place of the spec's seed.
        jobs: How many processes to use. By default every core, if the work repays starting them.
        scheduler: The address of a Dask scheduler to run on.
        report: Whether to draw the figures and `report.html` in `out`.

    Returns:
        The result. A failed fit raises nothing, so look at its `failures`.
    """
    if not isinstance(out, str | PathLike | None):
        raise InputError("`out`, the second argument, is a folder. Pass the data as in data=frame.")
    source = None if data is None else source_of(data)
    loaded = load_spec(_spec_of(spec), _several(overrides), seed, data=source, spelling=_PYTHON)
    plan = make_plan(loaded, python=True)
    options = RunOptions(jobs, scheduler, report=report and out is not None)
    return _result(lambda folder: run_plan(loaded, plan, folder, options), out, zone_of_spec(loaded.spec))


def _spec_of(spec: SpecSource) -> SpecSource:
    if not isinstance(spec, str | Path | Mapping):
        raise InputError(
            f"A spec is a path, a name or a dict, and this is a {type(spec).__name__}. "
            'Pass data as in tsforecast.run({"models": ["ar"]}, data=frame).'
        )
    return with_frames_lent(spec) if isinstance(spec, Mapping) else spec


def _result(write: Callable[[Path], object], out: str | Path | None, zone: str | None) -> Result:
    def written(folder: Path) -> Result:
        write(folder)
        if zone:
            record_zone(folder, zone)
        return Result(folder)

    if out is not None:
        return written(Path(out))
    with TemporaryDirectory() as scratch:
        result = written(Path(scratch))
        _ = result.forecasts, result.quantiles, result.tables  # read before the folder goes
        return result


@_from_python()
def load(folder: str | Path) -> Result:
    """Open a stored result.

    Args:
        folder: What `run`, `score` or a command wrote.
    """
    return Result(Path(folder))


@_from_python()
def read(source: Data, **options: object) -> pd.Series | pd.DataFrame:
    """Read a source as `tsf data` does.

    Args:
        source: A path or glob, a bundled set, a generator, or a frame.
        **options: The reader's overrides, such as `column="Close"` or `decimal=","`.

    Returns:
        A Series, or a DataFrame with a column per series if there are several. `attrs["read"]` says what was read.
    """
    notes: list[str] = []
    found = read_all(name := source_of(source), options_from(options), notes.append, _PYTHON)
    zone, columns = zone_of_sources(name), []
    for series in found:
        times = pd.Index(series.times, name="time")
        if zone and series.dated:
            times = pd.Index(in_zone(times.to_series(), zone, days=series.time_unit == "D"))
        columns.append(pd.Series(series.values, times, name=series.name))
    table = (
        columns[0]
        if len(columns) == 1
        else pd.concat(columns, axis=1, sort=len({s.dated for s in found}) == 1)
    )
    table.attrs["read"] = "\n".join(notes)
    return table


@_from_python()
def inspect(source: Data, *, holdout: float = 0.2, **options: object) -> Description:
    """Describe one series, as `tsf inspect` does: statistics, stationarity, lags, lower bounds and warnings.

    Args:
        source: A Series, a DataFrame, a list of numbers, a path, a bundled set or a generator.
        holdout: The last share of the series that counts as test data.
        **options: The reader's overrides, such as `column="Close"`.

    Returns:
        A dict with the keys of the command's JSON, and `notes`. It shows itself in a notebook, and has `plot`.
    """
    from tsforecast.workflows.inspection import inspect_series

    _check_share("holdout", holdout, 0.01, 0.9)
    notes: list[str] = []
    series = read_one(source_of(source), options_from(options), notes.append, _PYTHON)
    return Description(inspect_series(series, holdout), notes)


def _check_share(keyword: str, value: object, lowest: float, highest: float) -> None:
    if not (isinstance(value, float) and lowest <= value <= highest):
        raise InputError(f"`{keyword}` is a share from {lowest} to {highest}; found {value!r}.")


@_from_python()
def score(
    table: Table | Sequence[Table],
    out: str | Path | None = None,
    *,
    horizon: int | None = None,
    level: float | None = None,
    data: Data | None = None,
    baseline: str | None = None,
    loss: Literal["squared", "absolute"] = "squared",
    season: int | str = "auto",
    cost: float | str | Sequence[float | str] = (),
    ranking: bool = False,
    report: bool = True,
    **options: object,
) -> Result:
    """Judge forecasts that were made elsewhere, as `tsf score` does.

    Args:
        table: The forecasts, as a DataFrame or a file: `time, actual` and a column per model, or another tool's
            cross-validation, such as statsforecast's. Or a result. Several in a list are judged as one set of tries.
        out: The folder for the result. Without it, nothing is left on disk.
        horizon: How many steps ahead they are, if the table does not say. By default 1.
        level: The share of values that the table's intervals should hold. By default 0.8.
        data: The whole series, if the table holds only some of its values.
        baseline: The name of a model that the others must beat too.
        loss: What skill and the verdict compare.
        season: "auto", "none", a number of rows or a duration.
        cost: Also trade on the forecasts' signs, at one cost or several, such as "10bp".
        ranking: Also rank the series by their forecasts, and hold the top fifth against the bottom, at `cost`.
        report: Whether to draw the figures and `report.html` in `out`.
        **options: The reader's overrides, such as `decimal=","`.
    """
    from tsforecast.workflows.score import ScoreOptions, score_file, trading_from

    _check_table_keywords(horizon, level)
    if loss not in ("squared", "absolute"):
        raise InputError(f'`loss` is "squared" or "absolute"; found {loss!r}.')
    tables = table if isinstance(table, list | tuple) and table else [table]
    sources = [source_of(one.forecasts if isinstance(one, Result) else one) for one in tables]
    whole, trading = None if data is None else source_of(data), trading_from(list(map(str, _several(cost))))
    ranked = Ranking.at_the_cost_of(trading) if ranking else None
    question = Question(loss, baseline=baseline, trading=trading, ranking=ranked)
    asked = ScoreOptions(horizon, level, whole, str(season), question, report and out is not None, _PYTHON)
    reading = options_from(options)
    return _result(
        lambda folder: score_file(sources, reading, folder, asked, lambda _: None),
        out,
        zone_of_sources(*sources),
    )


def _check_table_keywords(horizon: int | None, level: float | None) -> None:
    if level is not None:
        _check_share("level", level, 0.5, 0.999)
    if horizon is not None and not (pd.api.types.is_integer(horizon) and horizon >= 1):
        raise InputError(f"`horizon` is a whole number from 1; found {horizon!r}.")


@_from_python()
def track(
    record: pd.DataFrame | str | Path,
    out: str | Path | None = None,
    *,
    data: Data | None = None,
    horizon: int | None = None,
    level: float | None = None,
    season: int | str = "auto",
    report: bool = True,
    **options: object,
) -> Result:
    """Say whether forecasts have held up since they were made, as `tsf track` does. It may be asked every night.

    Args:
        record: The file that `forecast(record=...)` wrote, or any table that `score` takes.
        out: The folder for the result. Without it, nothing is left on disk.
        data: The actual values. By default, the files that were forecast are read again.
        horizon: How many steps ahead they are, if a table does not say. By default 1.
        level: The share of values that the intervals should hold, if a table does not say. By default 0.8.
        season: For a table: "auto", "none", a number of rows or a duration.
        report: Whether to draw the figures and `report.html` in `out`.
        **options: The reader's overrides, such as `decimal=","`.

    Returns:
        A result whose `verdict` is the table `live`.
    """
    from tsforecast.workflows.track.run import TrackOptions, track_file

    _check_table_keywords(horizon, level)
    source, actual = source_of(record), None if data is None else source_of(data)
    asked = TrackOptions(actual, horizon, level, str(season), report and out is not None, _PYTHON)
    reading = options_from(options)
    return _result(
        lambda folder: track_file(source, reading, folder, asked, lambda _: None),
        out,
        zone_of_sources(actual or source),
    )


def _several(given: object) -> list[Any]:
    return list(cast(Any, given)) if pd.api.types.is_list_like(given) else [] if given is None else [given]


@_from_python()
def forecast(
    series: Data | SpecSource,
    horizon: int | str | Sequence[int | str] | None = None,
    level: float | None = None,
    *,
    steps: int | None = None,
    backtest: int | None = None,
    model: object = None,
    weights: str | Path | None = None,
    season: float | str | Sequence[float | str] = "auto",
    holidays: str | None = None,
    minimum: float | None = None,
    maximum: float = math.inf,
    start: object = None,
    end: object = None,
    data: Data | None = None,
    overrides: Sequence[str] = (),
    record: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: object,
) -> pd.Series | pd.DataFrame:
    """Forecast what comes next, with intervals and the verdict of a backtest, as `tsf forecast` does.

    Args:
        series: A Series, a DataFrame (wide or long), a list of numbers, a source's name, or a spec.
        horizon: How far ahead: steps or a duration such as "1 week", or a list of them. By default 1.
        level: The share of values that the interval should hold. By default 0.8.
        steps: The whole path, from 1 to this many steps ahead.
        backtest: The most origins to backtest from; 0 for no backtest.
        model: A kind of model, the name of one of the spec's, an object or function, or a dict of a model's
            keys. By default "auto".
        weights: For the model "chronos": a name on huggingface.co, or a folder.
        season: "auto", "none", a number of rows or a duration; or a list of them.
        holidays: A country, a subdivision or an exchange, such as "US", "ES-MD" or "NYSE".
        minimum: The lowest forecast or bound. By default 0 if no value is negative; `-math.inf` lifts that.
        maximum: The highest forecast or bound.
        start: Use no data before this date.
        end: Use no data after this date.
        data: With a spec, takes the place of its `data.source`.
        overrides: Changes to a spec, such as "split.train=300".
        record: A live record to add the forecasts to, for `track` to judge later.
        jobs: How many processes to use. By default every core, if the work repays starting them.
        scheduler: The address of a Dask scheduler to run on.
        **options: The reader's overrides, such as `column="Close"`.

    Returns:
        One forecast as a Series, with the keys of the command's JSON. Several, and any with `steps` or from a
        DataFrame, as a DataFrame with a row each. Its `attrs` hold the `notes`, `warnings` and `failures`.
    """
    given = (
        with_frames_lent(series) if isinstance(series, Mapping) and "models" in series else source_of(series)
    )
    source = None if data is None else source_of(data)
    if source and isinstance(given, str) and not is_spec(given):
        raise InputError(
            "`data` takes the place of a spec's source, and there is no spec. Pass the data first."
        )
    changes = _several(overrides) + (
        [f"data.source={json.dumps(source, ensure_ascii=False)}"] if source else []
    )
    request = Request(
        _several(horizon),
        steps,
        level,
        model if isinstance(model, str) else None,
        str(season),
        minimum=minimum,
        maximum=maximum,
        reading=options_from(options),
        backtest=backtest,
        weights=None if weights is None else str(weights),
        holidays=holidays,
        start=None if start is None else str(start),
        end=None if end is None else str(end),
        overrides=changes,
        record=None if record is None else Path(record),
        own_model=None if isinstance(model, str) else model,
    )
    notes: list[str] = []
    sources = given if isinstance(given, Mapping) else [given]
    found = run_forecast(sources, request, RunOptions(jobs, scheduler, note=notes.append), python=True)
    for failure in found.failures:
        warnings.warn(failure, stacklevel=3)
    several = steps or pd.api.types.is_list_like(horizon) or isinstance(series, pd.DataFrame)
    zone = zone_of_sources(
        *([source] if source else sources_in(given) if isinstance(given, Mapping) else [given])
    )
    return shown_forecasts(found, notes, zone, as_table=bool(several))
