"""Coordinate reference systems (CRS): which one a file states, and its positions as a layout with true north."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, about
from windfarmsim.farm.layout import Layout, MapPoint
from windfarmsim.formats.text import MEGABYTE, read_text

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"

_MARGIN = 12  # degrees; countries use one grid well beyond its zone, as Norway does with UTM 33
_NOWHERE = (
    0.5  # degrees from 0° N 0° E, where windIO's examples put a site's own metres; no farm's real place
)
_ZONE_PREFIX = 1_000_000  # m for each zone number in front of an easting, as in 32 500 000
_EPSG = re.compile(r"(?i)(?<![a-z])epsg[ _:-]*(\d{4,5})(?!\d)")
_UTM = re.compile(r"(?i)(?<![a-z])utm[ _-]*(?:zone|z)?[ _:-]*(\d{1,2})(?!\d)(?: ?([c-x])(?![a-z]))?")
# Datums that are used north of the equator alone, with the EPSG code that their UTM zones count from.
_NORTHERN_DATUMS = {"etrs|euref": 25800, "nad[ _-]?83": 26900, "nad[ _-]?27": 26700, "ed[ _-]?50": 23000}
_BAND_S = (3.54e6, 4.43e6)  # northings of UTM's latitude band S, which lies north of the equator


@dataclass(frozen=True)
class StatedCrs:
    """A coordinate system in any form that PROJ takes, and the `origin` that states it, for messages."""

    text: str
    origin: str

    @classmethod
    def by_key(cls, text: str | None) -> "StatedCrs | None":
        """What the user's `crs` key says, if it is given."""
        return None if text is None else cls(text, "`crs`")

    def parsed(self) -> "CRS":
        """The horizontal part of the system."""
        from pyproj import CRS
        from pyproj.exceptions import ProjError

        try:
            return CRS.from_user_input(self.text).to_2d()
        except ProjError:
            raise InputError(
                f"'{self.text[:60]}' is not a known coordinate system ({self.origin}). "
                "Set the layout's `crs` to a PROJ string, or to a code such as EPSG:32632."
            ) from None


def crs_beside(path: Path) -> StatedCrs | None:
    """The system in a .prj file of the same name."""
    for sidecar in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if sidecar.is_file():
            return StatedCrs(read_text(sidecar, MEGABYTE).content.strip(), sidecar.name)
    return None


def crs_in(text: str, northing: Array, origin: str) -> StatedCrs | None:
    """The system that words such as 'EPSG:25832' or 'UTM 32 Euref89' state. A zone needs its hemisphere."""
    if len(codes := set(_EPSG.findall(text))) == 1:
        return StatedCrs(f"EPSG:{codes.pop()}", origin)
    zones = _UTM.findall(text)
    if len({int(zone) for zone, _ in zones}) != 1 or not 1 <= int(zones[0][0]) <= 60:
        return None
    zone, band = int(zones[0][0]), max(band for _, band in zones).upper()
    for datum, first_code in _NORTHERN_DATUMS.items():
        if re.search(rf"(?i)(?<![a-z])(?:{datum})", text):
            return StatedCrs(f"EPSG:{first_code + zone}", origin)
    if not band or (band == "S" and _BAND_S[0] < northing.mean() < _BAND_S[1]):
        return None
    south = band == "S" or band < "N"
    return StatedCrs(f"EPSG:{(32700 if south else 32600) + zone}", origin)


def located(
    x: Array,
    y: Array,
    stated: Sequence[StatedCrs | None],
    names: Sequence[str] | None = None,
    coincident: bool = False,
    in_metres: bool = False,
) -> Layout:
    """Turbines at `x` (east, or longitude) and `y`, in the first system of `stated`, or else in plain metres.

    The numbers are in the system's own unit, which may be feet, unless they are known to be `in_metres`.
    """
    if not any(stated) or len(x) != len(y) or not len(x):
        return Layout.from_metres(x, y, names, coincident)
    chosen, *others = filter(None, stated)
    crs = chosen.parsed()
    if not (crs.is_projected or crs.is_geographic):  # a site's own grid
        metres = 1.0 if in_metres else crs.axis_info[0].unit_conversion_factor
        return Layout.from_metres(x * metres, y * metres, names, coincident)
    unit = crs.axis_info[0].unit_conversion_factor if in_metres and crs.is_projected else 1.0
    with about(f"in {crs.name} ({chosen.origin})"):
        lat, lon = _degrees(x / unit, y / unit, crs)
    notes = [
        f"The positions were read in {crs.name} ({chosen.origin}), although {other.origin} gives another system."
        for other in others
        if not _same(crs, other)
    ]
    layout = replace(Layout.from_degrees(lat, lon, names, coincident), notes=tuple(notes))
    if not crs.is_projected:
        return layout
    metres = 1.0 if in_metres else crs.axis_info[0].unit_conversion_factor
    name = crs.name if crs.name != "unknown" else chosen.text
    layout = replace(layout, map_centre=MapPoint(name, float(x.mean() * metres), float(y.mean() * metres)))
    if max(np.abs(lat).max(), np.abs(lon).max()) < _NOWHERE:
        return replace(layout, lat=None, lon=None)
    return layout


def _same(crs: "CRS", other: StatedCrs) -> bool:
    try:
        second = other.parsed()
    except InputError:
        return False
    return crs.equals(second, ignore_axis_order=True) or (crs.to_epsg() or 0) == second.to_epsg()


def _degrees(x: Array, y: Array, crs: "CRS") -> tuple[Array, Array]:
    """WGS 84 latitudes and longitudes, if the positions lie where the system is used."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    advice = "Check that x is east and y north, or set the layout's `crs` to the system that they are in."
    place = f"({x[0]:.10g}, {y[0]:.10g})"
    if crs.is_geographic and (np.abs(x).max() > 360 or np.abs(y).max() > 90):
        raise InputError(f"positions such as {place} are no longitudes and latitudes. {advice}")
    if crs.is_projected and len(x) > 1 and max(np.abs(x).max(), np.abs(y).max()) <= 180 and np.ptp(x + y) < 5:
        raise InputError(f"positions such as {place} look like degrees. For those, set `crs: {WGS84}`.")
    if crs.utm_zone and np.all(x // _ZONE_PREFIX == int(crs.utm_zone[:-1])):
        x = x % _ZONE_PREFIX
    try:
        to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
        lon, lat = (np.array(values) for values in to_degrees.transform(x.tolist(), y.tolist()))
    except ProjError:
        raise InputError(f"the positions cannot be turned into degrees on the Earth. {advice}") from None
    if not (np.isfinite(lat).all() and np.isfinite(lon).all()):
        raise InputError(f"positions such as {place} are off the map. {advice}")
    if (area := crs.area_of_use) and crs.is_projected:
        width = (area.east - area.west) % 360 or 360
        beside = (lon - area.west + _MARGIN) % 360 > width + 2 * _MARGIN
        outside = np.flatnonzero(beside | (lat < area.south - _MARGIN) | (lat > area.north + _MARGIN))
        if outside.size:
            at = outside[0]
            raise InputError(
                f"({x[at]:.10g}, {y[at]:.10g}) is at latitude {lat[at]:.1f}, longitude {lon[at]:.1f}, "
                f"far from where that system is used. {advice}"
            )
    return lat, lon
