"""The share of directions forecast rightly, with the uncertainty that a short test leaves."""

from dataclasses import replace

import numpy as np

from tsforecast.arrays import Bools, Floats, Row, Rows
from tsforecast.backtest.trial import Track, Trial
from tsforecast.features.history import Framing, History
from tsforecast.models.backprop import Backprop
from tsforecast.models.backprop.targets import Coding
from tsforecast.scores.calls import Calls, direction_calls
from tsforecast.stats.measures import hit_rate, mean
from tsforecast.stats.significance import binomial_interval

LEVEL = 0.95


def tables(trial: Trial) -> dict[str, Rows]:
    scores = [(track, direction_scores(trial, track)) for track in trial.tracks if not track.added]
    tracks = [track for track, row in scores if row]
    found: dict[str, Rows] = {"direction": [row for _, row in scores if row]}
    if len(list(trial.cases())) > 1:
        found["direction_windows"] = [row for track in tracks for row in window_scores(trial, track)]
    if any(isinstance(track.model, Backprop) and track.model.target == "turning_point" for track in tracks):
        found["turning_points"] = [turning_scores(trial, track) for track in tracks]
    return found


def _percent(events: Bools) -> float:
    return 100 * mean(events.astype(float))


def _shares(trial: Trial, calls: Calls) -> Row:
    moved, share = calls.moves[np.abs(calls.moves) == 1], hit_rate(*calls)
    # Moves of a level over h steps overlap, so only every h-th is a new trial.
    lower, upper = binomial_interval(share, len(moved) / (1 if trial.changes else trial.horizon), LEVEL)
    return {
        "moves": len(moved),
        "percent": 100 * share,
        "lower": 100 * lower,
        "upper": 100 * upper,
        "always_up": _percent(moved > 0),
    }


def direction_scores(trial: Trial, track: Track) -> Row | None:
    """In per cent of the targets that moved. None for a model with neither a value nor a probability."""
    column = "probability_up" if track.point is None else "point"
    if column not in track.columns:
        return None
    calls = direction_calls(trial, track)

    def percent_right(values: Floats) -> float:
        return 100 * hit_rate(
            *direction_calls(trial, replace(track, columns={**track.columns, column: values}))
        )

    restarts = np.array(
        [percent_right(v) for name, v in track.columns.items() if name.startswith("restart_")]
    )
    return {
        "model": track.name,
        **_shares(trial, calls),
        "restarts": len(restarts) or None,
        "restart_mean": mean(restarts),
        "restart_min": float(restarts.min()) if len(restarts) else np.nan,
        "restart_max": float(restarts.max()) if len(restarts) else np.nan,
        "called_up": np.nan if track.failed else _percent(calls.called[np.abs(calls.moves) == 1] > 0),
    }


def window_scores(trial: Trial, track: Track) -> Rows:
    """A row for each test window: the paper's tests year by year, if each window is a year."""
    moves, called = direction_calls(trial, track)
    return [
        {
            "model": track.name,
            "case": case,
            "start": trial.series.stamp(int(trial.targets[part][0])),
            "end": trial.series.stamp(int(trial.targets[part][-1])),
            **_shares(trial, Calls(moves[part], called[part])),
        }
        for case, part in trial.cases()
    ]


def turning_scores(trial: Trial, track: Track) -> Row:
    """A turn is a move against the one before it, and any model that calls a direction calls turns too."""
    history = History(
        trial.series.values, framing=Framing(changes=trial.changes, summed=trial.question.summed)
    )
    model = track.model
    up_from = model.up_from if isinstance(model, Backprop) and model.direction_only else "no_change"
    coding, origins = Coding("turning_point", up_from, trial.horizon), trial.targets - trial.horizon
    moves, called = direction_calls(trial, track)
    counted = (moves != 0) & coding.known(history, origins)
    against = np.where(coding.last_moves(history, origins[counted]) > 0, -1, 1)
    turned, called_turn = moves[counted] == against, called[counted] == against
    return {
        "model": track.name,
        "moves": len(turned),
        "turns": int(turned.sum()),
        "called": None if track.failed else int(called_turn.sum()),
        "caught": None if track.failed else int((turned & called_turn).sum()),
    }
