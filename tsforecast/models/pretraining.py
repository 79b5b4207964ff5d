"""What the evaluator must know of a model that was trained elsewhere."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field


def _iso_date(text: str) -> str:
    try:
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", text) and np.datetime64(text) is not None:
            return text
    except ValueError:
        pass
    raise ValueError(f'"{text}" is no date. Write it as 2025-10-20, 2025-10 or 2025')


TrainedUntil = Annotated[
    Annotated[str, AfterValidator(_iso_date)] | Annotated[int, Field(ge=0)],
    BeforeValidator(lambda given: given.isoformat()[:10] if isinstance(given, date) else given),
]
"""A date, month or year; for a series without dates, a row's number."""


class Pretraining(NamedTuple):
    until: str | int | None
    """The end of what it may have seen; None if that is not known."""
    weights: str | None = None
    sha256: str | None = None


class Batching(NamedTuple):
    """How a model that needs no fit takes its origins."""

    rows: int
    """The most that it reads, up to an origin."""
    origins: int
    """How many it forecasts at once."""
    gathered: Callable[[Callable[[], Any]], Any] = lambda work: work()
    """Does the work of several small jobs, so that they share a batch."""
