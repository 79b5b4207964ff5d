"""`live.csv`: have forecasts held up since they were first written down?"""

from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import Floats, Row, Rows, evenly_spread
from tsforecast.backtest.trial import Track, Trial
from tsforecast.stats import anytime, edge
from tsforecast.stats.intervals import holds
from tsforecast.stats.measures import mean

ALARMS = {"signal": "has_signal", "fade": "faded", "miss": "intervals_fail"}
"""Each test, and the column of its answer."""
_FEWEST_FOR_SKILL, _LEAST_SKILL = 100, 0.001
SMALL_SKILL = 0.01
"""The skill to reckon with where neither the backtest nor the record shows any."""


@dataclass(frozen=True)
class Promise:
    """How a model did in its backtest. A record stores these fields, so they keep their names."""

    forecasts: int
    baseline: str
    skill: float | None
    coverage: float | None
    gains: anytime.Gains | None


@dataclass(frozen=True)
class Followed:
    """One model's forecasts of one series at one horizon."""

    series: str
    model: str
    horizon: int
    issued: int
    trial: Trial | None = None
    """The resolved forecasts: the model's track, and then the trivial ones. None if there are none."""
    promise: Promise | None = None
    late: int = 0
    """Resolved forecasts that were recorded after their target's time."""
    lost: int = 0
    """Forecasts whose time has passed without a value."""

    @property
    def keys(self) -> Row:
        return {"series": self.series, "model": self.model, "horizon": self.horizon}


@dataclass(frozen=True)
class Standing:
    live: Row
    details: Row
    evidence: dict[str, Floats] = field(default_factory=dict)
    """After each resolved forecast, for each test that could be made."""

    @property
    def urgency(self) -> tuple[bool, float]:
        """An alarm matters most, and then the most evidence of anything."""
        highest = max(float(np.nanmax(curve)) for curve in self.evidence.values())
        return bool(self.live["faded"] or self.live["intervals_fail"]), highest


def promises_of(backtest: Trial) -> dict[str, Promise]:
    """Of each model that gave every value."""
    tracks = [
        track for track in backtest.tracks if track.point is not None and not (track.failed or track.added)
    ]
    return {track.name: _promise(backtest, track) for track in tracks}


def _promise(backtest: Trial, track: Track) -> Promise:
    baseline = _best_trivial(backtest)
    gains = anytime.gains(
        backtest.actual, track.columns["point"], baseline.columns["point"], backtest.overlap
    )
    return Promise(
        len(backtest.targets),
        baseline.name,
        _skill(backtest, track, baseline),
        _coverage(backtest, track),
        anytime.summary_of(gains, backtest.overlap),
    )


def _trivial(trial: Trial) -> list[Track]:
    return [track for track in trial.tracks if track.trivial and not track.failed]


def _squared_error(trial: Trial, track: Track) -> float:
    return float(edge.losses(trial.actual - track.columns["point"], "squared").mean())


def _best_trivial(trial: Trial) -> Track:
    return min(_trivial(trial), key=lambda track: _squared_error(trial, track))


def _skill(trial: Trial, track: Track, baseline: Track) -> float | None:
    if track.point is None:
        return None
    own, rival = (np.array(_squared_error(trial, one)) for one in (track, baseline))
    return float(edge.skill_from(own, rival, "squared")) if rival > 0 else None


def _intervals(trial: Trial, track: Track) -> tuple[Floats, Floats, np.ndarray]:
    lower, upper = (
        track.columns.get(side, np.full(len(trial.targets), np.nan)) for side in ("lower", "upper")
    )
    return lower, upper, np.flatnonzero(~np.isnan(lower + upper))


def _coverage(trial: Trial, track: Track) -> float | None:
    lower, upper, rows = _intervals(trial, track)
    return mean(holds(trial.actual, lower, upper)[rows].astype(float)) if len(rows) else None


def standing_of(followed: Followed, tests: int) -> Standing:
    """The answers are corrected for there being so many `tests` of each kind."""
    trial, promise, needed = followed.trial, followed.promise, anytime.threshold(tests)
    skill = coverage = level = against = None
    evidence: dict[str, Floats] = {}
    if trial:
        track = trial.tracks[0]
        promised = (rival for rival in _trivial(trial) if promise and rival.name == promise.baseline)
        baseline = next(promised, None) or _best_trivial(trial)
        skill, coverage = _skill(trial, track, baseline), _coverage(trial, track)
        level, against, evidence = track.level, baseline.name, _evidence(trial, baseline, promise)
    highest = {test: float(np.nanmax(curve)) for test, curve in evidence.items()}
    crossed = {test: int((evidence[test] >= needed).argmax()) for test in highest if highest[test] >= needed}
    began = {test: anytime.rise_began(evidence[test], row) for test, row in crossed.items()}
    resolved = len(trial.targets) if trial else 0

    def stamp(row: int | None) -> str | None:
        return None if row is None or trial is None else trial.series.stamp(int(trial.targets[row]))

    live: Row = {
        **followed.keys,
        "issued": followed.issued,
        "resolved": resolved,
        "skill": skill,
        "coverage": coverage,
        **{f"{test}_evidence": highest.get(test) for test in ALARMS},
        **{answer: test in crossed for test, answer in ALARMS.items()},
    }
    skills = (promise.skill if promise else None, skill if resolved >= _FEWEST_FOR_SKILL else None)
    hoped = next((one for one in skills if one and one >= _LEAST_SKILL), SMALL_SKILL)
    in_all = anytime.forecasts_needed(hoped, needed, trial.overlap if trial else followed.horizon)
    details: Row = {
        **followed.keys,
        "start": stamp(0),
        "end": stamp(-1),
        "late": followed.late,
        "lost": followed.lost,
        "baseline": against or (promise.baseline if promise else None),
        "level": level,
        "backtest_forecasts": promise.forecasts if promise else None,
        "backtest_skill": promise.skill if promise else None,
        "backtest_coverage": promise.coverage if promise else None,
        "threshold": needed,
        **{f"{test}_shown": stamp(crossed.get(test)) for test in ALARMS},
        **{f"{test}_since": stamp(began.get(test)) for test in ("fade", "miss")},
        "assumed_skill": hoped,
        "more_needed": 0 if "signal" in crossed else max(round(in_all) - resolved, 0),
    }
    return Standing(live, details, evidence)


def _evidence(trial: Trial, baseline: Track, promise: Promise | None) -> dict[str, Floats]:
    track, actual, overlap = trial.tracks[0], trial.actual, trial.overlap
    places = trial.series.slots[trial.targets] % trial.season if trial.season > 1 else 0 * trial.targets
    if track.point is None:  # a model of direction alone: its probability is a call on the sign of the move
        signs, calls = np.sign(actual - trial.no_change), 2 * track.columns["probability_up"] - 1
        return {"signal": anytime.signal_evidence(signs, calls, [0 * signs], places, overlap)}
    rivals = [rival.columns["point"] for rival in _trivial(trial)]
    found = {"signal": anytime.signal_evidence(actual, track.point, rivals, places, overlap)}
    gains = anytime.gains(actual, track.point, baseline.columns["point"], overlap)
    found["fade"] = anytime.fade_evidence(gains, promise.gains if promise else None, found["signal"], overlap)
    lower, upper, rows = _intervals(trial, track)
    if track.level:
        found["miss"] = np.full(len(actual), np.nan)
        found["miss"][rows] = anytime.miss_evidence(
            actual[rows], lower[rows], upper[rows], track.level, overlap
        )
    return {test: curve for test, curve in found.items() if not np.isnan(curve).all()}


def evidence_rows(followed: Followed, standing: Standing) -> Rows:
    """`live_evidence.csv`: enough of each curve to draw it, with its highest point."""
    trial, curves = followed.trial, standing.evidence
    if trial is None:
        return []
    rows = np.union1d(evenly_spread(len(trial.targets)), [np.nanargmax(curve) for curve in curves.values()])
    return [
        {
            **followed.keys,
            "time": time,
            **{test: float(curves[test][row]) if test in curves else None for test in ALARMS},
        }
        for row, time in zip(rows.tolist(), trial.series.stamps(trial.targets[rows]), strict=True)
    ]
