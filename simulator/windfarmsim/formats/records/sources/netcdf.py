"""NetCDF files: this package's own results as they are, and any other as a long table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr

from windfarmsim.dataset import FORMAT_VERSION, step_of, with_series
from windfarmsim.durations import format_duration
from windfarmsim.errors import InputError, listed
from windfarmsim.formats.netcdf_access import opened_netcdf
from windfarmsim.formats.tables.containers import Kind, Stored
from windfarmsim.formats.tables.long_table import Body, NoSeriesError, Sheet, check_size
from windfarmsim.statistics.chunks import Averager
from windfarmsim.statistics.ramps.definitions import steps_in


def is_netcdf(path: Path) -> bool:
    """Whether a file starts as NetCDF does."""
    return Stored.at(path).kind() is Kind.NETCDF


def read_own_series(path: Path) -> xr.Dataset | None:
    """The Dataset in a `series.nc` of this package; None for any other NetCDF file."""
    with opened_netcdf(path) as dataset:
        version = dataset.attrs.get("format_version")
        if not isinstance(version, int | np.integer) or not {"version", "step"} <= set(dataset.attrs):
            return None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path}: the file has format_version {version}, and this windfarmsim reads up to "
                f"{FORMAT_VERSION}. Upgrade windfarmsim."
            )
        if set(dataset.sizes) - {"farm"} != {"time", "turbine"}:
            raise InputError(f"{path}: this is not the series of one run. Give a series.nc.")
        return dataset.load()


def averaged_totals(own: xr.Dataset, step: float) -> xr.Dataset:
    """A result without turbine series as means over `step` seconds from its start, as `output.step` makes them."""
    factor = steps_in(step, step_of(own))
    if factor is None or factor > own.sizes["time"]:
        raise InputError(
            f"the step is {format_duration(step)}, but must be a multiple of the result's "
            f"{format_duration(step_of(own))}, and fit in its duration."
        )
    stamps = own["time"][: own.sizes["time"] // factor * factor : factor]
    series = Averager(factor).add({str(name): variable.values.T for name, variable in own.data_vars.items()})
    return with_series(own.sel(time=stamps), series).assign_attrs(step=step)


def netcdf_sheet(path: Path, time_heading: str | None) -> Sheet:
    """A row for each time and, where the variables have one more dimension, each turbine along it."""
    with opened_netcdf(path) as dataset:
        variables = {str(name): variable for name, variable in dataset.variables.items()}
        dated = [name for name, each in variables.items() if each.dtype.kind == "M" and each.ndim == 1]
        time = time_heading or next(iter(dated), "time")
        if time not in variables or variables[time].ndim != 1:
            raise NoSeriesError(
                f"{path}: there is no variable '{time}' of times among {listed(list(variables))}. "
                "Name it with --column time=NAME (`columns` in Python)."
            )
        (along,) = variables[time].dims
        sizes = {along: dataset.sizes[along]}
        for each in variables.values():
            others = [dim for dim in each.dims if dim != along and dataset.sizes[dim] > 1]
            if along in each.dims and len(others) == 1 and len(sizes) == 1 and each.dtype.kind in "fiu":
                sizes[others[0]] = dataset.sizes[others[0]]
        usable = {
            name: each
            for name, each in variables.items()
            if name not in (time, *sizes)
            and all(dim in sizes or dataset.sizes[dim] == 1 for dim in each.dims)
        }
        names = [time, *map(str, list(sizes)[1:]), *usable]
        labels: list[tuple[str, ...]] = [(time,), ("turbine",)] if len(sizes) > 1 else [(time,)]
        for name, each in usable.items():
            shared = len(sizes) > 1 and each.dims == (along,)
            unit = [f"({each.attrs['units']})"] if each.attrs.get("units") else []
            labels.append((name, *["farm"] * shared, *unit))

    def read(columns: Sequence[int]) -> Body:
        rows = int(np.prod(list(sizes.values())))
        check_size(str(path), rows * len(columns))
        cells = {}
        with opened_netcdf(path) as dataset:
            for column in columns:
                variable = dataset[names[column]].variable
                variable = variable.squeeze([dim for dim in variable.dims if dim not in sizes])
                values = variable.set_dims(sizes).transpose(*sizes).values.ravel()
                cells[column] = pa.chunked_array(
                    [values.astype(str) if values.dtype.kind in "OS" else values]
                )
        return Body(cells, np.arange(1, rows + 1))

    return Sheet(str(path), path.stem, tuple(labels), (0,), read)
