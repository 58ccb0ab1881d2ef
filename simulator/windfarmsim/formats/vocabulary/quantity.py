"""What a column's heading means: which quantity it holds, in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_DATUM = re.compile(r"(?<![a-z])(wgs|etrs|nad|epsg|utm|zone)[ _:-]?(\d+[ns]?)?(?![a-z])", re.IGNORECASE)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_MAX_HEADING = 120  # characters; anything longer is prose

METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
}
KILOWATTS = {
    **dict.fromkeys(("kw", "kilowatt", "kilowatts"), 1.0),
    **dict.fromkeys(("w", "watt", "watts"), 1e-3),
    **dict.fromkeys(("mw", "megawatt", "megawatts"), 1e3),
}


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something a reader looks for in a table.

    `headings` and the keys of `units` are spelt as `simplify` leaves them. `units` holds the factor to the
    reader's own unit, which comes first; it is empty for text. No real value exceeds `largest`, which settles
    whether 51.441 can have a thousands separator. An angle has the letters of its `hemispheres`, as in "NS".
    """

    label: str
    headings: tuple[str, ...]
    units: Mapping[str, float] = field(default_factory=dict)
    unit_advice: str = ""
    largest: float = float("inf")
    hemispheres: str = ""

    def unit_in(self, heading: str) -> str | None:
        """The unit that `heading` states, "" if it states none, or None if it is not this quantity's."""
        words, bracketed = _parse(heading)
        for count in range(len(words), 0, -1):
            if "".join(words[:count]) in self.headings:
                rest = words[count:]
                suffix = "".join(rest[1:] if rest[:1] == ("in",) and rest[1:] else rest)
                if not suffix or suffix in self.units:
                    return suffix or bracketed
        return None


def simplify(text: str) -> str:
    """A heading or unit in lower case without spaces or punctuation: "m/s" is "ms" and "°N" is "degn"."""
    return "".join(_words(text))


def _words(text: str) -> tuple[str, ...]:
    text = text.replace("°", " deg ").replace("º", " deg ").replace("%", " percent ")
    return tuple(word.casefold() for word in _WORD_BREAK.split(unicodedata.normalize("NFKC", text)) if word)


@lru_cache(maxsize=1024)
def _parse(heading: str) -> tuple[tuple[str, ...], str]:
    """The words of a heading, and what it has in brackets. The name of a map datum is neither."""
    if len(heading) > _MAX_HEADING:
        return (), ""
    heading = _DATUM.sub(" ", unicodedata.normalize("NFKC", heading.replace("º", "°")))
    bracketed = " ".join(_BRACKETED.findall(heading)).strip(" ,")
    return _words(_BRACKETED.sub(" ", heading)), bracketed if simplify(bracketed) else ""
