"""Farms from windIO's wind_farm and wind_energy_system files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.documents.yaml_tree import Node
from windfarmsim.formats.farms.windio.turbine import windio_datasheet

_MAX_DISTORTION = 0.01  # of distances on a map grid; UTM stays under 0.001


def is_windio_farm(top: Node) -> bool:
    """Whether a file describes a farm, alone or in a wind energy system."""
    return "wind_farm" in top or "layouts" in top


def read_windio_layout(path: Path, coincident: bool = False) -> Layout:
    """Read the positions, names and type labels of a file's first layout."""
    _, chosen, notes = _first_layout(Node.open(path))
    coordinates = chosen["coordinates"]
    x, y = coordinates["x"].numbers(), coordinates["y"].numbers()
    names, types = (_labels(chosen, key) for key in ("turbine_identifiers", "turbine_types"))
    degrees = False
    if "crs" in coordinates and len(x) == len(y) > 0:
        x, y, degrees = _undistorted(x, y, coordinates["crs"], notes)
    if "z" in coordinates and len(set(coordinates["z"].numbers())) > 1:
        notes.append(f"{path.name}: the heights z were left out; the ground is taken to be flat.")
    with about(chosen.place):
        build: Callable[..., Layout] = Layout.from_degrees if degrees else Layout.from_metres
        layout = build(*((y, x) if degrees else (x, y)), names, coincident)
        return replace(layout, types=types, notes=(*chosen.notes, *notes))


def windio_datasheets(top: Node) -> dict[str | None, Datasheet]:
    """The turbines of the first layout by their labels, or under None if one kind stands everywhere."""
    farm, chosen, _ = _first_layout(top)
    labels = dict.fromkeys(_labels(chosen, "turbine_types") or ())
    if "turbine_types" not in farm or ("turbines" in farm and not labels):
        if len(labels) > 1 or "turbines" not in farm:
            return {}
        return {None: windio_datasheet(farm["turbines"])}
    types = farm["turbine_types"]
    keys = {str(key): key for key in types.entries()}
    if not labels:
        if len(keys) != 1:
            raise chosen.error("needs `turbine_types`, a list that says which type stands at each position.")
        return {None: windio_datasheet(types[types.entries()[0]])}
    return {label: windio_datasheet(types[keys.get(label, label)]) for label in labels}


def _first_layout(top: Node) -> tuple[Node, Node, list[str]]:
    """The farm, its layout, and a note for each choice among several."""
    notes = []

    def first(node: Node, marker: str, kind: str) -> Node:
        if marker in node:
            return node
        entries = node.entries()
        if not entries or not any(marker in node[entry] for entry in entries[:1]):
            raise node.error(f"should hold a {kind} with '{marker}'.")
        if len(entries) > 1:
            notes.append(f"{node.files[-1].name} has {len(entries)} {kind}s; the first was used.")
        return node[entries[0]]

    if not is_windio_farm(top):
        raise top.error("this is not a windIO farm: it has neither 'wind_farm' nor 'layouts'.")
    farm = top
    while "wind_farm" in farm:
        farm = farm["wind_farm"]
    farm = first(farm, "layouts", "farm")
    return farm, first(farm["layouts"], "coordinates", "layout"), notes


def _labels(layout: Node, key: str) -> tuple[str, ...] | None:
    return tuple(item.text() for item in layout[key].items()) if key in layout else None


def _undistorted(x: Array, y: Array, node: Node, notes: list[str]) -> tuple[Array, Array, bool]:
    """Metres on a grid that keeps distances, or else longitude and latitude, and whether they are degrees."""
    from pyproj import CRS, Proj
    from pyproj.exceptions import ProjError

    try:
        crs = CRS.from_user_input(node.text())
        if crs.is_geographic or not crs.is_projected:
            return x, y, crs.is_geographic
        projection = Proj(crs)
        lon, lat = (np.array(values) for values in projection(x.tolist(), y.tolist(), inverse=True))
        factors = projection.get_factors(lon[0], lat[0])
    except ProjError:
        raise node.error(
            f"'{node.text()[:60]}' is not a known coordinate system; give a PROJ string or such as EPSG:32632."
        ) from None
    distortion = max(abs(scale - 1) for scale in (factors.meridional_scale, factors.parallel_scale))
    if _MAX_DISTORTION < distortion < np.inf:
        notes.append(
            f"{node.files[-1].name}: its map grid distorts distances by {100 * distortion:.0f} %, "
            "so the positions were projected again about the farm's centre."
        )
        return lon, lat, True
    metres = crs.axis_info[0].unit_conversion_factor
    return x * metres, y * metres, False
