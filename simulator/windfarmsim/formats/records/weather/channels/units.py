"""The units of weather, which may also be fractions of one, such as KNMI's 0.1 m/s."""

import re
from collections.abc import Mapping

from windfarmsim.errors import InputError, suggest
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.spelling import simplify

FRACTION = re.compile(r"(?P<share>0[.,]0*1|1/100?) ?(?P<unit>[A-Za-z/]+)")
_PREFIXED = {"dms": 0.1, "cms": 0.01, "cms1": 0.01}
# A direction's unit is spelt in many ways, such as degT, degree_true and degrees_north.
_DEGREES = re.compile(r"deg(?:rees?)?(?:t|true|n|north|fromnorth|clockwisefromnorth)?")
_KEYS = ("wind_speed", "wind_direction", "turbulence_intensity")
_SHARES = {"%": 0.01, "percent": 0.01, "1": 1.0, "fraction": 1.0}


def factor_of(unit: str, quantity: str) -> float | None:
    """What takes a `quantity` in `unit` to m/s or degrees; None if that is no unit of it."""
    if quantity == "turbulence_intensity":
        return _SHARES.get(unit.strip().lower())
    if fraction := FRACTION.fullmatch(unit.strip()):
        share = fraction["share"].replace(",", ".")
        whole = factor_of(fraction["unit"], quantity)
        return whole and whole * (1 / float(share[2:]) if "/" in share else float(share))
    if quantity == "wind_direction":
        return 1.0 if _DEGREES.fullmatch(simplify(unit)) else QUANTITIES[quantity].units.get(simplify(unit))
    return {**QUANTITIES[quantity].units, **_PREFIXED}.get(simplify(unit))


def checked_units(units: Mapping[str, str]) -> Mapping[str, str]:
    """A user's `units`, or an error about the first that is wrong."""
    for key, unit in units.items():
        if key not in _KEYS:
            raise InputError(f"units: '{key}' is not known. {suggest(key, _KEYS)}")
        if factor_of(unit, key) is None and key == "turbulence_intensity":
            raise InputError(f"the unit '{unit}' of {key} is not known; use percent or fraction.")
        if factor_of(unit, key) is None:
            raise InputError(
                f"the unit '{unit}' of {key} is not known; use {QUANTITIES[key].unit_advice}, or a tenth of one, "
                "as in 0.1 m/s."
            )
    return units
