"""Units, spelt as `simplify` leaves them, each with its factor to the unit that its table is named after."""

import math


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


METRES = {
    **_spelt(1.0, "m metre metres meter meters"),
    **_spelt(1000.0, "km kilometre kilometres kilometer kilometers"),
    **_spelt(0.3048, "ft foot feet"),
    **_spelt(1200 / 3937, "usft ftus"),
}
KILOWATTS = {
    **_spelt(1.0, "kw kilowatt kilowatts"),
    **_spelt(1e-3, "w watt watts"),
    **_spelt(1e3, "mw megawatt megawatts"),
    **_spelt(1e6, "gw"),
}
MEGAWATTS = {unit: factor / 1000 for unit, factor in KILOWATTS.items()}
METRES_PER_SECOND = {
    **_spelt(1.0, "ms ms1 mps mpers msec metressecond meterssecond metrespersecond meterspersecond"),
    **_spelt(1 / 3.6, "kmh kph kmh1"),
    **_spelt(1852 / 3600, "kn kt kts knot knots"),
    **_spelt(0.44704, "mph"),
}
DEGREES = {
    **_spelt(1.0, "deg degree degrees degn degtrue grad"),
    **_spelt(180 / math.pi, "rad radian radians"),
}

_SYMBOLS = {"w": "W", "kw": "kW", "mw": "MW", "gw": "GW", "ms": "m/s", "kmh": "km/h", "deg": "degrees"}


def unit_symbol(spelt: str) -> str:
    """A key of the tables above as people write it."""
    return _SYMBOLS.get(spelt, spelt)
