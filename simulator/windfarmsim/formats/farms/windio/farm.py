"""Farms from windIO's wind_farm and wind_energy_system files."""

from dataclasses import replace

import numpy as np

from windfarmsim.errors import InputError, about, listed, suggest
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.documents.yaml_tree import Node
from windfarmsim.formats.farms.coordinates import StatedCrs, located
from windfarmsim.formats.farms.windio.turbine import windio_datasheet
from windfarmsim.formats.remedies import option


def is_windio_farm(top: Node) -> bool:
    """Whether a file describes a farm or a list of them, alone or in a wind energy system."""
    first = top[0] if isinstance(top.data, list) and 0 in top else top
    return "wind_farm" in top or "layouts" in first


def windio_layout(top: Node, name: str | None, crs: StatedCrs | None, coincident: bool) -> Layout:
    """The positions, names and type labels of the first layout of every farm, or of the farm called `name`."""
    farms = _farms(top, name)
    layouts = {label: _layout(farm, crs, coincident) for label, farm in farms.items()}
    if len(layouts) == 1:
        return next(iter(layouts.values()))
    one_farm = f"To take one, set {option('sheet', next(iter(farms)))}."
    try:
        layout = _joined(layouts, coincident)
    except InputError as error:
        raise top.error(f"its farms do not make one layout: {error} {one_farm}") from None
    note = f"{top.files[0].name} has {len(farms)} farms, {listed(list(farms))}, which were joined. {one_farm}"
    return replace(layout, notes=(*layout.notes, note))


def windio_datasheets(top: Node, name: str | None = None) -> dict[str | None, Datasheet]:
    """The turbines by their labels in `windio_layout`, or under None if one kind stands everywhere."""
    sheets = {label: _datasheets(farm) for label, farm in _farms(top, name).items()}
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    joined: dict[str | None, Datasheet] = {}
    for label, farm in _farms(top, name).items():
        types = _labels(_first_layout(farm)[0], "turbine_types") or (None,)
        for own in types:
            if sheet := sheets[label].get(own) or sheets[label].get(None):
                joined[_joined_label(label, own)] = sheet
    return joined


def _farms(top: Node, name: str | None) -> dict[str, Node]:
    """By name, or by number where names are missing or repeat: every farm, or the one called `name`."""
    if not is_windio_farm(top):
        raise top.error(
            "this is not a windIO farm, which has 'wind_farm' or 'layouts', nor a FLORIS one, which has "
            "'layout_x' under 'farm'. Give one of these, a GIS file or a table."
        )
    while "wind_farm" in top:
        top = top["wind_farm"]
    nodes = [top] if "layouts" in top else [top[entry] for entry in top.entries()]
    if not nodes or not all("layouts" in node for node in nodes):
        raise top.error("should hold a farm with 'layouts'.")
    names = [node["name"].text() if "name" in node else "" for node in nodes]
    if len(set(names) - {""}) < len(nodes):
        names = [str(number) for number in range(1, len(nodes) + 1)]
    farms = dict(zip(names, nodes, strict=True))
    if name is not None and name not in farms:
        raise top.error(f"there is no farm '{name}'. {suggest(name, names)}")
    return farms if name is None else {name: farms[name]}


def _first_layout(farm: Node) -> tuple[Node, list[str]]:
    """A farm's layout, and a note if it has others."""
    layouts = farm["layouts"]
    if "coordinates" in layouts:
        return layouts, []
    entries = layouts.entries()
    if not entries or "coordinates" not in layouts[entries[0]]:
        raise layouts.error("should hold a layout with 'coordinates'.")
    note = f"{layouts.files[-1].name} has {len(entries)} layouts; the first was used."
    return layouts[entries[0]], [note] * (len(entries) > 1)


def _layout(farm: Node, crs: StatedCrs | None, coincident: bool) -> Layout:
    chosen, notes = _first_layout(farm)
    coordinates = chosen["coordinates"]
    x, y = coordinates["x"].numbers(), coordinates["y"].numbers()
    names, types = (_labels(chosen, key) for key in ("turbine_identifiers", "turbine_types"))
    own = StatedCrs(coordinates["crs"].text(), "the file") if "crs" in coordinates else None
    if "z" in coordinates and len(set(coordinates["z"].numbers())) > 1:
        notes.append(f"{farm.files[0].name}: the heights z were left out; the ground is taken to be flat.")
    with about(chosen.place):
        layout = located(x, y, [crs, own], names, coincident)
        return replace(layout, types=types, notes=(*chosen.notes, *notes, *layout.notes))


def _joined(layouts: dict[str, Layout], coincident: bool) -> Layout:
    """All farms on one map. Their own names go in front of their turbines' names and type labels."""
    names = [f"{label}/{name}" for label, each in layouts.items() for name in each.names]
    types = (
        _joined_label(label, own)
        for label, each in layouts.items()
        for own in each.types or [None] * len(each)
    )
    placed = {each.centre is not None for each in layouts.values()}
    if len(placed) > 1:
        raise InputError("only some state a coordinate system. Set the layout's `crs` for all.")
    keys, build = (("lat", "lon"), Layout.from_degrees) if all(placed) else (("x", "y"), Layout.from_metres)
    first, second = (np.concatenate([getattr(each, key) for each in layouts.values()]) for key in keys)
    notes = dict.fromkeys(note for each in layouts.values() for note in each.notes)
    return replace(build(first, second, names, coincident), types=tuple(types), notes=tuple(notes))


def _joined_label(farm: str, own: str | None) -> str:
    return farm if own is None else f"{farm}/{own}"


def _datasheets(farm: Node) -> dict[str | None, Datasheet]:
    chosen, _ = _first_layout(farm)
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


def _labels(layout: Node, key: str) -> tuple[str, ...] | None:
    return tuple(item.text() for item in layout[key].items()) if key in layout else None
