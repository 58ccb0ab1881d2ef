"""Layouts from tables of turbine positions, or from windIO."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.farms.layouts.turbine_columns import read_names, with_turbine_columns
from windfarmsim.formats.farms.windio.farm import read_windio_layout, windio_datasheets
from windfarmsim.formats.tables.short_table import read_table
from windfarmsim.formats.vocabulary.headings.layout import LATITUDE, LONGITUDE, X, Y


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
