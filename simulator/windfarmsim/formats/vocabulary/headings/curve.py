"""The headings of a power curve.

Those of SCADA serve where a table has none of these. The reverse would not do: in measurements, v and u are
components of the wind or voltages, and a "power curve" column is what a turbine should have made.
"""

from windfarmsim.formats.vocabulary.headings import scada
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.units import KILOWATTS, METRES_PER_SECOND

#: Shares of the rated power.
PER_UNIT = {"pu": 1.0, "perunit": 1.0, "normalized": 1.0, "normalised": 1.0, "percent": 0.01}

WIND_SPEED = Quantity(
    "wind speed",
    (
        "windspeed",
        "speed",
        "wind",
        "ws",
        "wsp",
        "wspd",
        "v",
        "u",
        "velocity",
        "windvelocity",
        "hubwindspeed",
        "hubheightwindspeed",
        "windspeedathubheight",
        "vhub",
        "windgeschwindigkeit",
    ),
    METRES_PER_SECOND,
    scada.WIND_SPEED.unit_advice,
    largest=500,
    fallbacks=scada.WIND_SPEED.headings,
)
POWER = Quantity(
    "power",
    (
        "power",
        "p",
        "pel",
        "output",
        "poweroutput",
        "electricalpower",
        "activepower",
        "powercurve",
        "leistung",
    ),
    KILOWATTS | PER_UNIT,
    f"{scada.POWER.unit_advice}, or pu",
    # Beside wind speeds, these two are more likely the energy of each bin.
    fallbacks=(
        *tuple(each for each in scada.POWER.headings if each not in ("generation", "production")),
        "normalizedpower",
        "normalisedpower",
        "relativepower",
        "capacityfactor",
    ),
)
THRUST = Quantity(
    "thrust coefficient",
    (
        "thrustcoefficient",
        "ct",
        "thrustcoeff",
        "thrustcoef",
        "thrustcoefficientct",
        "ctcurve",
        "schubbeiwert",
    ),
    {"1": 1.0, "ct": 1.0, "dimensionless": 1.0, "percent": 0.01},
    "no unit",
    largest=200,
)
