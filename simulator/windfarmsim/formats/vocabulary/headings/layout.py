"""The headings of a layout: positions, names, types and sizes."""

from windfarmsim.farm.turbine import MAX_LENGTH
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.units import KILOWATTS, METRES

TURBINE_WORDS = ("windturbine", "turbine", "wtg", "wt", "wea")

_DEGREES = ("deg", "degree", "degrees", "dd", "decimal", "decdeg", "decimaldegrees", "dms", "ddm", "dm")


def _axis(letter: str, *others: str) -> Quantity:
    words = ("pos", "position", "coord", "coordinate", "location", "turbine", "layout")
    headings = (letter, *others, *(letter + word for word in words), *(word + letter for word in words))
    headings += (letter + others[0], others[0] + letter)
    return Quantity(letter, headings, METRES, "m, km or ft, or head degrees as latitude and longitude")


def _angle(label: str, others: tuple[str, ...], positive: str, hemispheres: str, largest: float) -> Quantity:
    units = {
        unit + side: 1.0 for unit in (*_DEGREES, "") for side in ("", positive[0], positive) if unit + side
    }
    return Quantity(label, (label, *others), units, f"decimal degrees {positive}", largest, hemispheres)


X = _axis("x", "easting", "east", "eastings", "rechtswert")
Y = _axis("y", "northing", "north", "northings", "hochwert")
LATITUDE = _angle("latitude", ("lat", "ylat"), "north", "NS", 90)
LONGITUDE = _angle("longitude", ("lon", "long", "lng", "xlong"), "east", "EW", 360)


def _of_turbine(*words: str) -> tuple[str, ...]:
    return tuple(thing + word for word in words for thing in (*TURBINE_WORDS, "") if thing + word)


# The headings of these two are in order of preference.
NAME = Quantity("name", (*_of_turbine("name", "id", "label", "no", "nr", "number", ""), "title", "duid"))
TYPE = Quantity("type", (*_of_turbine("model", "type", "modelname", "typ"), "turbine"))
HUB_HEIGHT = Quantity(
    "hub height",
    _of_turbine("hubheight", "hubht", "hub", "hh", "zhub", "nabenhöhe"),
    {**METRES, "magl": 1.0},
    "m or ft",
    MAX_LENGTH,
)
ROTOR_DIAMETER = Quantity(
    "rotor diameter",
    _of_turbine("rotordiameter", "diameter", "rotordiam", "rotor", "rd", "rotordurchmesser"),
    METRES,
    "m or ft",
    MAX_LENGTH,
)
RATED_POWER = Quantity(
    "rated power",
    (
        *_of_turbine("power", "capacity", "rating", "ratedpower", "ratedcapacity", "nominalpower"),
        *("registeredcapacity", "installedcapacity", "nameplatecapacity", "prated", "pnom", "nennleistung"),
    ),
    KILOWATTS,
    "W, kW or MW",
)
