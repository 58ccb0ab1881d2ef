"""The wind in a NetCDF file, as reanalyses and wind atlases deliver it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.records.sources.netcdf import opened_netcdf
from windfarmsim.formats.records.time.row_times import POSITIONS
from windfarmsim.formats.records.time.zones import to_utc
from windfarmsim.formats.records.tracks import Track
from windfarmsim.formats.records.weather.channels import Channel, Reading, describe, wind_tracks
from windfarmsim.formats.records.weather.choice import choose
from windfarmsim.formats.records.weather.numbering import with_bare_heights
from windfarmsim.formats.tables.long_table import check_size
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.headings.weather import GEOGRAPHIC, HORIZONTAL, STANDARD_NAMES, VERTICAL
from windfarmsim.formats.vocabulary.spelling import simplify
from windfarmsim.formats.vocabulary.units import METRES

_MOST_POINTS = 9
_WIDEST = 1.3  # degrees; three points of MERRA-2


def read_netcdf(path: Path, options: Options, columns: Mapping[str, str], height: float) -> Reading:
    """The wind nearest to `height`, with a track for each grid point or turbine."""
    with opened_netcdf(path) as dataset:
        return _read(dataset, str(path), options, columns, height)


def _read(
    dataset: xr.Dataset, source: str, options: Options, columns: Mapping[str, str], height: float
) -> Reading:
    clock = _clock(dataset, columns.get("time"), source)
    along = str(clock.dims[0])
    channels: list[Channel] = []
    arrays: list[xr.DataArray] = []
    for name, variable in dataset.data_vars.items():
        if along not in variable.dims or variable.dtype.kind not in "fiu":
            continue
        channel = describe(0, (str(name),))
        role = STANDARD_NAMES.get(str(variable.attrs.get("standard_name")), channel.role)
        unit = str(variable.attrs.get("units", channel.unit))
        level = channel.height or describe(0, (str(variable.attrs.get("long_name", "")),)).height
        for own, array in _levels(variable, level):
            channels.append(replace(channel, index=len(arrays), role=role, unit=unit, height=own))
            arrays.append(array)

    def same(one: Channel, other: Channel) -> bool:
        check_size(source, arrays[one.index].size + arrays[other.index].size)
        return one.unit == other.unit and bool(
            arrays[one.index].variable.equals(arrays[other.index].variable)
        )

    chosen, notes = choose(with_bare_heights(channels, columns, source), columns, height, source, same)
    first = next(iter(chosen.values()))

    time = clock.values.astype("datetime64[ns]")
    keep = ~np.isnat(time)
    time = time.astype(np.int64)
    if options.zone:
        time[keep], keep[keep.copy()], more = to_utc(time[keep], options.zone, np.zeros(keep.sum(), np.int32))
        notes += more
    time = time[keep]
    where = options.stamps or _position(dataset, arrays[first.index], clock)
    if not options.stamps:
        notes.append(
            f"The weather's stamps were taken to mark the {where} of their step; `stamps` changes that."
        )
    found = {}
    for role, channel in chosen.items():
        quantity = role if role in QUANTITIES else "wind_speed"
        values = _points(arrays[channel.index], along, source)[:, keep] * _factor(channel, quantity, source)
        found[role] = [
            Track(f"point {at + 1}", quantity, time, each, POSITIONS[where]) for at, each in enumerate(values)
        ]
    return Reading(wind_tracks(found), first.height, notes)


def _clock(dataset: xr.Dataset, chosen: str | None, source: str) -> xr.DataArray:
    dated = [
        str(name) for name, each in dataset.variables.items() if each.dtype.kind == "M" and each.ndim == 1
    ]
    for name in (chosen,) if chosen else ("valid_time", "time", *dated):
        if name in dated:
            return dataset[name]
    wanted = f"'{chosen}' " if chosen else ""
    raise InputError(
        f"{source}: there is no variable {wanted}of times among {listed(list(dataset.variables), 12)}. It "
        "needs one dimension, the standard calendar and units such as 'hours since 1900-01-01'."
    )


def _levels(variable: xr.DataArray, named: float | None) -> list[tuple[float | None, xr.DataArray]]:
    """A variable at each of its heights in metres. `named` is the height that its name states."""
    for name, coordinate in variable.coords.items():
        factor = METRES.get(simplify(str(coordinate.attrs.get("units", "m"))))
        vertical = simplify(str(name)) in VERTICAL or coordinate.attrs.get("standard_name") == "height"
        if not vertical or not factor or coordinate.dtype.kind not in "fiu":
            continue
        if coordinate.ndim == 0:
            return [(named or float(coordinate) * factor or None, variable)]
        if coordinate.dims == (name,):
            levels = enumerate(coordinate.values)
            return [(float(level) * factor or None, variable.isel({name: at})) for at, level in levels]
    return [(named, variable)]


def _position(dataset: xr.Dataset, speed: xr.DataArray, clock: xr.DataArray) -> str:
    """Where in its step a stamp lies. A model's instantaneous value stands for the time around it."""
    bounds = clock.attrs.get("bounds")
    if bounds in dataset.variables and dataset[bounds].dtype.kind == "M":
        edges, stamp = dataset[bounds].values[0], clock.values[0]
        return "start" if stamp == edges.min() else "end" if stamp == edges.max() else "middle"
    era5 = speed.name in ("u10", "u100") or speed.attrs.get("GRIB_stepType") == "instant"
    merra = speed.name in ("U2M", "U10M", "U50M")  # means, stamped at half past
    return "middle" if era5 or merra or "time: point" in str(speed.attrs.get("cell_methods")) else "start"


def _factor(channel: Channel, quantity: str, source: str) -> float:
    unit = simplify(channel.unit).replace("degrees", "deg").replace("degree", "deg")
    factor = QUANTITIES[quantity].units.get(unit) if unit else 1.0
    if factor is None:
        advice = QUANTITIES[quantity].unit_advice
        raise InputError(f"{source}: '{channel.name}' is in '{channel.unit}'; it must be in {advice}.")
    return factor


def _points(array: xr.DataArray, along: str, source: str) -> Array:
    """The values with shape (point, time), if the points are turbines or few and close together."""
    others = {
        str(dim): size for dim, size in array.sizes.items() if size > 1 and dim not in (along, "expver")
    }
    if others and set(others) != {"turbine"}:
        spans = [
            np.ptp(each.values) for name, each in array.coords.items() if simplify(str(name)) in GEOGRAPHIC
        ]
        if (
            any(simplify(dim) not in HORIZONTAL for dim in others)
            or np.prod(list(others.values())) > _MOST_POINTS
            or max(spans, default=0) > _WIDEST
        ):
            sizes = " and ".join(f"{size} values of {dim}" for dim, size in others.items())
            example = ", ".join(f"{dim}=0" for dim in others)
            raise InputError(
                f"{source}: '{array.name}' has {sizes}. Select one and save it, as with xarray's "
                f"`open_dataset(file).isel({example}).to_netcdf('site.nc')`."
            )
    check_size(source, array.size)
    if "expver" not in array.dims:
        array = array.drop_vars("expver", errors="ignore").expand_dims("expver")
    # ERA5's final and preliminary releases each fill a part of the time.
    values, *later = array.transpose("expver", ..., along).values.astype(np.float64)
    for release in later:
        values = np.where(np.isnan(values), release, values)
    return np.asarray(values.reshape(-1, array.sizes[along]))
