"""Warnings of skill that is too good, and of settings that look ahead."""

import numpy as np

from tsforecast.arrays import Rows
from tsforecast.backtest.trial import Trial
from tsforecast.data.series import Series
from tsforecast.errors import Caution
from tsforecast.messages import Message, Option
from tsforecast.models.protocol import Model
from tsforecast.scores.preparation import price_moves
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.significance import LEVEL

_TOO_GOOD = {"value": 0.05, "direction": 0.2}
_RETURNS_MEMORY = 0.15
_GAPPY_SHARE = 0.1  # holidays make about 0.04
_PASS_THE_SERIES = Message("Pass the whole series as ", Option("data"), ".")


def too_good_cautions(trial: Trial, verdicts: Rows) -> list[Caution]:
    """Far more skill than a market leaves on the table."""
    suspects = [
        (skill, str(row["model"]))
        for row in verdicts
        if isinstance(skill := row["skill"], float)
        and skill > _TOO_GOOD[str(row["judged_on"])]
        and isinstance(p_value := row["p_uncorrected"], float)
        and p_value < LEVEL
    ]
    if not suspects or not _like_a_price(trial):
        return []
    (skill, model), series = max(suspects), trial.series
    if all(track.model is None for track in trial.tracks):
        causes = Message(
            "rows may be missing from the table, so that the baseline starts from an older value (pass the whole "
            "series as ",
            Option("data"),
            "); or the forecasts may have seen later data, or be shifted by a row.",
        )
    else:
        causes = Message(
            "an input may be dated before it was known (give it a `delay`); a model may read later data "
            "(`tsf check --look-ahead`); or the prices may be averaged, stale or bouncing."
        )
    message = (
        f"{model} saves {skill:.0%} of the baseline's error on {series.name} at horizon {trial.horizon}, though that "
        f"moves like a price, where 1% is a large edge. If it is traded, look for a fault:"
    )
    return [Caution("too good", message, series.name, skill, causes)]


def _like_a_price(trial: Trial) -> bool:
    series = trial.series
    if trial.season > 1:
        return False
    if trial.changes and not series.differenced:  # perhaps returns, as the user computed them
        return not series.synthetic and bool(abs(autocorrelation(series.values, 1)[1]) < _RETURNS_MEMORY)
    moves = price_moves(series)
    return moves is not None and bool(abs(autocorrelation(moves, 1)[1]) < 0.5)  # a smooth curve is no price


def skipped_target_cautions(trial: Trial) -> list[Caution]:
    """Forecasts of only some times, at no fixed spacing, may be those that went well."""
    gaps = np.diff(trial.targets)
    if not len(gaps) or (share := float(np.mean(gaps > 1.5 * np.quantile(gaps, 0.25)))) <= _GAPPY_SHARE:
        return []
    message = (
        f"The forecasts of {trial.series.name} skip times unevenly ({share:.0%} follow a gap). "
        "The verdict holds only if those were chosen before their outcomes were known."
    )
    return [Caution("missing rows", message, trial.series.name, share)]


def look_ahead_cautions(model: Model) -> list[Caution]:
    return [
        Caution(
            "look-ahead", f"{model.label} looks ahead: {words}. Its scores are not those of real forecasts."
        )
        for words in model.peeks
    ]


def missing_row_cautions(series: Series) -> list[Caution]:
    gaps = np.diff(series.times.view(np.int64)).astype(float)
    if series.dated and series.time_unit == "D":
        days = series.times.astype("datetime64[D]")
        gaps = np.busday_count(days[:-1], days[1:]).astype(float)
    if (share := float(np.mean(gaps > 1.5 * max(1.0, float(np.quantile(gaps, 0.25)))))) <= _GAPPY_SHARE:
        return []
    message = (
        f"{share:.0%} of the rows of {series.name} follow a gap. If values are missing there, the random walk starts "
        "from an older one than your model did, and loses unfairly."
    )
    return [Caution("missing rows", message, series.name, share, _PASS_THE_SERIES)]
