"""What weather files have beside the headings of SCADA: components of the wind, levels and coordinates."""

import re

from windfarmsim.formats.vocabulary.units import METRES_PER_SECOND

# Each word for a component of the wind, and whether it is u (to the east) or v (to the north).
COMPONENTS = {"u": "u", "v": "v", "eastward": "u", "northward": "v", "zonal": "u", "meridional": "v"}
COMPONENT_HEADING = re.compile(
    rf"(?:wind(?:speed)?)?(?P<word>{'|'.join(COMPONENTS)})(?:component|comp|grd|wnd|as)?(?:of)?(?:wind)?"
    rf"(?:at)?(?P<number>\d{{1,4}})?(?:avg|mean)?(?P<unit>{'|'.join(METRES_PER_SECOND)})?"
)
# Headings that are known only as a whole, each with its role, its unit and any height that it implies.
WHOLE_HEADINGS: dict[str, tuple[str, str, float | None]] = {
    "mms": ("wind_speed", "m/s", None),  # Vortex's M(m/s)
    "ddeg": ("wind_direction", "deg", None),  # Vortex's D(deg)
    "si10": ("wind_speed", "m/s", 10),  # ECMWF
    "si100": ("wind_speed", "m/s", 100),
    "si200": ("wind_speed", "m/s", 200),
    "sfcwind": ("wind_speed", "m/s", 10),  # CMIP and CORDEX
}
# Parts of headings, and the same in words that are known.
SYNONYMS = {
    re.compile(r"(?<![a-z])hws(?![a-z])", re.IGNORECASE): "wind speed",
    re.compile(r"(?<![a-z])hwd(?![a-z])", re.IGNORECASE): "wind direction",
    re.compile(r"(?<![a-z])deg(?:[-_ ]n)?[-_ ]?t(?:rue)?(?![a-z])", re.IGNORECASE): "deg",
}
# A column that only its unit makes a speed is not the wind's if it has one of these names.
OTHER_SPEEDS = re.compile(r"gst|[wz](?:wind)?|.*(?:star|friction|water|wave|sound|fall|rain).*")
# Whatever has such a name and is not read is named to the user.
WIND_LIKE = re.compile(r"wind|speed|(?<![a-z])(?:ws|wd|spd|dir|direction)(?![a-z])", re.IGNORECASE)

# The turbulence intensity, the speed's standard deviation, and the words in their headings that name no sensor.
INTENSITY_HEADING = re.compile(r"(?<![a-z])ti(?![a-z])|turbulence[ _-]?intens", re.IGNORECASE)
DEVIATION_HEADING = re.compile(
    r"^(?=.*(?:speed|spd|wsp|(?<![a-z])ws|anem))(?=.*(?:std|stdev|sigma|deviation|(?<![a-z])sd(?![a-z])))",
    re.IGNORECASE,
)
TURBULENCE_WORDS = frozenset(
    (
        *(
            "ti",
            "turbulence",
            "intensity",
            "std",
            "stdev",
            "stddev",
            "dev",
            "sd",
            "sigma",
            "standard",
            "deviation",
        ),
        *("wind", "speed", "windspeed", "spd", "wsp", "wspd", "ws", "anem", "horizontal", "hws"),
        *("mean", "avg", "average", "of", "at", "m", "ms", "mps", "percent", "pct"),
    )
)
PER_CENT = re.compile(r"%|per[ _]?cent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)

PRESSURE_LEVEL = re.compile(r"(?<!\d)(\d{1,4})[ _-]?(?:hpa|mbar|mb)(?![a-z])", re.IGNORECASE)
# The bare number in U250 is in hPa if it is one of these.
STANDARD_PRESSURES = (250, 300, 400, 500, 600, 700, 800, 850, 900, 925, 950, 975, 1000)

# Variables whose stamps lie in the middle of the time that they stand for.
CENTRED = (
    *("u10", "u100", "u200", "si10", "si100", "si200"),  # ERA5: instants
    *("u2m", "u10m", "u50m", "ulml"),  # MERRA-2: means, stamped at half past
)

# Vortex's height, above the table.
HEIGHT_LINE = re.compile(r"\bHub-Height=(\d+(?:\.\d+)?)")
# What `Facts` writes above the table of a format that states no height.
USUAL_HEIGHT_LINE = re.compile(r"of this format is usually at (\d+) m")

# The names of coordinates in NetCDF, and of the columns that they become in a table.
VERTICAL = re.compile(r"(?:measurement)?height(?:agl|aboveground)?m?\d?|z|h")
PRESSURE = ("pressurelevel", "plev", "isobaricinhpa", "isobaric")
MEMBERS = ("number", "member", "realization")
LATITUDES = ("latitude", "lat", "xlat", "latitudedeg", "latdeg")
LONGITUDES = ("longitude", "lon", "long", "xlon", "xlong", "longitudedeg", "londeg")
HORIZONTAL = (*LATITUDES, *LONGITUDES, "x", "y", "rlat", "rlon", "southnorth", "westeast")

# The role for each of CF's standard names.
STANDARD_NAMES = {
    "eastward_wind": "u",
    "northward_wind": "v",
    "x_wind": "u",
    "y_wind": "v",
    "grid_eastward_wind": "u",
    "grid_northward_wind": "v",
    "wind_speed": "wind_speed",
    "wind_from_direction": "wind_direction",
    "wind_to_direction": "wind_direction",
}
ALONG_GRID = ("x_wind", "grid_eastward_wind")
# The role that a description in words gives, by the first pattern that it holds. "" is anything but the mean wind.
DESCRIPTIONS = {
    r"gust|stress|neutral|water|current|waves|wave (?:from )?direction|swell|deviation|variance|maximum|minimum"
    r"|shear|vertical|upward|tendency|friction|turbulen|error|uncertainty|flag|temperature": "",
    r"(?:eastward|zonal|\bu)(?: component)?(?: of)? wind|\bwind u\b": "u",
    r"(?:northward|meridional|\bv)(?: component)?(?: of)? wind|\bwind v\b": "v",
    r"wind (?:from )?direction": "wind_direction",
    r"wind speed": "wind_speed",
}

# Of the headings for a column of turbines, those that a column of weather stations or sensors may have too.
SENSOR_COLUMN = re.compile(r"(?:station|device).*|name|id")
