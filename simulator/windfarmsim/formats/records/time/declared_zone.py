"""The time zone that a table's headings, or the lines above them, give for its stamps."""

import re
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo
from itertools import zip_longest

from windfarmsim.errors import InputError, about, listed
from windfarmsim.formats.records.time.zones import parse_zone
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.long_table import Sheet
from windfarmsim.formats.vocabulary.spelling import simplify

_KEY = re.compile(
    r"(?:(?P<seconds>utc[ _]?offset[ _]?seconds)|(?:(?P<whose>data|site|local|station)[ _]?)?time[ _]?zone)"
    r"(?: ?\((?:h|hours?|utc)\))?\s*(?:[:=]\s*(?P<value>.*)|$)",
    re.IGNORECASE,
)
_WORD = re.compile(
    r"(?:utc|gmt) ?[-+]\d\d?(?:\.\d+|:?\d\d)?|(?<![a-z])(?:utc|gmt|ces?t|aest)(?![a-z])"
    r"|(?:europe|america|asia|africa|australia|pacific|atlantic)/[\w/]+",
    re.IGNORECASE,
)
_HOURS = re.compile(r"(?:utc|gmt)? ?([-+]?\d\d?(?:\.(?:0+|25|50*|75))?)", re.IGNORECASE)
_NEXT_SETTING = re.compile(r"\s+[^\s=]+=.*|\s{2,}.*")
_STANDARD = re.compile(r"through [\d/]+ in (UTC|LST)\b")  # NASA POWER's
_LONGITUDE = re.compile(r"longitude\s+(-?\d+(?:\.\d+)?)", re.IGNORECASE)
# As in 'UTC offset [minutes]: +60' and 'Offset from UTC (hrs): -5'.
_OFFSET = re.compile(
    r"(?im)(?:(?:utc|gmt)[ _]offset|offset (?:from|to) (?:utc|gmt))\s*(?:[(\[](?P<unit>h|min)\w*[)\]])?"
    r"\s*[:=][\s,;\"]*(?P<value>[-+−]?\d+(?:[.:]\d+)?) ?(?P<after>h|min)?"
)
_TIME_IN = re.compile(r"(?i)\b(?:times?|(?:time ?)?stamps?) (?:is |are )?in ([\w/+:-]+)")


def declared_zone(sheet: Sheet) -> tzinfo | None:
    """The zone of the stamps; None if the table names none. Raises InputError if it leaves a doubt."""
    headings = [sheet.heading(column) for column in sheet.time]
    with about(sheet.source):
        if word := _WORD.search(" ".join(headings)):
            return _zone(word[0])
        standard = _STANDARD.search(sheet.preamble)
        if standard and standard[1] == "UTC":
            return _zone("UTC")
        if standard:
            longitude = _LONGITUDE.search(sheet.preamble)
            about_here = f", about UTC{round(float(longitude[1]) / 15):+03}:00 here" if longitude else ""
            raise InputError(
                f"the stamps are in local solar time (LST){about_here}. Download the data in UTC, or give "
                f"that offset as {option('timezone')}."
            )
        settings = [*_settings(sheet), *_offsets(sheet.preamble)]
        surest = min((rank for rank, _ in settings), default=0)
        zones = {_zone(text): text for rank, text in settings if rank == surest}
        if len(zones) > 1:
            raise InputError(
                f"the lines above the table give the time zones {listed(list(zones.values()))}. "
                f"Name that of the stamps with {option('timezone')}."
            )
        if not zones and list(map(simplify, headings)) == ["year", "mo", "dy", "hr"]:
            raise InputError(
                "NASA POWER's stamps are in local solar time or in UTC, and the header that says which is "
                f"missing. Give UTC or the offset as {option('timezone')}."
            )
    return next(iter(zones), None)


def _settings(sheet: Sheet) -> Iterator[tuple[int, str]]:
    """Each zone above the table, after a rank that is lower the more surely it is that of the stamps.

    A value follows its key in the same cell or the next, or stands under it in a row of values.
    """
    text = sheet.preamble if sheet.separator == "," else re.sub(r"(?<=\d),(?=\d)", ".", sheet.preamble)
    rows = [[cell.strip(' "\r') for cell in re.split(r"[,;\t|]", line)] for line in text.split("\n")]
    rows = [row for row in rows if any(row)]
    for index, row in enumerate(rows):
        for at, (cell, beside) in enumerate(zip_longest(row, row[1:], fillvalue="")):
            if not (key := _KEY.search(cell)):
                continue
            values = [_NEXT_SETTING.sub("", key["value"] or "") or beside]
            of_keys = any(row[:at]) or any(row[2:])
            if key["value"] is None and of_keys and not re.search(r"\d", beside) and not _WORD.search(beside):
                below = [each[at] for each in rows[index + 1 :] if each[at:]]
                # Open-Meteo has a row for each place.
                values = below[: None if key["seconds"] else 1] or values
            for value in filter(None, values):
                if not key["seconds"]:
                    yield {"data": 0, "": 1}.get((key["whose"] or "").lower(), 2), value
                elif re.fullmatch(r"-?\d{1,5}(\.0+)?", value):
                    # It holds for every stamp, whatever summer time does in the zone named beside it.
                    yield 0, f"{float(value) / 3600:+g}"


def _offsets(preamble: str) -> Iterator[tuple[int, str]]:
    """As `_settings`, for an offset with its unit and for words such as 'time in UTC'."""
    for match in _OFFSET.finditer(preamble):
        value = match["value"].replace("−", "-")
        if (match["unit"] or match["after"] or "").lower() == "min":
            yield 0, f"{float(value.partition(':')[0]) / 60:+g}"
        else:
            yield 0, value if value[0] in "+-" else f"+{value}"
    for match in _TIME_IN.finditer(preamble):
        if _WORD.match(match[1]):
            yield 0, match[1]


def _zone(text: str) -> tzinfo:
    """A zone as files give it: also within other words, or as a number of hours such as 0 or 05.5."""
    text = text.replace("−", "-")
    text = word[0] if (word := _WORD.search(text)) else text
    if (hours := _HOURS.fullmatch(text)) and abs(float(hours[1])) <= 14:
        return timezone(timedelta(hours=float(hours[1])))
    return parse_zone(text)
