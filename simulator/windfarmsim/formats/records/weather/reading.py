"""The wind that drives a run, from tables or from NetCDF."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from windfarmsim.errors import InputError, about, listed, suggest
from windfarmsim.formats.farms.builtin import builtin_name
from windfarmsim.formats.records.options import check_options
from windfarmsim.formats.records.sources.paths import find_files
from windfarmsim.formats.records.sources.sheets import open_sheets
from windfarmsim.formats.records.weather.channels.channel import DEVIATION, INTENSITY, ROLES
from windfarmsim.formats.records.weather.channels.units import checked_units
from windfarmsim.formats.records.weather.files import by_kind
from windfarmsim.formats.records.weather.joining import of_one_series
from windfarmsim.formats.records.weather.netcdf.reading import read_netcdf
from windfarmsim.formats.records.weather.places import NOWHERE, Target
from windfarmsim.formats.records.weather.request import Reading, Request
from windfarmsim.formats.records.weather.series import SeriesRead, on_grid
from windfarmsim.formats.records.weather.table.reading import read_table
from windfarmsim.formats.records.weather.typical_year import in_one_year
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.text import advising

# Each with its height in metres.
EXAMPLES = {"la-haute-borne": (Path(__file__).parents[3] / "data/measured/la-haute-borne-era5.csv", 100.0)}

_ROLES = (*ROLES, INTENSITY, DEVIATION)
_KEYS = ("time", "turbine", *_ROLES)
_USUAL_HEIGHT = 100.0


def read_weather(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    stamps: str | None = None,
    height: float | None = None,
    target: Target = NOWHERE,
    turbines: Sequence[str] = (),
    intensity: bool = False,
) -> SeriesRead:
    """Read wind speed and direction, or u and v, onto a regular grid. Raises InputError.

    Args:
        path: A table or a NetCDF file; a folder, a pattern or an archive of them; or "la-haute-borne".
        columns: Headings or variables for any of time, turbine, wind_speed, wind_direction, u and v.
        units: Those of wind_speed, which u and v share, and of wind_direction.
        encoding: The code page of text files, such as "gbk".
        sheet: The one worksheet of a workbook, or file of a zip archive, to read.
        timezone: The zone of stamps without an offset.
        day_first: Whether 01/02/2024 is in February.
        stamps: Whether a stamp marks the "start", "middle" or "end" of its step.
        height: Of several heights, read the nearest to this, in metres. The default is 100.
        target: Of several points, read the nearest to this.
        turbines: The names in the layout, which show that columns are those of turbines.
        intensity: Read the turbulence intensity too, which `columns` may name as turbulence_intensity or wind_speed_std.
    """
    columns = columns or {}
    for key in columns:
        if key not in _KEYS:
            raise InputError(f"columns: '{key}' is not known. {suggest(key, _KEYS)}")
    roles = {key: name for key, name in columns.items() if key in _ROLES}
    shared = {key: name for key, name in columns.items() if key not in _ROLES}
    options = check_options(shared, None, timezone, day_first, stamps, None, encoding, sheet)
    request = Request(
        options,
        roles,
        checked_units(units or {}),
        height or _USUAL_HEIGHT,
        target,
        tuple(turbines),
        intensity,
    )
    file = Path(path).expanduser()
    if builtin_name(str(path)) in EXAMPLES and not os.path.isfile(file):  # noqa: PTH113 (a name may be too long)
        file, known_height = EXAMPLES[builtin_name(str(path))]
        return replace(_read([file], request, str(file)), height=known_height, notes=())
    try:
        files = list(find_files(file))
    except InputError as error:
        raise InputError(f"{error} The built-in series is {listed(list(EXAMPLES))}.") from None
    return _read(files, request, str(file))


def _read(files: list[Path], request: Request, source: str) -> SeriesRead:
    readings, passed_over = _readings(files, request, source)
    readings, notes = of_one_series([in_one_year(each) for each in readings], request.target, source)
    if len(sources := list(dict.fromkeys(each.source for each in readings))) > 1:
        names = listed([Path(each).name for each in sources], 3)
        notes.append(f"The weather is joined from {len(sources):,} files or sheets: {names}.")
    if passed_over:
        names = listed([Path(each).name for each in dict.fromkeys(passed_over)])
        notes.append(f"Passed over, for want of stamps or of the wind that was read: {names}.")
    with about(source):
        series = on_grid(readings, request)
    return replace(series, notes=(*series.notes, *notes))


def _readings(files: list[Path], request: Request, source: str) -> tuple[list[Reading], list[str]]:
    """The wind in all the files, and the sources of those with a part that holds none."""
    readings: list[Reading] = []
    passed_over: list[str] = []
    problems = []
    with by_kind(files, request.options) as found:
        if found.netcdf:
            try:
                readings, passed_over = read_netcdf(found.netcdf, request, source)
            except NoSeriesError as error:
                problems.append(error)
                passed_over = [each.source for each in found.netcdf]
    for path in found.tables:
        for sheet in open_sheets(path, request.options):
            try:
                table = sheet()
                with advising(table.doubt):
                    readings.append(read_table(table, request))
            except NoSeriesError as error:
                problems.append(error)
                passed_over.append(str(error).partition(": ")[0])
    if not readings:
        raise problems[0]
    return readings, passed_over
