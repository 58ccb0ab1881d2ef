"""Turbine types from a file of any known kind."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from windfarmsim.errors import InputError, about
from windfarmsim.farm.datasheet import Datasheet, size_doubts
from windfarmsim.farm.turbine import TurbineType
from windfarmsim.formats.account import Account, Range
from windfarmsim.formats.documents.unused_options import refuse_unused
from windfarmsim.formats.documents.yaml_file import MAX_BYTES
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.farms.curves import atlite, floris, iec
from windfarmsim.formats.farms.curves.choice import chosen_curve
from windfarmsim.formats.farms.curves.oedb import library_datasheet, open_library
from windfarmsim.formats.farms.curves.pow import read_pow
from windfarmsim.formats.farms.curves.table import QUANTITIES, open_curve_table, table_datasheet
from windfarmsim.formats.farms.curves.wtg import read_wtg
from windfarmsim.formats.farms.windio.farm import is_windio_farm, windio_datasheets
from windfarmsim.formats.farms.windio.turbine import PERFORMANCE, windio_datasheet
from windfarmsim.formats.tables.reading_options import NO_OPTIONS, ReadingOptions
from windfarmsim.formats.text import read_bytes

# Files of one curve: by suffix, and by a key at the top of their YAML.
_BY_SUFFIX = {".wtg": read_wtg, ".xml": read_wtg, ".pow": read_pow}
_BY_KEY = {
    floris.TABLE: floris.floris_datasheet,
    PERFORMANCE: windio_datasheet,
    atlite.POWER: atlite.atlite_datasheet,
}


@dataclass(frozen=True)
class CurveRequest:
    """What the user says beside a file.

    `curve` names one of its several turbine types or operating modes. `rated_power` (kW) scales a curve in
    per unit. `sized` says that a rotor diameter or a rating is known, which will check a table's unit of power.
    """

    options: ReadingOptions = NO_OPTIONS
    curve: str | None = None
    rated_power: float | None = None
    sized: bool = False


def read_datasheet(path: Path, request: CurveRequest) -> tuple[Datasheet, Account]:
    """What a file states, and the columns that it came from. A file of no other known kind is a table."""
    options, suffix = request.options, path.suffix.lower()
    options.check(QUANTITIES)
    if suffix not in _BY_SUFFIX and not _is_yaml(path):
        return _read_table(path, request)
    refuse_unused(path, "this format", columns=options.columns, units=options.units, sheet=options.sheet)
    if suffix in _BY_SUFFIX:
        refuse_unused(path, "this format", curve=request.curve)
        return _BY_SUFFIX[suffix](path, options.encoding), Account("a turbine file")
    return _read_yaml(Node.open(path, options.encoding), request.curve), Account("a turbine file")


def read_turbine(
    path: str | Path,
    *,
    rotor_diameter: float | None = None,
    hub_height: float | None = None,
    rated_power: float | None = None,
) -> TurbineType:
    """Read a table (text or xlsx), or a .wtg, .pow, FLORIS, windIO, atlite or IEC file.

    `rotor_diameter` and `hub_height` (m) and `rated_power` (kW) replace the file's. Where neither has them,
    the sizes are estimated, with a note, and the rating is the curve's peak.
    """
    given = {"rotor_diameter": rotor_diameter, "hub_height": hub_height, "rated_power": rated_power}
    sizes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    request = CurveRequest(rated_power=rated_power, sized=bool(rotor_diameter or rated_power))
    sheet, _ = read_datasheet(Path(path), request)
    with about(path):
        return replace(sheet, **sizes).turbine()


def curve_account(path: Path, request: CurveRequest) -> Account:
    """How a file would be read as a turbine."""
    sheet, account = read_datasheet(path, request)
    with about(path):
        turbine = replace(sheet, rated_power=request.rated_power or sheet.rated_power).turbine()
    ranges = [Range.of("wind_speed", "m/s", turbine.wind_speed), Range.of("power", "kW", turbine.power)]
    if turbine.thrust_coefficient is not None:
        ranges.append(Range.of("thrust_coefficient", "", turbine.thrust_coefficient))
    summary = (
        f"{account.summary} for {turbine.name}: {turbine.rated_power:g} kW, "
        f"rotor {turbine.rotor_diameter:g} m, hub {turbine.hub_height:g} m"
    )
    return replace(
        account, summary=summary, ranges=tuple(ranges), notes=(*turbine.notes, *size_doubts(turbine))
    )


def _is_yaml(path: Path) -> bool:
    """Some of atlite's files have no suffix."""
    if path.suffix[1:].isalpha() or not path.is_file() or path.stat().st_size > MAX_BYTES:
        return path.suffix.lower() in YAML_SUFFIXES
    return bool(re.search(rb"(?m)^POW *:", read_bytes(path, MAX_BYTES)))


def _read_table(path: Path, request: CurveRequest) -> tuple[Datasheet, Account]:
    try:
        table = open_curve_table(path, request.options)
    except InputError:
        if library := open_library(path, request.options):
            return library_datasheet(library, path, request.curve), Account("a turbine library")
        raise
    refuse_unused(path, "a table of one turbine, whose power `columns` chooses", curve=request.curve)
    return table_datasheet(table, path, request.rated_power, request.sized)


def _read_yaml(top: Node, curve: str | None) -> Datasheet:
    for key, reader in _BY_KEY.items():
        if key in top:
            refuse_unused(top.files[0], "a file of one turbine", curve=curve)
            return reader(top)
    if iec.CURVES in top:
        return iec.iec_datasheet(top, curve)
    if not is_windio_farm(top):
        raise top.error(
            f"this is no turbine file: FLORIS has the key '{floris.TABLE}', windIO '{PERFORMANCE}', "
            f"atlite '{atlite.POWER}' and the IEC schema '{iec.CURVES}'. Give one of these, or a table."
        )
    sheets = list(windio_datasheets(top).values())
    with about(top.place):
        return sheets[chosen_curve([sheet.name for sheet in sheets], curve, "turbine type")]
