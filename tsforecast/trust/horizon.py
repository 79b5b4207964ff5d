"""Expected errors more than one step ahead.

Such errors overlap, arrive late and hold few independent values, so they cannot be learnt from as if each were new.
What is known at the origin comes first: today's one-step scale, its return to the long-run level, and how the series'
surprises add up. The model's own errors then correct that, as far as their independent number allows.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.error_shape import USUAL_SHAPE
from tsforecast.trust.backdrop import Backdrop
from tsforecast.trust.expected_error import expected_errors, learnt_factors, running_mean

SHORT_HISTORY = (
    "the history holds fewer than ten horizons, so the intervals rest on how one-step errors add up, "
    "and can hardly be checked."
)

_LONG_RUN_HALF_LIFE = 1000
_USUAL_PERSISTENCE, _PERSISTENCE_LAG, _PERSISTENCE_DOUBT = 0.975, 20, 100.0
_PERSISTENCES = np.array([0.8, 0.9, 0.94, 0.96, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995])
# The logarithm of the true error over the one derived: mostly near 0, but anything if the law or the model is odd.
_NEAR, _FAR, _CHANCE_OF_FAR = 0.1, 1.0, 0.1
_NOISE_OF_ONE = 0.85  # the sd of the size of one error, over its mean
_RIDGE = 60.0


def history_is_short(rows: int, horizon: int) -> bool:
    return horizon > 1 and rows < 10 * horizon


@dataclass(frozen=True)
class _Variances:
    """The variance of the next surprise and of those in the long run, as known at each row."""

    now: Floats
    long_run: Floats
    persistence: Ints
    """The share of a gap between the two that outlives a step, as a place in `_PERSISTENCES`."""


def overlap_of(backdrop: Backdrop, horizon: int) -> float:
    """How many neighbouring errors say as much of their size as one independent error."""
    responses = backdrop.responses(horizon)
    alike = np.fft.irfft(np.abs(np.fft.rfft(responses, 2 * horizon)) ** 2)
    return float((alike**2).sum() / alike[0] ** 2)


def expected_errors_ahead(
    backdrop: Backdrop,
    horizon: int,
    origins: Ints,
    errors: Floats,
    latest: Ints,
    ranges: Floats | None,
    overlap: float,
) -> Floats:
    """One for each of `errors`, from the series up to its origin and the errors up to its `latest`."""
    surprises = backdrop.surprises()
    outlook = _outlook(surprises.tobytes(), None if ranges is None else ranges.tobytes())
    rows, squares = np.maximum(origins, 0), backdrop.responses(horizon) ** 2
    lasting = (_PERSISTENCES[:, None] ** np.arange(horizon) @ squares / squares.sum())[
        outlook.persistence[rows]
    ]
    variance = lasting * outlook.now[rows] + (1 - lasting) * outlook.long_run[rows]
    derived = np.where(origins >= 0, USUAL_SHAPE.mean_size * np.sqrt(squares.sum() * variance), np.nan)
    usable = derived > 0
    ratios = np.divide(np.abs(errors), derived, out=np.full(len(errors), np.nan), where=usable)
    level = _level(ratios, latest, overlap)
    # A model may foresee what surprises the simple law, or have calm and wild spells of its own.
    storm = np.log(np.divide(variance, outlook.long_run[rows], out=np.ones(len(rows)), where=usable)) / 2
    spell = np.nan_to_num(np.log((running_mean(ratios, 8 * overlap)[latest] / level + 0.25) / 1.25)) * (
        latest >= 0
    )
    inputs, importance = np.column_stack([storm, spell]), np.where(usable, 1.0, np.nan)
    return (
        derived
        * level
        * learnt_factors(inputs, ratios / level, importance, latest, np.zeros(2), _RIDGE * overlap)
    )


@lru_cache(maxsize=2)  # the models and horizons of one series share it
def _outlook(surprise_bytes: bytes, range_bytes: bytes | None) -> _Variances:
    surprises = np.frombuffer(surprise_bytes)
    first = int(np.isnan(surprises).sum())
    known = np.append(surprises[first:], 0.0)  # the last stands for the surprise to come
    ranges = None if range_bytes is None else np.append(np.frombuffer(range_bytes)[first:], np.nan)
    expected = expected_errors(known, np.arange(len(known)) - 1, np.zeros(len(known)), ranges)
    # From a mean size to a variance, by the tails that the surprises have shown.
    standard = np.divide(known, expected, out=np.full(len(known), np.nan), where=expected > 0)
    seen = np.cumsum(~np.isnan(standard))
    squares = np.nan_to_num(running_mean(np.minimum(standard**2, 50), _LONG_RUN_HALF_LIFE))
    tails = (seen * squares + 50 / USUAL_SHAPE.mean_size**2) / (seen + 50)
    now = np.append(np.full(first, np.nan), expected[1:] ** 2 * tails[:-1])
    long_run = running_mean(surprises**2, _LONG_RUN_HALF_LIFE)
    gap = np.log(np.divide(now, long_run, out=np.ones(len(now)), where=(now > 0) & (long_run > 0)))
    return _Variances(now, long_run, _persistence(gap))


def _persistence(gap: Floats) -> Ints:
    """From how much of the gap was left some steps later, drawn towards what is usual in markets."""
    earlier = np.concatenate([np.zeros(_PERSISTENCE_LAG), gap])[: len(gap)]
    usual = _USUAL_PERSISTENCE**_PERSISTENCE_LAG
    left = (np.cumsum(gap * earlier) + _PERSISTENCE_DOUBT * usual) / (
        np.cumsum(earlier**2) + _PERSISTENCE_DOUBT
    )
    return np.searchsorted(
        (_PERSISTENCES[1:] + _PERSISTENCES[:-1]) / 2, np.maximum(left, 0) ** (1 / _PERSISTENCE_LAG)
    )


def _level(ratios: Floats, latest: Ints, overlap: float) -> Floats:
    """The factor by which the model's errors exceed those derived: the mean of a posterior, given their number."""
    half_life = _LONG_RUN_HALF_LIFE + 50 * overlap
    count = np.minimum(np.cumsum(~np.isnan(ratios)), 2 * half_life)[latest] * (latest >= 0)
    seen = np.where(count > 0, np.log(np.maximum(running_mean(ratios, half_life)[latest], 1e-300)), 0.0)
    noise = _NOISE_OF_ONE**2 * overlap / np.maximum(count, 1e-9)
    near, far = _NEAR**2 + noise, _FAR**2 + noise
    odds = (
        np.log(_CHANCE_OF_FAR / (1 - _CHANCE_OF_FAR))
        + np.log(near / far) / 2
        + seen**2 * (1 / near - 1 / far) / 2
    )
    is_far = 1 / (1 + np.exp(-odds))
    return np.exp(seen * (is_far * _FAR**2 / far + (1 - is_far) * _NEAR**2 / near))
