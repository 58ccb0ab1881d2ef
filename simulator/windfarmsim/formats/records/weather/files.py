"""The files of a weather series: one, or those of a folder, a pattern or an archive."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from windfarmsim.errors import InputError
from windfarmsim.formats.records.weather.netcdf.reading import NetcdfFile
from windfarmsim.formats.tables.containers import Kind, Stored, chosen_tables
from windfarmsim.formats.tables.reading_options import ReadingOptions
from windfarmsim.formats.text import MEGABYTE

MAX_UNPACKED = 20_000 * MEGABYTE


@dataclass(frozen=True)
class WeatherFiles:
    """The files of each kind. Those with `tables` are still packed."""

    netcdf: list[NetcdfFile]
    tables: list[Path]


@contextmanager
def by_kind(paths: list[Path], options: ReadingOptions) -> Iterator[WeatherFiles]:
    """The files by their kind. NetCDF is read in parts, so any in an archive is unpacked for the while."""
    files, room = WeatherFiles([], []), MAX_UNPACKED
    with TemporaryDirectory(prefix="windfarmsim-") as folder:
        for path in paths:
            stored = Stored.at(path)
            if stored.kind() is Kind.NETCDF:
                files.netcdf.append(NetcdfFile(path, str(path)))
                continue
            packed = [each for each in chosen_tables(stored, options)[0] if each.kind() is Kind.NETCDF]
            for member in packed:
                copy = Path(folder, f"{len(files.netcdf)}.nc")
                room -= _unpack(member, copy, room)
                files.netcdf.append(NetcdfFile(copy, member.source))
            if not packed:
                files.tables.append(path)
        yield files


def _unpack(member: Stored, copy: Path, room: int) -> int:
    """Write a member to `copy`, and give its size in bytes, which may be at most `room`."""
    with member.opened() as packed, copy.open("wb") as file:
        while block := packed.read(MEGABYTE):
            if file.tell() + len(block) > room:
                raise InputError(
                    f"{member.source}: the limit for NetCDF in archives is {MAX_UNPACKED / 1e9:g} GB. "
                    "Unpack it, and give that file."
                )
            file.write(block)
        return file.tell()
