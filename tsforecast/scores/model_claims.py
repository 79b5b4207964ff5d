"""The two claims about a model: a win, and a signal. `docs/methods/verdict.md` has each as a formula."""

from typing import NamedTuple

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.backtest.trial import Track
from tsforecast.scores.calls import direction_calls
from tsforecast.scores.claims import Claim, Comparison
from tsforecast.scores.rivals import Habit, Rivals, named_baseline, near_the_best
from tsforecast.stats import edge
from tsforecast.stats.measures import ratio


class Claims(NamedTuple):
    win: Claim
    signal: Claim
    rival_losses: dict[str, float]
    """The total loss of each rival that can stop the win."""
    own_loss: float


def value_claims(rivals: Rivals, track: Track) -> Claims:
    trial, point = rivals.trial, track.columns["point"]

    def total_loss(forecasts: Floats) -> float:
        return float(edge.losses(trial.actual - forecasts, trial.question.loss).sum())

    named = named_baseline(trial, track)
    tracks = {rival.name: rival for rival in filter(None, (*rivals.trivial, named))}
    habits = {habit.name: rivals.by_habit(point, habit) for habit in rivals.habits}
    points = habits | {name: rival.columns["point"] for name, rival in tracks.items()}
    totals = {name: total_loss(forecasts) for name, forecasts in points.items()}
    leading_habits = [rivals.habits[n] for n in near_the_best([totals[name] for name in habits])]
    shared = [rival.name for rival in filter(None, (*rivals.leading_pair, named))]

    # A model that beats the best of its rivals needs no test against those far behind.
    candidates = [name for name in points if not named or name != named.name]
    leading = [candidates[n] for n in near_the_best([totals[name] for name in candidates])]
    pooled = [*shared, leading_habits[0].name]
    names = list(dict.fromkeys([*pooled, *leading]))
    wins = [
        _lower_loss(rivals, point, name, points[name])._replace(
            lasting=name in tracks and not tracks[name].trivial
        )
        for name in names
    ]
    win = Claim(wins, [*map(names.index, pooled)])
    return Claims(win, _signal(rivals, track, tracks, shared, leading_habits), totals, total_loss(point))


def _lower_loss(rivals: Rivals, point: Floats, name: str, rival: Floats) -> Comparison:
    """The terms are the rival's plain loss less the model's."""
    moves, calls = rivals.gaps(rivals.trial.actual, rival), rivals.gaps(point, rival)
    return Comparison(name, calls, edge.gains_per_call(moves, calls, rivals.trial.question.loss))


def _signal(
    rivals: Rivals, track: Track, tracks: dict[str, Track], shared: list[str], leading: list[Habit]
) -> Claim:
    """That the model's departures from each rival foretell that one's errors, and not by a lucky constant."""
    point, level = track.columns["point"], rivals.habits[0]
    found = {
        name: signal_against(rivals, point, name, rival.columns["point"])._replace(lasting=not rival.trivial)
        for name, rival in tracks.items()
        if rival.columns["point"].any()  # zero is a constant, and the test of the level covers them all
    }
    found |= {habit.name: _beyond_a_habit(rivals, point, habit, leading=True) for habit in leading}
    if level.name not in found:
        found[level.name] = _beyond_a_habit(rivals, point, level, leading=False)
    elif track.learns_its_mean and rivals.season == 1 and rivals.trial.question.loss == "squared":
        # A regression with a free intercept knows no more of the true mean than the running mean does. So that is
        # a fair rival, against which a slow predictor keeps the evidence that taking out its mean would cost.
        found[level.name] = signal_against(rivals, point, level.name, rivals.running_mean)
    varying = [name if name in found else level.name for name in shared]
    return Claim(list(found.values()), [*map(list(found).index, [*varying, leading[0].name, level.name])])


def signal_against(rivals: Rivals, point: Floats, name: str, rival: Floats) -> Comparison:
    """Clark and West's (2007) terms: the call times the move, both from the rival and in usual steps."""
    moves = rivals.scaled(rivals.trial.actual, rival)
    return Comparison(name, rivals.scaled(point, rival), edge.surprises(moves, rivals.trial.question.loss))


def _beyond_a_habit(rivals: Rivals, point: Floats, habit: Habit, *, leading: bool) -> Comparison:
    """The calls follow the moves, whatever constant those have. Else a constant has signal when a market drifts.

    Only earlier calls and later moves give the constants of a `leading` habit; see `edge.constant_free`. That
    would see nothing in the level of a series that wanders, so there the whole record gives them.
    """
    trial, loss, places = rivals.trial, rivals.trial.question.loss, rivals.places
    calls, moves = (point - habit.start) / habit.unit, (trial.actual - habit.start) / habit.unit
    size = habit.unit / rivals.scale
    weights = edge.losses(size, loss)
    departures = calls - edge.means_by_place(calls, weights, places)
    if not (np.abs(departures * habit.unit) > rivals.dust)[size > 0].any():  # the habit itself, but for dust
        return Comparison(habit.name, np.zeros(len(point)), np.zeros(len(point)))
    stakes = edge.constant_free(calls, weights, places) if leading else weights * departures
    outcomes = edge.surprises(moves - edge.best_constants(moves, weights, places, loss), loss)
    if loss == "squared":  # both in usual steps
        stakes, outcomes = np.divide(stakes, size, out=np.zeros(len(size)), where=size > 0), outcomes * size
    return Comparison(habit.name, stakes, outcomes, centred_places=int(np.count_nonzero(np.bincount(places))))


def direction_claims(rivals: Rivals, track: Track) -> tuple[Claims, str, float]:
    """For a model of direction alone: fewer wrong calls than each rival's, and calls that follow the moves.

    Also the name of the baseline, and the share of its wrong calls saved.
    """
    trial, (moves, called) = rivals.trial, direction_calls(rivals.trial, track)
    named, ones = named_baseline(trial, track), np.ones(len(moves))
    callers = {"always up": ones, "always down": -ones}
    for rival in filter(None, (*rivals.trivial, named)):
        callers[rival.name] = direction_calls(trial, rival, track.columns["up_from"]).called
    misses = {name: ((calls != moves) & (moves != 0)).astype(float) for name, calls in callers.items()}
    own = ((called != moves) & (moves != 0)).astype(float)
    totals = {name: float(missed.sum()) for name, missed in misses.items()}
    best = min((name for name in misses if not named or name != named.name), key=totals.__getitem__)
    baseline = named.name if named else best
    wins = {}
    for name, calls in callers.items():
        stakes = np.sign(called - calls)
        wins[name] = Comparison(name, stakes, np.where(stakes != 0, stakes * (misses[name] - own), moves))
    shared = [best, best, *([baseline] if named else [])]
    follows = Comparison("own mean", edge.constant_free(called, ones, rivals.places), moves - moves.mean())
    # Where the rival's own calls vary, following the moves may be no more than copying those.
    signals = [*(wins[name] if np.ptp(callers[name]) else follows for name in shared), follows]
    claims = Claims(
        Claim(list(wins.values()), [*map(list(wins).index, [*shared, best])]),
        Claim(signals, [*range(len(signals)), len(shared)]),
        totals,
        float(own.sum()),
    )
    return claims, baseline, 1 - ratio(own.sum(), totals[baseline])
