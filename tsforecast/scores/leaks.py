"""Warnings of the commonest leaks. Under any of them, a claim says so first."""

from collections.abc import Iterator

import numpy as np

from tsforecast.arrays import Rows
from tsforecast.backtest.trial import Track, Trial
from tsforecast.errors import Caution
from tsforecast.messages import Message, Option
from tsforecast.stats.leaks import absorbs_its_target, copied_window, summed_rows
from tsforecast.stats.significance import LEVEL

_LARGEST_SHARPE = 3


def leak_cautions(trial: Trial) -> list[Caution]:
    """Our own models cannot read past the origin, so only forecasts made elsewhere or from inputs are looked at."""
    suspects = (
        track
        for track in trial.tracks
        if (track.model is None or trial.series.extras)
        and not (track.trivial or track.failed or track.point is None)
    )
    return [*(caution for track in suspects for caution in _holds_its_target(trial, track)), *_overlap(trial)]


def _holds_its_target(trial: Trial, track: Track) -> Iterator[Caution]:
    series, point = trial.series, track.columns["point"]
    if np.ptp(trial.actual) > 0 and np.array_equal(point, trial.actual):
        message = f"{track.name} equals every actual value of {series.name}. Check that it cannot see them."
        yield Caution("look-ahead", message, series.name)
        return
    if trial.question.summed or not np.abs(point).max() < 1e100:
        return
    if window := copied_window(series.values, trial.targets, trial.horizon, point):
        place = "centred on" if window.centred else "that end with"
        cause = f"follows the mean of the {window.rows} values {place} its own target"
    elif (
        trial.changes
        and np.median(np.diff(trial.targets, prepend=0)) == 1
        and absorbs_its_target(trial.actual, point)
    ):
        cause = "jumps with its own target, as an indicator does that was not shifted"
    else:
        return
    remedy = (
        "Compute it from values up to the origin alone: in pandas, with shift() and without center=True."
        if track.model is None
        else "Check that each input was known on its date, and give it a `delay` if not."
    )
    message = (
        f"{track.name} seems to hold the value of {series.name} that it forecasts: each forecast {cause}."
    )
    yield Caution("misaligned", f"{message} {remedy}", series.name)


def _overlap(trial: Trial) -> list[Caution]:
    series = trial.series
    rows = None if series.synthetic else summed_rows(series.values)
    if not rows or trial.horizon >= rows:
        return []
    message = (
        f"The values of {series.name} look like overlapping sums or means of {rows} rows. Most of each is then "
        "known a row earlier, and a forecast of the whole sum must be made from further back."
    )
    remedy = Message("If so, judge it with ", Option("horizon", rows, key="horizons"), ".")
    return [Caution("overlap", message, series.name, rows, remedy)]


def sharpe_cautions(trial: Trial, trading: Rows) -> list[Caution]:
    """A Sharpe ratio that no liquid market gives, over too long a time to be luck."""
    suspects = [
        (sharpe, str(row["model"]))
        for row in trading
        if isinstance(sharpe := row["sharpe"], float)
        and sharpe > _LARGEST_SHARPE
        and isinstance(p_value := row["p_uncorrected"], float)
        and p_value < LEVEL
    ]
    if not suspects:
        return []
    sharpe, model = max(suspects)
    message = (
        f"{model} trades {trial.series.name} with a Sharpe ratio of {sharpe:.1f} after costs, where 1 is good and "
        f"{_LARGEST_SHARPE} is hardly seen on one liquid market. Look for a forecast that saw later data, or for "
        "prices that are stale, averaged, or could not be traded at."
    )
    return [Caution("too good", message, trial.series.name, sharpe)]
