"""What the variables of a NetCDF file hold. Their attributes and coordinates outrank their names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from windfarmsim.formats.records.weather.channels.channel import Channel, describe
from windfarmsim.formats.vocabulary.headings.weather import (
    DESCRIPTIONS,
    PRESSURE,
    PRESSURE_LEVEL,
    STANDARD_NAMES,
    VERTICAL,
)
from windfarmsim.formats.vocabulary.heights import height_in
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.vocabulary.units import METRES

_HECTOPASCALS = {"hpa": 1.0, "mb": 1.0, "mbar": 1.0, "millibar": 1.0, "millibars": 1.0, "pa": 0.01}
_OTHER_STATISTIC = re.compile(r"time: *(?:max|min|standard_dev|variance|range)")
_CF_NAME = re.compile(r"[a-z]+(?:_[a-z]+)+")
_HEIGHT_ATTRIBUTES = ("height", "sensor_height", "measurement_height")
_STATED = -1  # the rank of a role that a standard name gives


@dataclass(frozen=True)
class Level:
    """A variable at one level, not yet read: what it holds, and its `values`."""

    channel: Channel
    values: xr.DataArray


def levels_of(dataset: xr.Dataset, along: str) -> list[Level]:
    """Every numeric variable that changes `along` the dimension of time, at each of its levels."""
    variables = [
        each for each in dataset.data_vars.values() if along in each.dims and each.dtype.kind in "fiu"
    ]
    channels = [_stated(each) for each in variables]
    # When files are merged, the height of one comes to stand beside the variables of all.
    merged = len({each.height for each in channels if each.role and each.height}) > 1
    return [
        level
        for channel, variable in zip(channels, variables, strict=True)
        for level in _levels(channel, variable, merged)
    ]


def _description(variable: xr.DataArray, attribute: str) -> str:
    return re.sub(r"[_-]", " ", str(variable.attrs.get(attribute, "")))


def _stated(variable: xr.DataArray) -> Channel:
    """The channel by the variable's attributes or, where they say nothing, by its name."""
    named = describe(0, (str(variable.name),))
    channel = replace(named, unit=str(variable.attrs.get("units", named.unit)))
    if (role := _role(variable)) is not None:
        channel = replace(channel, role=role)
    if channel.role and str(variable.attrs.get("standard_name")) in STANDARD_NAMES:
        channel = replace(channel, rank=_STATED, words=named.words if named.role else frozenset())
    if pressure := _described_pressure(variable):
        return replace(channel, height=None, pressure=pressure)
    if height := _described_height(variable):
        return replace(channel, height=height, pressure=None)
    return channel


def _role(variable: xr.DataArray) -> str | None:
    """The role that the attributes give: empty for another quantity, and None if they do not say."""
    standard = str(variable.attrs.get("standard_name", ""))
    if _OTHER_STATISTIC.search(str(variable.attrs.get("cell_methods"))):
        return ""
    if standard in STANDARD_NAMES:
        return STANDARD_NAMES[standard]
    for attribute in ("standard_name", "long_name"):
        for pattern, role in DESCRIPTIONS.items():
            if re.search(pattern, _description(variable, attribute), re.IGNORECASE):
                return role
    return "" if _CF_NAME.fullmatch(standard) and "wind" not in standard else None


def _described_pressure(variable: xr.DataArray) -> float | None:
    match = PRESSURE_LEVEL.search(_description(variable, "long_name"))
    return float(match[1]) if match else None


def _described_height(variable: xr.DataArray) -> float | None:
    for attribute in _HEIGHT_ATTRIBUTES:
        stated = variable.attrs.get(attribute, "")
        if height := float(stated) if isinstance(stated, int | float | np.number) else height_in(str(stated)):
            return height
    return height_in(_description(variable, "long_name")) or None


def _levels(channel: Channel, variable: xr.DataArray, merged: bool) -> Iterator[Level]:
    """A variable at each value of its vertical coordinate, or as it is if it has none."""
    own = str(variable.encoding.get("coordinates", "")).split()
    for coordinate in sorted(variable.coords.values(), key=lambda each: (-each.ndim, each.name not in own)):
        metres, hectopascals = _vertical_factors(coordinate)
        if not (metres or hectopascals) or coordinate.dims not in ((), (coordinate.name,)):
            continue
        described = _described_height(variable) or _described_pressure(variable)
        if coordinate.size == 1 and (described or (merged and channel.height)):
            break
        for at, value in enumerate(np.atleast_1d(coordinate.values).tolist()):
            height, pressure = round(value * metres, 3) or None, round(value * hectopascals, 3) or None
            label = (*channel.label, f"{pressure:g} hPa") if pressure else channel.label
            level = replace(channel, label=label, height=height, pressure=pressure)
            yield Level(level, variable.isel({coordinate.name: at}) if coordinate.ndim else variable)
        return
    yield Level(channel, variable)


def _vertical_factors(coordinate: xr.DataArray) -> tuple[float, float]:
    """The factor from a coordinate to metres above the ground, and that to hPa. Each is 0 if it is no such."""
    name, unit = simplify(str(coordinate.name)), simplify(str(coordinate.attrs.get("units", "")))
    standard = coordinate.attrs.get("standard_name")
    if coordinate.dtype.kind not in "fiu" or standard in ("altitude", "surface_altitude", "depth"):
        return 0, 0
    if unit in _HECTOPASCALS or name in PRESSURE:
        return 0, _HECTOPASCALS.get(unit, 1.0)
    upward = unit in METRES and (coordinate.attrs.get("positive") == "up" or name in ("level", "lev"))
    if standard == "height" or upward or VERTICAL.fullmatch(name):
        return METRES.get(unit or "m", 0), 0
    return 0, 0
