"""windIO's energy resource: in a file of its own, in a site or a system, or in the NetCDF file that one includes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from windfarmsim.errors import InputError, about
from windfarmsim.formats.climates.heights import chosen_height
from windfarmsim.formats.climates.sectors import Sectors, from_rose, from_weibull
from windfarmsim.formats.documents.yaml_file import Include
from windfarmsim.formats.documents.yaml_tree import Node
from windfarmsim.formats.netcdf_access import opened_netcdf

MAX_VALUES = 5_000_000

_RESOURCE, _DIRECTION, _SPEED, _HEIGHT = "wind_resource", "wind_direction", "wind_speed", "height"
_WEIBULL = ("sector_probability", "weibull_a", "weibull_k")
_DISTRIBUTION = (*_WEIBULL, "probability")
_AXES = (_DIRECTION, _SPEED, _HEIGHT)
_UNUSED = {
    "turbulence_intensity": "wind.turbulence_intensity",
    "shear": "wind.shear",
    "density": "wind.air_density",
}
_A_SERIES = "this resource is a time series, not a climate. Give it as `wind.series`, in a table or NetCDF."


def read_windio_resource(top: Node, height: float | None) -> Sectors:
    """The climate, at `height` (m) if the resource has several."""
    for key in ("site", "energy_resource"):
        if key in top:
            top = top[key]
    if _RESOURCE not in top:
        raise top.error(
            f"this is no windIO resource: it has no '{_RESOURCE}'. Give one, a WAsP .tab file, or a table."
        )
    included = top.data[_RESOURCE]
    if isinstance(included, Include) and included.name.lower().endswith(".nc"):
        return read_netcdf_resource(top.files[-1].parent / included.name, height)
    resource = top[_RESOURCE]
    if "time" in resource:
        raise resource.error(_A_SERIES)
    arrays = {key: _variable(resource[key], key) for key in (*_AXES, *_DISTRIBUTION) if key in resource}
    reference = resource.optional_number("reference_height")
    if reference is None and "shear" in resource:
        reference = resource["shear"].optional_number("h_ref")
    with about(resource.place):
        try:
            data = xr.Dataset(arrays)
        except ValueError as error:
            raise InputError(f"the sizes of its arrays do not match ({error}); correct them.") from None
        sectors = _sectors(data, height, reference)
    return _with_unused(sectors, [key for key in _UNUSED if key in resource], top.files[-1])


def read_netcdf_resource(path: Path, height: float | None) -> Sectors:
    """The same variables in NetCDF."""
    with opened_netcdf(path, decode_times=False) as data, about(path):
        if "time" in data.dims:
            raise InputError(_A_SERIES)
        if any(each.size > MAX_VALUES for each in data.variables.values()):
            raise InputError(
                f"the resource is too large; the limit is {MAX_VALUES:,} values. Keep one point."
            )
        reference = float(data["reference_height"].mean()) if "reference_height" in data else None
        return _with_unused(_sectors(data, height, reference), [key for key in _UNUSED if key in data], path)


def _variable(node: Node, key: str) -> xr.Variable:
    """A list along its own axis, a number, or `data` with its `dims`."""
    values = node["data"].array() if "data" in node else node.array()
    if key in _AXES and values.ndim == 0:
        values = values[None]
    own_axis = [key if key in _AXES else _DIRECTION] * values.ndim
    dims = ([each.text() for each in node["dims"].items()] if "dims" in node else []) or own_axis
    if len(set(dims)) != values.ndim or len(dims) != values.ndim:
        raise node.error(f"has {values.ndim} dimensions; name each under `dims`, as in [{_DIRECTION}].")
    return xr.Variable(dims, values)


def _sectors(data: xr.Dataset, height: float | None, reference: float | None) -> Sectors:
    if _DIRECTION not in data.dims or _DIRECTION not in data.variables:
        raise InputError(f"needs a list of sectors under '{_DIRECTION}'.")
    if _HEIGHT in data.dims and _HEIGHT in data.variables:
        reference = chosen_height(data[_HEIGHT].values, height)
        data = data.isel({_HEIGHT: int(np.abs(data[_HEIGHT].values - reference).argmin())})
    elif _HEIGHT in data.variables:
        reference = float(data[_HEIGHT].mean())
    used = data[[key for key in _DISTRIBUTION if key in data]]
    others = [str(dim) for dim in used.dims if dim not in (_DIRECTION, _SPEED)]
    if varying := [dim for dim in others if used.sizes[dim] > 1]:
        raise InputError(
            f"the resource varies with {' and '.join(varying)}, but a climate holds for the whole farm. "
            "Keep one point of it, and give the differences between turbines as `farm.speed_up`."
        )
    used, direction = used.squeeze(others), data[_DIRECTION]
    if all(key in used and _SPEED not in used[key].dims for key in _WEIBULL):
        columns = (used[key].broadcast_like(direction).values.astype(float) for key in _WEIBULL)
        return replace(from_weibull(direction.values.astype(float), *columns), height=reference)
    if "probability" not in used or _SPEED not in data.variables or _DIRECTION in data[_SPEED].dims:
        raise InputError(f"needs {', '.join(_WEIBULL)}; or else probability, with a list under {_SPEED}.")
    speed, frequency = np.atleast_1d(data[_SPEED].values).astype(float), used["probability"]
    if _SPEED not in frequency.dims:
        if len(speed) > 1:
            raise InputError(
                f"has {len(speed)} wind speeds, but no probability for each; add {_SPEED} to its dims."
            )
        frequency = frequency.expand_dims(_SPEED)
    if "sector_probability" in used:  # then `probability` is that of each speed within its sector
        totals = frequency.sum(_SPEED)
        frequency = frequency / totals.where(totals > 0, 1) * used["sector_probability"]
    table = frequency.broadcast_like(direction).transpose(_DIRECTION, _SPEED).values
    return replace(from_rose(direction.values.astype(float), speed, table), height=reference)


def _with_unused(sectors: Sectors, keys: list[str], path: Path) -> Sectors:
    notes = (f"{path.name}: its {key} is not used; set {_UNUSED[key]} to match." for key in keys)
    return replace(sectors, notes=(*sectors.notes, *notes))
