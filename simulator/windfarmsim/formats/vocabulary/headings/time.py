"""The headings of time, and which columns of a table hold its stamps by them."""

import re
from collections.abc import Sequence

from windfarmsim.formats.vocabulary.spelling import simplify

_ASIDE = re.compile(r"[(\[].*?[)\]]|(?i:utc|gmt)\s*[-+][\d:]+")
_QUALIFIER = re.compile(r"utc|gmt|local|cest|cet|iso|stamp$|^(?:pc|ttime(?=stamp))")
_EDGES = ("", "start", "begin", "from", "end", "ending", "to")
_WHOLE = (
    "datetime",
    "dateandtime",
    "timeanddate",
    "timedate",
    "settlementdate",
    "zeitstempel",
    "datumzeit",
    "datumuhrzeit",
    "dateheure",
    "horodatage",
    "fechahora",
    "validtime",
    "epoch",
    "unixtime",
    "unix",
    "ts",
    "tm",
    "日期时间",
    "统计时间",
    "数据时间",
    "日時",
    "일시",
)
_DATES = ("date", "datum", "fecha", "dato", "day", "日期", "дата")
DAYS_OF_YEAR = ("doy", "dayofyear", "julianday", "jday")
_DAY_NUMBERS = ("dayno", "daynr", "daynumber", "dayindex", *DAYS_OF_YEAR)
_CLOCKS = (
    "time",
    "zeit",
    "uhrzeit",
    "heure",
    "hora",
    "tid",
    "tijd",
    "timeofday",
    "时间",
    "時間",
    "時刻",
    "시간",
    "время",
)
_PARTS = (
    ("year", "yyyy", "yr"),
    ("month", "mo"),
    ("day", "dy", "dd"),
    ("hour", "hh", "hr"),
    ("minute", "min"),
    ("second", "sec"),
)
# In order of preference.
_NAMES = dict.fromkeys(
    name
    for edge in _EDGES
    for word in (*_WHOLE, *_CLOCKS, *_DATES, *(("interval", "period", "") if edge else ()))
    for name in (word + edge, edge + word)
)
_RANKS = {name: rank for rank, name in enumerate(_NAMES)}


def date_columns(headings: Sequence[str], without: int | None = None) -> tuple[int, ...]:
    """The column of dates, those of year, month and day or of year and its day, or one that counts days."""
    names = [
        "" if at == without else simplify(_ASIDE.sub("", each[:100])) for at, each in enumerate(headings)
    ]

    def first(words: Sequence[str]) -> tuple[int, ...]:
        return tuple(column for column, name in enumerate(names) if name in words)[:1]

    year, month, day = map(first, _PARTS[:3])
    if date := first([word for word in (*_DATES, "yyyymmdd") if word != "day"]):
        return date
    if month:
        return (*year, *month, *day) if year and day else ()
    if year:
        return (*year, *first(DAYS_OF_YEAR)) if first(DAYS_OF_YEAR) else day
    return day or first(_DAY_NUMBERS)


def stamp_columns(headings: Sequence[str]) -> list[int]:
    """The columns whose headings could be those of a whole stamp, with a date and a time."""
    names = (_QUALIFIER.sub("", simplify(_ASIDE.sub("", heading[:100]))) for heading in headings)
    return [column for column, name in enumerate(names) if name in (*_WHOLE, *_CLOCKS)]


def time_columns(headings: Sequence[str], chosen: str | None = None) -> tuple[int, ...]:
    """The column of stamps, those of date and time, or those of year, month, ...; none if there is none.

    `chosen` is the user's heading, or two joined by '+'.
    """
    if chosen:
        exact = [simplify(heading) for heading in headings]
        for parts in ([simplify(chosen)], [simplify(part) for part in chosen.split("+")]):
            if all(part in exact for part in parts):
                return tuple(exact.index(part) for part in parts)
        return ()
    full = [simplify(_ASIDE.sub("", heading[:100])) for heading in headings]
    names = [_QUALIFIER.sub("", name) or ("ts" if name in ("utc", "stamp") else "") for name in full]

    for column, name in enumerate(names):
        if name in ("mm", "mn", "mi") and column:  # the month or the minute, by what it follows
            before = names[column - 1]
            names[column] = "month" if before in _PARTS[0] else "minute" if before in _PARTS[3] else name

    def first(words: Sequence[str]) -> list[int]:
        found = [column for column, name in enumerate(names) if name in words]
        return sorted(found, key=lambda column: "utc" not in headings[column].lower())[:1]

    if not first(_WHOLE):
        pieces = [first(words) for words in _PARTS]
        if all(pieces[:4]):
            return tuple(piece[0] for piece in pieces if piece)
        date = date_columns(names)
        if len(date) == 1 and names[date[0]] in _DATES:
            date = tuple(first([names[date[0]]]))  # of two, that in UTC
        clock = first(_CLOCKS) or first(("hhmm",)) or (pieces[3] and pieces[3] + pieces[4])
        if date and clock:
            return (*date, *clock)
    known = [name for name in names if name in _RANKS]
    return tuple(first([min(known, key=_RANKS.__getitem__)])) if known else ()
