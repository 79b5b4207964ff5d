"""A column of time stamps: dates, clock times, UTC offsets, Unix times, spreadsheet serials or plain positions."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from tsforecast.arrays import Floats, Ints, Times
from tsforecast.data.reader import vocabulary
from tsforecast.data.reader.dates import DateProblem, to_dates, written_date
from tsforecast.data.reader.numbers import bare, readings
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.time_units import DAY, HOUR, MINUTE
from tsforecast.messages import data_option

_ZONES = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "PST": -8,
    "PDT": -7,
    "CET": 1,
    "CEST": 2,
}
_ZONES |= {"MEZ": 1, "MESZ": 2, "BST": 1, "JST": 9, "MSK": 3, "": 0}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[AB]?:(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r"(?: ?(?:DST|\*|[XABab]$))?"  # marks of the hour that repeats when summer time ends
    r"(?: - \d\d?:\d\d)?"  # the end of a range
    r"\s*(?P<half>[AaPp]\.? ?[Mm]\.?)?\s*(?P<zone>[A-Z]{1,4})?"
    r"\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: \(.*\))?(?: [A-Za-z]+/[A-Za-z_]+)?"  # the name of a zone, after its offset or for local time
)
_COMPACT = re.compile(r"(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)?(Z?)")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,19}([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?")
_YEAR_AND_MONTH = re.compile(r"(1[5-9]|20)[0-9]{2}(0[1-9]|1[0-2])")
_SHAPES = str.maketrans("023456789", "111111111")
_MOST_ZONES = 100
_EXCEL_EPOCH_DAYS = 25569
_JUST_NOW = np.timedelta64(2, "m")
SERIALS = "spreadsheet serial dates"


@dataclass(frozen=True)
class Stamps:
    times: Times
    period: str | None = None
    note: str = ""
    offsets: Ints | None = None
    """As in `Series.offsets`."""
    periods: np.ndarray | None = None
    """Each row's own period, where years, quarters and months are mixed."""
    ending: bool = False
    """Whether each time ends the hour or so that its value is of, as a day's last of 24:00 shows."""

    @property
    def local(self) -> Times:
        return self.times if self.offsets is None else self.times + self.offsets.view("timedelta64[us]")

    @property
    def within_periods(self) -> Times:
        """Local times that lie inside the day or month that each value belongs to."""
        return self.local - np.timedelta64(1, "us") if self.ending else self.local


def _split(text: str) -> tuple[str, str]:
    """The date and the clock time; of a range, those of its start."""
    start_text, _, end_text = text.partition(" - ")
    text = start_text if ":" in start_text and ":" in end_text else text
    colon = text.find(":")
    if colon > 4:
        colon -= text[colon - 1] in "AB"
        start = colon - (2 if text[colon - 2].isdigit() else 1)
        if text[start - 1] in " T_,":
            return text[: start - 1].rstrip(" ,"), text[start:]
    elif compact := _COMPACT.fullmatch(text):
        return compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    return text, ""


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(bare(text)) is not None


def is_stamp(text: str) -> bool:
    """Shaped like a date, and not like a number too."""
    return _is_stamp(text.translate(_SHAPES))


@lru_cache(maxsize=4096)
def _is_stamp(shape: str) -> bool:
    date, clock = _split(bare(shape))
    return not readings(shape) and (not clock or is_clock(clock)) and written_date(date) is not None


def to_times(texts: np.ndarray, clocks: np.ndarray | None, name: str, options: ReadOptions) -> Stamps:
    """`name` is the column's heading, which tells years and serial dates from mere positions."""
    if texts.dtype.kind == "M" and clocks is None:
        return Stamps(texts.astype("datetime64[us]", copy=False))
    if texts.dtype.kind == "M":
        texts = np.datetime_as_string(texts, unit="D").astype(object)
    if clocks is None and not options.date_format and (iso := _iso(texts) or _iso_with_offsets(texts)):
        return iso
    codes, distinct = pd.factorize(texts)  # many rows may share a date
    cells = [bare(text) for text in distinct.tolist()]
    if clocks is None and not options.date_format and _PLAIN_NUMBER.fullmatch(cells[0]):
        named_periods = len(cells[0]) == 4 and any(map(is_stamp, cells))
        if not named_periods:
            return _from_numbers([cells[code] for code in codes.tolist()], vocabulary.plain(name), options)
    if options.date_format:
        cells = [cells[code] for code in codes.tolist()]
        joined = (
            cells if clocks is None else [f"{_split(a)[0]} {b}" for a, b in zip(cells, clocks, strict=True)]
        )
        return _by_format(joined, options.date_format)
    dates, own_clocks = (np.array(part, dtype=object) for part in zip(*map(_split, cells), strict=True))
    return _from_parts(dates[codes], own_clocks[codes] if clocks is None else clocks, options.date_order)


def iso_format(text: str) -> str | None:
    """The strptime format of an ISO time without an offset: what a clean file has, and pandas reads quickly."""
    if not (match := _ISO.fullmatch(text)):
        return None
    return (
        "%Y-%m-%d"
        + (f"{match[1]}%H:%M" if match[1] else "")
        + ":%S" * bool(match[2])
        + ".%f" * bool(match[3])
    )


def sound_times(times: np.ndarray) -> Times | None:
    """What pandas parsed, if every one is a time in a plausible year."""
    if times.dtype.kind != "M":
        return None
    times = times.astype("datetime64[us]", copy=False)
    if not (np.datetime64("1000") <= times.min() and (latest := times.max()) < np.datetime64("3000")):
        return None
    # pandas reads the words "now" and "today" as the clock's time, so any such time is read again from its text.
    for now in (np.datetime64(datetime.datetime.now(), "us"), np.datetime64("now", "us")):
        if latest > now - _JUST_NOW and (np.abs(times - now) < _JUST_NOW).any():
            return None
    return times


def _iso(texts: np.ndarray) -> Stamps | None:
    form = iso_format(texts[0])
    times = sound_times(pd.to_datetime(texts, format=form, errors="coerce").to_numpy()) if form else None
    return None if times is None else Stamps(times)


def _iso_with_offsets(texts: np.ndarray) -> Stamps | None:
    """The quick way, if each is an ISO time as long as the first, and then a zone."""
    match = _ISO.match(texts[0])
    if not match or not match[1] or not texts[0][match.end() :]:
        return None
    cells = texts.tolist()
    codes, zones = pd.factorize(np.array([cell[match.end() :] for cell in cells], dtype=object))
    parsed = [_clock(f"00:00{zone}") for zone in zones[:_MOST_ZONES]]
    offsets = [clock[1] for clock in parsed if clock and clock[2] and not clock[0]]
    if len(offsets) < len(zones) or any(zone[:1] not in "Z+- " or "M" in zone[:4] for zone in zones):
        return None
    local = _iso(np.array([cell[: match.end()] for cell in cells], dtype=object))
    return local and with_offsets(local.times, np.array(offsets)[codes])


def _by_format(cells: list[str], form: str) -> Stamps:
    if "%z" in form or "%Z" in form:
        raise DateProblem(
            0, "has a UTC offset, which is read without ", data_option("date_format"), ". Leave that out"
        )
    try:
        times = pd.to_datetime(pd.Index(cells), format=form, errors="coerce")
    except (ValueError, re.error) as error:
        raise DateProblem(
            0, f"cannot be read as {form}: {error}. Correct ", data_option("date_format")
        ) from None
    if (wrong := times.isna() | pd.Index(cells).isin(["now", "today"])).any():
        raise DateProblem(
            int(wrong.argmax()), f"does not fit {form}. Correct it, or ", data_option("date_format")
        )
    return Stamps(times.to_numpy().astype("datetime64[us]"))


def _from_numbers(cells: list[str], name: str, options: ReadOptions) -> Stamps:
    """Numbers are compact dates, months, years, spreadsheet serials, Unix times, or else positions."""
    for index, cell in enumerate(cells):
        if not _PLAIN_NUMBER.fullmatch(cell):
            raise DateProblem(
                index, "is no time like the others. Correct it, or pass ", data_option("time_column")
            )
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    low, high, whole = values.min(), values.max(), bool((values == values.round()).all())
    widths = set(map(len, cells))
    dated = name in vocabulary.DATE | vocabulary.YEAR or "date" in name.split()
    positions = name in vocabulary.POSITION | vocabulary.TIME
    years = (
        low >= 1000 and high < 3000 if dated else low >= 1600 and high < 2100 and not (positions and whole)
    )
    if years:
        return _from_text(cells if whole else _fractions_of_years(values), None)
    if whole and widths == {6} and _are_weeks(values, name):
        return _from_text([f"{cell[:4]}-W{cell[4:]}" for cell in cells], None)
    if whole and widths == {6} and all(_YEAR_AND_MONTH.fullmatch(cell) for cell in cells):
        if len(values) > 12 or name in vocabulary.MONTH:
            return _from_text([f"{cell[:4]}-{cell[4:]}" for cell in cells], None)
        if not options.date_order:
            raise DateProblem(
                0,
                "could be a month or a day. Pass ",
                data_option("date_format", "%Y%m"),
                " or ",
                data_option("date_order", "ymd"),
                ambiguous=True,
            )
    with_clock = widths <= {12, 14} and all(cell.startswith(("19", "20")) for cell in cells)
    if whole and (widths == {8} or (widths == {6} and not positions) or with_clock):
        return _from_text(cells, options.date_order)
    skips_weekends = low > 20_000 and len(values) > 9 and bool((values % 7 >= 2).all())  # as serial dates
    if (dated or skips_weekends) and low >= 61 and 3000 <= high < 80_000:
        seconds = np.round((values - _EXCEL_EPOCH_DAYS) * 86_400).astype(np.int64)
        return Stamps((seconds * 10**6).view("datetime64[us]"), note=SERIALS)
    if 1e8 <= (size := max(high, -low)) < 5e18:
        return _unix_times(values)
    if not whole or size >= 1e8:
        index = int((values != values.round()).argmax())
        raise DateProblem(
            index,
            "is no date or position. Pass ",
            data_option("date_format"),
            ", or ",
            data_option("time_column", "none"),
        )
    return Stamps(values.astype(np.int64))


def _are_weeks(values: Floats, name: str) -> bool:
    """202407 for the seventh week: by its heading, or because it counts on past any month or day."""
    years, weeks = np.divmod(values, 100)
    if not (years.min() >= 1900 and years.max() < 2100 and weeks.min() >= 1 and weeks.max() <= 53):
        return False
    return name in vocabulary.WEEK or (weeks.max() > 31 and np.median(np.diff(np.unique(values))) == 1)


def _unix_times(values: Floats) -> Stamps:
    """In seconds, or a thousandth, millionth or billionth of one. An exchange may change that within a file."""
    units = 1000.0 ** np.searchsorted([5e9, 5e12, 5e15], np.abs(values), side="right")
    # Near 1970 a small number is just an early time, so units are told apart only from 1989 on.
    if not (values / units > 6e8).all():
        if (off := np.abs(values) * 1000 < np.median(np.abs(values))).any() and np.diff(
            np.sort(values)
        ).max() > np.abs(values).max() / 2:
            raise DateProblem(int(off.argmax()), "is far from the other Unix times. Correct it")
        # Within two months of 1970, only whole days show that these are milliseconds.
        units[:] = 1000 if units.max() == 1 and not (values % (DAY // 1000)).any() else units.max()
    note = "Unix times, as UTC" + (", in a unit that changes" if np.ptp(units) else "")
    return Stamps(np.round(values * (10**6 / units)).astype(np.int64).view("datetime64[us]"), note=note)


def _fractions_of_years(values: Floats) -> list[str]:
    """2019.02 for February, or R's 2019.0833."""
    years, fractions = np.divmod(values, 1)
    hundredths, twelfths = fractions * 100, fractions * 12
    if (
        np.allclose(hundredths, hundredths.round(), atol=1e-6)
        and hundredths.min() > 0.5
        and hundredths.max() < 12.5
    ):
        months = hundredths.round()
    elif (off := np.abs(twelfths - twelfths.round()) > 0.07).any():
        raise DateProblem(
            int(off.argmax()),
            "is a fraction of a year, but no month. Pass ",
            data_option("time_column", "none"),
        )
    elif (twelfths.round() % 3 == 0).all():
        return [f"{year:.0f}Q{part / 3 + 1:.0f}" for year, part in zip(years, twelfths, strict=True)]
    else:
        months = twelfths.round() + 1
    return [f"{year:.0f}-{month:.0f}" for year, month in zip(years, months, strict=True)]


def _from_text(cells: list[str], order: str | None) -> Stamps:
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    dates, clocks = (np.array(part, dtype=object) for part in zip(*map(_split, distinct), strict=True))
    return _from_parts(dates[codes], clocks[codes], order)


def _from_parts(date_texts: np.ndarray, clock_texts: np.ndarray, order: str | None) -> Stamps:
    """Each distinct date and clock time is parsed once."""
    (date_codes, dates), (clock_codes, clocks) = pd.factorize(date_texts), pd.factorize(clock_texts)
    try:
        days, period = to_dates(list(dates), order)
    except DateProblem as problem:
        raise DateProblem(int((date_codes == problem.index).argmax()), problem.cause) from None
    parsed = [_clock(text) for text in clocks]
    if None in parsed:
        raise DateProblem(
            int((clock_codes == parsed.index(None)).argmax()), "has no valid time of day. Correct it"
        )
    since_midnight, offset, zoned = np.array(parsed, dtype=np.int64)[clock_codes].T
    midnights = days.astype("datetime64[us]")[date_codes]
    local = midnights + since_midnight.astype("timedelta64[us]")
    if zoned.any():
        return with_offsets(local, offset)
    if since_midnight.max() == DAY:
        return Stamps(local, ending=True)
    periods = [date.period for date in map(written_date, dates) if date] if period else []
    return (
        Stamps(local, periods=np.array(periods)[date_codes])
        if len(set(periods)) > 1
        else Stamps(local, period)
    )


def with_offsets(local: Times, offset: Ints) -> Stamps:
    """Daily stamps keep their local date. Intraday ones become UTC, so that series of two markets align."""
    parts = (
        pd.unique(part.view(np.int64)) for part in (local[:1000], local)
    )  # the first rows mostly settle it
    if all(len(pd.unique(stamps // DAY)) == len(stamps) for stamps in parts):
        return Stamps(local.astype("datetime64[D]").astype("datetime64[us]"))
    if not offset.any():
        return Stamps(local)
    return Stamps(
        local - offset.astype("timedelta64[us]"), note="times as UTC", offsets=np.ascontiguousarray(offset)
    )


def _clock(text: str) -> tuple[int, int, bool] | None:
    """Microseconds since midnight, the offset from UTC, and whether one was given."""
    if not text:
        return 0, 0, False
    match = _CLOCK.fullmatch(text)
    if not match or (match["zone"] or "") not in _ZONES:
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"][0] in "Pp" else 0)
    seconds = int(match["second"] or 0) * 10**6 + int((match["fraction"] or "").ljust(6, "0")[:6])
    since_midnight = hour * HOUR + int(match["minute"]) * MINUTE + seconds
    offset = int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * MINUTE
    offset = _ZONES[match["zone"] or ""] * HOUR + (-offset if match["sign"] == "-" else offset)
    return (since_midnight, offset, bool(match["zone"] or match["sign"])) if since_midnight <= DAY else None
