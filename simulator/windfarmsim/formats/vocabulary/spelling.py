"""Headings and units compared without regard to case, spaces or punctuation."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_DATUM = re.compile(r"(?<![a-z])(wgs|etrs|nad|epsg|utm|zone)[ _:-]?(\d+[ns]?)?(?![a-z])", re.IGNORECASE)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_MAX_HEADING = 120  # characters; anything longer is prose


def simplify(text: str) -> str:
    """A heading or unit in lower case without spaces or punctuation: "m/s" is "ms" and "°N" is "degn"."""
    return "".join(_words(text))


def _words(text: str) -> tuple[str, ...]:
    text = text.replace("°", " deg ").replace("º", " deg ").replace("%", " percent ")
    return tuple(word.casefold() for word in _WORD_BREAK.split(unicodedata.normalize("NFKC", text)) if word)


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> tuple[tuple[str, ...], str]:
    """The words of a heading, and what it has in brackets. The name of a map datum is neither."""
    if len(heading) > _MAX_HEADING:
        return (), ""
    heading = _DATUM.sub(" ", unicodedata.normalize("NFKC", heading.replace("º", "°")))
    bracketed = " ".join(BRACKETED.findall(heading)).strip(" ,")
    return _words(BRACKETED.sub(" ", heading)), bracketed if simplify(bracketed) else ""


def columns_named(name: str, labels: Sequence[Sequence[str]]) -> list[int]:
    """The positions of the columns that a user's `name` means, given each column's cells in the header rows.

    It is the whole heading or its first cell: to the letter or, if no column has that, spelt alike.
    """
    spellings = [[" ".join(label), *label[:1]] for label in labels]
    exact = [at for at, each in enumerate(spellings) if name in each]
    return exact or [at for at, each in enumerate(spellings) if simplify(name) in map(simplify, each)]
