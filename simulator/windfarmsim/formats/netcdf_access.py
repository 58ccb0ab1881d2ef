"""The one place where a NetCDF file is opened, under any path.

On Windows the NetCDF library fails on a path with letters beyond ASCII, such as `Rødsand` (netcdf4-python's
issues 941 and 1482). So there it never sees one. It gets the file's bare name from within its folder, or, where the
name itself has such letters, the file's bytes mapped into memory.
"""

import errno
import mmap
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any, Literal

import netCDF4
import xarray as xr

from windfarmsim.errors import InputError
from windfarmsim.formats.inputs import note_input

_ASCII_PATHS_ONLY = sys.platform == "win32"
_changing_folder = threading.Lock()  # all threads share the working directory


@contextmanager
def opened_netcdf(path: Path, **decoding: Any) -> Iterator[xr.Dataset]:
    """An input, with any failure to read it reported as bad input. Values are read only when they are asked for.

    `decoding` are keywords of `xarray.open_dataset`, such as `decode_times`.
    """
    note_input(path)
    try:
        with netcdf_dataset(path, **decoding) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"{path}: the NetCDF file is damaged or cannot be read ({str(error)[:150]})."
        ) from None


@contextmanager
def netcdf_dataset(path: Path, **decoding: Any) -> Iterator[xr.Dataset]:
    """A file as xarray shows it. Readers of users' files call `opened_netcdf` instead."""
    with netcdf_file(path) as file:
        store = xr.backends.NetCDF4DataStore(file)
        with xr.open_dataset(store, **{"decode_timedelta": False, **decoding}) as dataset:
            dataset.encoding = {"source": str(path.absolute())}
            yield dataset


@contextmanager
def netcdf_file(path: Path, mode: Literal["r", "w"] = "r") -> Iterator[netCDF4.Dataset]:
    """A file as the NetCDF library shows it. One that is to be written must have a name in ASCII."""
    path = path.absolute()
    with ExitStack() as stack:
        if _library_takes(str(path)):
            file = netCDF4.Dataset(path, mode)
        elif mode == "w" or _library_takes(path.name):
            with _changing_folder, chdir(path.parent):
                file = netCDF4.Dataset(path.name, mode)
        else:
            file = netCDF4.Dataset("mapped.nc", memory=stack.enter_context(_mapped(path)))
        try:
            yield file
        finally:
            if file.isopen():
                file.close()


@contextmanager
def write_errors() -> Iterator[None]:
    """The NetCDF library reports a failed write as a RuntimeError. Make it the OSError that it is."""
    try:
        yield
    except RuntimeError as error:
        raise OSError(errno.EIO, f"{error}; is the disk full?") from None


def _library_takes(name: str) -> bool:
    """Elsewhere than on Windows, only bytes that are not valid text are a problem."""
    try:
        name.encode("ascii" if _ASCII_PATHS_ONLY else sys.getfilesystemencoding())
    except UnicodeEncodeError:
        return False
    return True


@contextmanager
def _mapped(path: Path) -> Iterator[Any]:
    """The bytes of a file, read from disk only where they are used."""
    with path.open("rb") as file:
        yield mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
