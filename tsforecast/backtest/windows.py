"""The split of a series into training and test windows. A window names its origins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tsforecast.arrays import Ints, Steps
from tsforecast.data.calendar import Instant, position
from tsforecast.data.series import Series
from tsforecast.errors import InputError
from tsforecast.settings import Settings

MIN_TRAINING = 2
MAX_STEPS = 1000
MAX_FORECASTS = 100_000_000


class Window(NamedTuple):
    case: int
    train_start: int
    train_stop: int
    """The last training row is at or before the first origin."""
    origins: range

    @property
    def training(self) -> slice:
        return slice(self.train_start, self.train_stop)


def origins_of(windows: Sequence[Window]) -> Ints:
    ranges = (window.origins for window in windows)
    return np.concatenate([np.arange(0), *(np.arange(r.start, r.stop, r.step) for r in ranges)])


@dataclass(frozen=True)
class Windows:
    """Where a backtest forecasts from, and how far ahead."""

    cases: list[Window]
    steps: Steps
    unused: int = 0
    """Points at the end that no test window holds."""
    last_judged: Window | None = None
    """If the windows go on past it, they do so only to reach the present."""
    warm_up: list[Window] | None = None
    """Where what learns from past errors starts; by default, a walk through the first training window."""


class Split(Settings):
    train: int | None = Field(None, ge=MIN_TRAINING)
    """Points in a training window. Default: 200, or all that precede `holdout` or `test_from`."""
    test: int | None = Field(None, ge=1)
    """Points in a test window. Default: 100, or all of `holdout` or from `test_from` on."""
    step: int | None = Field(None, ge=1)
    """How far each window is from the one before; defaults to `test`."""
    kind: Literal["rolling", "expanding"] = "rolling"
    holdout: Annotated[int, Field(ge=1)] | Annotated[float, Field(gt=0, lt=1)] | None = None
    """Test on the last share of the points, or on this many."""
    test_from: Instant | Annotated[list[Instant], Field(min_length=1)] | None = None
    """Test from this date on; each date of a list begins a window."""
    last_window: Literal["drop", "short"] = "drop"
    """Whether points too few for a whole test window go unused, or make a shorter one."""
    every: int = Field(1, ge=1)
    """Rows between one origin and the next."""

    @model_validator(mode="before")
    @classmethod
    def _papers_sizes(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("holdout") is None and given.get("test_from") is None:
            return given | {
                key: size for key, size in (("train", 200), ("test", 100)) if given.get(key) is None
            }
        return given

    @model_validator(mode="after")
    def _one_way_to_split(self) -> Self:
        if self.holdout is not None and self.test_from is not None:
            raise ValueError("holdout and test_from both say where testing begins. Keep one")
        if isinstance(self.test_from, list) and (self.test or self.step):
            raise ValueError("a list in test_from already sets every window. Remove test and step")
        if self.step and not self.test:
            raise ValueError("step needs test, the size of each window. Add it")
        return self

    def windows(self, series: Series, steps: Steps) -> Windows:
        """The test windows hold the targets of the first step. An origin counts only if its whole path is known."""
        spans, lead, reach = self._test_spans(series, len(steps)), steps[0], steps[-1]
        first = spans[0][0]
        size = self.train or first
        if size > first or size - lead + 1 < MIN_TRAINING:
            raise InputError(
                f"{series.name} has {min(size, first):,} points to train on, too few for "
                + (f"train: {size}." if size > first else f"a horizon of {lead:,}.")
                + " Change `split`, or use more data."
            )
        cases = [
            Window(case, (first if self.kind == "expanding" else start) - size, start - lead + 1, origins)
            for case, (start, stop) in enumerate(spans, 1)
            if (origins := self.spaced(start - lead, min(stop - lead, len(series) - reach), first - lead))
        ]
        if not cases:
            raise InputError(
                f"{series.name} has {len(series) - first:,} points to test on, too few for a path of {reach:,}. "
                "Shorten the path, or begin testing sooner in `split`."
            )
        return Windows(cases, steps, unused=max(0, len(series) - spans[-1][1] - (reach - lead)))

    def spaced(self, start: int, stop: int, first_origin: int) -> range:
        """The origins from `start` to `stop`. They keep their beat from one window to the next."""
        return range(start + (first_origin - start) % self.every, stop, self.every)

    def _test_spans(self, series: Series, steps: int) -> list[tuple[int, int]]:
        length = len(series)
        if self.test_from is not None:
            dates = self.test_from if isinstance(self.test_from, list) else [self.test_from]
            edges = [*(position(series, date) for date in dates), length]
            for date, (start, stop) in zip(dates, pairwise(edges), strict=True):
                if start >= stop:
                    raise InputError(
                        f"{series.name} ({series.stamp(0)} to {series.stamp(-1)}) has no points in the test "
                        f"window from {date}. Give split.test_from rising dates within the data."
                    )
            if not self.test:
                return list(pairwise(edges))
            first = edges[0]
        elif self.holdout is not None:
            held = self.holdout if isinstance(self.holdout, int) else max(1, round(self.holdout * length))
            first = max(0, length - held)
        else:
            first = self.train or 0
        test = self.test or length - first
        starts = range(first, length - test + 1, self.step or test)
        if len(starts) * max(1, test * steps // self.every) > MAX_FORECASTS:
            raise InputError(
                f"{series.name}: this split asks for over {MAX_FORECASTS:,} forecasts. Raise split.step or split.every."
            )
        spans = [(start, start + test) for start in starts]
        rest = first + len(starts) * starts.step
        if self.last_window == "short" and rest < length and (not spans or spans[-1][1] < length):
            spans.append((rest, length))
        if not spans:
            raise InputError(
                f"{series.name} has {length:,} points, but one window needs {first + test:,} ({first:,} to train "
                f"on and {test:,} to test). Lower split.train or split.test, or use split: {{holdout: 0.2}}."
            )
        return spans
