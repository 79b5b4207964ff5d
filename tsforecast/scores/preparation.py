"""Warnings of skill that the data's preparation made: averaging, differencing, filling and uneven spacing."""

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.data.market_like import looks_like_a_market
from tsforecast.data.series import Series
from tsforecast.errors import Caution
from tsforecast.stats.dependence import autocorrelation
from tsforecast.stats.traits import moves_in_proportion, wanders

_FEWEST_POINTS = 30
_OVER_DIFFERENCED = -0.35  # differenced noise has -0.5; bid-ask bounce seldom passes -0.3
_LARGE_FILLED_SHARE = 0.1
_BOUNCE = -0.1


def preparation_cautions(series: Series, changes: bool, season: int = 1) -> list[Caution]:
    found = []
    moves = series.values if changes else np.diff(series.values)
    lag_one = float(autocorrelation(moves, 1)[1]) if len(moves) >= _FEWEST_POINTS else np.nan
    noise = 1 / np.sqrt(max(len(moves), 1))
    figure = f"its changes have a lag-1 autocorrelation of {lag_one:.2f}"
    market = season == 1 and looks_like_a_market(series)
    if market and series.averaged and not np.isnan(lag_one):
        message = (
            f"{series.name} holds averaged prices: {figure}, and averaging alone gives a random walk about 0.25. "
            "Skill here may be no more than that. Check with `how: last` in the resample step."
        )
        found.append(Caution("averaging", message, series.name, lag_one))
    elif (
        market
        and _weekly_or_slower(series)
        and series.differenced < 2
        and max(0.18, 3 * noise) < lag_one < 0.4
    ):
        message = (
            f"{series.name} may hold averaged prices: {figure}, and averaging alone gives a random walk about "
            "0.25. If it is a market, check with end-of-period closes; a statistic such as a price index has none."
        )
        found.append(Caution("averaging", message, series.name, lag_one))
    if market and (bounce := _bounce(series)):
        found.append(bounce)
    elif (
        changes
        and not (series.synthetic and not series.differenced)
        and lag_one < min(_OVER_DIFFERENCED, -3 * noise)
    ):
        check = (
            "one differencing step fewer in data.steps" if series.differenced else "the undifferenced values"
        )
        message = (
            f"{series.name} looks over-differenced: its lag-1 autocorrelation is {lag_one:.2f}, and differenced "
            f"noise has -0.5. That is easy to forecast and says nothing of prices. Check with {check}."
        )
        found.append(Caution("over-differencing", message, series.name, lag_one))
    if series.filled is not None and (share := float(series.filled.mean())) > _LARGE_FILLED_SHARE:
        message = (
            f"{share:.0%} of the values of {series.name} were filled in. Repeated prices flatter any forecast of "
            "no change, and modDS. Check without the fill step, with horizons in steps."
        )
        found.append(Caution("filling", message, series.name, share))
    return found + _spacing_cautions(series)


def price_moves(series: Series) -> Floats | None:
    """The one-step moves, if the series is a price or has been differenced once from one."""
    levels = series.values if series.levels is None else series.levels
    if series.differenced > 1 or len(levels) < _FEWEST_POINTS or not wanders(levels):
        return None
    return np.diff(np.log(levels) if moves_in_proportion(levels) else levels)


def _bounce(series: Series) -> Caution | None:
    moves = price_moves(series)
    if moves is None or _weekly_or_slower(series):
        return None
    # A crash and its rebound are no bounce, so the largest moves are trimmed.
    moves = np.clip(moves, *np.quantile(moves, [0.01, 0.99]))
    lag_one, lag_two = autocorrelation(moves, 2)[1:].tolist()
    if not (lag_one < min(_BOUNCE, -4 / np.sqrt(len(moves))) and abs(lag_two) < -lag_one / 2):
        return None
    message = (
        f"The changes of {series.name} reverse at once: their lag-1 autocorrelation is {lag_one:.2f}. If these are "
        "trades, they bounce between bid and ask; the skill is then the spread, and cannot be traded. "
        "Check with mid prices, or with rows further apart."
    )
    return Caution("bounce", message, series.name, lag_one)


def _spacing_cautions(series: Series) -> list[Caution]:
    if not series.dated or len(series) < _FEWEST_POINTS:
        return []
    days = np.diff(series.times) / np.timedelta64(1, "D")
    end = max(10, len(days) // 20)
    early, late, widest = np.median(days[:end]), np.median(days[-end:]), int(days.argmax())
    if series.time_unit == "D" and max(early, late) > 3 * min(early, late):
        cause = f"rows {early:g} day(s) apart at its start, and {late:g} at its end"
    elif days[widest] > max(45, 30 * np.median(days)):
        cause = f"no rows for {days[widest]:,.0f} days after {series.stamp(widest)}"
    else:
        return []
    message = (
        f"{series.name} has {cause}, so a step is no fixed time. Check with a later data.start, or resample."
    )
    return [Caution("spacing", message, series.name)]


def _weekly_or_slower(series: Series) -> bool:
    return (
        series.dated and len(series) > 1 and bool(np.median(np.diff(series.times)) >= np.timedelta64(6, "D"))
    )
