"""Climates from a file of any known kind."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from windfarmsim.errors import InputError
from windfarmsim.formats.account import Account, Range
from windfarmsim.formats.climates.sectors import Sectors
from windfarmsim.formats.climates.tab import is_tab, read_tab
from windfarmsim.formats.climates.table import QUANTITIES, read_climate_table
from windfarmsim.formats.documents.unused_options import refuse_unused
from windfarmsim.formats.documents.yaml_tree import YAML_SUFFIXES, Node
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.reading_options import NO_OPTIONS, ReadingOptions
from windfarmsim.formats.vocabulary.headings.climate import WIND_SPEED
from windfarmsim.formats.vocabulary.spelling import simplify

_USUAL_MEAN_SPEED = (3, 14)  # m/s
_OTHER_FORMATS = {
    **dict.fromkeys((".lib", ".gwc"), "a generalised climate, for flat ground of standard roughnesses"),
    **dict.fromkeys((".wrg", ".rsf"), "a resource grid"),
    **dict.fromkeys((".owc", ".omwc", ".wws"), "an observed climate in a form that is not read"),
}


def read_climate(
    path: Path, options: ReadingOptions = NO_OPTIONS, height: float | None = None
) -> tuple[Sectors, Account]:
    """Read a WAsP .tab file, a windIO resource or a table. `height` (m) chooses among a file's several."""
    options.check(QUANTITIES)
    suffix = path.suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(
            f"{path}: this is {_OTHER_FORMATS[suffix]}. Export the site's climate as a .tab file, "
            "or as a table of direction, frequency, A and k."
        )
    if suffix in (*YAML_SUFFIXES, ".nc"):
        # xarray is slow to import.
        from windfarmsim.formats.climates.windio import read_netcdf_resource, read_windio_resource

        refuse_unused(
            path, "a windIO resource", columns=options.columns, units=options.units, sheet=options.sheet
        )
        if suffix == ".nc":
            sectors = read_netcdf_resource(path, height)
        else:
            sectors = read_windio_resource(Node.open(path, options.encoding), height)
        account = Account("a windIO resource")
    elif is_tab(path, options.encoding):
        refuse_unused(path, "a .tab file", columns=options.columns, sheet=options.sheet)
        unit = WIND_SPEED.units[simplify(options.units.get(WIND_SPEED.key, "m/s"))]
        sectors, account = read_tab(path, options.encoding, unit), Account("a WAsP .tab file")
    else:
        sectors, account = read_climate_table(path, options, height)
    sectors = replace(sectors, notes=(*sectors.notes, *_doubts(sectors, path)))
    return sectors, _completed(account, sectors)


def _doubts(sectors: Sectors, path: Path) -> list[str]:
    (low, high), mean = _USUAL_MEAN_SPEED, sectors.mean_speed
    if low <= mean <= high:
        return []
    return [
        f"{path.name} gives a mean speed of {mean:.1f} m/s, where {low} to {high} is usual. "
        f"If its speeds are in another unit, name that with {option('units')}."
    ]


def _completed(account: Account, sectors: Sectors) -> Account:
    occurs = sectors.frequency > 0
    ranges = [Range.of("frequency", "%", 100 * sectors.frequency / sectors.frequency.sum())]
    if sectors.scale is not None and sectors.shape is not None:
        ranges += [
            Range.of("scale", "m/s", sectors.scale[occurs]),
            Range.of("shape", "", sectors.shape[occurs]),
        ]
    height = f" at {sectors.height:g} m" if sectors.height else ""
    commonest = np.argmax(sectors.frequency) * 360 / len(occurs) + sectors.offset
    summary = (
        f"{account.summary} of {len(occurs)} sectors, with a mean speed of {sectors.mean_speed:.2f} m/s{height}, "
        f"most often from {commonest:g}°"
    )
    return replace(account, summary=summary, ranges=tuple(ranges), notes=sectors.notes)
