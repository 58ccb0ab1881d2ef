"""Layouts from tables of turbine positions, or from windIO."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.farms.layouts.turbine_columns import read_names
from windfarmsim.formats.farms.layouts.turbine_columns import with_turbine_columns
from windfarmsim.formats.farms.windio.farm import read_windio_layout
from windfarmsim.formats.farms.windio.farm import windio_datasheets
from windfarmsim.formats.vocabulary.units import METRES
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.tables.short_table import read_table

_DEGREES = ("deg", "degree", "degrees", "dd", "decimal", "decdeg", "decimaldegrees", "dms", "ddm", "dm")


def _axis(letter: str, *others: str) -> Quantity:
    words = ("pos", "position", "coord", "coordinate", "location", "turbine", "layout")
    headings = (letter, *others, *(letter + word for word in words), *(word + letter for word in words))
    headings += (letter + others[0], others[0] + letter)
    return Quantity(letter, headings, METRES, "m, km or ft, or head degrees as latitude and longitude")


def _angle(label: str, others: tuple[str, ...], positive: str, hemispheres: str, largest: float) -> Quantity:
    units = {
        unit + side: 1.0 for unit in (*_DEGREES, "") for side in ("", positive[0], positive) if unit + side
    }
    return Quantity(label, (label, *others), units, f"decimal degrees {positive}", largest, hemispheres)


X = _axis("x", "easting", "east", "eastings", "rechtswert")
Y = _axis("y", "northing", "north", "northings", "hochwert")
LATITUDE = _angle("latitude", ("lat", "ylat"), "north", "NS", 90)
LONGITUDE = _angle("longitude", ("lon", "long", "lng", "xlong"), "east", "EW", 360)


def read_layout(path: str | Path, *, coincident: bool = False) -> Layout:
    """Read a windIO farm, or a table (text or xlsx) of x and y or of latitude and longitude.

    `coincident` lets positions repeat, as those of metered units may; a simulation cannot use such a layout.
    """
    path = Path(path)
    reader = read_windio_layout if path.suffix.lower() in YAML_SUFFIXES else _read_layout_table
    return reader(path, coincident)


def read_farm_turbines(path: Path) -> dict[str | None, Datasheet]:
    """The curves that a layout's file holds, by type label or under None for every position. A table has none."""
    return windio_datasheets(Node.open(path)) if path.suffix.lower() in YAML_SUFFIXES else {}


def _read_layout_table(path: Path, coincident: bool) -> Layout:
    table = read_table(path, [(X, Y), (LATITUDE, LONGITUDE)])
    metres, degrees = (all(map(table.filled_columns, pair)) for pair in ((X, Y), (LATITUDE, LONGITUDE)))
    names, notes = read_names(table, path.name)
    if metres and degrees:
        notes.append(f"{path.name} has both x and y and latitude and longitude; x and y were used.")
    build: Callable[..., Layout]
    if metres or (not degrees and table.header.columns(X) and table.header.columns(Y)):
        build, position = Layout.from_metres, (X, Y)
    else:
        build, position = Layout.from_degrees, (LATITUDE, LONGITUDE)
    first, second = table.numbers(*position)
    if first.factor != second.factor:
        raise table.error(table.header.line, "x and y are not in the same unit; state it for both.")
    with about(path):
        layout = replace(build(first.values, second.values, names, coincident), notes=(*table.notes, *notes))
    return with_turbine_columns(layout, table, position, path.name)
