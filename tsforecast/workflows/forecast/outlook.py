"""What is said of one forecast."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from tsforecast.arrays import Draft
from tsforecast.scores.track_record import TrackRecord, defined

CELLS = 3
DEFAULT_LEVEL = 0.8

# The released order of `--json`. Newer keys follow.
_FIRST_KEYS = [
    "series",
    "origin",
    "last",
    "horizon",
    "model",
    "forecast",
    "lower",
    "upper",
    "level",
    "expected_error",
    "cell",
    "cells",
    "beats_baseline",
    "baseline",
    "candidates",
    "track_record",
    "warnings",
    "time",
    "units",
    "interval_from",
    "chosen",
    "has_signal",
    "quantiles",
    "probability_up",
]


@dataclass(frozen=True)
class Candidate:
    model: str
    skill: float | None
    p_value: float | None
    beats_baseline: bool
    note: str
    has_signal: bool = False
    rival: str | None = None
    """The one that decided the p."""


@dataclass(frozen=True)
class Prediction:
    """One forecast. What too short a history cannot support is None."""

    series: str
    origin: str
    last: float
    horizon: int
    model: str
    forecast: float | None
    lower: float | None
    upper: float | None
    level: float
    expected_error: float | None
    cell: int | None
    cells: int
    track_record: TrackRecord
    time: str
    units: str | None
    """The steps that could not be undone; None if the figures are in the file's own units."""
    interval_from: Literal["trust", "model"] | None
    chosen: str | None
    """What `auto` chose."""
    quantiles: dict[str, float | None]
    probability_up: float | None
    seasons: list[float]
    """Those that the last fit used, in rows."""


@dataclass(frozen=True)
class Outlook(Prediction):
    """A forecast with the verdict of its backtest: the keys of `--json`."""

    beats_baseline: bool
    has_signal: bool
    baseline: str
    candidates: list[Candidate]
    warnings: list[str]
    path_skill: float | None = None
    path_beats_baseline: bool | None = None
    """The verdict on all the steps together; None unless a path was asked for."""

    def as_dict(self) -> dict[str, Any]:
        return dict.fromkeys(_FIRST_KEYS) | asdict(self)


def candidate_of(row: Draft) -> Candidate:
    skill, p_value = defined(row["skill"]), defined(row["p_value"])
    return Candidate(
        row["model"],
        skill,
        p_value,
        row["beats_baseline"],
        row["note"],
        row["has_signal"],
        row["rival"] or None,
    )
