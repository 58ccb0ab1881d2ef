"""Turbines' names, as data and layouts spell them."""

import re
from collections.abc import Sequence
from pathlib import Path

from windfarmsim.formats.tables.long_table import Sheet

_DECLARED = re.compile(
    r"^[#\" ]*turbine(?: name| id)?[ \t]*[:=][ \t]*([^\n,;\t\"]+)", re.IGNORECASE | re.MULTILINE
)
_PERIOD = re.compile(
    r"(?<![a-z\d])(?:(?:19|20)\d\d(?:[-_.]?(?:[01]\d|q[1-4])(?:[-_.]?[0-3]\d)?)?|part[-_ ]?\d+"
    r"|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?|scada|data|export|power|wind[-_ ]?speed|10min)(?![a-z\d])",
    re.IGNORECASE,
)


def name_key(name: str) -> tuple[str, ...]:
    """What two spellings of a name share: WTG-01 and wtg1 have the same key."""
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return tuple(part.lstrip("0") or "0" for part in parts)


def numbered_alike(names: Sequence[str]) -> bool:
    """Whether names differ only in a number at their end, as those of one farm's turbines often do."""
    keys = [name_key(name) for name in names]
    return all(key and key[-1].isdigit() for key in keys) and len({key[:-1] for key in keys}) == 1


def declared_name(sheet: Sheet) -> str:
    """The turbine that the lines above the header name, as Greenbyte's do; empty if they name none."""
    match = _DECLARED.search(sheet.preamble)
    return match[1].strip() if match else ""


def name_from_file(sheet: Sheet, known: Sequence[str]) -> str:
    """The known name within that of the file or its folder; else the file's name without dates."""
    texts = (sheet.name, Path(sheet.source).absolute().parent.name)
    choices = tuple(re.sub(r"[-_ .]{2,}", "_", _PERIOD.sub("", each)).strip("-_ .") for each in texts)
    for text in choices:
        spaced = f" {' '.join(name_key(text))} "
        inside = [name for name in known if f" {' '.join(name_key(name))} " in spaced]
        if inside:
            return max(inside, key=len)
    return choices[0] or choices[1] or sheet.name


def match_names(names: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """The known name for each of `names` that has one: the same, spelt alike, or its bare number."""
    exact = set(known)
    keys: dict[tuple[str, ...], list[str]] = {}
    numbers: dict[tuple[str, ...], list[str]] = {}
    for name in known:
        keys.setdefault(name_key(name), []).append(name)
        numbers.setdefault(name_key(name)[-1:], []).append(name)
    matches = {}
    for name in names:
        key = name_key(name)
        alike = [name] if name in exact else keys.get(key, [])
        if not alike and key and key[-1].isdigit():
            alike = numbers.get(key, []) or keys.get(key[-1:], [])
        if len(alike) == 1:
            matches[name] = alike[0]
    return matches
