"""The farm of a FLORIS main input file."""

from dataclasses import replace

from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.layout import Layout
from windfarmsim.formats.documents.yaml_tree import Node
from windfarmsim.formats.farms.coordinates import StatedCrs, located
from windfarmsim.formats.farms.curves.floris import floris_datasheet

_LIBRARY = "turbine_library_path"


def is_floris_farm(top: Node) -> bool:
    """Whether a file is a FLORIS main file."""
    return "farm" in top and "layout_x" in top["farm"]


def floris_layout(top: Node, crs: StatedCrs | None, coincident: bool) -> Layout:
    """The positions, with each turbine's type as its label."""
    farm = top["farm"]
    x, y = farm["layout_x"].numbers(), farm["layout_y"].numbers()
    labels = tuple(map(_label, _turbines(farm)))
    with about(farm.place):
        layout = located(x, y, [crs], coincident=coincident)
        types = labels * len(layout) if len(labels) == 1 else labels
        return replace(layout, types=types or None, notes=(*top.notes, *layout.notes))


def floris_datasheets(top: Node) -> dict[str | None, Datasheet]:
    """By label, the turbines that the file holds, includes, or finds in its own library folder.

    Those that it names from FLORIS's own library are not among them.
    """
    farm, sheets = top["farm"], {}
    folder = top.files[-1].parent / (farm[_LIBRARY].text() if _LIBRARY in farm else "")
    for turbine in _turbines(farm):
        label: str | None = _label(turbine)
        if isinstance(turbine.data, dict):
            sheets[label] = floris_datasheet(turbine)
        elif _LIBRARY in farm and (file := folder / f"{label}.yaml").is_file():
            sheets[label] = floris_datasheet(Node.open(file))
    return sheets


def _turbines(farm: Node) -> list[Node]:
    if "turbine_type" not in farm:
        return []
    given = farm["turbine_type"]
    return given.items() if isinstance(given.data, list) else [given]


def _label(turbine: Node) -> str:
    return (
        turbine["turbine_type"].text()
        if isinstance(turbine.data, dict)
        else turbine.text().removesuffix(".yaml")
    )
