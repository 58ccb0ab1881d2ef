"""WAsP turbine generator files (.wtg), which are XML."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from windfarmsim.errors import InputError, about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.turbine import AIR_DENSITY, MAX_LENGTH
from windfarmsim.formats.documents.xml_file import parse_xml
from windfarmsim.formats.tables.cells.numbers import lone_number
from windfarmsim.formats.text import MEGABYTE, read_text

MAX_BYTES = 5 * MEGABYTE


def read_wtg(path: Path, encoding: str | None = None) -> Datasheet:
    """Read the performance table nearest to standard air density, or the first of several as near."""
    text = read_text(path, MAX_BYTES, encoding)
    with about(path):
        root = parse_xml(text.content)
        tables = root.findall(".//{*}PerformanceTable")
        if not tables:
            raise InputError("there is no PerformanceTable, so this is not a WAsP turbine file.")
        densities = np.array([_number(table, "AirDensity", 2) or AIR_DENSITY for table in tables])
        chosen = np.abs(densities - AIR_DENSITY).argmin()
        table, notes = tables[chosen], text.notes
        if len(tables) > 1:
            notes += (
                f"{path.name} has {len(tables)} tables; number {chosen + 1}, "
                f"for {densities[chosen]:g} kg/m³, was used.",
            )
        heights = [(each.text or "").strip() for each in root.findall("{*}SuggestedHeights/{*}Height")]
        heights = [height for height in heights if height]
        if len(heights) > 1:
            notes += (
                f"{path.name} suggests hub heights of {', '.join(heights)} m; the first is the default.",
            )
        points = table.findall(".//{*}DataPoint")
        has_thrust = any(_number(point, "ThrustCoEfficient", 2) for point in points)
        sheet = Datasheet(
            " ".join(root.get("Description", "").split()) or path.stem,
            np.array(_column(points, "WindSpeed", 500)),
            np.array(_column(points, "PowerOutput")) / 1000,
            np.array(_column(points, "ThrustCoEfficient", 2)) if has_thrust else None,
            _number(root, "RotorDiameter", MAX_LENGTH) or None,
            (lone_number(heights[0], "Height", MAX_LENGTH) or None) if heights else None,
            air_density=densities[chosen],
            notes=notes,
        )
        limits = table.find("{*}StartStopStrategy")
        if limits is None:
            return sheet
        return sheet.between(_number(limits, "LowSpeedCutIn", 500), _number(limits, "HighSpeedCutOut", 500))


def _number(element: Element, attribute: str, largest: float) -> float | None:
    text = element.get(attribute, "").strip()
    return lone_number(text, attribute, largest) if text else None


def _column(points: list[Element], attribute: str, largest: float = math.inf) -> list[float]:
    return [
        lone_number(point.get(attribute, ""), f"{attribute} of DataPoint {number}", largest)
        for number, point in enumerate(points, start=1)
    ]
