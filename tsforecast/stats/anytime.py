"""Tests that may be checked after every forecast: for a signal, a faded edge, and intervals that fail.

Each bets against its hypothesis, and the money made is the evidence, an e-value. Fair bets reach 1 / α with a
probability of at most α, however long the game goes on (Ville's inequality; Shafer 2021, "Testing by betting").
Rows are in the order of time. `overlap` is the most forecasts that one shock can reach.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from tsforecast.arrays import Bools, Floats, Ints
from tsforecast.kernels import betting
from tsforecast.stats.intervals import holds
from tsforecast.stats.rounding import dust_of
from tsforecast.stats.significance import LEVEL

_SIGNAL_BETS = np.array([0.04, 0.08, 0.14, 0.22, 0.4])
_FADE_BETS = np.array([0.08, 0.15])
_MISS_BETS = np.array([0.1, 0.22, 0.38])
_LARGEST_SURPRISE = 2.5
_LARGEST_STAKE = 3.0
_LARGEST_LOSS = 0.9  # the share of the money that one bet may cost
_BALANCE_MEMORY = 30.0
_LAGS = 40
_OUT_OF_THE_RACE = 2.0  # times the model's squared error
_GAIN_LIMIT = 4.0
_FEWEST_GAINS = 30
_WILD_DAY = 10.0  # standard deviations
_FROM_THE_START, _RESTART_ROWS = 0.75, 400
_DECAY, _LONG_RUN_SHARE, _FEWEST_ERRORS = 0.94, 0.1, 5
_COST_OF_LEARNING = 1.5  # in log evidence: of not knowing the best bet, nor the usual size of a call
_FASTEST_GROWTH = 0.07  # in log evidence a forecast, since bets are limited
_LONGEST_MEMORY = 0.95
_FAR_MISS = 2.0
_CONSTANT = np.empty(0)


@dataclass(frozen=True)
class Gains:
    """A summary of the gains in a backtest: the edge that it promised."""

    count: int
    mean: float
    spread: float
    """Their standard deviation."""
    inflation: float
    """How many times their dependence raises the variance of their mean."""


def threshold(tests: int) -> float:
    """The evidence that any of so many tests must reach."""
    return max(tests, 1) / LEVEL


def signal_evidence(
    actual: Floats, point: Floats, rivals: Sequence[Floats], places: Ints, overlap: int
) -> Floats:
    """That the forecasts' departures from each rival foretell that one's errors: the least evidence of any.

    A constant for each place in the season is always a rival. A rival with twice the model's squared error so far is
    plainly beaten, and needs no test; but the best one always does.
    """
    dust = dust_of(actual)
    level = betting.earlier_means(actual, places, overlap)
    level = np.where(np.isnan(level), point, level)
    # Against a constant, the call is the forecast itself.
    pairs = [(point, actual - level), *((point - rival, actual - rival) for rival in rivals)]
    evidence = np.array([_foretelling(calls, moves, places, overlap, dust) for calls, moves in pairs])
    losses = np.cumsum([moves**2 for _, moves in pairs], axis=1)
    racing = losses <= np.maximum(_OUT_OF_THE_RACE * np.cumsum((actual - point) ** 2), losses.min(axis=0))
    return np.where(racing, evidence, np.inf).min(axis=0)


def _foretelling(calls: Floats, moves: Floats, places: Ints, overlap: int, dust: float) -> Floats:
    """Only what is new in a call is staked, and the stakes cancel over time, so that no drift can pay them."""
    scale, fresh = _scale(moves, overlap), calls - betting.earlier_means(calls, places, 1)
    stakes = betting.balanced(
        np.where(np.abs(fresh) > dust, fresh / scale, 0.0), _LARGEST_STAKE, _BALANCE_MEMORY
    )
    surprises = np.clip(moves / scale, -_LARGEST_SURPRISE, _LARGEST_SURPRISE)
    slowing = np.maximum(betting.inflation(stakes, surprises, _LAGS), overlap)
    at_once = (np.arange(len(moves)) == 0).astype(float)
    return betting.wealth(
        stakes, surprises, _SIGNAL_BETS, _LARGEST_LOSS / _LARGEST_SURPRISE, slowing, at_once
    )


def _scale(errors: Floats, overlap: int) -> Floats:
    return betting.known_scale(errors, overlap, _DECAY, _LONG_RUN_SHARE, _FEWEST_ERRORS)


def gains(actual: Floats, point: Floats, baseline: Floats, overlap: int) -> Floats:
    """The squared error saved on the baseline's, in its usual errors and softly bounded. NaN until those are known."""
    scale = _scale(actual - baseline, overlap)
    own, rival = ((actual - point) / scale) ** 2, ((actual - baseline) / scale) ** 2
    saved = np.where(np.abs(point - baseline) > dust_of(actual), rival - own, 0.0)
    return np.where(np.isfinite(scale), saved / (1 + (rival + own) / _GAIN_LIMIT), np.nan)


def summary_of(backtest: Floats, overlap: int) -> Gains | None:
    """None if the `gains` are too few to promise anything."""
    known = backtest[~np.isnan(backtest)]
    if len(known) < _FEWEST_GAINS:
        return None
    mean = float(known.mean())
    inflation = betting.inflation(_CONSTANT, known - mean, _LAGS)[-1]
    return Gains(len(known), mean, float(known.std()), float(max(inflation, overlap)))


def fade_evidence(live: Floats, promised: Gains | None, signal: Floats, overlap: int) -> Floats:
    """That the `gains` have fallen below the mean of all earlier ones, the backtest's included.

    So the backtest's own noise is allowed for. Bets begin at once if the backtest's mean is a standard error above
    zero; or else when that is so, and the `signal` evidence has shown that it is no luck. Until then there is no edge
    to lose, and the evidence is NaN.
    """
    before, known = promised or Gains(0, 0.0, 0.0, 1.0), ~np.isnan(live)
    values = np.where(known, live, 0.0)

    def so_far(terms: Floats | Bools, start: float) -> Floats:
        return start + np.concatenate([np.zeros(overlap), np.cumsum(terms)])[: len(terms)]

    counts = np.maximum(so_far(known, before.count), 1)
    means = so_far(values, before.count * before.mean) / counts
    squares = so_far(values**2, before.count * (before.mean**2 + before.spread**2)) / counts
    spreads = np.sqrt(np.maximum(squares - means**2, 0))
    usable = known & (counts >= _FEWEST_GAINS) & (spreads > 0)
    # A mean of few gains may be the work of one wild day, so a little less than it is expected.
    expected = means - spreads * _WILD_DAY / counts
    shortfalls = np.divide(expected - values, spreads, out=np.zeros(len(live)), where=usable)
    slowing = np.maximum(betting.inflation(_CONSTANT, shortfalls, _LAGS), max(before.inflation, overlap))
    has_edge = (counts >= _FEWEST_GAINS) & (means > spreads * np.sqrt(slowing / counts))
    has_edge[1:] &= np.maximum.accumulate(signal)[:-1] >= threshold(1)
    evidence = np.full(len(live), np.nan)
    if has_edge.any():
        # The likeliest time for a change is the step from a backtest to real use, if there is one.
        rows, at_once = slice(int(has_edge.argmax()), None), _FROM_THE_START if has_edge[0] else 0.0
        evidence[rows] = _against_a_change(shortfalls[rows], _FADE_BETS, math.inf, slowing[rows], at_once)
    return evidence


def miss_evidence(actual: Floats, lower: Floats, upper: Floats, level: float, overlap: int) -> Floats:
    """That intervals miss more often than their `level` allows."""
    excess = (~holds(actual, lower, upper) - (1 - level)) / math.sqrt(level * (1 - level))
    off_centre, half_widths = actual - (lower + upper) / 2, (upper - lower) / 2
    errors = np.divide(off_centre, half_widths, out=np.sign(off_centre), where=half_widths > 0)
    slowing = np.maximum(_length_of_runs(errors, level), overlap)
    most = _LARGEST_LOSS * math.sqrt(level / (1 - level))
    return _against_a_change(excess, _MISS_BETS, most, slowing, _FROM_THE_START)


def _length_of_runs(errors: Floats, level: float) -> Floats:
    """Errors that persist miss in runs, which count as one. They are given in half widths of their intervals.

    Their autocorrelations take a while to show that. Steps that are small for the intervals show it at once.
    """
    bounded = errors.clip(-_FAR_MISS, _FAR_MISS)
    centred = bounded - np.cumsum(bounded) / np.arange(1, len(errors) + 1)
    steps = np.diff(errors) * NormalDist().inv_cdf((1 + level) / 2)
    usual_step = np.append(np.inf, betting.known_scale(steps, 1, _DECAY, 0.0, 1))[: len(errors)]
    memory = np.clip(1 - usual_step**2 / 2, 0, _LONGEST_MEMORY)
    return np.maximum(betting.inflation(centred, centred, _LAGS), (1 + memory**2) / (1 - memory**2))


def _against_a_change(
    outcomes: Floats, sizes: Floats, most: float, slowing: Floats, at_once: float
) -> Floats:
    """All but a share of the money joins later, so that a long good spell cannot hide a bad one after it."""
    waiting = (1 - at_once) * _RESTART_ROWS / (_RESTART_ROWS + np.arange(len(outcomes)))
    return betting.wealth(
        np.ones(len(outcomes)), outcomes, sizes, most, slowing, -np.diff(waiting, prepend=1.0)
    )


def rise_began(evidence: Floats, crossing: int) -> int:
    """The row after the evidence was last at its lowest, before it crossed its threshold: about when a change came."""
    lowest = crossing - int(np.nanargmin(evidence[crossing::-1]))
    return min(lowest + 1, crossing) if evidence[lowest] < 1 else lowest


def forecasts_needed(skill: float, needed: float, overlap: int) -> float:
    """About how many forecasts of this skill it takes to show a signal, in half of all records."""
    explained = 1 - (1 - min(skill, 0.99)) ** 2
    growth = min(explained / 2, _FASTEST_GROWTH)
    return overlap * (_FEWEST_ERRORS + (math.log(needed) + _COST_OF_LEARNING) / growth)
