"""The words that mark a column's role, a month or a missing value, in the usual languages."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: `<Adj.Close>` and `adjClose` become `adj close`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("ł", "l").replace("ı", "i")
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


_SPELLINGS: list[str] = []


def _words(text: str) -> frozenset[str]:
    spellings = [word.strip() for word in text.split(",")]
    _SPELLINGS.extend(spellings)
    return frozenset(map(plain, spellings))


CLOSE = _words("""close, closing, close price, closing price, close last, schluss, schlusskurs, schlusspreis, clôture,
    fermeture, cierre, fechamento, fecho, chiusura, slot, slotkoers, zamknięcie, kurs zamknięcia, закрытие,
    цена закрытия, закриття, kapanış, stängning, stängningskurs, slutkurs, sluttkurs, lukkekurs, päätöskurssi, záró,
    závěr, κλείσιμο, 終値, 收盘, 收盘价, 收盤價, 종가""")
PRICE = _words("price, preis, prix, precio, preço, prezzo, prijs, cena, цена, pris, fiyat, last, son")
"""Headings of a market's price that a table of sales has too."""
LAST = (
    PRICE
    | _words("""last price, px last, settle, settlement, settlement price, settle price, zuletzt, letzter, dernier,
    último, ultima, laatste, ostatnio, senaste, şimdi, terakhir, kurs, cours, koers, nav, curs, курс, trdprc 1""")
)
QUOTED = _words("open, high, low, bid, ask")
BESIDE_A_PRICE = QUOTED | _words(
    "volume, volumes, vol, change, chg, cap, mcap, turnover, return, returns, dividend, dividends"
)
CURRENCIES = _words(
    "usd, us, eur, gbp, gbx, chf, jpy, cny, cad, aud, hkd, inr, sek, nok, dkk, pln, rub, brl, in"
)
HIGH = _words("""high, high price, px high, hoch, haut, plus haut, máximo, máxima, massimo, hoog, najwyższy, max, макс,
    максимум, yüksek, högsta, 高値, 最高, 最高价, 고가""")
LOW = _words("""low, low price, px low, tief, bas, plus bas, mínimo, mínima, minimo, laag, najniższy, min, мин, минимум,
    düşük, lägsta, 安値, 最低, 最低价, 저가""")
VALUE = _words("value, obs value, y, wert, valeur, valor, valore, waarde, wartość, значение")
ADJUSTED = _words("adj, adjusted, adjclose, bereinigt, ajusté, ajustado, aggiustata")
NOT_THE_CLOSE = _words(
    "prev, previous, prior, change, chg, pct, percent, time, date, volume, return, vortag, real"
)
DATE = _words("""date, datetime, date time, timestamp, observation date, trade date, day, month, quarter, period,
    time period, ds, dt, datum, data, fecha, tag, monat, zeitpunkt, jour, dato, tarih, päivä, дата, ημερομηνία, 日付,
    日期, 날짜, 일자""")
TIME = _words("time, zeit, uhrzeit, heure, hora, ora, tijd, czas, godzina, время, saat, 时间, 時刻")
RELATIVE_TIME = _words("today, now, yesterday, tomorrow, heute, gestern, jetzt, hoy, ayer")
YEAR = _words("year, yr, yyyy, jahr, année, año, ano, anno, jaar, rok, год")
MONTH = _words("month, mo, mon, mnth, monat, mois, mes, mese, maand")
QUARTER = _words("quarter, qtr, quartal, trimestre")
WEEK = _words("week, year week, yearweek, yyyyww, wk, kw, woche, semaine, semana")
HOUR = _words("""hour, hr, hh, he, hour ending, hourending, hour end, hr end, hour beginning, hour of day, opr hr,
    delivery hour, stunde""")
MINUTE = _words("minute, minutes, minuto")
DAY = _words("day, dy, dd, day of month, tag, jour, día, giorno, dag")
POSITION = _words("t, index, step, row, rownames, no, nr, obs, unnamed 0")
IDENTITY = _words(
    "id, unique id, item id, series, series id, symbol, ticker, name, isin, permno, code, instrument"
)
SERIES = _words("unique id, series, series id")
"""Headings that name a series whatever else the table holds."""
KEYS = _words("""store, store nbr, store number, shop, branch, dept, department, item, item nbr, product, sku, station,
    site, meter, zone, region, country, customer""")

# Words whose spelling tells one code page from another.
TELLING_WORDS = re.compile(
    "|".join(w for w in (*_SPELLINGS, "eröffn", "märz", "févr", "août", "déc") if not w.isascii())
)

_MONTH_NAMES = """
    january januar jänner janvier enero janeiro gennaio januari styczeń stycznia январь января ocak leden ledna
    february februar février febrero fevereiro febbraio februari luty lutego февраль февраля şubat únor února
    march märz maerz mrz mars marzo março maart mrt marts marzec marca март марта mart březen března
    april avril abril aprile kwiecień kwietnia апрель апреля nisan duben dubna
    may mai mayo maio maggio mei maj maja май мая mayıs květen května
    june juni juin junio junho giugno czerwiec czerwca июнь июня haziran června
    july juli juillet julio julho luglio lipiec lipca июль июля temmuz července
    august août agosto augustus augusti sierpień sierpnia август августа ağustos srpen srpna
    september septembre septiembre setembro settembre wrzesień września сентябрь сентября eylül září
    october oktober octobre octubre outubro ottobre październik października октябрь октября ekim říjen října
    november novembre noviembre novembro listopad listopada listopadu ноябрь ноября kasım
    december dezember décembre diciembre dezembro dicembre desember grudzień grudnia декабрь декабря aralık prosince
"""
_MONTHS = {
    plain(name): n for n, names in enumerate(_MONTH_NAMES.strip().splitlines(), 1) for name in names.split()
}


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """For a month's name, or three letters or more that begin only one month's."""
    months = {month for name, month in _MONTHS.items() if len(word) >= 3 and name.startswith(word)}
    return _MONTHS.get(word) or (months.pop() if len(months) == 1 else None)


MISSING = (
    frozenset(
        [
            "",
            ".",
            "..",
            "...",
            "…",
            "-",
            "--",
            "---",
            "–",
            "—",
            "−",
            "?",
            ":",
            "na",
            "n/a",
            "n.a.",
            "n.a",
            "n/d",
            "n.d.",
            "nd",
        ]
    )
    | frozenset(
        [
            "nan",
            "-nan",
            "null",
            "none",
            "nil",
            "missing",
            "<na>",
            "#n/a",
            "#na",
            "#n/a n/a",
            "#nv",
            "#n/d",
            "#n/b",
            "#н/д",
        ]
    )
    | frozenset(["#null!", "k.a.", "n.v.", "н/д", "\\n", "nc", "nat", "(null)", "$-", "$ -"])
)
