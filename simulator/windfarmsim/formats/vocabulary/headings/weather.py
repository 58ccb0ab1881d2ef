"""What weather files have beside the headings of SCADA: components of the wind, levels and coordinates."""

import re

from windfarmsim.formats.vocabulary.units import METRES_PER_SECOND

# Each word for a component of the wind, and whether it is u (to the east) or v (to the north).
COMPONENTS = {"u": "u", "v": "v", "eastward": "u", "northward": "v", "zonal": "u", "meridional": "v"}
COMPONENT_HEADING = re.compile(
    rf"(?:wind(?:speed)?)?(?P<word>{'|'.join(COMPONENTS)})(?:component|comp|grd)?(?:of)?(?:wind)?"
    rf"(?:at)?(?P<height>\d{{1,3}})?(?:avg|mean)?(?P<unit>{'|'.join(METRES_PER_SECOND)})?"
)
# Vortex's M(m/s) and D(deg), each with its role and unit, and its height above the table.
VORTEX = {"mms": ("wind_speed", "m/s"), "ddeg": ("wind_direction", "deg")}
HEIGHT_LINE = re.compile(r"\bHub-Height=(\d+(?:\.\d+)?)")
# The column of a table that has a row for each height.
HEIGHT_COLUMN = re.compile(r"(?:measurement)?height(?:agl)?m?")

# NetCDF: the role for each of CF's standard names, and the names of coordinates.
STANDARD_NAMES = {
    "eastward_wind": "u",
    "northward_wind": "v",
    "wind_speed": "wind_speed",
    "wind_from_direction": "wind_direction",
    "wind_to_direction": "",
}
VERTICAL = ("height", "heightaboveground", "z")
GEOGRAPHIC = ("lat", "latitude", "xlat", "lon", "longitude", "xlon", "xlong")
HORIZONTAL = (*GEOGRAPHIC, "x", "y", "southnorth", "westeast")
