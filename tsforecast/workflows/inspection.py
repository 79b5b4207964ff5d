"""`tsf inspect`: Drossu and Obradovic's exploratory analysis, on any series."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np

from tsforecast.arrays import Floats, Row, Rows
from tsforecast.backtest.paths import run_backtest
from tsforecast.backtest.planning import plan_backtest
from tsforecast.backtest.windows import Split
from tsforecast.data.season import seasons_of
from tsforecast.data.series import Series
from tsforecast.data.steps import apply_steps, with_gaps_filled
from tsforecast.errors import InputError
from tsforecast.execution.engine import one_thread
from tsforecast.features.history import Framing
from tsforecast.messages import Option
from tsforecast.models.autoregression import AR, ARI
from tsforecast.models.trivial import Mean, RandomWalk
from tsforecast.scores.papers.lower_bounds import bound_scores, chosen_order
from tsforecast.scores.preparation import preparation_cautions
from tsforecast.scores.verdict import corrected_verdicts, verdict_rows
from tsforecast.stats.dependence import autocorrelation, mutual_information, suggested_delay
from tsforecast.stats.description import histograms, stationarity, summary
from tsforecast.stats.distributions import compare_distributions
from tsforecast.stats.several_seasons import in_words
from tsforecast.stats.significance import LEVEL
from tsforecast.stats.traits import looks_like_changes, wanders

FEWEST_POINTS = 30
_MOST_LAGS = 40
_HORIZONS = (1, 2, 5, 10, 20, 60, 120, 250, 500, 1000)


@dataclass(frozen=True)
class Histogram:
    target: str
    edges: list[float]
    shares: dict[str, list[float]]


@dataclass(frozen=True)
class Inspection:
    """Every row names its `target`: the values as they are, or their changes."""

    series: str
    first: str
    last: str
    train_points: int
    filled_share: float | None
    """The share of rows that filling every weekday, or every bar of a session, would make up."""
    statistics: Rows
    distribution_tests: Rows
    stationarity: Rows
    histograms: list[Histogram]
    dependence: Rows
    suggested_delay: Rows
    lower_bounds: Rows
    warnings: list[str]
    conclusions: list[str]
    season: int | None
    """The main one, in whole rows."""
    seasons: list[float]
    """All of them, as a forecast of the whole series finds them."""


class InspectedSeries(Inspection):
    """With the series themselves, for drawing. They are no field of the dataclass, so its JSON leaves them out."""

    def __init__(self, found: Inspection, targets: dict[str, Series]) -> None:
        super().__init__(**vars(found))
        self.targets = targets


def inspect_series(series: Series, holdout: float) -> InspectedSeries:
    train = len(series) - max(1, round(holdout * len(series)))
    if len(series) < FEWEST_POINTS or min(train, len(series) - train) < 5:
        raise InputError(
            f"{series.name} has {len(series):,} values. Inspecting needs {FEWEST_POINTS}, "
            "and 5 on each side of ",
            Option("holdout"),
            ".",
        )
    changes = looks_like_changes(series.values[:train])
    framing = Framing(changes, seasons_of(series, slice(None)))
    raw, filled = _targets(series, changes), with_gaps_filled(series) if not changes else None
    share = None if filled is None or filled.filled is None else float(filled.filled.mean())
    filled_targets = _targets(filled, changes) if filled is not None and share else {}
    samples = {name: _samples(s, filled_targets.get(name), series.times[train]) for name, s in raw.items()}
    with one_thread():
        bounds, verdicts = _lower_bounds(raw, len(series) - train)
        found = Inspection(
            series=series.name,
            first=series.stamp(0),
            last=series.stamp(-1),
            train_points=train,
            filled_share=share,
            statistics=[{"target": name, **summary(s.values)} for name, s in raw.items()],
            distribution_tests=[
                row for name, parts in samples.items() for row in _distribution_tests(name, parts)
            ],
            stationarity=[{"target": name, **stationarity(s.values)} for name, s in raw.items()],
            histograms=[Histogram(name, *histograms(parts)) for name, parts in samples.items()],
            dependence=[row for name, parts in samples.items() for row in _dependence(name, parts)],
            suggested_delay=[_delays(name, parts["train"]) for name, parts in samples.items()],
            lower_bounds=bounds,
            warnings=[caution.message for caution in preparation_cautions(series, changes, framing.season)],
            conclusions=[],
            season=framing.season if framing.seasons else None,
            seasons=sorted(framing.seasons),
        )
    conclusions = list(_conclusions(found, verdicts, not changes and wanders(series.values[:train])))
    return InspectedSeries(replace(found, conclusions=conclusions), raw)


def _targets(series: Series, changes: bool) -> dict[str, Series]:
    return {"values": series} | ({} if changes else {"changes": apply_steps(series, ["difference"])})


def _samples(raw: Series, filled: Series | None, test_from: np.datetime64) -> dict[str, Floats]:
    samples: dict[str, Floats] = {}
    for suffix, series in {"": raw, " filled": filled}.items():
        if series is not None:
            early = series.times < test_from
            samples |= {f"train{suffix}": series.values[early], f"test{suffix}": series.values[~early]}
    return samples


def _distribution_tests(target: str, samples: dict[str, Floats]) -> Iterator[Row]:
    pairs = [
        ("train", "test"),
        ("train filled", "test filled"),
        ("train", "train filled"),
        ("test", "test filled"),
    ]
    for first, second in pairs:
        if second in samples:
            yield {
                "target": target,
                "first": first,
                "second": second,
                **asdict(compare_distributions(samples[first], samples[second])),
            }


def _dependence(target: str, samples: dict[str, Floats]) -> Iterator[Row]:
    values = samples["train"]
    lags = max(1, min(_MOST_LAGS, len(values) // 4))
    linear, general = autocorrelation(values, lags), mutual_information(values, lags)
    later = autocorrelation(samples["test"], lags)
    for lag in range(1, lags + 1):
        yield {
            "target": target,
            "lag": lag,
            "autocorrelation": float(linear[lag]),
            "mutual_information": float(general[lag]),
            "test_autocorrelation": float(later[lag]),
        }


def _delays(target: str, values: Floats) -> Row:
    return {
        "target": target,
        "mutual_information": suggested_delay(values, "mutual_information"),
        "autocorrelation": suggested_delay(values, "autocorrelation"),
    }


def _lower_bounds(targets: dict[str, Series], held_out: int) -> tuple[Rows, Rows]:
    """Scores at every horizon, and the verdicts at the first."""
    rows: list[Row] = []
    verdicts: list[Row] = []
    for name, series in targets.items():
        for horizon in (h for h in _HORIZONS if h == 1 or h <= min(held_out, len(series) - held_out) // 10):
            planned = plan_backtest(
                series, [RandomWalk(), Mean(), AR(), ARI()], Split(holdout=held_out), horizon, seed=1
            )
            trial = run_backtest(series, planned)
            for track in trial.tracks:
                rows.append(
                    {
                        "target": name,
                        "horizon": horizon,
                        "model": track.name,
                        **bound_scores(trial, track),
                        "failed": bool(track.failed),
                        "order": chosen_order(track),
                    }
                )
            if horizon == 1:
                verdicts += [{"series": name, **row} for row in verdict_rows(trial)]
    return rows, corrected_verdicts(verdicts)


def _below(row: Row, key: str) -> bool:
    value = row[key]
    return isinstance(value, float) and value < LEVEL


def _conclusions(found: Inspection, verdicts: Rows, like_a_price: bool) -> Iterator[str]:
    if found.statistics[0]["sd"] == 0:
        yield "The series is constant, so there is nothing to forecast."
        return
    values = found.stationarity[0]
    stationary = _below(values, "adf_p") and not _below(values, "kpss_p")
    if like_a_price and not stationary:
        yield "The values wander like a price, so forecast their changes, or judge a model against the random walk."
    elif stationary:
        yield "The values look stationary, so they can be forecast as they are."
    elif values["adf_p"] is not None:
        yield "The tests do not show the values to be stationary."
    there = "There is a season" if len(found.seasons) == 1 else "There are seasons"
    yield f"{there} of {in_words(found.seasons)} rows." if found.seasons else "No season was found."
    target = found.statistics[-1]["target"]
    tests = {
        (row["first"], row["second"]): row for row in found.distribution_tests if row["target"] == target
    }
    shifted, evidence = _shift(tests["train", "test"])
    subject = f"The distribution of the {target}"
    yield {
        "yes": f"{subject} differs between training and test data, so retrain as you go: {evidence}.",
        "maybe": f"{subject} may differ between training and test data: {evidence}.",
        "no": f"{subject} shows no shift between training and test data: {evidence}.",
    }[shifted]
    if found.filled_share and ("train", "train filled") in tests:
        shifted, evidence = _shift(tests["train", "train filled"])
        effect = {"yes": "would change", "maybe": "may change", "no": "would not visibly change"}[shifted]
        yield (
            f"Filling the gaps would make up {found.filled_share:.1%} of the rows, "
            f"and {effect} that distribution: {evidence}."
        )
    for row in {row["series"]: row for row in verdicts}.values():
        linear = _linear_models([verdict for verdict in verdicts if verdict["series"] == row["series"]])
        yield f"One step ahead, the best trivial forecaster of the {row['series']} is {row['baseline']}, and {linear}."


def _shift(tests: Row) -> tuple[Literal["yes", "maybe", "no"], str]:
    """Whether two samples differ, and what each test found. Chi-square has no answer when one bin holds all."""
    found, words = [], []
    for key, name in (("chi2_p", "chi-square"), ("ks_p", "Kolmogorov-Smirnov")):
        if isinstance(p := tests[key], float) and np.isfinite(p):
            found.append(p < LEVEL)
            figure = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
            words.append(f"{name} finds {'a' if p < LEVEL else 'no'} difference ({figure})")
    return "no" if not any(found) else "yes" if all(found) else "maybe", ", and ".join(words)


def _linear_models(verdicts: Rows) -> str:
    if wins := [f"{row['model']} by {row['skill']:.2%}" for row in verdicts if row["beats_baseline"]]:
        return f"linear models beat it: {', '.join(wins)}"
    if any(row["note"] in ("too few forecasts", "failed") for row in verdicts):
        return "there is too little data to test linear models"
    if signals := [str(row["model"]) for row in verdicts if row["has_signal"]]:
        return f"no linear model beats it, though there is signal in {' and '.join(signals)}"
    return "no linear model beats it"
