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
)
_DATES = ("date", "datum", "fecha", "dato", "day")
_CLOCKS = ("time", "zeit", "uhrzeit", "heure", "hora", "tid", "tijd", "timeofday")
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
        date = first(_DATES) or first(("yyyymmdd",))
        clock = first(_CLOCKS) or first(("hhmm",)) or (pieces[3] and pieces[3] + pieces[4])
        if date and clock:
            return (*date, *clock)
    known = [name for name in names if name in _RANKS]
    return tuple(first([min(known, key=_RANKS.__getitem__)])) if known else ()
