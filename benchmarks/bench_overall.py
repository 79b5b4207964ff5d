"""The verdict across fifty series that share a factor, where a slight bias in each would add up."""

from collections.abc import Callable, Iterator
from functools import partial

from joblib import Parallel, delayed

from benchmarks.bench_verdict import RUNS, factor_panel, false_claims, garch, normal, rates
from benchmarks.harness import Measurement


def each_seed(work: Callable[[int], object]) -> list:
    """Nothing here is timed, so it may use every core."""
    return Parallel(-1)(delayed(work)(seed) for seed in range(RUNS))


def measure() -> Iterator[Measurement]:
    horizons = (1, 10)
    for shocks, draw, target in (("GARCH", garch, 90), ("normal", normal, 90)):
        wins, signals = rates(
            [run["overall"] for run in each_seed(partial(factor_panel, autocorrelation=0.05, draw=draw))]
        )
        what = (
            f"Signal found overall: 50 series with a common factor and autocorrelation 0.05, {shocks} shocks"
        )
        yield Measurement(what, signals, "%", at_least=target, detail=f"wins {wins:g}")
    panels = [each_seed(partial(factor_panel, autocorrelation=0, horizon=horizon)) for horizon in horizons]
    for table, where in (("overall", "overall"), ("verdict", "on any series")):
        by_horizon = [[run[table] for run in panel] for panel in panels]
        yield false_claims(f"No skill, {where}: 50 series with a common factor", by_horizon)
