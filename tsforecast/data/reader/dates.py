"""The calendar part of a time stamp. The order of day, month and year is decided from all dates together."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsforecast.arrays import Times
from tsforecast.data.reader.vocabulary import month_number, plain
from tsforecast.messages import Message, Part, data_option

_FILLER = re.compile(
    r"st|nd|rd|th|er|de|del|of|г|r|年|月|日|m|mo|di|mi|do|fr|sa|so|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
)
_QUARTER = re.compile(
    r"(?P<year>\d{4}) ?[qt] ?(?P<n>[1-4])|[qt] ?(?P<m>[1-4]) (?P<y>\d{4})|(?P<k>[1-4]) ?q ?(?P<z>\d{4}|\d\d)"
)
_WEEK = re.compile(r"(\d{4}) ?w ?(\d\d?)")
_NESTED = {"M", "Q", "Y"}  # which offices list together
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class DateProblem(Exception):
    def __init__(self, index: int, *cause: Part, ambiguous: bool = False) -> None:
        self.index, self.cause, self.ambiguous = index, Message(*cause), ambiguous


@dataclass(frozen=True)
class Written:
    """The ways to read one date, as (year, month, day) by order; the key is "" if its form leaves no doubt."""

    ways: dict[str, tuple[int, int, int]]
    period: str | None = None
    short_year: bool = False


@lru_cache(maxsize=4096)
def written_date(text: str) -> Written | None:
    """What `text` could mean if it is shaped like a date, whether or not that date exists."""
    if len(text) > 60 or re.search(r"[%$€;:|\t]|^[-+(]", text):
        return None
    words = plain(text)
    if quarter := _QUARTER.fullmatch(words):
        year, count = (
            int(next(filter(None, quarter.group(*names)))) for names in (("year", "y", "z"), "nmk")
        )
        return Written({"": (year if year > 99 else _full_year(year), 3 * count - 2, 1)}, "Q", year < 100)
    if week := _WEEK.fullmatch(words):
        try:
            return Written(
                {"": datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1).timetuple()[:3]}, "W"
            )
        except ValueError:
            return None
    tokens = [token for token in re.findall(r"[0-9]+|[^0-9 ]+", words) if not _FILLER.fullmatch(token)]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    if len(tokens) == len(numbers):
        return None if "," in text and not re.search(r"[^\W\d]", text) else _numeric(numbers, text)
    names = [token for token in tokens if token not in numbers]
    month = month_number(names[0]) if len(names) == 1 else None
    return _with_month_name(numbers, month, tokens[0] == names[0]) if month else None


def _with_month_name(numbers: list[str], month: int, month_leads: bool) -> Written | None:
    match [len(number) for number in numbers], list(map(int, numbers)):
        case [4], [year]:
            return Written({"": (year, month, 1)}, "M")
        case [1 | 2], [year] if len(numbers[0]) == 2 or not month_leads:
            return Written({"": (_full_year(year), month, 1)}, "M", short_year=True)
        case ([4, 1 | 2], [year, day]) | ([1 | 2, 4], [day, year]):
            return Written({"": (year, month, day)})
        case [1 | 2, 2], [first, last]:
            ways = {"dmy": (_full_year(last), month, first), "ymd": (_full_year(first), month, last)}
            return Written({"": ways["dmy"]} if month_leads else ways, short_year=True)
    return None


def _numeric(numbers: list[str], text: str) -> Written | None:
    match [len(number) for number in numbers], list(map(int, numbers)):
        case [4], [year]:
            return Written({"": (year, 1, 1)}, "Y")
        case [8], [n]:
            head, middle, year = n // 10**6, n // 10**4 % 100, n % 10**4
            return Written(
                {
                    "ymd": (n // 10**4, n // 100 % 100, n % 100),
                    "dmy": (year, middle, head),
                    "mdy": (year, head, middle),
                }
            )
        case [6], [n]:
            return _short(n // 10**4, n // 100 % 100, n % 100)
        case ([4, 1 | 2], [year, month]) | ([1 | 2, 4], [month, year]):
            return Written({"": (year, month, 1)}, "M")
        case [4, 1 | 2, 1 | 2], [year, month, day]:
            return Written({"": (year, month, day)})
        case [1 | 2, 1 | 2, 4], [first, second, year]:
            return Written({"dmy": (year, second, first), "mdy": (year, first, second)})
        case [1 | 2, 1 | 2, 2], [first, second, third]:
            return _short(first, second, third)
    return None


def _short(first: int, second: int, third: int) -> Written:
    year = _full_year(third)
    ways = {
        "dmy": (year, second, first),
        "mdy": (year, first, second),
        "ymd": (_full_year(first), second, third),
    }
    return Written(ways, short_year=True)


def _full_year(year: int) -> int:
    return year + (2000 if 2000 + year <= datetime.date.today().year + 1 else 1900)


def to_dates(texts: Sequence[str], order: str | None) -> tuple[Times, str | None]:
    """Distinct date texts, in the file's order, as days; and the period that the first names, if it does."""
    written: list[Written] = []
    for index, text in enumerate(texts):
        if (date := written_date(text)) is None:
            raise DateProblem(
                index,
                "is no date. Correct it, or pass ",
                data_option("date_format"),
                " or ",
                data_option("time_column"),
            )
        if written and date.period != written[0].period and not {date.period, written[0].period} <= _NESTED:
            raise DateProblem(index, f'is not written like "{texts[0]}". Write all dates in one form')
        written.append(date)
    orders = [o for o in _ORDER_NAMES if any(o in date.ways for date in written)]
    candidates = {o: _days(written, o) for o in ([order] if order else orders or [""])}
    valid = {o: days for o, days in candidates.items() if not np.isnat(days).any()}
    if not valid:
        nearest = min(candidates, key=lambda o: np.isnat(candidates[o]).sum())
        how = f" with the {_ORDER_NAMES[nearest]}" if orders else ""
        raise DateProblem(
            int(np.isnat(candidates[nearest]).argmax()),
            f"is no real date{how}. Correct it, or check ",
            data_option("date_order"),
        )
    days = _likeliest(valid, texts)
    mixed = orders and any("" in date.ways for date in written)
    if mixed and not order and len(set(np.sign(np.diff(days).astype(int))) - {0}) > 1:
        index = next(n for n, date in enumerate(written) if "" not in date.ways)
        raise DateProblem(
            index,
            "is in another form than other dates, and they are out of order: a spreadsheet may have swapped day and "
            "month in some. Export them again, or pass ",
            data_option("date_order"),
            " if they are right",
        )
    if any(date.short_year for date in written):
        _check_short_years(days, written[0].period)
    return days, written[0].period


def _days(written: list[Written], order: str) -> Times:
    """NaT for a date that does not exist in this order."""
    year, month, day = np.array([date.ways.get("") or date.ways.get(order, (0, 0, 0)) for date in written]).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    real = (
        (year >= 1000)
        & (year < 3000)
        & (month >= 1)
        & (month <= 12)
        & (days.astype("datetime64[M]") == months)
    )
    return np.where(real, days, np.datetime64("NaT", "D"))


def _likeliest(valid: dict[str, Times], texts: Sequence[str]) -> Times:
    def gaps(order: str) -> np.ndarray:
        return np.diff(np.unique(valid[order])).astype(int)

    def in_sequence(order: str) -> bool:
        steps = np.diff(valid[order]).astype(int)
        return len(steps) > 2 and bool((steps >= 0).all() or (steps <= 0).all())

    orders = list(valid)
    if "dmy" in orders and all("." in text for text in texts):
        orders = [order for order in orders if order != "mdy"]  # nobody writes month.day.year
    if len(texts) > 1:
        # Day and year swapped turn days into years.
        orders = [
            o for o in orders if "ymd" not in valid or not len(gaps(o)) or np.median(gaps(o)) < 360
        ] or orders
        orders = [order for order in orders if in_sequence(order)] or orders
    if len(orders) > 1 and len(texts) > 12:
        # Day and month swapped leave a hole of nearly a year, or of most of each month.
        unevenness = {order: gaps(order).max() / np.median(gaps(order)) for order in orders}
        even = [order for order in orders if unevenness[order] <= 5]
        if len(even) == 1 and sum(value > 15 for value in unevenness.values()) == len(orders) - 1:
            orders = even
    for other in orders[1:]:
        if (differ := valid[other] != valid[orders[0]]).any():
            index = int(differ.argmax())
            raise DateProblem(
                index,
                f"could mean {valid[orders[0]][index]} ({_ORDER_NAMES[orders[0]]}) or {valid[other][index]} "
                f"({_ORDER_NAMES[other]}). Pass ",
                data_option("date_order", orders[0]),
                " or ",
                data_option("date_order", other),
                ambiguous=True,
            )
    return valid[orders[0]]


def _check_short_years(days: Times, period: str | None) -> None:
    steps = np.abs(np.diff(days).astype(int))
    if steps.max(initial=0) > 80 * 365:
        raise DateProblem(
            int(steps.argmax()) + 1, "leaves its century in doubt. Save the dates with four-digit years"
        )
    # Days of one month step like years, and one day of every month like a single year.
    one_year = len(set(days.astype("datetime64[Y]").tolist())) == 1 and int(str(days[0])[2:4]) == 1
    if period == "M" and len(steps) and (np.median(steps) > 360 or one_year):
        raise DateProblem(
            0, "could be a month and year, or a day without one. Save the dates with four-digit years"
        )
