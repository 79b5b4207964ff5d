"""The split of a series into training and test windows. A window names its origins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from tsforecast.arrays import Ints, Steps
from tsforecast.data.calendar import DurationText, Instant, horizon_steps, position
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


def _as_number(given: Any) -> Any:
    """80% is a share, while "200" and 1e3 are numbers of rows."""
    if isinstance(given, str) and re.fullmatch(r"[0-9]{1,15}", given):
        return int(given)
    if isinstance(given, float) and given > 1 and given.is_integer():
        return int(given)
    found = re.fullmatch(r"(\d\d?(\.\d+)?) ?%", given) if isinstance(given, str) else None
    return float(found[1]) / 100 if found else given


Share = Annotated[float, Field(gt=0, lt=1)]
Length = Annotated[Annotated[int, Field(ge=1)] | Share | DurationText, BeforeValidator(_as_number)]
"""A number of rows, a share of the series such as 0.8 or 80%, or a duration such as 3 years."""


class Sizes(NamedTuple):
    """A split's lengths for one series, in rows."""

    train: int | None
    test: int | None
    step: int | None
    every: int

    def spaced(self, start: int, stop: int, first_origin: int) -> range:
        """The origins from `start` to `stop`. They keep their beat from one window to the next."""
        return range(start + (first_origin - start) % self.every, stop, self.every)


def _rows(length: float | str, series: Series, key: str) -> int:
    if isinstance(length, float):  # rounded down, so that shares which add up to 1 fit
        return max(1, int(length * len(series) + 1e-9))
    return horizon_steps(length, series, what=f"split.{key}")


class Split(Settings):
    train: Length | None = None
    """A training window, in rows, as a share or as a duration. Default: 200, or all before `holdout` or `test_from`."""
    test: Length | None = None
    """A test window. Default: 100, or all the rest after `holdout`, `test_from` or a share in `train`."""
    step: Length | None = None
    """How far each window is from the one before; defaults to `test`."""
    kind: Literal["rolling", "expanding"] = "rolling"
    holdout: Length | None = None
    """Test on the last share of the points, or on this many, or on this much time."""
    test_from: Instant | Annotated[list[Instant], Field(min_length=1)] | None = None
    """Test from this date on; each date of a list begins a window."""
    last_window: Literal["drop", "short"] = "drop"
    """Whether points too few for a whole test window go unused, or make a shorter one."""
    every: Annotated[int, Field(ge=1)] | DurationText = 1
    """Rows between one origin and the next."""

    @model_validator(mode="before")
    @classmethod
    def _papers_sizes(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("holdout") is None and given.get("test_from") is None:
            train = _as_number(given.get("train"))
            sizes = {"train": 200} | ({} if isinstance(train, float) and train < 1 else {"test": 100})
            return given | {key: size for key, size in sizes.items() if given.get(key) is None}
        return given

    @model_validator(mode="after")
    def _one_way_to_split(self) -> Self:
        if self.holdout is not None and self.test_from is not None:
            raise ValueError("holdout and test_from both say where testing begins. Keep one")
        if isinstance(self.test_from, list) and (self.test or self.step):
            raise ValueError("a list in test_from already sets every window. Remove test and step")
        if isinstance(self.train, int) and self.train < MIN_TRAINING:
            raise ValueError(
                f"train must be at least {MIN_TRAINING} rows. For a share of the series, write 0.8"
            )
        if self.step and not self.test:
            raise ValueError("step needs test, the size of each window. Add it")
        return self

    def sizes(self, series: Series) -> Sizes:
        lengths = {"train": self.train, "test": self.test, "step": self.step}
        train, test, step = (None if one is None else _rows(one, series, key) for key, one in lengths.items())
        return Sizes(train, test, step, _rows(self.every, series, "every"))

    def windows(self, series: Series, steps: Steps) -> Windows:
        """The test windows hold the targets of the first step. An origin counts only if its whole path is known."""
        sizes, lead, reach = self.sizes(series), steps[0], steps[-1]
        spans = self._test_spans(series, sizes, len(steps))
        first = spans[0][0]
        size = sizes.train or first
        if size > first or size - lead + 1 < MIN_TRAINING:
            raise InputError(
                f"{series.name} has {min(size, first):,} points to train on, too few for "
                + (f"train: {size}." if size > first else f"a horizon of {lead:,}.")
                + " Change `split`, or use more data."
            )
        cases = [
            Window(case, (first if self.kind == "expanding" else start) - size, start - lead + 1, origins)
            for case, (start, stop) in enumerate(spans, 1)
            if (origins := sizes.spaced(start - lead, min(stop - lead, len(series) - reach), first - lead))
        ]
        if not cases:
            raise InputError(
                f"{series.name} has {len(series) - first:,} points to test on, too few for a path of {reach:,}. "
                "Shorten the path, or begin testing sooner in `split`."
            )
        return Windows(cases, steps, unused=max(0, len(series) - spans[-1][1] - (reach - lead)))

    def _test_spans(self, series: Series, sizes: Sizes, steps: int) -> list[tuple[int, int]]:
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
            share = isinstance(self.holdout, float)
            held = (
                max(1, round(float(self.holdout) * length))
                if share
                else _rows(self.holdout, series, "holdout")
            )
            first = max(0, length - held)
        else:
            first = sizes.train or 0
        test = sizes.test or length - first
        starts = range(first, length - test + 1, sizes.step or test)
        if len(starts) * max(1, test * steps // sizes.every) > MAX_FORECASTS:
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
