"""What the attributes of the CF conventions state about a NetCDF variable."""

import re

import numpy as np
import xarray as xr

from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.vocabulary.units import METRES

_STANDARD_NAMES = {"wind_speed": "wind_speed", "wind_from_direction": "wind_direction"}
_NOT_A_MEAN = re.compile(r"time: (maximum|minimum|standard_deviation|variance|sum)")
_GOOD = re.compile(
    r"(?i)(?:probably_|quality_)?(?:good|ok|valid|pass(?:ed)?)(?:_data|_value|_quality)?|no_?qc\w*"
)
_PRESSURES = ("pa", "hpa", "mbar", "millibar", "millibars")


def stated_meaning(name: str, variable: xr.Variable) -> str | None:
    """A key of `QUANTITIES`, or a phrase for anything else; None if the attributes leave it to the name."""
    attributes = variable.attrs
    if method := _NOT_A_MEAN.search(str(attributes.get("cell_methods", ""))):
        return f"a {method[1].replace('_', ' ')} over time"
    if standard := str(attributes.get("standard_name", "")):
        if standard in _STANDARD_NAMES:
            return _STANDARD_NAMES[standard]
        described = read_heading([standard])
        if not (described and described.quantity == "power"):
            return f"its standard_name is {standard}"
        return "power"
    long_name = str(attributes.get("long_name", ""))
    if not long_name or simplify(long_name) == simplify(name):
        return None
    described = read_heading([long_name])
    if described is None:
        return f"its long_name is '{long_name[:60]}'"
    by_name = read_heading([name])
    agree = by_name and by_name.quantity == described.quantity
    return described.quantity if described.quantity in QUANTITIES and not agree else None


def metres_per_unit(name: str, coordinate: xr.Variable) -> float | None:
    """The factor to metres of a coordinate of height above ground; None for any other."""
    is_height = coordinate.attrs.get("standard_name") == "height" or name.lower() in ("height", "z")
    unit = simplify(str(coordinate.attrs.get("units", "m")))
    return METRES.get(unit) if is_height and coordinate.dtype.kind in "fiu" else None


def is_grid_axis(name: str, coordinate: xr.Variable) -> bool:
    """Whether a coordinate is one of a weather model's grid: a latitude, a longitude or a pressure level."""
    unit = simplify(str(coordinate.attrs.get("units", "")))
    return name.lower() in ("lat", "latitude", "lon", "longitude") or unit in _PRESSURES


def good_codes(flag: xr.Variable) -> frozenset[str] | None:
    """The codes of a quality flag that mark good values; None if its attributes do not say."""
    meanings = str(flag.attrs.get("flag_meanings", "")).split()
    values = np.atleast_1d(flag.attrs.get("flag_values", []))
    if len(values) == len(meanings) and values.dtype.kind in "fiu":
        good = frozenset(
            f"{value:g}" for value, word in zip(values, meanings, strict=True) if _GOOD.fullmatch(word)
        )
        if good:
            return good
    is_quality = "quality" in f"{flag.attrs.get('standard_name')} {flag.attrs.get('long_name')}".lower()
    has_bits = "flag_masks" in flag.attrs or flag.attrs.get("flag_method") == "bit"
    return frozenset({"0"}) if is_quality and has_bits else None
