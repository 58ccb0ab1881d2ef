"""Layouts from a file of any known kind."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from windfarmsim.errors import listed
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.account import Account, Range
from windfarmsim.formats.documents.unused_options import refuse_unused
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.farms.coordinates import StatedCrs
from windfarmsim.formats.farms.gis.geojson import is_geojson, read_geojson
from windfarmsim.formats.farms.gis.kml import read_kml
from windfarmsim.formats.farms.gis.layers import is_zipped_shapefile, read_layer
from windfarmsim.formats.farms.gis.points import Points
from windfarmsim.formats.farms.layouts.features import layout_of_points
from windfarmsim.formats.farms.layouts.floris import floris_datasheets, floris_layout, is_floris_farm
from windfarmsim.formats.farms.layouts.table import read_layout_table
from windfarmsim.formats.farms.windio.farm import windio_datasheets, windio_layout
from windfarmsim.formats.remedies import in_scenario
from windfarmsim.formats.tables.reading_options import NO_OPTIONS, ReadingOptions
from windfarmsim.formats.vocabulary.headings.layout import LAYOUT_QUANTITIES

_NO_TURBINE = re.compile(
    r"(?i)(?<![a-z])(?:substation|oss|osp|umspannwerk|(?:met ?)?mast|lidar|sodar)(?![a-z])"
)
_MAP_GRID = 100_000  # m; a site's own coordinates stay nearer to their origin


def read_layout(path: str | Path, *, coincident: bool = False) -> Layout:
    """Read a table of positions, a GIS file, or a windIO or FLORIS farm.

    `coincident` lets positions repeat, as those of metered units may; a simulation cannot use such a layout.
    """
    with in_scenario("farm.layout"):  # the one place that takes options for a layout
        return read_layout_file(Path(path), coincident=coincident)[0]


def read_layout_file(
    path: Path, options: ReadingOptions = NO_OPTIONS, crs: str | None = None, coincident: bool = False
) -> tuple[Layout, Account]:
    """The layout, and the account of its reading. `crs` outranks any coordinate system that the file states."""
    given = StatedCrs.by_key(crs)
    options.check(LAYOUT_QUANTITIES)
    if points := _points(path, options):
        layout, account = layout_of_points(points, path, options, given, coincident)
    elif path.suffix.lower() in YAML_SUFFIXES:
        refuse_unused(path, "a windIO or FLORIS file", columns=options.columns, units=options.units)
        top = Node.open(path, options.encoding)
        if is_floris_farm(top):
            refuse_unused(path, "a FLORIS file", sheet=options.sheet)
            layout, account = floris_layout(top, given, coincident), Account("a FLORIS farm")
        else:
            layout, account = windio_layout(top, options.sheet, given, coincident), Account("a windIO farm")
    else:
        layout, account = read_layout_table(path, options, given, coincident)
    labels = zip(layout.names, layout.types or layout.names, strict=True)
    if others := [name for name, kind in labels if _NO_TURBINE.search(f"{name} {kind}")]:
        note = f"{path.name}: each position is taken as a turbine, also {listed(others)}. Remove any that is none."
        layout = replace(layout, notes=(*layout.notes, note))
    return layout, _completed(account, layout, path)


def read_farm_turbines(path: Path, options: ReadingOptions = NO_OPTIONS) -> dict[str | None, Datasheet]:
    """The curves that a layout's file holds, by type label or under None for every position. A table has none."""
    if path.suffix.lower() not in YAML_SUFFIXES or is_geojson(path, options.encoding):
        return {}
    top = Node.open(path, options.encoding)
    return floris_datasheets(top) if is_floris_farm(top) else windio_datasheets(top, options.sheet)


def _points(path: Path, options: ReadingOptions) -> Points | None:
    """The points of a GIS file; None for a file of another kind."""
    suffix = path.suffix.lower()
    if suffix == ".geojson" or is_geojson(path, options.encoding):
        refuse_unused(path, "GeoJSON", sheet=options.sheet)
        return read_geojson(path, options.encoding)
    if suffix in (".kml", ".kmz"):
        return read_kml(path, options.encoding, options.sheet)
    if suffix in (".shp", ".gpkg") or (suffix == ".zip" and is_zipped_shapefile(path)):
        return read_layer(path, options.encoding, options.sheet)
    return None


def _completed(account: Account, layout: Layout, path: Path) -> Account:
    units = {"x": "m", "y": "m", "lat": "degrees", "lon": "degrees"}
    units |= {"hub_height": "m", "rotor_diameter": "m", "rated_power": "kW"}
    fields = {key: getattr(layout, key) for key in units}
    ranges = [Range.of(key, units[key], values) for key, values in fields.items() if values is not None]
    if len(layout) > 1:
        distance = np.hypot(layout.x[:, None] - layout.x, layout.y[:, None] - layout.y)
        ranges.append(Range.of("nearest_neighbour", "m", np.sort(distance, axis=1)[:, 1]))
    notes = layout.notes
    if layout.lat is None and np.abs(layout.y).min() > _MAP_GRID:
        notes += (
            f"{path.name} states no coordinate system, so north is its grid's north, which in UTM is up to 3° "
            "from true. Set the layout's `crs`, such as EPSG:32632.",
        )
    summary = (
        f"{account.summary} of {len(layout)} turbine{'s' * (len(layout) > 1)}: {listed(layout.names, 3)}"
    )
    return replace(account, summary=summary, ranges=tuple(ranges), notes=notes)
