"""A quantity that a reader looks for, with the headings and units that it goes by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from windfarmsim.formats.vocabulary.spelling import split_heading


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something a reader looks for in a table.

    `headings` and the keys of `units` are spelt as `simplify` leaves them. `units` holds the factor to the
    reader's own unit, which comes first; it is empty for text. No real value exceeds `largest`, which settles
    whether 51.441 can have a thousands separator. An angle has the letters of its `hemispheres`, as in "NS".
    `fallbacks` are headings that count only in a table that has none of `headings`.
    """

    label: str
    headings: tuple[str, ...]
    units: Mapping[str, float] = field(default_factory=dict)
    unit_advice: str = ""
    largest: float = float("inf")
    hemispheres: str = ""
    fallbacks: tuple[str, ...] = ()
    option_key: str = ""

    @property
    def key(self) -> str:
        """Its name in a user's `columns` and `units`: `option_key`, or else the label as in wind_speed."""
        return self.option_key or self.label.lower().replace(" ", "_")

    def columns(self, headings: Sequence[str]) -> list[int]:
        """The positions of those among a table's `headings` that are this quantity's."""
        for known in (self.headings, self.fallbacks):
            if found := [at for at, each in enumerate(headings) if self._unit_after(known, each) is not None]:
                return found
        return []

    def unit_in(self, heading: str) -> str | None:
        """The unit that `heading` states, "" if it states none, or None if it is not this quantity's."""
        return self._unit_after(self.headings + self.fallbacks, heading)

    def _unit_after(self, known: Sequence[str], heading: str) -> str | None:
        words, bracketed = split_heading(heading)
        for count in range(len(words), 0, -1):
            if "".join(words[:count]) in known:
                rest = words[count:]
                suffix = "".join(rest[1:] if rest[:1] == ("in",) and rest[1:] else rest)
                if not suffix or suffix in self.units:
                    return suffix or bracketed
        return None
