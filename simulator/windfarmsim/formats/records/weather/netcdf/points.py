"""The values of a NetCDF variable at the points that are wanted. Nothing else of a grid is read."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.places import Place, Target, choose_points
from windfarmsim.formats.tables.long_table import check_size
from windfarmsim.formats.vocabulary.headings.weather import HORIZONTAL, LATITUDES, LONGITUDES
from windfarmsim.formats.vocabulary.spelling import simplify

_RELEASES = "expver"  # ERA5's final and preliminary data each fill a part of the time
_CHUNKS_AT_ONCE = 500  # HDF5 takes some kilobytes for each chunk that one read touches
_MOST_UNPLACED = 9  # points of a grid without degrees that are averaged


@dataclass(frozen=True)
class PointValues:
    """The `values` with shape (point, time), the points' `places` if the file has them, and notes."""

    values: Array
    places: tuple[Place, ...]
    notes: tuple[str, ...]


def read_points(
    dataset: xr.Dataset, variable: xr.DataArray, along: str, target: Target, source: str
) -> PointValues:
    """A variable `along` time at the target's point, at those of a small box, or at every turbine."""
    sizes = {dim: size for dim, size in variable.sizes.items() if size > 1 and dim not in (along, _RELEASES)}
    is_grid = all(simplify(str(dim)) in HORIZONTAL for dim in sizes)
    degrees = _degrees(dataset, variable, along)
    count = int(np.prod(list(sizes.values())))
    check_size(source, count)
    if degrees and set(sizes) != {"turbine"}:
        placed = {dim for each in degrees for dim in each.dims}
        if unplaced := {dim: size for dim, size in sizes.items() if dim not in placed}:
            raise _too_many(variable, unplaced, source)
        lat, lon = (each.set_dims(sizes).transpose(*sizes).values.astype(float).ravel() for each in degrees)
        points = choose_points(lat, lon, target, source, grid=is_grid)
        indices, places, notes = points.indices, points.places, points.notes
    elif set(sizes) == {"turbine"} or (is_grid and count <= _MOST_UNPLACED):
        indices, places, notes = tuple(range(count)), (), ()
    else:
        raise _too_many(variable, sizes, source)
    check_size(source, len(indices) * variable.sizes[along])
    selections = [
        dict(zip(sizes, np.unravel_index(at, tuple(sizes.values())), strict=True)) for at in indices
    ]
    return PointValues(np.array([_series(variable.isel(each), along) for each in selections]), places, notes)


def _degrees(dataset: xr.Dataset, variable: xr.DataArray, along: str) -> list[xr.Variable]:
    """The latitudes and longitudes of a variable's points at the first time; empty unless it has both."""
    found = []
    for names in (LATITUDES, LONGITUDES):
        for name, each in dataset.variables.items():
            known = simplify(str(name)) in names or each.attrs.get("standard_name") == names[0]
            fits = all(dim in variable.dims or size == 1 for dim, size in each.sizes.items())
            if known and fits and each.dtype.kind in "fiu":
                found.append(each.isel({along: 0}, missing_dims="ignore").squeeze())
                break
    return found if len(found) == 2 else []


def _series(point: xr.DataArray, along: str) -> Array:
    """The values of one point, with shape (time,)."""
    steps = point.sizes[along]
    block = _CHUNKS_AT_ONCE * point.encoding.get("preferred_chunks", {}).get(along, steps)
    blocks = [point.variable.isel({along: slice(first, first + block)}) for first in range(0, steps, block)]
    releases = np.concatenate([each.load().transpose(..., along).values for each in blocks], axis=-1)
    values, *later = releases.reshape(-1, steps).astype(np.float64)
    for release in later:
        values = np.where(np.isnan(values), release, values)
    return np.asarray(values)


def _too_many(variable: xr.DataArray, sizes: Mapping[Hashable, int], source: str) -> InputError:
    counts = " and ".join(f"{size} values of {dim}" for dim, size in sizes.items())
    example = ", ".join(f"{dim}=N" for dim in sizes)
    return InputError(
        f"{source}: '{variable.name}' has {counts}, and the file gives them neither degrees nor heights to choose "
        f"by. Select one and save it, as with xarray's `open_dataset(file).isel({example}).to_netcdf('site.nc')`, "
        "where N counts from 0."
    )
