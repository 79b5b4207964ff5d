"""Bytes to text, for data files and specs alike."""

import codecs
import re

from tsforecast.errors import InputError
from tsforecast.messages import Message, data_option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "cp850",
    "mac_roman",
]
_SAMPLE = 65_536


def decode(
    raw: bytes, label: str, encoding: str | None = None, known: re.Pattern[str] | None = None
) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding.

    `known` matches the words of a data file that vouch for a code page. Without it the text is a spec, in which
    every letter counts, so only the Western code page is assumed.
    """
    name = encoding or _marked(raw) or _unmarked_utf16(raw)
    try:
        text = raw.decode(name or "utf-8")
    except UnicodeDecodeError as error:
        guess = None if name else _code_page(raw, known)
        if guess is None:
            line = raw.count(b"\n", 0, error.start) + 1
            remedy = Message(", or pass the right ", data_option("encoding")) if known else ""
            raise InputError(
                f"{label}, line {line}: this is not {name or 'UTF-8'} text. Save it as UTF-8", remedy, "."
            ) from None
        name = guess
        text = raw.decode(name, errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(
            f"{label} is not a text file. Save it as UTF-8 text, or pass a data file's ",
            data_option("encoding"),
            ".",
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removeprefix("ï»¿"), name or "utf-8"


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS if raw.startswith(mark)), None)


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[0:_SAMPLE:2], raw[1:_SAMPLE:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return name
    return None


def _code_page(raw: bytes, known: re.Pattern[str] | None) -> str | None:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in raw[: 16 * _SAMPLE].splitlines() if not line.isascii()][:200])[
        :_SAMPLE
    ]
    as_utf8 = sample.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) - damaged >= 2 * damaged:  # UTF-8 with a stray byte
        return "utf-8" if known else None
    readable = {}
    for name in _CODE_PAGES:
        try:
            readable[name] = sample.decode(name).lower()
        except UnicodeDecodeError:
            continue
    # A header is too little text for statistics, so familiar words count first.
    for name, text in readable.items():
        if known and any(not match[0].isascii() for match in known.finditer(text)):
            return name
    if "cp1252" in readable and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"  # lone accents and currency signs: a Latin script
    if not known:
        return None
    best = from_bytes(sample, cp_isolation=list(readable)).best()
    return best.encoding if best else "cp1252"
