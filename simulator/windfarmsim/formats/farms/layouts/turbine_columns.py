"""What a layout table says about its turbines beside their positions: names, types and sizes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.tables.short_table import Column, Table
from windfarmsim.formats.vocabulary.headings.layout import HUB_HEIGHT, NAME, RATED_POWER, ROTOR_DIAMETER, TYPE
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.vocabulary.units import KILOWATTS

_SMALLEST = 0.001  # m, or any unit of power
_GAPS = {"", "na", "nan", "none", "null", "tbd", "tbc", "unknown"}
_TURBINE_KILOWATTS = (100, 30_000)
_SPECIFIC_POWER = (0.03, 3.0)  # kW for each m² of rotor; most turbines have 0.2 to 0.6
_LARGEST_FARM = 1_500_000  # kW
_REGION = 20_000  # m; the rows of a layout wider than this may be whole farms


def read_names(table: Table, file_name: str) -> tuple[list[str] | None, list[str]]:
    """The turbines' names, if the table has any, and a note if several columns could have given them."""
    headings, columns = table.header.headings, _by_preference(table, NAME)
    if not columns:
        return None, []
    distinct = (column for column in columns if len(set(table.text(column)) - {""}) == len(table.rows))
    column = next(distinct, columns[0])
    seen: dict[str, int] = {}
    for row, name in zip(table.rows, _labels(table, column), strict=True):
        if not name:
            raise table.error(row.line, f"column '{headings[column]}' is empty; name every turbine, or none.")
        if seen.setdefault(name, row.line) != row.line:
            raise table.error(
                row.line,
                f"the name '{name[:40]}' in column '{headings[column]}' is used on line {seen[name]} too; "
                "give each turbine its own.",
            )
    notes = [f"{file_name}: the turbines' names were taken from column '{headings[column]}'."]
    return table.text(column), notes if len(columns) > 1 else []


def with_turbine_columns(
    layout: Layout, table: Table, position: Sequence[Quantity], file_name: str
) -> Layout:
    """`layout` with the types and sizes in `table`, whose `position` columns help to settle decimal marks.

    A scenario that names its turbine needs no diameters or ratings, so a fault in those only earns a note.
    """
    fields: dict[str, Any] = {}
    notes = list(layout.notes)
    labels = (_labels(table, column) for column in _by_preference(table, TYPE))
    fields["types"] = next((each for each in labels if each != layout.names), None)
    if table.filled_columns(HUB_HEIGHT):
        fields["hub_height"] = _hub_heights(table, position)
    for field, quantity in (("rotor_diameter", ROTOR_DIAMETER), ("rated_power", RATED_POWER)):
        if not table.filled_columns(quantity):
            continue
        try:
            column = _sizes(table, quantity, position)
            fields[field] = column.values
            if quantity is RATED_POWER and not column.unit_stated:
                unit = _power_unit(column.values, fields.get("rotor_diameter"), layout, table)
                fields[field] = column.values * KILOWATTS[unit.lower()]
                notes.append(
                    f"{file_name} gives no unit for rated power; it was read as {unit}, which alone fits."
                )
        except InputError as error:
            fields[field] = None
            notes.append(f"The {quantity.label} column was left out. {error}")
    return replace(layout, **fields, notes=tuple(notes))


def _labels(table: Table, column: int) -> tuple[str, ...]:
    for row, label in zip(table.rows, table.text(column), strict=True):
        if re.search(r"[\x00-\x1f\x7f]", label):
            raise table.error(row.line, f"{label[:40]!r} holds a control character; remove it.")
    return tuple(table.text(column))


def _by_preference(table: Table, quantity: Quantity) -> list[int]:
    return [
        column
        for heading in quantity.headings
        for column in table.filled_columns(replace(quantity, headings=(heading,)))
    ]


def _sizes(table: Table, quantity: Quantity, position: Sequence[Quantity]) -> Column:
    column = table.numbers(quantity, *position)[0]
    for row, value in zip(table.rows, column.values, strict=True):
        if not _SMALLEST <= value < quantity.largest:
            raise table.error(row.line, f"a {quantity.label} of {value:g} is impossible; correct it.")
    return column


def _hub_heights(table: Table, position: Sequence[Quantity]) -> Array | None:
    """Metres, and NaN where a cell is empty or says that the height is unknown."""
    known = [simplify(cell) not in _GAPS for cell in table.text(table.filled_columns(HUB_HEIGHT)[0])]
    if not any(known):
        return None
    rows = tuple(row for row, keep in zip(table.rows, known, strict=True) if keep)
    heights = np.full(len(known), np.nan)
    heights[known] = _sizes(replace(table, rows=rows), HUB_HEIGHT, position).values
    return heights


def _power_unit(values: Array, diameter: Array | None, layout: Layout, table: Table) -> str:
    """The one unit in which `values` are believable ratings."""

    def fits(kilowatts: Array, may_be_farms: bool) -> bool:
        if diameter is not None:
            (low, high), measure = _SPECIFIC_POWER, kilowatts / (np.pi / 4 * diameter**2)
        else:
            (low, high), measure = _TURBINE_KILOWATTS, kilowatts
            high = _LARGEST_FARM if may_be_farms else high
        return bool(low <= measure.min() and measure.max() <= high)

    wide = max(np.ptp(layout.x), np.ptp(layout.y)) > _REGION
    units = [
        unit for unit in ("kW", "MW", "W") if fits(values * KILOWATTS[unit.lower()], wide and unit == "MW")
    ]
    if len(units) != 1:
        raise table.error(
            table.header.line,
            f"rated power has no unit, and its values (up to {values.max():g}) do not settle it; "
            "add [kW] or [MW] to the heading.",
        )
    return units[0]
