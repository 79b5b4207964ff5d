"""The real prices behind a trial, at which its forecasts would have been traded."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Times
from tsforecast.backtest.trial import Track, Trial
from tsforecast.data.series import Series
from tsforecast.data.undoing import prices_of, transforms_of
from tsforecast.stats.edge import running_scale
from tsforecast.stats.error_shape import USUAL_SHAPE
from tsforecast.stats.rounding import ROUNDING
from tsforecast.stats.trading import wealth

_YEAR = np.timedelta64(31_557_600, "s")
_UNDATED_YEAR = 252
_LARGEST_RETURN, _LARGEST_RETURN_SD, _WILDEST_YEAR = 0.9, 0.2, 1.5
_RETURNS = {"percent": "returns in per cent", "fraction": "plain returns", "log": "log returns"}


class Untradable(Exception):
    """Nobody could trade at these values; the message says why."""


@dataclass(frozen=True)
class Market:
    trial: Trial
    prices: Floats
    """For every row of the series."""
    per_unit: Floats
    """For each target, the share of the price that one unit of the forecast is."""
    note: str

    @classmethod
    def of(cls, trial: Trial) -> "Market":
        series, transforms = trial.series, transforms_of(trial.series)
        if "mean" in series.applied:
            raise Untradable("its values are means, and nobody can trade at a mean")
        if "sum" in series.applied[:1] and (transforms or not trial.changes):
            raise Untradable("its values are totals, and nobody can trade at a total")
        if transforms is None:
            raise Untradable("its changes were resampled, so they do not add up to its price")
        if series.differenced > 1 or "log" in transforms[1:] or transforms[:2] == ("log", "log_return"):
            raise Untradable(
                "its values are second differences or the like, whose sign is no price's direction"
            )
        origins, prices, notes = trial.targets - trial.horizon, prices_of(series), []
        if origins.min() < 0 or not np.allclose(series.values[origins], trial.last, rtol=1e-3):
            raise Untradable("the table lacks the price at some origins; pass the whole series as --data")
        unit = 2.0 if "normalized_difference" in transforms else 1.0
        if trial.changes and not transforms:
            prices, transforms, unit = _prices_from_returns(series), ("log_return",), size_of_a_unit(series)
            notes.append(f"its values are taken as {_RETURNS[series.units or 'fraction']}")
        elif series.units:
            raise Untradable("its values move like a level, such as a rate, and not like returns")
        if not prices[origins[0] : trial.targets[-1] + 1].min() > 0:
            raise Untradable("its price falls to zero or below, where a return has no meaning")
        notes += [] if series.dated else [f"it has no dates, so a year is taken as {_UNDATED_YEAR} rows"]
        per_unit = np.full(len(origins), unit)
        if transforms in ((), ("difference",)):
            per_unit /= prices[origins]
        return cls(trial, prices, per_unit, "; ".join(notes))

    @property
    def rows(self) -> slice:
        """Those over which a position can be held: from after the first origin to the last target."""
        return slice(int(self.trial.targets[0]) - self.trial.horizon + 1, int(self.trial.targets[-1]) + 1)

    @property
    def times(self) -> Times:
        return self.trial.series.times[self.rows]

    @property
    def returns(self) -> Floats:
        return self.prices[self.rows] / self.prices[self.rows.start - 1 : self.rows.stop - 1] - 1

    @property
    def rows_per_year(self) -> float:
        if not self.trial.series.dated:
            return _UNDATED_YEAR
        return per_year(self.trial.series.times[self.rows.start - 1 : self.rows.stop])

    def outlook(self, track: Track) -> tuple[Floats, Floats]:
        """Each forecast's move and its expected error, as shares of the price. The price's usual move fills in."""
        trial, origins = self.trial, self.trial.targets - self.trial.horizon
        if track.failed:
            raise Untradable("the model lacks some forecasts")
        known = self.prices[: origins[-1] + 1]
        steps = np.divide(np.diff(known), known[:-1], out=np.zeros(len(known) - 1), where=known[:-1] > 0)
        scale = np.append(np.inf, running_scale(steps))[origins]
        usual = np.where(np.isfinite(scale), USUAL_SHAPE.mean_size * scale * np.sqrt(trial.horizon), 0)
        if track.point is None:
            if not np.array_equal(track.columns["up_from"], trial.no_change):
                raise Untradable(
                    "the model calls whether a change exceeds the last, and not whether the price rises"
                )
            return (2 * track.columns["probability_up"] - 1) * usual, usual
        moves = (track.point - trial.no_change) * self.per_unit
        risks = track.columns.get("expected_error", np.full(len(moves), np.nan)) * self.per_unit
        return np.where(np.abs(moves) > ROUNDING, moves, 0.0), np.where(np.isnan(risks), usual, risks)


def from_known_origins(trial: Trial) -> Trial:
    """The first forecasts of a table made elsewhere may start before its series does."""
    known = np.flatnonzero(trial.targets >= trial.horizon)
    return trial.take(known) if 0 < len(known) < len(trial.targets) else trial


def per_year(times: Times) -> float:
    """How many of these times fall in a year."""
    if len(times) < 2:
        return np.nan
    year = _YEAR if times.dtype.kind == "M" else _UNDATED_YEAR
    return float((len(times) - 1) / ((times[-1] - times[0]) / year))


def size_of_a_unit(series: Series) -> float:
    return 0.01 if series.units == "percent" else 1.0


def _prices_from_returns(series: Series) -> Floats:
    returns = series.values * size_of_a_unit(series)
    if series.units is None and not could_be_fractions(series):
        raise Untradable(
            "it holds changes in unknown units, and no prices; "
            "give the prices, or set its units to percent, fraction or log"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        prices = np.exp(np.cumsum(returns)) if series.units == "log" else wealth(returns)
    if not np.isfinite(prices).all():
        raise Untradable("its returns compound beyond any price; check its units")
    return prices


def could_be_fractions(series: Series) -> bool:
    """Calm returns in per cent, such as 0.12, would be wild as fractions."""
    values = series.values
    years = (series.times[-1] - series.times[0]) / _YEAR if series.dated else np.inf
    wild = values.std() * np.sqrt(len(values) / years) > _WILDEST_YEAR
    return not (wild or np.abs(values).max() > _LARGEST_RETURN or values.std() > _LARGEST_RETURN_SD)
