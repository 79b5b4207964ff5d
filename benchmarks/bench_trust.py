"""`trust` against the rule of thumb at long horizons, against GARCH at one step, and against known widths."""

from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.harness import Measurement
from benchmarks.markets import daily_markets
from tsforecast.backtest.paths import run_backtest
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.trial import Trial
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.models.autoregression import AR
from tsforecast.models.garch import Garch
from tsforecast.models.protocol import Model, Trust
from tsforecast.models.trivial import Mean, RandomWalk, SeasonalMean, SeasonalNaive
from tsforecast.scores import intervals, quantiles
from tsforecast.stats.intervals import holds, winkler

LEVELS = (0.8, 0.95)
SEASON = 12
# For each kind of series: its model, its law, and the variance of the best forecast's error at horizon h.
KNOWN = {
    "noise": (Mean, lambda shocks: shocks, lambda h: 1),
    "AR(1) of 0.7": (AR, lambda shocks: lfilter([1], [1, -0.7], shocks), lambda h: (1 - 0.49**h) / 0.51),
    "AR(1) of 0.95": (
        AR,
        lambda shocks: lfilter([1], [1, -0.95], shocks),
        lambda h: (1 - 0.9025**h) / 0.0975,
    ),
    "a season plus noise": (
        SeasonalMean,
        lambda shocks: np.resize(np.arange(SEASON), len(shocks)) + shocks,
        lambda h: 1,
    ),
    "a seasonal random walk": (
        SeasonalNaive,
        lambda shocks: lfilter([1], [1, *[0] * (SEASON - 1), -1], shocks),
        lambda h: -(-h // SEASON),
    ),
}


def tested(series: Series, models: Sequence[Model], horizon: int) -> Trial:
    return run_backtest(
        series, plan_backtest(series, models, Split(train=1000, test=250), horizon, 1, baselines=False)
    )


def against_the_rule(series: Series, horizon: int) -> Iterator[tuple[float, float]]:
    """For each level: the Winkler score over that of sd × √h, and the coverage."""
    trial = tested(
        series, [RandomWalk(name=str(level), trust=Trust(level=level)) for level in LEVELS], horizon
    )
    spread = (
        pd.Series(series.values)
        .diff()
        .rolling(1000, min_periods=100)
        .std()
        .to_numpy()[trial.targets - horizon]
    )
    for level, track in zip(LEVELS, trial.tracks, strict=True):
        width = NormalDist().inv_cdf((1 + level) / 2) * spread * np.sqrt(horizon)
        ours = trial.actual, track.columns["lower"], track.columns["upper"]
        yield (
            winkler(*ours, level) / winkler(trial.actual, trial.last - width, trial.last + width, level),
            holds(*ours).mean(),
        )


def far_ahead() -> Iterator[Measurement]:
    markets = daily_markets("log")
    for horizon in (5, 20, 60, 252) if markets else ():
        found = np.array([list(against_the_rule(series, horizon)) for series in markets])
        for level, (ratios, held) in zip(LEVELS, found.transpose(1, 2, 0), strict=True):
            what, slack = f"Horizon {horizon}, {level:.0%}", 3 if horizon < 60 else 5
            yield Measurement(
                f"{what}: Winkler score over that of sd × √h, median market", np.median(ratios), "", at_most=1
            )
            yield Measurement(
                f"{what}: the same, worst market",
                ratios.max(),
                "",
                at_most=1.12,
                detail=markets[ratios.argmax()].name,
            )
            yield Measurement(
                f"{what}: coverage, median market",
                100 * np.median(held),
                "%",
                100 * level - slack,
                100 * level + slack,
            )


def one_step(series: Series) -> dict[str, float]:
    models = [
        AR(order=1, trust=Trust(level=0.95, quantiles=[0.01])),
        AR(order=1, name="closes", trust=Trust(level=0.95, range=False)),
        Garch(asymmetric=True, level=0.95),
        Garch(name="t", asymmetric=True, errors="t", quantiles=[0.01]),
    ]
    trial = tested(series, models, 1)
    (ours, closes, gjr, _), (tail, peer) = (
        intervals.tables(trial)["intervals"],
        quantiles.tables(trial)["quantiles"],
    )
    return {
        "ranged": series.high is not None,
        "rho": ours["rho"] - gjr["rho"],
        "rho_closes": closes["rho"] - gjr["rho"],
        "winkler": 100 * (1 - ours["winkler"] / gjr["winkler"]),
        "crossed": 100 * tail["share_below"],
        "pinball": tail["pinball"] / peer["pinball"],
    }


def next_day() -> Iterator[Measurement]:
    if not (markets := daily_markets("log_return")):
        return
    table = pd.DataFrame(map(one_step, markets))
    ranged = table[table["ranged"]].mean(skipna=False)
    detail = f"the mean of {table['ranged'].sum()} markets with highs and lows"
    yield Measurement(
        "One step: ρ above GJR-GARCH's",
        ranged["rho"],
        "",
        at_least=0.04,
        detail=f"{detail}; {ranged['rho_closes']:.3f} without them",
    )
    yield Measurement(
        "One step: 95% Winkler score below GJR-GARCH's", ranged["winkler"], "%", at_least=2.5, detail=detail
    )
    crossed, pinball = table["crossed"], table["pinball"]
    yield Measurement(
        "The 1% quantile is crossed, median market",
        crossed.median(),
        "%",
        0.7,
        1.4,
        f"from {crossed.min():.2f} to {crossed.max():.2f}",
    )
    yield Measurement(
        "Its pinball loss over that of GJR with t errors, median market",
        pinball.median(),
        "",
        at_most=1,
        detail=f"mean {pinball.mean():.3f}",
    )


def width_errors(kind: str, horizons: Sequence[int], seeds: int) -> list[float]:
    """For each horizon, the 80% interval's mean width over the true one, less 1."""
    model, law, variance = KNOWN[kind]
    samples = [
        Series("s", np.arange(3000), 50 + law(np.random.default_rng(seed).normal(size=3000)))
        for seed in range(seeds)
    ]
    errors = []
    for horizon in horizons:
        tracks = [tested(series, [model(trust=True)], horizon).tracks[0].columns for series in samples]
        width = np.mean([track["upper"] - track["lower"] for track in tracks])
        errors.append(float(width / (2 * NormalDist().inv_cdf(0.9) * np.sqrt(variance(horizon))) - 1))
    return errors


def measure() -> Iterator[Measurement]:
    yield from far_ahead()
    yield from next_day()
    for kind in KNOWN:
        worst = 100 * np.abs(width_errors(kind, range(1, 25), seeds=3)).max()
        yield Measurement(
            f"Widths on {kind}: the most that any of horizons 1-24 is off",
            worst,
            "%",
            at_most=10,
            detail="3 seeds",
        )
