"""Frames as sources. For the length of one call from Python, each has a name that stands where a path would."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from tsforecast.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FRAME_NAME = re.compile(r"<frame( \d+)?>")
_lent: ContextVar[dict[str, pd.DataFrame]] = ContextVar("lent")


@contextmanager
def lending() -> Iterator[None]:
    """What `lend` is given within this is forgotten at its end."""
    token = _lent.set({})
    try:
        yield
    finally:
        _lent.reset(token)


def lend(frame: pd.DataFrame) -> str:
    """The name under which `frame` can now be read."""
    frames = _lent.get()
    name = f"<frame {len(frames) + 1}>" if frames else "<frame>"
    frames[name] = frame
    return name


def names_a_frame(source: str | Path | None) -> bool:
    return bool(FRAME_NAME.fullmatch(str(source)))


def borrowed(source: str | Path) -> pd.DataFrame:
    if (frame := _lent.get({}).get(str(source))) is None:
        raise InputError(
            f"{source} was a pandas object, which a stored spec does not hold. Pass it again, as in "
            "tsforecast.run(spec, data=frame), or name a file as the source."
        )
    return frame
