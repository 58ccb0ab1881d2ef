"""The units and the height that the lines above a table state, added to the headings that they are about."""

import re
from dataclasses import replace

from windfarmsim.formats.tables.long_table import Sheet
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.heights import height_in
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.vocabulary.units import METRES

# Units of energy and shares are kept too, so that such a column is not taken for power.
_UNITS = {unit for each in QUANTITIES.values() for unit in each.units} | {"wh", "kwh", "mwh", "percent"}
_UNIT = r"(?P<unit>m s-1|[^\s,;\"'()\[\]{}]+?)\.?(?=[\s,;\"')\]}]|$)"
_IS = r"[\"']?(?:[ _]units?)?(?:\s+(?:is |are )?in\s+|\s*[:=(\[][\s,;\"']*)"
_UNIT_OF_ALL = re.compile(
    rf"(?im)(?:^[#\"\s]*units?\s*[:=,;\t]|\b(?:values|data) (?:are )?in )[\s,;\"]*{_UNIT}"
)
_HEIGHT = re.compile(
    r"(?im)(?:^|[#\",;\t])\s*(?P<whose>(?:measurement|measuring|anemometer|sensor|hub|wind)[ _-]?)?height"
    r"(?P<ground> above ground| agl)?\s*(?:[(\[](?P<before>\w+)[)\]])?\"?\s*[:=][\s,;\"]*"
    r"(?P<number>\d{1,3}(?:[.,]\d\d?)?) ?(?P<after>m|ft)?(?: agl)?[ \"]*(?=[,;\t}]|$)"
)
_POSITION = re.compile(r"(?i)\blat(itude)?\b")
_ELEVATION = re.compile(r"(?i)elevation|altitude")
_MOST_COLUMNS = 300  # beyond which units are not sought for each by name


def with_preamble(sheet: Sheet) -> Sheet:
    """`sheet` with one more header cell for each unit or height that its preamble states for a column."""
    if not sheet.preamble.strip():
        return sheet
    height = _stated_height(sheet.preamble)
    general = {match["unit"] for match in _UNIT_OF_ALL.finditer(sheet.preamble)}
    labels = list(sheet.labels)
    for column, label in enumerate(sheet.labels):
        heading = read_heading(label) if label and column not in sheet.time else None
        if heading is None:
            continue
        unit = _own_unit(sheet.preamble, label[0], heading.quantity) if column < _MOST_COLUMNS else ""
        if not unit and not heading.unit:
            unit = _general_unit(general, heading.quantity)
        if height and heading.quantity.startswith("wind") and not heading.owner:
            labels[column] += (f"{height:g} m",)
        if unit and simplify(unit) != simplify(heading.unit):
            labels[column] += (f"({unit})",)
    return replace(sheet, labels=tuple(labels))


def _own_unit(preamble: str, name: str, quantity: str) -> str:
    """The unit in 'power in kW', 'Power unit: kW', '"power": "kW"' or 'WS50M  Wind Speed (m/s)'."""
    names = [re.escape(name), *([QUANTITIES[quantity].label] if quantity else [])]
    patterns = [rf"(?:^|[#,;:\t\"'])\s*{each}{_IS}{_UNIT}" for each in names]
    patterns.append(rf"^[#\s]*{names[0]}\s[^\n()]*\({_UNIT}\)[\s,;]*$")
    for pattern in patterns:
        found = (match["unit"] for match in re.finditer(pattern, preamble, re.IGNORECASE | re.MULTILINE))
        if units := {simplify(unit): unit for unit in found if simplify(unit) in _UNITS}:
            return next(iter(units.values())) if len(units) == 1 else ""
    return ""


def _general_unit(stated: set[str], quantity: str) -> str:
    """The unit in 'Unit: kW' or 'All values in MW', if it suits `quantity` or that is open."""
    suitable = QUANTITIES[quantity].units if quantity else _UNITS
    units = [unit for unit in stated if simplify(unit) in suitable]
    return units[0] if len(units) == 1 else ""


def _stated_height(preamble: str) -> float | None:
    """The one height of measurement in metres. A plain 'Height' beside a latitude may be above the sea."""
    may_be_elevation = _POSITION.search(preamble) and not _ELEVATION.search(preamble)
    ninja = "renewables.ninja" in preamble.lower()
    heights = set()
    for match in _HEIGHT.finditer(preamble):
        if match["whose"] or match["ground"] or ninja or not may_be_elevation:
            unit = (match["before"] or match["after"] or "m").lower()
            if unit in METRES:
                heights.add(height_in(f"{match['number'].replace(',', '.')} {unit}"))
    return heights.pop() if len(heights) == 1 else None
