"""False claims on a grid: kinds of target, kinds of forecast drawn apart from them, lengths and horizons."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.bench_verdict import RUNS, alone_and_across, textbook_tests
from benchmarks.harness import Measurement
from benchmarks.kinds_of_series import HISTORY, TARGETS, forecasts_apart, trial_of
from tsforecast.backtest.trading_terms import Trading
from tsforecast.backtest.trial import Question, Trial
from tsforecast.data.series import Series
from tsforecast.scores import trading
from tsforecast.scores.overall import pooled
from tsforecast.scores.verdict import corrected_verdicts

LENGTHS, HORIZONS = (60, 600), (1, 5)
_USUAL, _WORST = 5, 9  # per cent
_PEER = "Clark-West"
_PRICES = ("a price", "breaks in drift")


def no_skill(kind: str, length: int, horizon: int, seed: int) -> Trial:
    """In hundredths, so that changes can be traded as returns."""
    rng = np.random.default_rng([seed, length])
    values = TARGETS[kind](rng, HISTORY + length)
    forecasts = forecasts_apart(TARGETS[kind], rng, values[:HISTORY], length)
    series = Series("s", np.arange(len(values)), values / 100)
    return trial_of(series, horizon, {name: point / 100 for name, point in forecasts.items()})


def cells(kind: str, length: int, horizon: int, runs: int = RUNS) -> list[dict]:
    """The per cent of false claims, with each forecast judged as a run's only try."""
    trials = [no_skill(kind, length, horizon, seed) for seed in range(runs)]
    verdicts, panels = alone_and_across(trials)
    found = []
    for place, name in enumerate(row["model"] for row in verdicts[0]):
        alone = [corrected_verdicts([rows[place]])[0] for rows in verdicts]
        across = [pooled(shares[place])[0] for shares in panels]
        rates = {
            "wins": [row["beats_baseline"] for row in alone],
            "signals": [row["has_signal"] for row in alone],
            "wins across series": [row["beats_baseline"] for row in across],
            "signals across series": [row["has_signal"] for row in across],
            _PEER: [textbook_tests(trial, trial.tracks[place])[1] for trial in trials],
            # On a level that reverts, any constant forecast earns real money; so only prices and changes count.
            "pays": [_pays(trial, place) for trial in trials if trial.changes or kind in _PRICES],
        }
        cell = {"kind": kind, "cell": f"{name} forecasts, {length} of them, horizon {horizon}"}
        found.append(
            cell | {claim: 100 * np.mean(made) for claim, made in rates.items() if len(made) > runs / 2}
        )
    return found


def _pays(trial: Trial, place: int) -> bool:
    alone = replace(trial, tracks=[trial.tracks[place]], question=Question(trading=Trading(cost=0.0)))
    return bool(trading.corrected_trading(trading.tables(alone)["trading"])[0]["pays"])


def measure() -> Iterator[Measurement]:
    """Nothing here is timed, so it may use every core."""
    parts = Parallel(-1)(delayed(cells)(*cell) for cell in product(TARGETS, LENGTHS, HORIZONS))
    grid = pd.DataFrame([cell for part in parts for cell in part])
    peer = grid.pop(_PEER)
    beside = {"signals": f"a plain {_PEER} test {peer.mean():.3g}%, and {peer.max():.3g}% in its worst cell"}
    claims = list(grid.columns[2:])
    for claim in claims:
        worst, count = grid.loc[grid[claim].idxmax()], grid[claim].count()
        yield Measurement(
            f"False {claim}: the mean of {count} cells",
            grid[claim].mean(),
            "%",
            at_most=_USUAL,
            detail=beside.get(claim, ""),
        )
        where = f"{worst['kind']}; {worst['cell']}" if worst[claim] else ""
        yield Measurement(f"False {claim}: the worst cell", worst[claim], "%", at_most=_WORST, detail=where)
    for kind, rows in grid.groupby("kind", sort=False):
        worst = rows[claims].max().dropna()
        detail = ", ".join(f"{claim} {rate:.3g}" for claim, rate in worst.items() if "wins" not in claim)
        yield Measurement(
            f"The worst claim in any cell: {kind}", worst.max(), "%", at_most=_WORST, detail=detail
        )
