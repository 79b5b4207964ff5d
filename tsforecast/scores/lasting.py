"""Has the edge lasted? The verdict's `faded`."""

import numpy as np

from tsforecast.arrays import Row
from tsforecast.backtest.trial import Track
from tsforecast.scores.calls import direction_calls
from tsforecast.scores.rivals import Rivals, skill
from tsforecast.stats import edge
from tsforecast.stats.fading import fade_test

NO_FADE: Row = {"faded_p": np.nan, "faded_from": None, "skill_before": np.nan, "skill_after": np.nan}


def fading(rivals: Rivals, track: Track, baseline: Track) -> Row:
    """The terms are the signal's, but with the calls over their recent size: a bolder spell is no larger edge."""
    trial, rival = rivals.trial, baseline.columns["point"]
    if track.point is None:
        moves, called = direction_calls(trial, track)
        terms = (moves - moves.mean()) * (called - called.mean())
    else:
        calls = rivals.scaled(track.point, rival)
        surprises = edge.surprises(rivals.scaled(trial.actual, rival), trial.question.loss)
        terms = surprises * calls / edge.running_scale(calls)
    fade = fade_test(terms, trial.overlap)
    if np.isnan(fade.p_value):
        return NO_FADE
    before, after = (
        np.nan if track.point is None else skill(trial, track, baseline, rows)
        for rows in (slice(fade.start), slice(fade.start, None))
    )
    return {
        "faded_p": 1.0 if after > before - abs(before) / 2 else fade.p_value,  # the printed skill must agree
        "faded_from": trial.series.stamp(int(trial.targets[fade.start])),
        "skill_before": before,
        "skill_after": after,
    }
