"""From a trial to the rows of its tables, and from all of those to a complete result folder."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from tsforecast.arrays import Row, Rows, Scalar
from tsforecast.backtest.trial import Trial
from tsforecast.errors import Caution
from tsforecast.messages import Spelling
from tsforecast.scores.cautions import too_good_cautions
from tsforecast.scores.leaks import leak_cautions, sharpe_cautions
from tsforecast.scores.registry import SCORERS
from tsforecast.scores.scorer import MOST_SERIES
from tsforecast.store.record import RunRecord
from tsforecast.store.writing import (
    FORECASTS,
    QUANTILES,
    TableWriter,
    forecast_lines,
    forecasts_header,
    quantile_lines,
    quantiles_header,
)


@dataclass(frozen=True)
class Contents:
    """What a run's files hold beyond their fixed columns."""

    scorers: Sequence[str]
    optional: Sequence[str] = ()
    """Columns of `forecasts.csv` that only some kinds of model give."""
    several_horizons: bool = False
    drawn: Collection[str] = ()
    """The series that the figures show."""
    spelling: Spelling = field(default_factory=lambda: Spelling(spec=True))
    """That of the warnings."""


@dataclass(frozen=True)
class Scored:
    tables: Mapping[str, Rows]
    forecasts: Iterable[bytes] = ()
    cautions: Sequence[Caution] = ()
    quantiles: Iterable[bytes] = ()


def drawn_series(record: RunRecord) -> list[str]:
    return list(dict.fromkeys(series.name for series in record.data))[:MOST_SERIES]


def score(trial: Trial, contents: Contents, swept: Mapping[str, Scalar]) -> Scored:
    tables: dict[str, list[Row]] = defaultdict(list)

    def add(found: Mapping[str, Rows], model: str | None = None) -> None:
        for name, rows in found.items():
            for row in rows:
                keys: dict[str, Scalar] = {"series": trial.series.name}
                if model or "model" in row:
                    keys["model"] = model
                if contents.several_horizons:
                    keys["horizon"] = trial.horizon
                tables[name].append({**keys, **row, **swept})

    distinct = trial.distinct()
    for name in contents.scorers:
        add(SCORERS[name].per_trial(trial if SCORERS[name].by_case else distinct))
        if trial.series.name in contents.drawn:
            add(SCORERS[name].for_figures(distinct))
    for track in trial.tracks:
        add(track.diagnostics, track.name)
    too_good = too_good_cautions(distinct, tables["verdict"]) or sharpe_cautions(
        distinct, tables.get("trading", ())
    )
    return Scored(
        dict(tables),
        forecast_lines(trial, contents.optional, swept),
        [caution.spelled(contents.spelling) for caution in (*leak_cautions(distinct), *too_good)],
        quantile_lines(distinct, swept),
    )


def score_path(trials: Sequence[Trial], contents: Contents, swept: Mapping[str, Scalar]) -> Scored:
    """Each step's scores, and those of the path as a whole if it has several."""
    steps, tables = [score(trial, contents, swept) for trial in trials], defaultdict[str, list[Row]](list)
    for scored in steps:
        for table, rows in scored.tables.items():
            tables[table] += rows
    distinct = [trial.distinct() for trial in trials] if len(trials) > 1 else []
    for name in contents.scorers if distinct else ():
        for table, rows in SCORERS[name].per_path(distinct).items():
            tables[table] += [{"series": trials[0].series.name, **row, **swept} for row in rows]
    return Scored(
        dict(tables),
        chain.from_iterable(scored.forecasts for scored in steps),
        [caution for scored in steps for caution in scored.cautions],
        chain.from_iterable(scored.quantiles for scored in steps),
    )


def write_scores(folder: Path, scores: Iterator[Scored], contents: Contents, record: RunRecord) -> None:
    with (folder / FORECASTS).open("wb") as forecasts, closing(TableWriter(folder, record.swept)) as tables:
        forecasts.write(forecasts_header(contents.optional, record.swept))
        for scored in scores:
            forecasts.writelines(scored.forecasts)
            for lines in scored.quantiles:
                with (folder / QUANTILES).open("ab") as quantiles:  # made only if some model gives any
                    quantiles.write(lines if quantiles.tell() else quantiles_header(record.swept) + lines)
            tables.add(scored.tables)
            record.warnings += scored.cautions
        tables.write(
            {table: last for name in contents.scorers for table, last in SCORERS[name].finish.items()}
        )
    record.warnings = list(dict.fromkeys(record.warnings))
    record.write(folder)
