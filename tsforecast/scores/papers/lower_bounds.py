"""`lower_bounds.csv`: the scores of Drossu and Obradovic's Tables 1 to 4."""

from collections import Counter

from tsforecast.arrays import Row, Rows, Scalar
from tsforecast.backtest.trial import Track, Trial
from tsforecast.models.autoregression import AR, ARI
from tsforecast.scores.accuracy import point_scores

_SCORES = ("ds", "mod_ds", "nrmse")


def tables(trial: Trial) -> dict[str, Rows]:
    common: Row = {
        "horizon": trial.horizon,
        "ahead": trial.duration or f"{trial.horizon} steps",
        "target": "change" if trial.changes else "price",
    }
    return {
        "lower_bounds": [
            {"model": track.name, **common, **bound_scores(trial, track), "order": chosen_order(track)}
            for track in trial.tracks
            if not track.added
        ]
    }


def bound_scores(trial: Trial, track: Track) -> Row:
    scores = point_scores(trial, track)
    return {key: scores[key] for key in _SCORES}


def chosen_order(track: Track) -> Scalar:
    """The p of AR(p) or ARI(p): over several windows, the commonest."""
    fits = track.diagnostics.get("coefficients", ()) if isinstance(track.model, AR | ARI) else ()
    return Counter(fit["order"] for fit in fits).most_common(1)[0][0] if fits else None
