"""Numbers as people and spreadsheets write them, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from windfarmsim.errors import InputError

_DASHES = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})
_CELL = re.compile(r"'?([-+]?[.,]?\d(?:[\d.,' ]*[\d.,])?(?:[eE][-+]?\d+)?) *([^\W\d_].*|[°%].*)?")
_FOOTNOTE = re.compile(r"[\d.,] ?[¹²³⁰⁴-⁹]")  # normalising would make the mark a digit
_MAX_LENGTH = 100


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{thousands}' ])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|\d*(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?)")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Number:
    """A cell's value under each decimal mark, "." or ",", that can read it, and any unit typed after it."""

    readings: dict[str, float]
    unit: str

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of 1,234 does."""
        return len(set(self.readings.values())) > 1

    def value(self, mark: str) -> float | None:
        """The value in a column whose decimal mark is `mark`; None if it depends on a mark that is open ("")."""
        return self.readings.get(mark) if self.ambiguous else next(iter(self.readings.values()))

    def doubt(self) -> str:
        """The words, for a message, on the two readings of an ambiguous number and how to write each."""
        small, large = sorted(self.readings.values(), key=abs)
        return f"could be {small:g} or {large:g}. Write {small:.4f} for a decimal, or {large:g}"


def parse_number(cell: str, largest: float = math.inf) -> Number | None:
    """The finite number in `cell`, or None. Of two readings, one beyond `largest` is dropped."""
    if len(cell) > _MAX_LENGTH or _FOOTNOTE.search(cell):
        return None
    match = _CELL.fullmatch(unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_DASHES).strip())
    if not match:
        return None
    readings = {
        mark: float(re.sub(rf"[^\deE+{mark}-]", "", match[1]).replace(",", "."))
        for mark, pattern in _CONVENTIONS.items()
        if pattern.fullmatch(match[1])
    }
    if not readings or not all(map(math.isfinite, readings.values())):
        return None
    plausible = {mark: value for mark, value in readings.items() if abs(value) <= largest}
    return Number(plausible or readings, match[2] or "")


def lone_number(text: str, label: str, largest: float = math.inf) -> float:
    """A number outside any table, which messages call `label`. A point in it is a decimal point."""
    number = parse_number(text, largest)
    if number is None or number.unit or (number.ambiguous and "," in text):
        raise InputError(f"{label} is '{text[:40]}'; give a plain number such as 12.5.")
    return next(iter(number.readings.values()))


def decimal_marks(numbers: Iterable[Number | None]) -> set[str]:
    """The decimal marks that `numbers` prove to be in use, as 0.5 or 1.234,5 do and 12 or 1,234 do not."""
    return {mark for number in numbers if number and len(number.readings) == 1 for mark in number.readings}


def settled_mark(marks: set[str], separator: str, has_comma: bool) -> str:
    """The decimal mark for cells, given the `marks` that their table proves to be in use; "" if it is open.

    Commas between cells go with a decimal point, as does a table that is not text, unless a cell `has_comma`.
    """
    if len(marks) == 1:
        return next(iter(marks))
    return "." if not marks and separator in (",", "") and not has_comma else ""
