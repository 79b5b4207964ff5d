"""Look-ahead, tested by force: overwrite all data after an origin, and demand the same forecasts up to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.backtest.jobs import FORECAST_FIELDS, run_job
from tsforecast.backtest.planning import Backtest, plan_windows
from tsforecast.backtest.trial import Question, Trial
from tsforecast.backtest.walk_forward import run_backtest
from tsforecast.backtest.windows import Window, Windows
from tsforecast.data.series import Series
from tsforecast.models.protocol import Model, quantile_column, quantiles_among

_MOST_CASES = 2


@dataclass(frozen=True)
class LookAheadCheck:
    subject: str
    passed: bool
    message: str

    def __str__(self) -> str:
        return f"{'passed' if self.passed else 'FAILED'}: {self.subject}: {self.message}"


def overwritten(series: Series, after: int) -> Series:
    """Every later value, of the extra series and the highs and lows too, becomes another of the same sign."""
    rng = np.random.default_rng(after)

    def scrambled(values: Floats) -> Floats:
        later = values[after + 1 :]
        return np.concatenate([values[: after + 1], rng.permutation(later) * rng.uniform(1.5, 3, len(later))])

    return replace(
        series,
        values=scrambled(series.values),
        extras={k: scrambled(v) for k, v in series.extras.items()},
        high=None if series.high is None else scrambled(series.high),
        low=None if series.low is None else scrambled(series.low),
    )


def force_look_ahead(
    series: Series,
    model: Model,
    windows: list[Window],
    horizon: int,
    seed: int,
    members: Sequence[Model] = (),
    question: Question | None = None,
) -> LookAheadCheck:
    """`members` are the models that a combination is made of."""
    cases = Windows(windows[:_MOST_CASES], unused=0)
    subject = f"{model.label} on {series.name}, horizon {horizon}"

    def planned(data: Series) -> Backtest:
        return plan_windows(data, [model, *members], cases, horizon, seed, question=question)

    def forecasts(data: Series) -> Trial:
        return run_backtest(data, planned(data))

    honest = forecasts(series)
    if honest.tracks[0].failed:
        jobs = (job for entry in planned(series).entries for job in entry.jobs)
        cause = next(failure.message for job in jobs for failure in run_job(series, job).failures)
        return LookAheadCheck(subject, False, f"it cannot be checked, as a fit failed: {cause}")
    origins = honest.targets - horizon
    if _first_change(honest, forecasts(series), origins.max()):
        return LookAheadCheck(
            subject, False, "it gives other forecasts on the same data. Draw random numbers from `rng`."
        )
    cuts = {
        origin
        for w in cases.cases
        for origin in (w.test_start - horizon, (w.test_start + w.test_stop) // 2 - horizon)
    }
    for cut in sorted(cuts):
        if change := _first_change(honest, forecasts(overwritten(series, cut)), cut):
            field, origin = change
            return LookAheadCheck(
                subject,
                False,
                f"it looks ahead. Its {field.replace('point', 'forecast')} at the origin {series.stamp(origin)} "
                f"changed when the data after {series.stamp(cut)} was overwritten.",
            )
    return LookAheadCheck(
        subject, True, f"no forecast changed when later data was overwritten, at {len(cuts)} origins."
    )


def _first_change(honest: Trial, other: Trial, cut: int) -> tuple[str, int] | None:
    origins = honest.targets - honest.horizon
    before, after = honest.tracks[0].columns, other.tracks[0].columns
    for field in (
        name for name in (*FORECAST_FIELDS, *map(quantile_column, quantiles_among(before))) if name in before
    ):
        changed = after.get(field, np.full(len(origins), np.nan))
        differs = (
            (before[field] != changed) & ~(np.isnan(before[field]) & np.isnan(changed)) & (origins <= cut)
        )
        if differs.any():
            return field, int(origins[differs.argmax()])
    return None
