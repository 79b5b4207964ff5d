"""`path.csv`: one verdict on all the steps of a path, for each series and across them.

The losses of each origin's steps are added up, and those totals are tested.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Floats, Ints, Row, Rows
from tsforecast.backtest.trial import Trial
from tsforecast.scores.claims import Finding, weakest_of_rows
from tsforecast.scores.rivals import Rivals, near_the_best, usual_span
from tsforecast.scores.verdict import corrected, finished
from tsforecast.stats import edge
from tsforecast.stats.bets import FEWEST_WAVES, slow_wave_tests, usual_waves
from tsforecast.stats.rounding import ROUNDING
from tsforecast.stats.significance import LEVEL, overlap_in_time

TOO_FEW = "too few origins"
_UNTESTED: Draft = {
    **dict.fromkeys(["series", "model", "steps", "origins", "baseline"]),
    "skill": np.nan,
    "p_uncorrected": np.nan,
    "p_value": None,
    "beats_baseline": False,
    "rival": "",
    "worse_p": None,
    "worse": False,
    "note": "",
    EVIDENCE: (Finding(), Finding(), None),
}


@dataclass(frozen=True)
class _Gains:
    """Rivals' losses less the model's. The first row is against the baseline."""

    times: Ints
    """Of the origins."""
    terms: Floats
    span: int
    """The usual time from an origin to its last target."""

    def findings(self, rivals: Sequence[str] = ()) -> tuple[Finding, Finding]:
        """That the model beats every rival, and that it is worse than the baseline."""
        waves = usual_waves(len(self.times), overlap_in_time(self.times, self.span))
        if waves < FEWEST_WAVES:
            return Finding(), Finding()
        statistics, p_values = slow_wave_tests(np.vstack([self.terms, -self.terms[0]]), waves)
        return (
            weakest_of_rows(self.terms, statistics[:-1], p_values[:-1], self.times, rivals),
            weakest_of_rows(-self.terms[:1], statistics[-1:], p_values[-1:], self.times),
        )

    def plus(self, other: "_Gains") -> "_Gains":
        times = np.union1d(self.times, other.times)
        terms = np.zeros((len(self.terms), len(times)))
        for part in (self, other):
            terms[:, np.searchsorted(times, part.times)] += part.terms
        return _Gains(times, terms, max(self.span, other.span))


class _PathLosses:
    """Losses by origin, added over the steps."""

    def __init__(self, steps: Sequence[Trial]) -> None:
        self.steps = [Rivals(trial) for trial in steps]
        each = [trial.targets - trial.horizon for trial in steps]
        self.origins = np.unique(np.concatenate(each))
        self._columns = [np.searchsorted(self.origins, origins) for origins in each]

    def of(self, points: Iterable[Floats]) -> Floats:
        totals = np.zeros(len(self.origins))
        for step, columns, point in zip(self.steps, self._columns, points, strict=True):
            totals[columns] += edge.losses(step.trial.actual - point, step.trial.question.loss)
        return totals

    def of_habits(self, points: Sequence[Floats]) -> dict[str, Floats]:
        """Their constants come from the model's earlier paths alone, since a later path has seen these targets."""
        by_step = [
            {habit.name: step.by_habit_so_far(point, habit) for habit in step.habits}
            for step, point in zip(self.steps, points, strict=True)
        ]
        names = [name for name in by_step[0] if all(name in step for step in by_step)]
        return {name: self.of(step[name] for step in by_step) for name in names}


def path_rows(steps: Sequence[Trial]) -> Iterator[Draft]:
    """For one series, from a trial for each step. `corrected_paths` finishes them for the whole run."""
    path, question = _PathLosses(steps), steps[0].question
    by_step = [{track.name: track for track in trial.tracks} for trial in steps]
    points = {
        name: [step[name].columns["point"] for step in by_step]
        for name in by_step[0]
        if all(name in step and step[name].point is not None and not step[name].failed for step in by_step)
    }
    losses = {name: path.of(forecasts) for name, forecasts in points.items()}
    trivial = [name for name in points if by_step[0][name].trivial]
    for track in steps[0].tracks:
        if track.added or track.point is None or not trivial:
            continue
        named = [name for name in by_step[0] if name == question.baseline and name != track.name]
        baseline = next(iter(named), min(trivial, key=lambda name: losses[name].sum()))
        row: Draft = {
            **_UNTESTED,
            "series": steps[0].series.name,
            "model": track.name,
            "steps": len(steps),
            "origins": len(path.origins),
            "baseline": baseline,
            "note": "failed" if track.name not in losses else "baseline failed",
        }
        if track.name in losses and baseline in losses:
            own = losses[track.name]
            row = {**row, "skill": float(edge.skill_from(own.mean(), losses[baseline].mean(), question.loss))}
            if track.trivial:
                yield {**row, "note": "baseline" if track.name == baseline else "trivial"}
                continue
            habits = path.of_habits(points[track.name])
            win, worse, share = _judged(path, own, losses | habits, baseline, [trivial, list(habits)])
            note = TOO_FEW if np.isnan(win.p_value) else "looks ahead" if track.peeks else ""
            answers = {"p_uncorrected": win.p_value, "rival": win.rival, "note": note}
            row = {**row, **answers, EVIDENCE: (win, worse, share)}
        yield row


def _judged(
    path: _PathLosses, own: Floats, losses: dict[str, Floats], baseline: str, groups: list[list[str]]
) -> tuple[Finding, Finding, _Gains]:
    """Whether it wins, whether it is worse, and what it adds across series: a row for the best of each group."""

    def leading(names: list[str]) -> list[str]:
        return [names[n] for n in near_the_best([float(losses[name].sum()) for name in names])]

    def gains(names: list[str]) -> _Gains:
        rivals = np.array([losses[name] for name in names])
        terms = (rivals - own) * (np.abs(rivals - own) > np.sqrt(ROUNDING) * own)
        usual = (rivals.mean(axis=1, keepdims=True) + own.mean()) / 2  # so that every series counts alike
        return _Gains(times, terms / np.where(usual > 0, usual, 1), span)

    longest = path.steps[-1].trial
    stamps = longest.series.times.view(np.int64)
    # A table made elsewhere may start from origins that lie before its first value.
    times, span = stamps[np.maximum(path.origins, 0)] + np.minimum(path.origins, 0), usual_span(longest)
    names = list(dict.fromkeys([baseline, *leading([name for group in groups for name in group])]))
    return *gains(names).findings(names), gains([baseline, *(leading(group)[0] for group in groups)])


@dataclass
class _Pool:
    rows: list[Draft] = field(default_factory=list)
    gains: _Gains | None = None

    def add(self, row: Draft, share: _Gains | None) -> None:
        self.rows.append(row)
        if share:
            self.gains = self.gains.plus(share) if self.gains else share

    def row(self) -> Draft:
        notes, baselines = ({row[key] for row in self.rows} for key in ("note", "baseline"))
        skills = [row["skill"] for row in self.rows if not np.isnan(row["skill"])]
        win, worse, skill, note = Finding(), Finding(), np.nan, "failed"
        if self.gains and not notes & {"failed", "baseline failed"}:
            (win, worse), skill = self.gains.findings(), float(np.mean(skills)) if skills else np.nan
            note = TOO_FEW if np.isnan(win.p_value) else "looks ahead" if "looks ahead" in notes else ""
        # Neither answer may contradict the mean skill.
        win, worse = win.unless(skill <= 0), worse.unless(skill >= 0)
        return {
            **self.rows[0],
            "series": None,
            "origins": len(self.gains.times) if self.gains else 0,
            "baseline": baselines.pop() if len(baselines) == 1 else None,
            "skill": skill,
            "p_uncorrected": win.p_value,
            "rival": "",
            "note": note,
            EVIDENCE: (win, worse),
        }


def corrected_paths(drafts: Iterable[Draft]) -> Rows:
    """Each series' rows in their order; then a row across series for each model and setting that has several."""
    rows: list[Draft] = []
    pools: dict[str, _Pool] = {}
    for draft in drafts:
        *findings, share = draft[EVIDENCE]
        rows.append({**draft, EVIDENCE: findings})
        if draft["note"] not in ("baseline", "trivial"):
            swept = [value for key, value in draft.items() if key not in _UNTESTED]
            setting = [draft["model"], draft["steps"], *swept]
            pools.setdefault(repr(setting), _Pool()).add(rows[-1], share)
    return [*_corrected(rows), *_corrected([pool.row() for pool in pools.values() if len(pool.rows) > 1])]


def _corrected(rows: list[Draft]) -> Iterator[Row]:
    wins, losses = (corrected(row[EVIDENCE][claim] for row in rows) for claim in (0, 1))
    for row, win, worse in zip(rows, wins, losses, strict=True):
        answers = {"p_value": win, "beats_baseline": win < LEVEL, "worse_p": worse, "worse": worse < LEVEL}
        yield finished(row, answers)
