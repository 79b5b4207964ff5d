"""The holidays of a country, a subdivision or an exchange, from the `holidays` package."""

import warnings
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from tsforecast.arrays import Times
from tsforecast.data.series import Series
from tsforecast.data.time_units import DAY
from tsforecast.errors import choices_hint
from tsforecast.features.holidays import Holidays

_YEARS = (1850, 2200)


def is_exchange(code: str) -> bool:
    from holidays.registry import FINANCIAL

    return any(code in names[1:] for names in FINANCIAL.values())


def known_code(text: str) -> str:
    """As the package spells it. Raises ValueError for a code that it does not have."""
    import holidays
    from holidays.registry import COUNTRIES, FINANCIAL

    place, _, part = text.strip().partition("-")
    # An exchange comes first, where its code is also a country's code of three letters.
    codes = {name.upper(): names[1] for names in COUNTRIES.values() for name in names}
    codes |= {name.upper(): name for names in FINANCIAL.values() for name in names[1:]}
    code = codes.get(place.upper().replace(" ", ""))
    if code is None:
        raise ValueError(
            f'"{place}" is no country or exchange whose holidays are known. Write a code such as US, ES-MD or NYSE'
        )
    if not part:
        return code
    parts = {name.upper(): name for name in getattr(holidays, code)().subdivisions}
    if part.upper() not in parts:
        hint = choices_hint(part, list(parts.values())) if parts else f"Write {code} alone."
        raise ValueError(f'{code} has no subdivision "{part}". {hint}')
    return f"{code}-{parts[part.upper()]}"


HolidayCode = Annotated[str, AfterValidator(known_code)]


def holidays_of(series: Series, times: Times) -> Holidays | None:
    """`times` are its own on the local clock, with any that are still to come."""
    if not series.holidays:
        return None
    gap = float(np.median(np.diff(times) / np.timedelta64(1, "us"))) if len(times) > 1 else DAY
    return holidays_around(series.holidays, times, max(round(gap / DAY), 1))


def holidays_around(code: str, times: Times, row_days: int = 1) -> Holidays:
    """From the year before the first of `times` to the year after the last."""
    first, last = (times[[0, -1]].astype("datetime64[Y]").view(np.int64) + 1970).clip(*_YEARS).tolist()
    return _of_years(code, first - 1, last + 1, row_days)


@lru_cache(maxsize=64)
def _of_years(code: str, first: int, last: int, row_days: int) -> Holidays:
    import holidays

    place, _, part = code.partition("-")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it remarks on years for which it lacks the lunar holidays
        found = getattr(holidays, place)(subdiv=part or None, years=range(first, last + 1), language="en_US")
    days = sorted(found)
    numbers = np.array(days, "datetime64[D]").view(np.int64).tolist()
    return Holidays(tuple(numbers), tuple(found.get_list(day)[0] for day in days), row_days)
