"""`ranking.csv`: do a model's forecasts put the series in the order of their returns, and would that have paid?"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Floats, Row, Rows, evenly_spread
from tsforecast.backtest.trading_terms import Ranking
from tsforecast.backtest.trial import Trial
from tsforecast.scores.claims import Comparison, Finding, weakest
from tsforecast.scores.cross_section import CrossSection, SeriesReturns, series_returns
from tsforecast.scores.market import Untradable, per_year
from tsforecast.scores.periods import equal_periods
from tsforecast.scores.verdict import corrected, finished
from tsforecast.stats import ranking
from tsforecast.stats.measures import ratio
from tsforecast.stats.ranking import Order
from tsforecast.stats.significance import LEVEL, enough_forecasts
from tsforecast.stats.trading import max_drawdown, sharpe, wealth

FIFTHS = 5
_COLUMNS = (
    "times", "series", "ic", "p_uncorrected", "p_value", "ranks", "cost", "sharpe_gross", "sharpe", "turnover",
    "break_even_cost", "max_drawdown", "pays", "pays_p_uncorrected", "pays_p", "share", "note",
)  # fmt: skip


@dataclass(frozen=True)
class _Entry:
    """What one series adds to the ranking by one model."""

    terms: Ranking
    duration: str
    peeks: bool
    returns: SeriesReturns


def tables(trial: Trial) -> dict[str, Sequence[Draft]]:
    """Only drafts, which `ranking_tables` joins once every series is in."""
    if (terms := trial.question.ranking) is None:
        return {}
    drafts = [
        {
            "model": track.name,
            "horizon": trial.horizon,
            EVIDENCE: _Entry(terms, trial.duration, track.peeks, series_returns(trial, track)),
        }
        for track in trial.tracks
        if not track.added
    ]
    return {"ranking": drafts}


def ranking_tables(drafts: Iterable[Draft]) -> dict[str, Rows]:
    """`ranking`, and for the figures `ranking_fifths`, `ranking_periods` and `ranking_wealth`."""
    groups: dict[str, tuple[Draft, list[_Entry]]] = {}
    for draft in drafts:
        keys: Draft = {key: value for key, value in draft.items() if key not in ("series", EVIDENCE)}
        # A duration is another number of rows on each calendar.
        name = repr({**keys, "horizon": draft[EVIDENCE].duration or keys["horizon"]})
        groups.setdefault(name, (keys, []))[1].append(draft[EVIDENCE])
    found: dict[str, list[Draft]] = defaultdict(list)
    for keys, entries in groups.values():
        for table, row in _rows(entries):
            found[table].append({**keys, **row})
    return {**found, "ranking": _corrected(found["ranking"])}


@dataclass(frozen=True)
class _Book:
    """The top share held against the bottom. Where forecasts overlap, it is so many accounts that trade in turn."""

    section: CrossSection
    weights: Floats
    gross: Floats
    traded: Floats

    @classmethod
    def of(cls, section: CrossSection, order: Order, share: float) -> "_Book":
        weights = order.long_short(share)
        traded = ranking.traded(weights, section.panel, section.opened, section.times.view(np.int64))
        return cls(section, weights, section.panel.totals(weights * section.actual), traded)

    def net(self, cost: float) -> Floats:
        return self.gross - cost * self.traded

    def sharpe(self, returns: Floats) -> float:
        return sharpe(returns, per_year(self.section.times) / self.section.accounts)

    def wealth(self, cost: float) -> Floats:
        net, accounts = self.net(cost), self.section.accounts
        turn = np.arange(len(net)) % accounts
        return sum((wealth(net * (turn == n)) for n in range(accounts)), np.zeros(len(net))) / accounts

    def figures(self, cost: float) -> Row:
        """Without the units of the returns, a cost cannot be set against them."""
        figures = {"sharpe_gross": self.sharpe(self.gross), "turnover": float(self.traded.mean())}
        if not self.section.in_fractions:
            return figures
        path = np.append(1.0, self.wealth(cost))
        growth = np.divide(path[1:], path[:-1], out=np.zeros(len(path) - 1), where=path[:-1] > 0)
        return figures | {
            "sharpe": self.sharpe(self.net(cost)),
            "break_even_cost": ratio(self.gross.sum(), self.traded.sum()),
            "max_drawdown": max_drawdown(growth - 1),
        }


def _rows(entries: Sequence[_Entry]) -> Iterator[tuple[str, Draft]]:
    terms = entries[0].terms
    blank: Draft = {**dict.fromkeys(_COLUMNS), "share": terms.share, EVIDENCE: (Finding(), Finding())}
    try:
        section = CrossSection.of([entry.returns for entry in entries])
    except Untradable as cause:
        unranked = {**blank, "series": len(entries), "note": str(cause)}
        yield from (("ranking", {**unranked, "cost": cost}) for cost in terms.costs)
        return
    panel, notes = section.panel, list(section.notes)
    forecast, actual = Order.of(section.forecast, panel), Order.of(section.actual, panel)
    correlations = ranking.rank_correlations(forecast, actual, panel)
    book = _Book.of(section, forecast, terms.share)
    ranks = _finding(section, *ranking.beyond_a_fixed_order(forecast.ranks, actual.ranks, panel))
    earned = ranking.beyond_a_fixed_order(book.weights, section.actual, panel)
    if not forecast.ranks.any():
        notes.append("its forecasts are the same for all series")
    elif ranks.p_value == 1 and ranks.fingerprint is None:
        notes.append("its order never changes, and a fixed order is no skill")
    elif len(section.times) < (enough := enough_forecasts(section.overlap)):
        notes.append(f"a test needs {enough:,} times")
    notes += ["it looks ahead"] if any(entry.peeks for entry in entries) else []
    for cost in terms.costs:
        pays = _finding(section, *earned, cost * book.traded) if section.in_fractions else Finding()
        findings = ranks.unless(correlations.sum() <= 0), pays.unless(book.net(cost).sum() <= 0)
        row = {
            "times": len(section.times),
            "series": int(panel.series.max()) + 1,
            "ic": float(correlations.mean()),
            "cost": cost,
            **book.figures(cost),
            "note": "; ".join(notes),
        }
        yield "ranking", {**blank, **row, EVIDENCE: findings}
    if forecast.ranks.any():
        yield from _for_figures(book, forecast, correlations, max(terms.costs))


def _finding(section: CrossSection, staked: Floats, gained: Floats, costs: Floats | None = None) -> Finding:
    outcomes = np.divide(gained, staked, out=np.zeros(len(gained)), where=staked > 0)
    bets = Comparison("a fixed order", staked, outcomes, costs, lasting=True)
    return weakest([bets], section.times, section.overlap)


def _for_figures(
    book: _Book, forecast: Order, correlations: Floats, cost: float
) -> Iterator[tuple[str, Row]]:
    section = book.section
    for fifth, mean in enumerate(ranking.group_returns(forecast, section.actual, section.panel, FIFTHS), 1):
        yield "ranking_fifths", {"fifth": fifth, "mean_return": float(mean)}
    for rows in equal_periods(len(section.times), section.overlap):
        start, end = section.stamps(np.array([rows.start, rows.stop - 1]))
        period: Row = {
            "start": start,
            "end": end,
            "times": rows.stop - rows.start,
            "ic": float(correlations[rows].mean()),
            "cost": cost,
            "sharpe": book.sharpe(book.net(cost)[rows]) if section.in_fractions else None,
        }
        yield "ranking_periods", period
    if section.in_fractions:
        shown = evenly_spread(len(section.times))
        paths = (book.wealth(charged)[shown].tolist() for charged in (0.0, cost))
        for time, gross, net in zip(section.stamps(shown), *paths, strict=True):
            yield "ranking_wealth", {"cost": cost, "time": time, "wealth_gross": gross, "wealth": net}


def _corrected(rows: Sequence[Draft]) -> Rows:
    ranks, pays = (corrected(row[EVIDENCE][claim] for row in rows) for claim in (0, 1))
    return [
        finished(
            row,
            {
                "p_uncorrected": row[EVIDENCE][0].p_value,
                "p_value": ranks_p,
                "ranks": ranks_p < LEVEL,
                "pays": pays_p < LEVEL,
                "pays_p_uncorrected": row[EVIDENCE][1].p_value,
                "pays_p": pays_p,
            },
        )
        for row, ranks_p, pays_p in zip(rows, ranks, pays, strict=True)
    ]
