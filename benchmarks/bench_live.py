"""How often the alarms of `tsf track` ever fire, when checked after every one of 1,000 days."""

import importlib.util
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from unittest.mock import Mock, patch

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from benchmarks.harness import Measurement
from tsforecast.kernels import betting
from tsforecast.stats import anytime

RUNS, DAYS, HISTORY, SEASON = 400, 1000, 1000, 7
EDGE = 0.15


def ar(shocks, memory):
    return lfilter([1], [1, -memory], shocks)


def normal(rng, shape):
    return rng.standard_normal(shape)


def heavy(rng, shape):
    return rng.standard_t(3, shape) / np.sqrt(3)


def skewed(rng, shape):
    return (np.exp(0.5) - rng.lognormal(size=shape)) / np.sqrt(np.e * (np.e - 1))


def garch(rng, shape):
    shocks, variance = rng.standard_t(6, shape) / np.sqrt(1.5), np.ones(shape[0])
    for day in range(shape[1]):
        shocks[:, day] *= np.sqrt(variance)
        variance = 0.02 + 0.08 * shocks[:, day] ** 2 + 0.9 * variance
    return shocks


def _broken_drift(rng, shape):
    return np.cumsum(normal(rng, shape) + 0.3 * (np.arange(shape[1]) > HISTORY), axis=1)


def _week(rng, shape):
    return np.tile(2 * normal(rng, (shape[0], SEASON)), shape[1] // SEASON + 1)[:, : shape[1]]


SHOCKS = {"normal": normal, "GARCH": garch, "heavy-tailed": heavy, "skewed": skewed}
TARGETS = {
    "GARCH returns with drift": lambda rng, shape: 0.1 + garch(rng, shape),
    "heavy-tailed returns": heavy,
    "skewed returns with drift": lambda rng, shape: 0.1 + skewed(rng, shape),
    "prices with drift": lambda rng, shape: np.exp(np.cumsum(0.001 + 0.01 * garch(rng, shape), axis=1)),
    "a drift that starts with the record": _broken_drift,
    "AR(0.5)": lambda rng, shape: ar(normal(rng, shape), 0.5),
    "skewed AR(0.9)": lambda rng, shape: ar(skewed(rng, shape), 0.9),
    "AR(0.99)": lambda rng, shape: ar(normal(rng, shape), 0.99),
    "volatility": lambda rng, shape: np.abs(garch(rng, shape)),
    "rare counts": lambda rng, shape: rng.poisson(0.2 * np.exp(0.1 * ar(normal(rng, shape), 0.98))) * 1.0,
    "a season with memory": lambda rng, shape: _week(rng, shape) + ar(normal(rng, shape), 0.7),
}


@dataclass(frozen=True)
class Records:
    """Arrays of runs x days, about the targets from row `start` on."""

    values: np.ndarray
    horizon: int
    season: int = 1
    start: int = HISTORY

    @property
    def targets(self):
        return np.arange(self.start, self.values.shape[1])

    def at_origins(self, values):
        return values[:, self.targets - self.horizon]

    @property
    def actual(self):
        return self.values[:, self.start :]

    @property
    def last(self):
        return self.at_origins(self.values)

    def by_place(self, rows):
        means = [self.values[:, rows][:, place :: self.season].mean(axis=1) for place in range(self.season)]
        return np.column_stack(means)[:, self.targets % self.season]

    def rivals(self):
        count = np.arange(1, self.values.shape[1] + 1)
        drift = self.at_origins((self.values - self.values[:, :1]) / count)
        found = [
            self.last,
            self.at_origins(self.values.cumsum(axis=1) / count),
            self.last + self.horizon * drift,
        ]
        if self.season > 1:
            found += [self.values[:, self.targets - self.season], self.by_place(slice(self.start))]
        return np.stack(found, axis=1)

    def signal(self, point):
        places = self.targets % self.season
        runs = zip(self.actual, point, self.rivals(), strict=True)
        return np.array([anytime.signal_evidence(*run, places, self.horizon) for run in runs])


def without_skill(records: Records, draw: Callable, rng) -> dict[str, np.ndarray]:
    """Forecasts that know nothing of the next move, though some know the record's own mean or drift."""
    shape, lucky = records.actual.shape, records.by_place(slice(None))
    moves = records.actual - records.last
    size = 0.3 * moves.std(axis=1, keepdims=True)
    slow = size * 0.2 * ar(normal(rng, shape), 0.98)
    return {
        "a lucky constant": lucky,
        "that and slow junk": lucky + slow,
        "that and skewed junk": lucky + size * skewed(rng, shape),
        "a lucky drift and slow junk": records.last + moves.mean(axis=1, keepdims=True) + slow,
        "another draw": draw(rng, records.values.shape)[:, HISTORY:],
    }


def fired(evidence, tests=1):
    return (evidence >= anytime.threshold(tests)).any(axis=-1)


def median_day(evidence):
    crossed = evidence >= anytime.threshold(1)
    return float(np.median(np.where(crossed.any(axis=1), crossed.argmax(axis=1) + 1, np.inf)))


def false_signals(runs=RUNS) -> dict[str, float]:
    rates = {}
    for seed, (name, draw) in enumerate(TARGETS.items()):
        rng = np.random.default_rng([1, seed])
        values = draw(rng, (runs, HISTORY + DAYS))
        for horizon in (1, 5):
            records = Records(values, horizon, SEASON if "season" in name else 1)
            for kind, point in without_skill(records, draw, rng).items():
                rates[f"{name}; {kind}; horizon {horizon}"] = fired(records.signal(point)).mean()
    return rates


def fixed_test_checked_daily(runs=RUNS) -> float:
    """How often a one-sided t-test at 5% ever fires from day 30 on, for an AR(1) on returns without memory."""
    returns = garch(np.random.default_rng(7), (runs, DAYS + 1))
    terms = returns[:, 1:] * returns[:, :-1]
    statistics = terms.cumsum(axis=1) / np.sqrt((terms**2).cumsum(axis=1))
    return float((statistics[:, 29:] > ndtri(0.95)).any(axis=1).mean())


def with_memory(shocks, before, after, change):
    """Returns whose autocorrelation changes at one row."""
    return np.hstack([ar(shocks[:, :change], before), ar(shocks[:, change:], after)])


def fade(values, memory, horizon, backtest, prices=True):
    """The true model of an AR(1), of prices against the last one or else of the values against zero."""
    levels = values.cumsum(axis=1) if prices else values
    records = Records(levels, horizon, start=values.shape[1] - DAYS - backtest)
    baseline = records.last if prices else 0 * records.last
    weight = sum(memory**step for step in range(1, horizon + 1)) if prices else memory**horizon
    evidence = []
    for run in zip(records.actual, baseline + weight * records.at_origins(values), baseline, strict=True):
        promised = anytime.summary_of(anytime.gains(*(part[:backtest] for part in run), horizon), horizon)
        actual, point, rival = (part[backtest:] for part in run)
        signal = anytime.signal_evidence(actual, point, [rival], np.zeros(DAYS, int), horizon)
        evidence.append(
            anytime.fade_evidence(anytime.gains(actual, point, rival, horizon), promised, signal, horizon)
        )
    return np.array(evidence)


def false_fades(runs=RUNS) -> dict[str, float]:
    rates = {}
    for seed, (name, draw) in enumerate(SHOCKS.items()):
        shocks = draw(np.random.default_rng([2, seed]), (runs, 3010 + DAYS))
        for memory, prices in ((EDGE, True), (0.9, False)):
            for horizon in (1, 5):
                for backtest in (0, 250, 3000):
                    evidence = fade(ar(shocks + 0.05 * prices, memory), memory, horizon, backtest, prices)
                    cell = f"{name} AR({memory}); a backtest of {backtest}; horizon {horizon}"
                    rates[cell] = fired(evidence).mean()
        # A baseline that is still learning the mean flatters any model at first.
        returns = Records(shocks[:, : DAYS + 1] + 0.2, 1, start=1)
        point, mean = 0.2 - EDGE * (returns.last - 0.2), returns.rivals()[:, 1]
        runs_of = zip(returns.actual, point, mean, returns.signal(point), strict=True)
        evidence = [
            anytime.fade_evidence(anytime.gains(*run, 1), None, signal, 1) for *run, signal in runs_of
        ]
        rates[f"{name}, with neither edge nor backtest"] = fired(np.array(evidence)).mean()
    return rates


def misses(errors, held, level, horizon):
    """Of one fixed interval, which holds that share of all the errors on the first half of the days."""
    bounds = np.quantile(errors[:, : DAYS // 2], [(1 - held) / 2, (1 + held) / 2])[:, None] * np.ones(DAYS)
    return np.array([anytime.miss_evidence(run, *bounds, level, horizon) for run in errors])


def false_misses(runs=RUNS) -> dict[str, float]:
    rates = {}
    kinds = {name: draw for name, draw in SHOCKS.items() if draw is not garch}
    kinds["AR(0.5)"] = lambda rng, shape: ar(skewed(rng, shape), 0.5)
    kinds["AR(0.9)"] = lambda rng, shape: ar(normal(rng, shape), 0.9)
    kinds["AR(0.95)"] = lambda rng, shape: ar(normal(rng, shape), 0.95)
    kinds["skewed AR(0.9)"] = lambda rng, shape: ar(skewed(rng, shape), 0.9)
    for seed, (name, draw) in enumerate(kinds.items()):
        shocks = draw(np.random.default_rng([3, seed]), (runs, 100 + DAYS))
        for horizon in (1, 5):
            errors = lfilter(np.ones(horizon), [1], shocks)[:, 100:]
            for level in (0.8, 0.95):
                cell = f"{name} errors; level {level}; horizon {horizon}"
                rates[cell] = fired(misses(errors, level, level, horizon)).mean()
    return rates


def any_of_many(runs=RUNS, series=50) -> dict[str, float]:
    counts = dict.fromkeys(("signal", "faded", "intervals fail"), 0)
    for run in range(runs):
        rng = np.random.default_rng([4, run])
        shocks = (
            0.5 * heavy(rng, (1, HISTORY + 10 + DAYS)) + skewed(rng, (series, HISTORY + 10 + DAYS))
        ) + 0.1
        returns = Records(shocks[:, 10:], 1)
        counts["signal"] += fired(returns.signal(0.1 + EDGE * returns.last), series).any()
        counts["faded"] += fired(fade(ar(shocks, EDGE), EDGE, 1, HISTORY), series).any()
        counts["intervals fail"] += fired(misses(returns.actual, 0.8, 0.8, 1), series).any()
    return {name: count / runs for name, count in counts.items()}


def power(runs=RUNS) -> Iterator[Measurement]:
    rng = np.random.default_rng(5)
    shocks = garch(rng, (runs, 5010 + DAYS))
    for memory, least in ((0.1, None), (EDGE, 90)):
        returns = ar(shocks[:, -HISTORY - DAYS :], memory)
        records = Records(returns.cumsum(axis=1), 1)
        evidence = records.signal(records.last + memory * records.at_origins(returns))
        detail = f"median day {median_day(evidence):.0f}"
        yield Measurement(
            f"Signal found, autocorrelation {memory}", 100 * fired(evidence).mean(), "%", least, detail=detail
        )
    for backtest, least in ((5000, 90), (2000, None), (1000, None), (250, None)):
        evidence = fade(with_memory(shocks, EDGE, 0, -DAYS), EDGE, 1, backtest)
        what = f"The loss of {EDGE} found, after a backtest of {backtest:,}"
        yield Measurement(
            what, 100 * fired(evidence).mean(), "%", least, detail=f"median day {median_day(evidence):.0f}"
        )
    halves = fade(with_memory(shocks, 0.25, 0, -DAYS // 2), 0.25, 1, 0)
    yield Measurement("With no backtest, the loss of 0.25 on day 500 found", 100 * fired(halves).mean(), "%")
    fixed = misses(shocks[:, -DAYS:], 0.8, 0.8, 1)
    detail = "they hold 80% in all, and far less for months on end"
    yield Measurement(
        "Alarms on GARCH errors in intervals of one width", 100 * fired(fixed).mean(), "%", detail=detail
    )
    errors = normal(rng, (runs, DAYS))
    for held, most in ((0.7, None), (0.6, 45)):
        evidence = misses(errors, held, 0.8, 1)
        yield Measurement(
            f"80% intervals that hold {held:.0%}: median day of the alarm",
            median_day(evidence),
            "",
            at_most=most,
        )
    late = misses(errors * np.repeat([1, ndtri(0.9) / ndtri(0.8)], DAYS // 2), 0.8, 0.8, 1)
    yield Measurement(
        "Those that hold 60% from day 500 on: median days until the alarm", median_day(late) - DAYS // 2, ""
    )


def comparecast_eprocess():
    """Its module of e-values, or None. It comes without confseq, which needs Boost and which these do not call."""
    if not (found := importlib.util.find_spec("comparecast")):
        return None
    package = importlib.util.module_from_spec(found)  # never run: it imports its plots and data sets
    with patch.dict(sys.modules, {"comparecast": package, "confseq": Mock(), "confseq.boundaries": Mock()}):
        return importlib.import_module("comparecast.eprocess")


def gap_to(peer) -> float:
    """Our bets on misses, all staked from the start, are a mixture of Henzi and Ziegel's e-values."""
    missed, sizes = np.random.default_rng(6).random(300) < 0.25, np.array([0.1, 0.2, 0.35])
    nominal, ones = np.full(len(missed), 0.2), np.ones(len(missed))
    # Its boundary lies half way between the two forecasts.
    theirs = [
        peer.eprocess_hz(nominal + 0.4 * size, nominal - 0.4 * size, missed.astype(int), alt_prob=1)
        for size in sizes
    ]
    ours = betting.wealth(ones, (missed - 0.2) / 0.4, sizes, np.inf, ones, np.eye(len(missed))[0])
    return float(np.abs(ours / np.mean(theirs, axis=0) - 1).max())


def measure() -> Iterator[Measurement]:
    for alarm, grid in (("signal", false_signals), ("faded", false_fades), ("intervals fail", false_misses)):
        rates = grid()
        worst = max(rates, key=rates.get)
        usual = 100 * np.mean(list(rates.values()))
        peer = (
            f"a fixed t-test {fixed_test_checked_daily():.0%}, on plain returns" if alarm == "signal" else ""
        )
        yield Measurement(f"False {alarm}, the mean of {len(rates)} kinds", usual, "%", detail=peer)
        yield Measurement(f"False {alarm}, the worst kind", 100 * rates[worst], "%", at_most=7, detail=worst)
    for alarm, rate in any_of_many().items():
        yield Measurement(f"False {alarm}, on any of 50 series", 100 * rate, "%", at_most=7)
    yield from power()
    if peer := comparecast_eprocess():
        yield Measurement("Largest relative gap to comparecast's e-values", gap_to(peer), "", at_most=1e-9)
