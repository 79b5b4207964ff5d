"""Look-ahead, tested by force: overwrite all data after an origin, and demand the same forecasts up to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.backtest.jobs import Outcome, run_job
from tsforecast.backtest.paths import Paths
from tsforecast.backtest.planning import Backtest, plan_windows
from tsforecast.backtest.pooling import plan_pool, run_pool
from tsforecast.backtest.trial import Question, Track
from tsforecast.backtest.windows import Windows, origins_of
from tsforecast.data.series import Series
from tsforecast.messages import Message, Spelling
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
    rng = np.random.default_rng(max(after, 0))

    def scrambled(values: Floats) -> Floats:
        later = values[after + 1 :].copy()
        return np.concatenate([values[: after + 1], rng.permutation(later) * rng.uniform(1.5, 3, len(later))])

    return replace(
        series,
        values=scrambled(series.values),
        extras={k: scrambled(v) for k, v in series.extras.items()},
        high=None if series.high is None else scrambled(series.high),
        low=None if series.low is None else scrambled(series.low),
    )


@dataclass(frozen=True)
class _Made:
    """What the model under test made of one series."""

    series: Series
    origins: Ints
    tracks: list[Track]
    """For each step."""
    failure: Message | None

    @classmethod
    def of(cls, series: Series, planned: Backtest, outcomes: Sequence[Outcome]) -> "_Made":
        tracks = [step.tracks[0] for step in Paths(series, planned, outcomes)]
        causes = (failure.message for outcome in outcomes for failure in outcome.failures if failure.case > 0)
        failure = next(causes) if any(track.failed for track in tracks) else None
        return cls(series, origins_of(planned.windows), tracks, failure)


def force_look_ahead(
    series: Series,
    model: Model,
    windows: Windows,
    seed: int,
    members: Sequence[Model] = (),
    question: Question | None = None,
) -> LookAheadCheck:
    """Every step is checked. `members` are the models that a combination is made of."""
    cases = Windows(windows.cases[:_MOST_CASES], windows.steps)

    def forecasts(pool: Sequence[Series]) -> list[_Made]:
        planned = plan_windows(pool[0], [model, *members], cases, seed, question=question)
        return [_Made.of(pool[0], planned, [run_job(pool[0], job) for job in planned.jobs])]

    return _forced(f"{model.label} on {series.name}", [series], series, cases, forecasts)


def force_look_ahead_in_pool(
    pool: Sequence[Series],
    model: Model,
    calendar: Series,
    windows: Windows,
    seed: int,
    members: Sequence[Model] = (),
    question: Question | None = None,
) -> LookAheadCheck:
    """As `force_look_ahead`, with all series overwritten after one time. The windows are in the calendar's rows."""
    cases = Windows(windows.cases[:_MOST_CASES], windows.steps)

    def forecasts(data: Sequence[Series]) -> list[_Made]:
        planned = plan_pool(
            data, [model, *members], calendar, cases, seed, question or Question(), baselines=False
        )
        return [_Made.of(*done) for done in run_pool(planned)]

    return _forced(f"{model.label} on {len(pool):,} pooled series", pool, calendar, cases, forecasts)


def _forced(
    subject: str,
    pool: Sequence[Series],
    calendar: Series,
    windows: Windows,
    forecasts: Callable[[Sequence[Series]], list[_Made]],
) -> LookAheadCheck:
    steps, honest = windows.steps, forecasts(pool)
    subject += f", horizon {steps[0]}" if len(steps) == 1 else f", steps {steps[0]} to {steps[-1]}"
    for cause in filter(None, (made.failure for made in honest)):
        message = f"it cannot be checked, as a fit failed: {cause.spelled(Spelling(spec=True))}"
        return LookAheadCheck(subject, False, message)
    if _first_change(honest, forecasts(pool), calendar.times[-1]):
        return LookAheadCheck(
            subject, False, "it gives other forecasts on the same data. Draw random numbers from `rng`."
        )
    cuts = {window.origins[place] for window in windows.cases for place in (0, len(window.origins) // 2)}
    for cut in sorted(cuts):
        time = calendar.times[cut]
        changed = [
            overwritten(series, int(series.times.searchsorted(time, side="right")) - 1) for series in pool
        ]
        if change := _first_change(honest, forecasts(changed), time):
            field, series, origin = change
            return LookAheadCheck(
                subject,
                False,
                f"it looks ahead. Its {field.replace('point', 'forecast')}{f' of {series.name}' * (len(pool) > 1)} "
                f"at the origin {series.stamp(origin)} "
                f"changed when the data after {calendar.stamp(cut)} was overwritten.",
            )
    return LookAheadCheck(
        subject, True, f"no forecast changed when later data was overwritten, at {len(cuts)} origins."
    )


def _first_change(honest: list[_Made], others: list[_Made], cut: Times) -> tuple[str, Series, int] | None:
    by_name = {made.series.name: made for made in others}
    for made in honest:
        if not (early := made.series.times[made.origins] <= cut).any():
            continue
        for before, after in zip(made.tracks, by_name[made.series.name].tracks, strict=True):
            for field in (name for name in before.columns if not is_detail(name)):
                was, now = before.columns[field], after.columns.get(field, np.full(len(early), np.nan))
                if (differs := (was != now) & ~(np.isnan(was) & np.isnan(now)) & early).any():
                    return field, made.series, int(made.origins[differs.argmax()])
    return None
