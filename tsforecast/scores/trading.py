"""`trading.csv`: what each model's forecasts would have earned after costs, and whether that is more than luck."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Rows, evenly_spread
from tsforecast.backtest.trial import Track, Trial
from tsforecast.scores.claims import Comparison, Finding, weakest
from tsforecast.scores.market import Market, Untradable, from_known_origins
from tsforecast.scores.verdict import corrected, finished
from tsforecast.stats import trading
from tsforecast.stats.edge import constant_free
from tsforecast.stats.significance import LEVEL
from tsforecast.stats.trading import Account

_FIGURES = ("sharpe_gross", "sharpe", "sharpe_hold", "turnover", "break_even_cost", "max_drawdown")


def tables(trial: Trial) -> dict[str, Sequence[Draft]]:
    trial = from_known_origins(trial)
    return {"trading": [row for track in trial.tracks if not track.added for row in _rows(trial, track)]}


def _rows(trial: Trial, track: Track) -> Iterator[Draft]:
    for rule, delay, cost in trial.question.trading.combinations() if trial.question.trading else ():
        for cell in (None, 1) if "cell" in track.columns else (None,):
            figures, finding, lately = dict.fromkeys(_FIGURES, np.nan), Finding(), np.nan
            try:
                market = Market.of(trial)
                account, note = account_of(market, track, rule, delay, cost, cell), market.note
            except Untradable as cause:
                note = str(cause)
            else:
                figures, finding = _figures(account, market.rows_per_year), _pays(account, market)
                lately = (
                    trading.sharpe(np.array_split(account.net, 4)[-1], market.rows_per_year)
                    if len(account.net) > 7
                    else np.nan
                )
            keys = {"model": track.name, "horizon": trial.horizon, "cell": cell, "cost": cost}
            rest = {"p_value": None, "pays": False, "rule": rule, "delay": delay, "note": note}
            added = {"p_uncorrected": finding.p_value, "sharpe_last_quarter": lately}
            yield {**keys, **figures, **rest, **added, EVIDENCE: finding}


def account_of(
    market: Market, track: Track, rule: str, delay: int, cost: float, cell: int | None = None
) -> Account:
    """With a `cell`, the position is flat for forecasts outside it."""
    trial, returns = market.trial, market.returns
    wanted = trading.wanted_positions(rule, *market.outlook(track), cost)
    if cell:
        wanted = np.where(track.columns["cell"] == cell, wanted, 0.0)
    starts = trial.targets - trial.targets[0] + delay
    positions = trading.held_positions(wanted, starts, trial.horizon, trial.overlap, len(returns))
    if (filled := trial.series.filled) is not None:  # nobody traded at a price that was made up
        positions = trading.carried(
            np.where(filled[market.rows.start - 1 : market.rows.stop - 1], np.nan, positions)
        )
    return Account(positions, returns, cost)


def _figures(account: Account, rows_per_year: float) -> dict[str, float]:
    return {
        "sharpe_gross": trading.sharpe(account.gross, rows_per_year),
        "sharpe": trading.sharpe(account.net, rows_per_year),
        "sharpe_hold": trading.sharpe(account.market, rows_per_year),
        "turnover": float(account.traded.mean()),
        "break_even_cost": account.break_even_cost,
        "max_drawdown": trading.max_drawdown(account.net),
    }


def _pays(account: Account, market: Market) -> Finding:
    """Whether the timing earns more than the costs. What a constant position would have earned is left out."""
    count, surprises = len(account.market), account.market - account.market.mean()
    stakes = constant_free(account.positions, np.ones(count), np.zeros(count, np.int64))
    if not stakes.any():
        return Finding(1.0)
    costs = account.cost * account.traded
    timing = weakest([Comparison("holding", stakes, surprises, costs, lasting=True)], market.times, 1)
    return timing.unless(account.net.sum() <= 0)


def corrected_trading(drafts: Iterable[Draft]) -> Rows:
    rows = list(drafts)
    p_values = corrected(row[EVIDENCE] for row in rows)
    return [finished(row, {"p_value": p, "pays": p < LEVEL}) for row, p in zip(rows, p_values, strict=True)]


def sharpe_by_period(trial: Trial, track: Track, periods: Sequence[slice]) -> list[float]:
    """For each part of the targets, under the first rule and delay and at the highest cost. NaN without trading."""
    terms = trial.question.trading.combinations() if trial.question.trading else []
    traded = from_known_origins(trial)
    try:
        if terms:
            market, own = Market.of(traded), next(one for one in traded.tracks if one.name == track.name)
            net = account_of(market, own, *terms[0][:2], max(cost for *_, cost in terms)).net
            starts = [max(0, trial.targets[rows.start] - market.rows.start) for rows in periods[1:]]
            return [trading.sharpe(part, market.rows_per_year) for part in np.split(net, starts)]
    except Untradable:
        pass  # `trading.csv` says why
    return [np.nan] * len(periods)


def wealth_table(trial: Trial) -> dict[str, Rows]:
    """`wealth.csv`, for the figure: a sample of each account's path, under the first rule and delay."""
    terms = trial.question.trading.combinations() if trial.question.trading else []
    trial = from_known_origins(trial)
    rows: list[Draft] = []
    for track in (track for track in trial.tracks if not track.added):
        for rule, delay, cost in (one for one in terms if one[:2] == terms[0][:2]):
            try:
                market = Market.of(trial)
                account = account_of(market, track, rule, delay, cost)
            except Untradable:
                continue
            shown = evenly_spread(len(account.market))
            paths = (trading.wealth(returns)[shown].tolist() for returns in (account.net, account.market))
            rows += [
                {
                    "model": track.name,
                    "horizon": trial.horizon,
                    "cost": cost,
                    "time": time,
                    "wealth": own,
                    "hold": hold,
                }
                for time, own, hold in zip(
                    trial.series.stamps(market.rows.start + shown), *paths, strict=True
                )
            ]
    return {"wealth": rows}
