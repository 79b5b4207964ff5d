"""All the seasons of a series: those inside or around its main one, and those that are no whole number of rows."""

from collections.abc import Sequence

import numpy as np

from tsforecast.arrays import Floats, Ints
from tsforecast.stats.season import SeasonSample, place_means
from tsforecast.stats.surprises import Whitening

_DAYS_A_YEAR = 365.25

# Without dates, a season of this length suggests these others.
_WHOLE_RELATIVES = {24: [168], 168: [24], 48: [336], 336: [48]}
_WAVE_RELATIVES = {7: [_DAYS_A_YEAR], 52: [_DAYS_A_YEAR / 7], 365: [_DAYS_A_YEAR]}
_FEWEST_ROUNDS = 1.9
_LONGEST_UNDOUBTED = 53
_HARMONICS_TRIED = (1, 3, 8, 26)
_WAVE_LEVEL = 1e-4
_SMALLEST_SHARE = 0.01  # of the variance of the surprises
_LARGEST_SURPRISE = 4.0  # mean absolute ones
_PADDING = 16
_CLEARLY_STRONGER = 25.0  # in units of chi-square


def find_seasons(
    values: Floats, calendar: Sequence[int] = (), waves: Sequence[float] = (), slots: Ints | None = None
) -> tuple[float, ...]:
    """Their lengths in rows, the main one first.

    `calendar` has the rows in a day, a week or a year, and `waves` the exact lengths of a year or a month that are no
    whole number. `slots` number the values on their schedule; by default none is missing.
    """
    sample = SeasonSample.of(values, slots)
    if sample is None:
        return ()
    found = sample.main_season(calendar)
    lengths = (
        [n for n in calendar if n not in map(round, waves)] if calendar else _WHOLE_RELATIVES.get(found, [])
    )
    waves = waves if calendar else _WAVE_RELATIVES.get(found, [])
    main = (
        found if found == 1 or found in (lengths if calendar else ()) else _exact_length(found, waves, sample)
    )
    whole = _nested(sample, 1 if main % 1 else int(main), lengths)
    # With no other season only a year is tried, and only on rows for every day or week: a market needs no test.
    waves = [n for n in waves if abs(n - main) >= 1 and (whole or round(n) in calendar)]
    waves = [n for n in waves if _FEWEST_ROUNDS * n <= sample.slots[-1] + 1]
    waves = [n for n in waves if _Spectrum(sample, max(whole, default=1), n).repeats(n)]
    return (*([main] if main % 1 else []), *whole, *waves)


def in_words(seasons: Sequence[float]) -> str:
    """Such as "7 and 365.25"; empty for none."""
    *shorter, longest = [f"{round(length, 2):,.10g}" for length in sorted(seasons)] or [""]
    return f"{', '.join(shorter)} and {longest}" if shorter else longest


def _exact_length(found: int, waves: Sequence[float], sample: SeasonSample) -> float:
    """What a whole length stands for, if the calendar does not have exactly that; 1 if it is only a slow wander."""
    spectrum, year = _Spectrum(sample, 1), next((length for length in waves if round(length) == found), None)
    if year is None:
        exact = spectrum.nearby_wave(found) or found
    else:
        exact = found if spectrum.prefers(found, to=year) else year
    # The test of places takes a smooth series' long swings for a long season.
    return exact if found <= _LONGEST_UNDOUBTED or spectrum.repeats(exact) else 1


def _nested(sample: SeasonSample, main: int, lengths: Sequence[int]) -> list[int]:
    """`main`, and each length that explains more than the one inside it does."""
    found = [1]
    for length in sorted({main, *lengths} - {1}):
        fits = length % found[-1] == 0 and (main % length == 0 or length % main == 0)
        if length == main or (fits and sample.adds_to(length, found[-1])):
            found.append(length)
    return sorted(found[1:], key=lambda length: length != main)


class _Spectrum:
    """The power at each frequency of what a shorter season and a wandering level leave unexplained."""

    def __init__(self, sample: SeasonSample, shorter: int, wave: float | None = None) -> None:
        """The level is fitted beside any `wave`, which a quick level would otherwise follow and so hide."""
        slots, self._rows = sample.slots, int(sample.slots[-1]) + 1
        plain = sample.values - place_means(sample.values, shorter, slots)[slots % shorter]
        laid_out = np.interp(np.arange(self._rows), slots, plain)
        rest = laid_out
        if wave:
            angles = 2 * np.pi / wave * np.arange(self._rows)
            columns = np.column_stack([np.sin(angles), np.cos(angles)])
            rest = laid_out - columns @ np.linalg.lstsq(columns, laid_out, rcond=None)[0]
        news = Whitening.fit(rest)(laid_out[:, None])[:, 0]
        limit = _LARGEST_SURPRISE * np.abs(news).mean()
        news = news.clip(-limit, limit)
        news -= news.mean()
        self._size = 1 << int(_PADDING * self._rows).bit_length() - 1
        # Scaled so that noise gives chi-square with two degrees of freedom.
        self._power = 2 * np.abs(np.fft.rfft(news, self._size)) ** 2 / max(float(news @ news), 1e-18)

    def _at(self, length: float, harmonics: Floats) -> Floats:
        return self._power.take(np.round(self._size * harmonics / length).astype(np.int64), mode="clip")

    def _harmonics(self, length: float, most: int) -> Floats:
        return np.arange(1.0, max(min(most, int(length / 2 - 0.5)), 1) + 1)

    def repeats(self, length: float) -> bool:
        """Whether its harmonics stand out, both from the noise and from the frequencies between them."""
        from scipy.special import chdtrc

        for most in _HARMONICS_TRIED:
            harmonics = self._harmonics(length, most)
            noise = max(float(self._at(length, np.append(0.5, harmonics + 0.5)).mean()) / 2, 1.0)
            strength = self._at(length, harmonics).sum() / noise
            matters = strength - 2 * len(harmonics) > _SMALLEST_SHARE * self._rows
            if matters and chdtrc(2 * len(harmonics), strength) < _WAVE_LEVEL / len(_HARMONICS_TRIED):
                return True
        return False

    def prefers(self, length: float, to: float) -> bool:
        own, other = (self._at(one, self._harmonics(one, _HARMONICS_TRIED[-1])).sum() for one in (length, to))
        return bool(own > other + _CLEARLY_STRONGER)

    def nearby_wave(self, length: int) -> float | None:
        """A season of no whole length, if it explains more than `length`, which may be near a multiple of it."""
        slowest = max(int(self._size / (length + 1)), 1)
        strongest = self._size / (slowest + int(self._power[slowest:].argmax()))
        # The strongest wave may be a harmonic of a season with a shape of its own.
        multiples = range(1, max(round(length / strongest), 1) + 1)
        exact = max((round(strongest * multiple, 2) for multiple in multiples), key=self._explained)
        slip = abs(exact - round(exact)) * self._rows / exact  # in rows, over the whole series
        return exact if slip > 2 and exact > 2 and self._explained(exact) > self._explained(length) else None

    def _explained(self, length: float) -> float:
        """By its harmonics, less the cost of their parameters by the Bayesian information criterion."""
        power = self._at(length, np.arange(1, max(length // 2, 1) + 1))
        return float(np.cumsum(power - 2 * np.log(self._rows)).max()) - len(power) / 2
