"""Look-ahead, tested by force: overwrite all data after an origin, and demand the same forecasts up to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.backtest.jobs import run_job
from tsforecast.backtest.paths import run_paths
from tsforecast.backtest.planning import Backtest, plan_windows
from tsforecast.backtest.trial import Question, Track
from tsforecast.backtest.windows import Windows, origins_of
from tsforecast.data.series import Series
from tsforecast.messages import Spelling
from tsforecast.models.protocol import Model, is_detail

_MOST_CASES = 2


@dataclass(frozen=True)
class LookAheadCheck:
    subject: str
    passed: bool
    message: str

    def __str__(self) -> str:
        return f"{'passed' if self.passed else 'FAILED'}: {self.subject}: {self.message}"


def overwritten(series: Series, after: int) -> Series:
    """Every later value, of the extra series and the highs and lows too, becomes another of the same sign.

    Times, and inputs that are known ahead, are left alone.
    """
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
    windows: Windows,
    seed: int,
    members: Sequence[Model] = (),
    question: Question | None = None,
) -> LookAheadCheck:
    """Every step is checked. `members` are the models that a combination is made of."""
    cases, steps = Windows(windows.cases[:_MOST_CASES], windows.steps), windows.steps
    subject = f"{model.label} on {series.name}, " + (
        f"horizon {steps[0]}" if len(steps) == 1 else f"steps {steps[0]} to {steps[-1]}"
    )

    def planned(data: Series) -> Backtest:
        return plan_windows(data, [model, *members], cases, seed, question=question)

    def forecasts(data: Series) -> list[Track]:
        return [step.tracks[0] for step in run_paths(data, planned(data))]

    honest, origins = forecasts(series), origins_of(cases.cases)
    if any(track.failed for track in honest):
        jobs = (job for entry in planned(series).entries for job in entry.jobs)
        cause = next(failure.message for job in jobs for failure in run_job(series, job).failures)
        message = f"it cannot be checked, as a fit failed: {cause.spelled(Spelling(spec=True))}"
        return LookAheadCheck(subject, False, message)
    if _first_change(honest, forecasts(series), origins, origins.max()):
        return LookAheadCheck(
            subject, False, "it gives other forecasts on the same data. Draw random numbers from `rng`."
        )
    cuts = {window.origins[place] for window in cases.cases for place in (0, len(window.origins) // 2)}
    for cut in sorted(cuts):
        if change := _first_change(honest, forecasts(overwritten(series, cut)), origins, cut):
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


def _first_change(honest: list[Track], other: list[Track], origins: Ints, cut: int) -> tuple[str, int] | None:
    for before, after in zip(honest, other, strict=True):
        for field in (name for name in before.columns if not is_detail(name)):
            was, now = before.columns[field], after.columns.get(field, np.full(len(origins), np.nan))
            differs = (was != now) & ~(np.isnan(was) & np.isnan(now)) & (origins <= cut)
            if differs.any():
                return field, int(origins[differs.argmax()])
    return None
