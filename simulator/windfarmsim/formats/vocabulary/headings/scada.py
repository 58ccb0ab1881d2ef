"""The headings of SCADA exports, masts and market data. Weather files and curves are read by them too.

A new heading is one line in the list of its quantity: in lower case, without spaces, punctuation, unit or
turbine, so that "Active Power T01 (kW)" is "activepower". Of two columns, that with the earlier heading is read.
"""

import re

from windfarmsim.formats.vocabulary.headings.layout import TURBINE_WORDS
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.units import DEGREES, MEGAWATTS, METRES_PER_SECOND

POWER = Quantity(
    "power",
    (
        "activepower",
        "power",
        "poweractive",
        "realpower",
        "poweroutput",
        "outputpower",
        "actpower",
        "actpwr",
        "electricalpower",
        "grdprodpwr",
        "pwr",
        "pow",
        "有功功率",
        "平均有功功率",
        "实际功率",
        "功率",
        "мощность",
        "wirkleistung",
        "leistung",
        "puissanceactive",
        "puissance",
        "potenciaactiva",
        "potencia",
        "scadavalue",
        "patv",
        "wturw",
        "p",
        "electricity",
        "generation",
        "production",
        "output",
    ),
    MEGAWATTS,
    "W, kW or MW",
)
WIND_SPEED = Quantity(
    "wind speed",
    (
        "windspeed",
        "windspd",
        "windvelocity",
        "windgeschwindigkeit",
        "vitesseduvent",
        "vitessevent",
        "velocidadviento",
        "wmethorwdspd",
        "ambwindspeed",
        "acwindsp",
        "风速",
        "平均风速",
        "風速",
        "풍속",
        "скоростьветра",
        "wspd",
        "ws",
        "vwind",
        "speed",
        "spd",
        "wind",
    ),
    METRES_PER_SECOND,
    "m/s, km/h, knots or mph",
    largest=200,
)
WIND_DIRECTION = Quantity(
    "wind direction",
    (
        "winddirection",
        "windfromdirection",
        "winddir",
        "windrichtung",
        "directionduvent",
        "direccionviento",
        "wmethorwddir",
        "ambwinddir",
        "风向",
        "風向",
        "풍향",
        "wdir",
        "wd",
        "wa",
        "direction",
        "dir",
    ),
    DEGREES,
    "degrees or radians",
    largest=720,
)
QUANTITIES = {"power": POWER, "wind_speed": WIND_SPEED, "wind_direction": WIND_DIRECTION}

# Headings that also have other meanings, so that they give way to any surer one without a question.
VAGUE = {
    "p",
    "electricity",
    "generation",
    "production",
    "output",
    "speed",
    "spd",
    "wind",
    "wa",
    "direction",
    "dir",
}

# These are a wind direction only beside a height: a nacelle's vane gives the yaw error.
VANES = ("vane", "windvane")

# The column that names each row's turbine, in order of preference.
_THINGS = (*TURBINE_WORDS, "turb", "unit", "asset", "device", "anlage", "station")
TURBINE_COLUMN = (
    *(thing + word for thing in _THINGS for word in ("name", "id", "", "no", "nr", "number", "code")),
    "duid",
    "eolienne",
    "aerogenerador",
    "风机编号",
    "风机名称",
    "风机号",
    "风机",
    "机组编号",
    "机组名称",
    "机组",
)
# These come after them, and do not count in a table with a column for each turbine.
VAGUE_TURBINE_COLUMN = ("name", "id")

# The column of a table that has a row for each height.
LEVEL_COLUMN = re.compile(r"(?:measurement|sensor)?(?:height|level)(?:agl)?m?")
# A component of the wind, as in u100 or V50M.
WIND_COMPONENT = re.compile(
    r"[uv](?:10|[2-9]0|[12]\d0)?m?|(?:eastward|northward)wind\w*|[uv]componentofwind\w*"
)

# Words that leave a heading's meaning as it is.
MEANS = {"avg", "average", "ave", "mean", "smp", "wvc", "abs", "absolute", "mittel", "value", "in", "10min"}
# Words that make a column the whole farm's.
TOTALS = {"total", "farm", "windfarm", "park", "windpark", "plant", "site", "sum", "all", "wind"}
# Words that tell two readings of one turbine apart, and so name no turbines.
VERSIONS = re.compile(
    r"real|actual|measured|metered|net|gross|raw|clean(ed)?|corrected|filtered|normali[sz]ed|grid|ist"
)
# An owner made of these words is a part of a turbine, or another source of power in a market's table.
NO_TURBINE = re.compile(
    r"gen|generator|phase|stator|converter|inverter|string|module"
    r"|solar|pv|load|hydro|nuclear|fossil|gas|coal|lignite|oil|biomass|waste|geothermal|storage|imports?|exports?"
)
# Words that make it another statistic or another signal, which is not read.
OTHER_SIGNALS = re.compile(
    r"min(imum)?|max(imum)?|std(ev|dev)?|sd|dev|deviation|sigma|var(iance)?|count|gusts?|ti|turbulence"
    r"|reactive|dispersion|apparent|factor|set(point)?|ref(erence)?|limit|possible|potential|available"
    r"|availability|theoretical|expected|estimated|forecast|rated|nominal|curve|lost|loss|curtail\w*"
    r"|rotor|rpm|gear\w*|shaft|yaw|pitch|rel(ative)?|vertical|temp(erature)?|pressure|humidity|density"
    r"|status|state|flag|quality|energy|kwh|mwh|kvar|kva|voltage|current|frequency|record|index|unnamed"
    r"|comments?|notes?|remarks?|percent|time|date|wh|counter|cumulative|react|est|capacity|price|demand"
    r"|consumption|aux(iliary)?|battery|fan|pump|heater|hydraulic|qc|qa|valid|vert"
    r"|te[oó]ric[ao]|th[eé]orique|theoretisch\w*|soll|predicted|prediction|simulated|modell?ed"
)
