"""Turbine types from a file of any known kind."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.farms.curves.floris import TABLE, floris_datasheet
from windfarmsim.formats.farms.curves.pow import read_pow
from windfarmsim.formats.farms.curves.table import read_curve_table
from windfarmsim.formats.farms.curves.wtg import read_wtg
from windfarmsim.formats.farms.windio.farm import is_windio_farm, windio_datasheets
from windfarmsim.formats.farms.windio.turbine import PERFORMANCE, windio_datasheet


def _read_yaml_turbine(path: Path) -> Datasheet:
    top = Node.open(path)
    if TABLE in top:
        return floris_datasheet(top)
    if PERFORMANCE in top:
        return windio_datasheet(top)
    if not is_windio_farm(top):
        raise top.error(f"this is no turbine file: FLORIS has the key '{TABLE}', and windIO '{PERFORMANCE}'.")
    sheets = list(windio_datasheets(top).values())
    if len(sheets) != 1:
        raise top.error(f"this farm describes {len(sheets)} turbine types; name a file with exactly one.")
    return sheets[0]


_READERS: dict[str, Callable[[Path], Datasheet]] = {
    ".wtg": read_wtg,
    ".xml": read_wtg,
    ".pow": read_pow,
    **dict.fromkeys(YAML_SUFFIXES, _read_yaml_turbine),
}


def read_datasheet(path: Path, sized: bool) -> Datasheet:
    """Read what a file states. Its suffix picks the reader, and any other file is a table.

    `sized` says that a rotor diameter or a rating is known, which will check a table's unit of power.
    """
    reader = _READERS.get(path.suffix.lower())
    return reader(path) if reader else read_curve_table(path, sized)


def read_turbine(
    path: str | Path,
    *,
    rotor_diameter: float | None = None,
    hub_height: float | None = None,
    rated_power: float | None = None,
) -> TurbineType:
    """Read a table (text or xlsx), or a .wtg, .pow, FLORIS or windIO file.

    `rotor_diameter` and `hub_height` (m) and `rated_power` (kW) replace the file's. Where neither has them,
    the sizes are estimated, with a note, and the rating is the curve's peak.
    """
    given = {"rotor_diameter": rotor_diameter, "hub_height": hub_height, "rated_power": rated_power}
    sizes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    sheet = read_datasheet(Path(path), sized=bool(rotor_diameter or rated_power))
    with about(path):
        return replace(sheet, **sizes).turbine()
