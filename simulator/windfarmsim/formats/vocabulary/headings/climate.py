"""The headings of a climate: a Weibull distribution for each sector, or a frequency for each direction and speed."""

from dataclasses import replace

from windfarmsim.formats.vocabulary.headings import curve
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.units import DEGREES, METRES, METRES_PER_SECOND

_NO_UNIT = {"1": 1.0, "dimensionless": 1.0}

DIRECTION = Quantity(
    "wind direction",
    (
        *("winddirection", "winddirections", "direction", "dir", "wd", "wdir", "winddir", "angle", "theta"),
        *("sectorcentre", "sectorcenter", "centre", "center", "centreangle", "centerangle", "windrichtung"),
    ),
    DEGREES,
    "degrees or rad",
    largest=720,
    fallbacks=("sector", "sectors", "sektor", "sec", "sectorno", "sectornumber", "directionsector"),
)
FREQUENCY = Quantity(
    "frequency",
    (
        *(
            "frequency",
            "frequencies",
            "freq",
            "f",
            "freqval",
            "freqtable",
            "probability",
            "prob",
            "occurrence",
        ),
        *("sectorfrequency", "sectorprobability", "wdfreq", "häufigkeit", "haeufigkeit"),
    ),
    {**_NO_UNIT, "percent": 0.01, "pct": 0.01, "permille": 0.001, "h": 1.0, "hours": 1.0},
    "no unit, % or hours",
    fallbacks=("p", "weight", "count", "hours", "share", "percent"),
)
SCALE = Quantity(
    "Weibull A",
    ("a", "weibulla", "aweibull", "scale", "weibullscale", "scaleparameter", "scalefactor", "aparameter"),
    METRES_PER_SECOND,
    curve.WIND_SPEED.unit_advice,
    largest=200,
    fallbacks=("c", "weibullc", "lambda"),
    option_key="scale",
)
SHAPE = Quantity(
    "Weibull k",
    ("k", "weibullk", "kweibull", "shape", "weibullshape", "shapeparameter", "shapefactor", "kparameter"),
    {**_NO_UNIT, "k": 1.0},
    "no unit",
    largest=100,
    option_key="shape",
)
WIND_SPEED = replace(curve.WIND_SPEED, headings=(*curve.WIND_SPEED.headings, "windspeeds"))
HEIGHT = Quantity("height", ("height", "hubheight", "z", "höhe"), METRES, "m or ft", largest=1000)
