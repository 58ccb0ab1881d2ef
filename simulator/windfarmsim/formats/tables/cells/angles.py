"""Latitudes and longitudes in degrees, minutes and seconds, or with a compass letter."""

import re

from windfarmsim.formats.tables.cells.numbers import Number

_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_ANGLE = re.compile(
    rf"([-+−]|[A-Z])? ?{_PART}"
    rf"(?:(?: ?[°º˚d:] ?|[ -]){_PART}"
    rf"(?:(?: ?['′’´m:] ?|[ -]){_PART} ?(?:[\"″”]|''|′′|’’|(?<=\d)s)?| ?['′’´m])?| ?[°º˚])?"
    r" ?([A-Za-z])?"
)


def parse_angle(cell: str, hemispheres: str) -> Number | None:
    """Decimal degrees from such as 55°30'12"N, W 7 48.5 or 33.2S; None for a plain number or anything else.

    `hemispheres` holds the letters of the positive and the negative side: "NS" or "EW".
    """
    match = _ANGLE.fullmatch(cell)
    if not match:
        return None
    before, *texts, after = match.groups()
    side = (before or after or "+").upper()
    parts = [float(text.replace(",", ".")) for text in texts if text]
    if (before and after) or side not in f"+-−{hemispheres}" or (len(parts) == 1 and not side.isalpha()):
        return None
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return Number(dict.fromkeys(".,", degrees if side in ("+", hemispheres[0]) else -degrees), "")
