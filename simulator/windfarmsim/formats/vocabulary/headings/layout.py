"""The headings of a layout: positions, names, types and sizes."""

from windfarmsim.farm.turbine import MAX_LENGTH
from windfarmsim.formats.vocabulary.headings.registers import register_headings
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.units import KILOWATTS, METRES

TURBINE_WORDS = ("windturbine", "turbine", "wtg", "wt", "wea")

_DEGREES = ("deg", "degree", "degrees", "dd", "decimal", "decdeg", "decimaldegrees", "dms", "ddm", "dm")


def _axis(letter: str, *others: str) -> Quantity:
    words = ("pos", "position", "coord", "coordinate", "location", "turbine", "layout")
    headings = (letter, *others, *(letter + word for word in words), *(word + letter for word in words))
    headings += (letter + others[0], others[0] + letter)
    # The Danish register puts the direction in brackets, where a unit would be.
    units = METRES | dict.fromkeys(("east", "øst") if letter == "x" else ("north", "nord"), 1.0)
    advice = "m, km or ft, or head degrees as latitude and longitude"
    return Quantity(letter, headings, units, advice, fallbacks=register_headings(letter))


def _angle(label: str, others: tuple[str, ...], positive: str, hemispheres: str, largest: float) -> Quantity:
    units = {
        unit + side: 1.0 for unit in (*_DEGREES, "") for side in ("", positive[0], positive) if unit + side
    }
    return Quantity(
        label,
        (label, *others),
        units,
        f"decimal degrees {positive}",
        largest,
        hemispheres,
        register_headings(label),
    )


X = _axis("x", "easting", "east", "eastings", "rechtswert")
Y = _axis("y", "northing", "north", "northings", "hochwert")
LATITUDE = _angle("latitude", ("lat", "ylat"), "north", "NS", 90)
LONGITUDE = _angle("longitude", ("lon", "long", "lng", "xlong"), "east", "EW", 360)


def _of_turbine(*words: str) -> tuple[str, ...]:
    return tuple(thing + word for word in words for thing in (*TURBINE_WORDS, "") if thing + word)


# The headings of these two are in order of preference.
NAME = Quantity(
    "name",
    (*_of_turbine("name", "id", "label", "no", "nr", "number", ""), "title", "duid"),
    fallbacks=("turbid", "turbineidentifiers", "turbinecode", *register_headings("name")),
)
TYPE = Quantity(
    "type",
    (*_of_turbine("model", "type", "modelname", "typ"), "turbine"),
    fallbacks=register_headings("type"),
)
HUB_HEIGHT = Quantity(
    "hub height",
    _of_turbine("hubheight", "hubht", "hub", "hh", "zhub", "nabenhöhe"),
    {**METRES, "magl": 1.0},
    "m or ft",
    MAX_LENGTH,
    fallbacks=register_headings("hub_height"),
)
ROTOR_DIAMETER = Quantity(
    "rotor diameter",
    _of_turbine("rotordiameter", "diameter", "rotordiam", "rotor", "rd", "rotordurchmesser"),
    METRES,
    "m or ft",
    MAX_LENGTH,
    fallbacks=register_headings("rotor_diameter"),
)
RATED_POWER = Quantity(
    "rated power",
    (
        *_of_turbine("power", "capacity", "rating", "ratedpower", "ratedcapacity", "nominalpower"),
        *("registeredcapacity", "installedcapacity", "nameplatecapacity", "prated", "pnom", "nennleistung"),
    ),
    KILOWATTS,
    "W, kW or MW",
    fallbacks=register_headings("rated_power"),
)
RETIRED = Quantity("retired", register_headings("retired"))
CRS_HEADINGS = ("crs", "epsg", "epsgcode", "srid", "srs", "coordinatesystem")

POSITIONS = (X, Y, LATITUDE, LONGITUDE)
LAYOUT_QUANTITIES = (*POSITIONS, NAME, TYPE, HUB_HEIGHT, ROTOR_DIAMETER, RATED_POWER)

#: Parts of a heading that make its column likely to hold a quantity, though they do not settle it.
HINTS = {
    NAME: r"name|ident|serial|(?:turb|wtg|wea|unit|asset).*(?:id|no|nr|num|code)",
    HUB_HEIGHT: r"hub|nabe|navh|moyeu|buje|ashoogte|^height$|^hh",
    ROTOR_DIAMETER: r"rotor|diam|durchm|^d$",
    RATED_POWER: r"power|capac|rated|rating|leist|puissance|potencia|vermogen|effekt|(?:^|\d)[km]w$",
}
