"""`overall.csv`: one test of each model across all series."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Floats, Rows
from tsforecast.backtest.trial import Trial
from tsforecast.scores.claims import Finding, weakest_of_rows, widening_of
from tsforecast.scores.model_claims import Claims
from tsforecast.scores.rivals import usual_span
from tsforecast.scores.verdict import corrected_claims, with_win
from tsforecast.stats.bets import gain_tests
from tsforecast.stats.pooled_bets import PooledBets, SeriesBets
from tsforecast.stats.significance import enough_forecasts, overlap_in_time

_MOST_WAITING = 1_000_000


@dataclass(frozen=True)
class Share:
    """What one series adds to the test of one model."""

    bets: SeriesBets
    wins: int
    """So many of its rows are those of the win, and the rest those of the signal."""
    span: int
    """The usual time from an origin to its target."""
    skill: float
    peeks: bool


def _bets(trial: Trial, claims: Claims) -> SeriesBets:
    wins, signals = ([claim.comparisons[n] for n in claim.pooled] for claim in (claims.win, claims.signal))
    # Losses become shares of the two sides' mean loss, so that every series counts alike.
    usual = [(claims.own_loss + claims.rival_losses[win.rival]) / (2 * len(trial.targets)) for win in wins]
    units = [loss or 1.0 for loss in usual] + [1.0] * len(signals)
    comparisons = [*wins, *signals]
    return SeriesBets.of(
        trial.times.astype(np.int64),
        np.array([comparison.stakes / unit for comparison, unit in zip(comparisons, units, strict=True)]),
        np.array([comparison.outcomes for comparison in comparisons]),
        np.array([widening_of(comparison) for comparison in comparisons]),
        trial.overlap,
    )


def overall_row(trial: Trial, verdict: Draft, claims: Claims | None) -> Draft:
    share, peeks = None, verdict["note"] == "looks ahead"
    if claims:
        share = Share(
            _bets(trial, claims), len(claims.win.pooled), usual_span(trial), verdict["skill"], peeks
        )
    # A duration is another number of rows on each calendar.
    return {"model": verdict["model"], "horizon": trial.horizon, EVIDENCE: (trial.duration, share)}


@dataclass
class _Pool:
    keys: Draft
    skills: list[float] = field(default_factory=list)
    failed: int = 0
    peeks: bool = False
    span: int = 0
    wins: int = 0
    added: PooledBets | None = None
    parts: list[SeriesBets] = field(default_factory=list)
    waiting: int = 0

    def add(self, share: Share | None) -> None:
        if share is None:
            self.failed += 1
            return
        self.skills.append(share.skill)
        self.span, self.peeks, self.wins = max(self.span, share.span), self.peeks or share.peeks, share.wins
        self.parts.append(share.bets)
        self.waiting += len(share.bets.times)
        if self.waiting > max(_MOST_WAITING, len(self.added.times) if self.added else 0):
            self.added, self.parts, self.waiting = PooledBets.of(self.parts, self.added), [], 0

    def row(self) -> Draft:
        skills = np.array(self.skills)
        skills = skills[~np.isnan(skills) & (not self.failed)]  # a constant series has no error to save
        win, signal, note = self._findings(skills)
        return {
            **self.keys,
            "series": len(self.skills) + self.failed,
            "skill": skills.mean() if len(skills) else None,
            "share_ahead": (skills > 0).mean() if len(skills) else None,
            **dict.fromkeys(["p_value", "beats_baseline", "signal_p", "has_signal"]),
            "note": note,
            EVIDENCE: (win, with_win(signal, win)),
        }

    def _findings(self, skills: Floats) -> tuple[Finding, Finding, str]:
        if self.failed:
            return Finding(), Finding(), "failed"
        bets = PooledBets.of(self.parts, self.added)
        overlap = overlap_in_time(bets.times, self.span)
        if len(bets.times) < enough_forecasts(overlap):
            return Finding(), Finding(), "too few forecasts"
        wins, signals = slice(self.wins), slice(self.wins, None)
        terms = np.vstack([bets.terms[wins], (bets.terms * bets.spread_weights())[signals]])
        # Markets close at different hours, so one day's news can reach the next day's row of another.
        lasting = np.ones(len(terms), bool)
        tests = gain_tests(terms, bets.doubts(overlap), overlap, lasting=lasting, widening=bets.widening)
        win, signal = (
            weakest_of_rows(terms[rows], tests[0][rows], tests[1][rows], bets.times)
            for rows in (wins, signals)
        )
        return win.unless(not skills.sum() > 0), signal, "looks ahead" if self.peeks else ""


def pooled(drafts: Iterable[Draft]) -> Rows:
    """A row for each model, horizon and setting that has two or more series."""
    pools: dict[str, _Pool] = {}
    for draft in drafts:
        duration, share = draft[EVIDENCE]
        keys = {key: value for key, value in draft.items() if key not in ("series", EVIDENCE)}
        pools.setdefault(repr({**keys, "horizon": duration or keys["horizon"]}), _Pool(keys)).add(share)
    return corrected_claims(pool.row() for pool in pools.values() if len(pool.skills) + pool.failed > 1)
