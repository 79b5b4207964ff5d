"""Wins on short records and on whole paths, edges that fade, and leaks: each with and without the effect."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.bench_verdict import RUNS, TOLERATED, edge_case, finished
from benchmarks.harness import Measurement
from benchmarks.kinds_of_series import (
    HISTORY,
    TARGETS,
    Rng,
    forecasts_apart,
    garch,
    normal,
    persistent,
    reverting,
    trial_of,
)
from tsforecast.arrays import Floats, Row
from tsforecast.backtest.trial import Trial
from tsforecast.data.joining import Extra
from tsforecast.data.series import Series
from tsforecast.scores.leaks import leak_cautions
from tsforecast.scores.path import corrected_paths, path_rows

_STEPS = 12


def rate(happens: Callable[[Rng], object], runs: int = RUNS) -> float:
    return 100 * float(np.mean([bool(happens(np.random.default_rng(seed))) for seed in range(runs)]))


def _counted(values: Floats, season: int | None = None) -> Series:
    return Series("s", np.arange(len(values)), values, season=season)


def _verdict(trial: Trial, *, details: bool = False) -> Row:
    return finished([trial], details=details)["verdict"][0]


def seasonal_with_a_driver(rng: Rng, count: int, driver: float) -> Row:
    """The model knows the season and the driver, and so all but the noise."""
    rows = np.arange(HISTORY + count)
    known = 10 + 3 * np.sin(rows * np.pi / 6) + driver * normal(rng, len(rows))
    series = Series("s", (np.datetime64("2000-01") + rows).astype("M8[us]"), known + normal(rng, len(rows)))
    return _verdict(trial_of(series, 1, {"model": known[HISTORY:]}), details=True)


def calm_and_wild(rng: Rng, count: int = 2500) -> Row:
    """Right in calm spells. In the wild ones, 23% of the days, it loses that and a little more: 0.06% of the RMSE."""
    wild, values, shocks = False, [0.0], normal(rng, HISTORY + count).tolist()
    for shock, chance in zip(shocks[1:], rng.random(len(shocks)).tolist(), strict=False):
        wild ^= chance < (0.02 if wild else 0.006)
        values.append(3.5 * shock if wild else 0.2 * values[-1] + shock)
    series = _counted(np.array(values), season=1)
    return _verdict(trial_of(series, 1, {"model": 0.1 * series.values[HISTORY - 1 : -1]}), details=True)


def fades(rng: Rng, *, ends: bool, fitted: bool) -> bool:
    """An autocorrelation of 0.15 over 5,000 days of GARCH changes, which may end half way."""
    shocks = garch(rng, 6000)
    values = np.where(ends & (np.arange(6000) >= 3500), shocks, persistent(shocks, 0.15))
    trial = replace(edge_case(0), season=1).trial(values, 1, rng)
    if not fitted:
        trial = replace(
            trial, tracks=[replace(trial.tracks[0], columns={"point": 0.15 * trial.last}), *trial.tracks[1:]]
        )
    return bool(_verdict(trial, details=True)["faded"])


def fades_on_a_slow_series(rng: Rng) -> bool:
    """The best forecast of a noisy AR(.98), five steps ahead."""
    level = reverting(0.98)(rng, HISTORY + 1500)
    series = _counted(level + normal(rng, len(level)), season=1)
    return bool(
        _verdict(trial_of(series, 5, {"model": 0.98**5 * level[HISTORY - 5 : -5]}), details=True)["faded"]
    )


def warned(kind: str, values: Floats, point: Floats) -> bool:
    trial = trial_of(_counted(values, season=1), 1, {"model": point[HISTORY:]})
    return any(caution.kind == kind for caution in leak_cautions(trial))


def slip(rng: Rng, form: str, *, honest: bool) -> bool:
    """An indicator over 5 to 60 rows of 500 to 2,500 days, with or without its shift."""
    rows, count = int(rng.integers(5, 61)), HISTORY + int(rng.integers(500, 2501))
    values = pd.Series(0.0003 + 0.01 * persistent(garch(rng, count), rng.uniform(-0.05, 0.15)))
    values = 100 * (1 + values.clip(-0.5)).cumprod() if form == "means of prices" else values
    if form == "exponential means":
        point = values.ewm(span=rows + 5).mean()
    else:
        point = values.rolling(rows, min_periods=1, center=form == "centred means" and not honest).mean()
    point = 0.002 * np.sign(point) if form == "signs of means" else point
    return warned("misaligned", values.to_numpy(), point.shift(int(honest)).bfill().to_numpy())


def real_news(rng: Rng) -> bool:
    """A forecast that knows a driver of any strength and memory, and the series' own last value."""
    driver, memory = rng.uniform(0.1, 2) * reverting(rng.uniform(0, 0.98))(rng, 1500), rng.uniform(0, 0.4)
    noise = normal(rng, 1500)
    values = persistent(driver + noise, memory)
    return warned("misaligned", values, values - noise)


def overlap(rng: Rng, *, summed: bool) -> bool:
    kinds = [draw for kind, draw in TARGETS.items() if "overlapping" not in kind]
    values = kinds[rng.integers(len(kinds))](rng, 1000)
    if rng.random() < 0.25:  # weekdays and weekends, as in traffic
        values = np.resize([5, 5, 5, 5, 5, 2, 1], 1000) + 0.3 * reverting(0.5)(rng, 1000)
    if summed:
        values = np.convolve(garch(rng, 1060), np.ones(rng.integers(5, 61)), "valid")[:1000]
    return warned("overlap", values, np.zeros(1000))


def closes_apart(rng: Rng, share_after: float) -> bool:
    """Two markets with a correlation of 0.7. So much of the input's day comes after the series has closed."""
    early, late = np.sqrt([[1 - share_after], [share_after]]) * [normal(rng, 1500), normal(rng, 1500)]
    days = pd.bdate_range("2010", periods=1500).to_numpy().astype("M8[us]")
    series, extra = (
        Series(name, days, 100 * np.exp(0.01 * np.cumsum(0.84 * shared + 0.55 * garch(rng, 1500))))
        for name, shared in (("s", early + np.roll(late, 1)), ("x", early + late))
    )
    return any(caution.kind == "closes apart" for caution in Extra(extra).cautions(series))


def path_of(series: Series, forecasts: Callable[[int], Floats]) -> list[dict]:
    """The drafts of a path whose longer steps lack the last origins, as in `tsf forecast`."""
    steps = (trial_of(series, step, {"model": forecasts(step)}) for step in range(1, _STEPS + 1))
    return list(path_rows([trial.take(np.arange(trial.horizon - 1, len(trial.targets))) for trial in steps]))


def path_without_skill(rng: Rng, origins: int) -> list[dict]:
    """Any kind of target, and any kind of forecast that is drawn apart from it."""
    draw = list(TARGETS.values())[rng.integers(len(TARGETS))]
    values = draw(rng, HISTORY + origins)
    point = list(forecasts_apart(draw, rng, values[:HISTORY], origins).values())[rng.integers(4)]
    return path_of(_counted(values), lambda _: point)


def smoothed_path(rng: Rng, origins: int, weight: float) -> list[dict]:
    """Exponential smoothing of a noisy random walk, for which a weight of 0.26 is best."""
    values = 50 + np.cumsum(0.3 * normal(rng, HISTORY + origins)) + normal(rng, HISTORY + origins)
    level = pd.Series(values).ewm(alpha=weight).mean().to_numpy()
    return path_of(_counted(values, season=1), lambda step: level[HISTORY - step : -step])


def path_like_the_baseline(rng: Rng, origins: int) -> list[dict]:
    """On a random walk, it knows a driver but doubles it, and so is exactly as good as the last value."""
    driver = 0.5 * normal(rng, HISTORY + origins)
    values, known = 1000 + np.cumsum(driver + normal(rng, len(driver))), np.cumsum(driver)
    return path_of(
        _counted(values, season=1),
        lambda step: values[HISTORY - step : -step] + 2 * (known[HISTORY:] - known[HISTORY - step : -step]),
    )


def _paths(what: str, draw: Callable[[Rng], list[dict]], answer: str, limit: float | None) -> Measurement:
    drafts = [draw(np.random.default_rng(seed)) for seed in range(RUNS)]
    rng = np.random.default_rng(0)
    panels = ([drafts[n][0] for n in rng.choice(RUNS, 10, replace=False)] for _ in drafts)
    alone, across = (
        100 * np.mean([corrected_paths(rows)[-1][answer] for rows in runs]) for runs in (drafts, panels)
    )
    return Measurement(what, alone, "%", at_most=limit, detail=f"across 10 series {across:.3g}")


def measure() -> Iterator[Measurement]:
    for count, driver, target in ((36, 0.8, 45), (60, 0.6, 55), (120, 0.5, 70)):
        found = rate(lambda rng, n=count, size=driver: seasonal_with_a_driver(rng, n, size)["beats_baseline"])
        yield Measurement(
            f"Wins of a seasonal model with a driver of sd {driver}, {count} months", found, "%", target
        )
    found = rate(lambda rng: calm_and_wild(rng)["beats_baseline"])
    yield Measurement("False wins of a model that is right only in calm spells", found, "%", at_most=9)
    for origins in (30, 240):
        for what, draw, answer, limit in (
            ("false wins without skill", path_without_skill, "beats_baseline", TOLERATED),
            ("false wins when as good as the baseline", path_like_the_baseline, "beats_baseline", TOLERATED),
            ("false `worse` when as good as the baseline", path_like_the_baseline, "worse", TOLERATED),
            ("wins of smoothing a noisy level", partial(smoothed_path, weight=0.26), "beats_baseline", None),
        ):
            yield _paths(
                f"Paths of {_STEPS} from {origins} origins: {what}",
                partial(draw, origins=origins),
                answer,
                limit,
            )
    for fitted, model in ((True, "a fitted AR(1)"), (False, "the true coefficient")):
        steady, ended = (rate(partial(fades, ends=ends, fitted=fitted)) for ends in (False, True))
        yield Measurement(f"`faded` on a steady edge: {model}", steady, "%", at_most=TOLERATED)
        yield Measurement(f"`faded` when it ends half way: {model}", ended, "%", at_least=80)
    yield Measurement(
        "`faded` on a steady edge: a slow series, horizon 5",
        rate(fades_on_a_slow_series),
        "%",
        at_most=TOLERATED,
    )
    for form in ("means", "signs of means", "centred means", "means of prices", "exponential means"):
        caught, false = (rate(partial(slip, form=form, honest=honest)) for honest in (False, True))
        yield Measurement(f"`misaligned` on unshifted {form}", caught, "%", at_least=95)
        yield Measurement("The same on their honest twins", false, "%", at_most=1)
    yield Measurement("`misaligned` on forecasts with real news", rate(real_news), "%", at_most=1)
    yield Measurement("`overlap` on sums of 5 to 60 days", rate(partial(overlap, summed=True)), "%")
    yield Measurement(
        "`overlap` on the grid's other targets, and on weekly traffic",
        rate(partial(overlap, summed=False)),
        "%",
        at_most=1,
    )
    yield Measurement(
        "`closes apart` when a quarter of the input's day is later",
        rate(partial(closes_apart, share_after=0.25)),
        "%",
    )
    yield Measurement(
        "`closes apart` when both close together", rate(partial(closes_apart, share_after=0)), "%", at_most=1
    )
