"""How often the verdict is wrong, and how often it finds what is there."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter
from scipy.stats import norm

from benchmarks.harness import Measurement
from benchmarks.kinds_of_series import Draw, Rng, garch, normal, persistent
from tsforecast.arrays import Draft, Floats, Rows
from tsforecast.backtest.paths import run_backtest
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.trial import Question, Track, Trial
from tsforecast.backtest.windows import Split
from tsforecast.data.series import Series
from tsforecast.features.derived import Input
from tsforecast.models.autoregression import AR, ARI
from tsforecast.models.extrapolation import Line
from tsforecast.models.linear import Linear
from tsforecast.models.protocol import Model
from tsforecast.scores.overall import overall_row, pooled
from tsforecast.scores.rivals import best_trivial
from tsforecast.scores.selection_verdict import corrected_selections, selection_rows
from tsforecast.scores.verdict import corrected_verdicts, judged_models

RUNS = 400
TOLERATED = 7  # per cent: the nominal 5, and two standard errors of so many runs
PANEL = 5

Rule = Callable[[Trial, Rng], Floats]


def walk(drift: float) -> Draw:
    return lambda rng, count: 1000 + rng.normal(drift, 1, count).cumsum()


def seasonal(rng: Rng, count: int) -> Floats:
    return 50 + np.resize(3 * rng.normal(size=12), count) + rng.normal(size=count)


def seasonal_walk(rng: Rng, count: int) -> Floats:
    return 500 + lfilter([1], [1, *[0] * 11, -1], rng.normal(size=count))


def mean_so_far(trial: Trial, rng: Rng) -> Floats:
    origins = trial.targets - trial.horizon
    return trial.series.values.cumsum()[origins] / (origins + 1)


def growth_so_far(trial: Trial, rng: Rng) -> Floats:
    origins, values = trial.targets - trial.horizon, trial.series.values
    return trial.last * (values[origins] / values[0]) ** (trial.horizon / origins)


@dataclass(frozen=True)
class Case:
    draw: Draw
    models: Sequence[Model] = ()
    rule: Rule | None = None
    """Forecasts that no model of ours makes."""
    forecasts: int = 2500
    question: Question = Question()
    season: int | None = None
    """Giving it saves the search for one."""

    def trial(self, values: Floats, horizon: int, rng: Rng, name: str = "s") -> Trial:
        # Like a dividend yield, this falls when the series rises and is slow to return.
        slow = persistent(rng.normal(0, 0.3, len(values)) - values, 0.98)
        series, split = (
            Series(name, np.arange(len(values)), values, extras={"slow": slow}, season=self.season),
            Split(train=1000, test=250),
        )
        trial = run_backtest(
            series, plan_backtest(series, self.models, split, horizon, 1, question=self.question)
        )
        own = [Track("rule", {"point": self.rule(trial, rng)})] if self.rule else []
        return replace(trial, tracks=[*own, *trial.tracks])

    def tables(self, seed: int, horizon: int, count: int = 1) -> dict[str, Rows]:
        """The finished verdict and overall tables of a run on `count` independent series."""
        rng = np.random.default_rng(seed)
        return finished([self.drawn(rng, horizon, f"s{n}") for n in range(count)], details=True)

    def drawn(self, rng: Rng, horizon: int, name: str = "s") -> Trial:
        return self.trial(self.draw(rng, 1000 + self.forecasts), horizon, rng, name)


def finished(trials: list[Trial], *, details: bool = False) -> dict[str, Rows]:
    judged = [(trial, *pair) for trial in trials for pair in judged_models(trial, details=details)]
    return {
        "verdict": corrected_verdicts(row for _, row, _ in judged),
        "overall": pooled(overall_row(*one) for one in judged if len(trials) > 1),
    }


def alone_and_across(trials: Iterable[Trial]) -> tuple[list[list[Draft]], list[list[list[Draft]]]]:
    """Each trial's drafts of its verdicts; and for as many panels, each model's shares of `PANEL` of those trials."""
    verdicts, shares = [], []
    for trial in trials:
        judged = list(judged_models(trial, details=False))
        verdicts.append([row for row, _ in judged])
        shares.append([overall_row(trial, row, claims) for row, claims in judged])
    rng = np.random.default_rng(0)
    panels = ([shares[n] for n in rng.choice(len(shares), PANEL, replace=False)] for _ in shares)
    return verdicts, [list(map(list, zip(*panel, strict=True))) for panel in panels]


def _without_skill(name: str, horizon: int) -> tuple[list[Rows], list[Rows]]:
    case = SKILL_FREE[name]
    verdicts, panels = alone_and_across(
        case.drawn(np.random.default_rng(seed), horizon) for seed in range(RUNS)
    )
    return [corrected_verdicts(rows) for rows in verdicts], [pooled(chain(*panel)) for panel in panels]


AR1 = [AR(order=1)]
SKILL_FREE = {
    "the constant 1e-9 on N(.03, 1)": Case(
        lambda rng, n: rng.normal(0.03, 1, n),
        rule=lambda trial, rng: np.full(len(trial.targets), 1e-9),
        forecasts=5000,
    ),
    "the mean of all the past on N(.05, 1)": Case(
        lambda rng, n: rng.normal(0.05, 1, n), rule=mean_so_far, forecasts=5000
    ),
    "AR(1) on the levels of a random walk": Case(walk(0), AR1),
    "the same with drift .03": Case(walk(0.03), AR1),
    "last value plus mean change, with drift .1": Case(walk(0.1), [ARI(order=0)]),
    "five models on a random walk": Case(
        walk(0), [*AR1, AR(name="auto"), ARI(order=1), ARI(name="3", order=3), Line()]
    ),
    "AR(1) on GARCH changes with drift .04": Case(lambda rng, n: 0.04 + garch(rng, n), AR1),
    "the same, as totals": Case(lambda rng, n: 0.04 + garch(rng, n), AR1, question=Question(summed=True)),
    "a regression on a slow input that the changes move": Case(
        lambda rng, n: 0.04 + garch(rng, n), [Linear(lags=[], inputs=[Input(series="slow")])]
    ),
    "tiny random forecasts of GARCH changes": Case(
        garch, rule=lambda trial, rng: rng.normal(0, 1e-6, len(trial.targets))
    ),
    "AR(2) on a fixed season plus noise": Case(seasonal, [AR(order=2)]),
    "AR(12) on a seasonal random walk": Case(seasonal_walk, [AR(order=12)]),
    "the growth so far, of a price that grows": Case(
        lambda rng, n: np.exp(rng.normal(0.001, 0.01, n).cumsum()), rule=growth_so_far
    ),
    "AR(1) on skewed noise, absolute loss": Case(
        lambda rng, n: rng.exponential(size=n) - 0.5, AR1, question=Question("absolute")
    ),
    "a bet on one day in 200, on skewed noise": Case(
        lambda rng, n: 1 - rng.exponential(size=n),
        rule=lambda trial, rng: 0.1 * (rng.random(len(trial.targets)) < 0.005),
    ),
}


def rates(runs: Sequence[Rows]) -> tuple[float, float]:
    """The per cent of runs with any win, and with any signal."""
    wins, signals = (
        100 * np.mean([any(row[claim] for row in rows) for rows in runs])
        for claim in ("beats_baseline", "has_signal")
    )
    return wins, signals


def textbook_tests(trial: Trial, track: Track) -> tuple[bool, bool]:
    """Whether Diebold and Mariano's test, and Clark and West's, find it better than the best trivial forecaster."""
    baseline = best_trivial(trial).columns["point"]
    moves, calls = trial.actual - baseline, track.columns["point"] - baseline

    def passes(terms: Floats) -> bool:
        count, centred = len(terms), terms - terms.mean()
        variance = sum(
            (1 + (lag > 0)) * centred[lag:] @ centred[: count - lag] for lag in range(trial.overlap)
        )
        return bool(variance > 0 and terms.sum() > norm.isf(0.05) * np.sqrt(variance))

    return passes(moves**2 - (moves - calls) ** 2), passes(moves * calls)


def edge_case(autocorrelation: float, models: Sequence[Model] = AR1) -> Case:
    return Case(lambda rng, n: persistent(garch(rng, n), autocorrelation), models)


def quick_ar1(values: Floats, horizon: int) -> Trial:
    """An AR(1) on changes, refitted to 1,000 values for every 250. Plain least squares is far quicker than a run."""
    targets, means, points = np.arange(1000, len(values)), [], []
    for start in range(1000, len(values), 250):
        known = values[start - 1000 : start - horizon + 1]
        before, after = known[:-1] - known[:-1].mean(), known[1:]
        slope = before @ after / (before @ before)
        level = (after.mean() - slope * known[:-1].mean()) / (1 - slope)
        points.append(level + slope**horizon * (values[start - horizon : start + 250 - horizon] - level))
        means.append(np.full(250, known.mean()))
    last, ones = values[targets - horizon], np.ones(len(targets))
    trivial = {"random_walk": last, "mean": np.concatenate(means), "zero": 0 * ones}
    tracks = [Track(name, {"point": point}, trivial=True, added=True) for name, point in trivial.items()]
    return Trial(
        Series("s", np.arange(len(values)), values, season=1),
        horizon,
        targets,
        case=ones.astype(np.int64),
        last=last,
        changes=True,
        naive_error=ones,
        tracks=[Track("ar", {"point": np.concatenate(points)}), *tracks],
    )


def factor_panel(seed: int, autocorrelation: float, horizon: int = 1, draw: Draw = garch) -> dict[str, Rows]:
    """Fifty series of 1,000 forecasts, in all sizes, with 30% of their variance from one factor."""
    rng = np.random.default_rng(seed)
    factor = draw(rng, 2000)
    panel = (
        10.0 ** (n % 5) * persistent(0.3**0.5 * factor + 0.7**0.5 * draw(rng, 2000), autocorrelation)
        for n in range(50)
    )
    return finished([quick_ar1(values, horizon) for values in panel])


def cost_of_tries(seed: int, alike: bool) -> float:
    """The corrected over the uncorrected p of the best of 50 tries: near-copies of a small edge, or unrelated."""
    rng, case = np.random.default_rng(seed), edge_case(0.06)
    trial = case.trial(case.draw(rng, 3500), 1, rng)
    point = trial.tracks[0].columns["point"]
    noise = (point.std() * rng.normal(size=len(point)) for _ in range(49))
    tries = [
        Track(f"m{n}", {"point": point + 0.05 * other if alike else other}) for n, other in enumerate(noise)
    ]
    best = min(
        finished([replace(trial, tracks=[*tries, *trial.tracks])])["verdict"], key=lambda row: row["signal_p"]
    )
    return best["signal_p"] / best["signal_p_uncorrected"]


def selection_rate(runs: int, horizon: int = 1) -> float:
    """The share of independent noise series on which selection is said to work in either sense."""
    found, case = 0, Case(garch, [AR(order=1, trust=True)])
    for rng in map(np.random.default_rng, range(runs)):
        rows = corrected_selections(selection_rows(case.trial(normal(rng, 2000), horizon, rng)))
        found += any(row["smaller_error"] or row["more_skill"] for row in rows)
    return found / runs


def false_claims(what: str, by_horizon: list[list[Rows]]) -> Measurement:
    (wins, signals), (far_wins, far_signals) = map(rates, by_horizon)
    detail = f"signals {signals:g} and {far_signals:g}, wins {wins:g} and {far_wins:g}"
    return Measurement(what, max(signals, far_signals), "%", at_most=TOLERATED, detail=detail)


def measure() -> Iterator[Measurement]:
    """Nothing here is timed, so it may use every core."""
    horizons, across = (1, 10), []
    for name in SKILL_FREE:
        alone, overall = zip(*Parallel(-1)(delayed(_without_skill)(name, h) for h in horizons), strict=True)
        yield false_claims(f"No skill: {name}", list(alone))
        across.append(false_claims(f"No skill, over {PANEL} series: {name}", list(overall)))
    yield from across
    for autocorrelation, target in ((0.05, None), (0.07, 55), (0.1, 85), (0.15, None)):
        trials = [edge_case(autocorrelation).drawn(np.random.default_rng(seed), 1) for seed in range(RUNS)]
        wins, signals = rates([finished([trial])["verdict"] for trial in trials])
        plain, nested = 100 * np.mean([textbook_tests(trial, trial.tracks[0]) for trial in trials], axis=0)
        detail = f"Diebold-Mariano {plain:.3g}%, Clark-West {nested:.3g}%; our wins {wins:g}%"
        what = f"Signal found: AR(1) on GARCH changes with autocorrelation {autocorrelation}"
        yield Measurement(what, signals, "%", at_least=target, detail=detail)
    for alike in (True, False):
        cost = float(np.median([cost_of_tries(seed, alike) for seed in range(40)]))
        yield Measurement(
            f"The best of 50 {'near-copies' if alike else 'unrelated tries'} has its p raised",
            cost,
            "×",
            detail="the median of 40 seeds",
        )
    for horizon in horizons:
        yield Measurement(
            f"False selections on noise, horizon {horizon}",
            100 * selection_rate(RUNS, horizon),
            "%",
            at_most=TOLERATED,
        )
