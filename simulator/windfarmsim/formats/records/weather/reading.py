"""The wind that drives a run, from a table or from NetCDF."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, about, listed, suggest
from windfarmsim.formats.farms.builtin import builtin_name
from windfarmsim.formats.records.gridding import put_on_grid
from windfarmsim.formats.records.options import Options, check_options
from windfarmsim.formats.records.sources.netcdf import is_netcdf
from windfarmsim.formats.records.sources.sheets import open_sheets
from windfarmsim.formats.records.time.row_times import POSITIONS
from windfarmsim.formats.records.time.stamps import SECOND
from windfarmsim.formats.records.weather.channels import FASTEST, ROLES, Reading
from windfarmsim.formats.records.weather.from_netcdf import read_netcdf
from windfarmsim.formats.records.weather.from_table import read_table
from windfarmsim.formats.tables.long_table import NoSeriesError
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES

# Each with its height in metres.
EXAMPLES = {"la-haute-borne": (Path(__file__).parents[3] / "data/measured/la-haute-borne-era5.csv", 100.0)}

_KEYS = ("time", "turbine", *ROLES)
_EPOCH = datetime(1970, 1, 1)
_USUAL_HEIGHT = 100.0
_RANGES = {"wind_speed": (0.0, FASTEST, "m/s"), "wind_direction": (-360.0, 720.0, "degrees")}
# The measurement reader's advice names its command's options, and a scenario has keys in their place.
_ADVICE = {
    r"--column (\w+)=HEADING(?: \(`columns` in Python\))?": r"`columns: {\1: HEADING}`",
    r"Put them on one step with --step.*": "Resample them to one step.",
    r", or average with --step.*": ", or average it.",
    r" Say which with --unit.*": " Correct its heading.",
    r"--day-first": "`day_first: true`",
    r"--month-first": "`day_first: false`",
    r"--(timezone|stamps)": r"`\1`",
    r" \(`\w+` in Python\)": "",
}


@dataclass(frozen=True, eq=False)
class WeatherSeries:
    """Wind over steps of `step` seconds from `start` (UTC), with NaN in gaps.

    `speed` is in m/s at `height` metres, and `direction` is where the wind comes from, in degrees.
    `round_start` is where a run begins by default: at the first speed, and on its stamp if the step around
    that stamp starts at an odd time.
    """

    start: datetime
    step: float
    speed: Array
    direction: Array | None
    height: float | None
    notes: tuple[str, ...]
    round_start: datetime


def read_weather(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    stamps: str | None = None,
    height: float | None = None,
) -> WeatherSeries:
    """Read wind speed and direction, or u and v, onto a regular grid. Raises InputError.

    Args:
        path: A table, a NetCDF file, or "la-haute-borne" for the example.
        columns: Headings or variables for any of time, turbine, wind_speed, wind_direction, u and v.
        timezone: The zone of stamps without an offset.
        day_first: Whether 01/02/2024 is in February.
        stamps: Whether a stamp marks the "start", "middle" or "end" of its step.
        height: Of several heights, read the nearest to this, in metres. The default is 100.
    """
    columns = columns or {}
    for key in columns:
        if key not in _KEYS:
            raise InputError(f"columns: '{key}' is not known. {suggest(key, _KEYS)}")
    shared = {key: name for key, name in columns.items() if key not in ROLES}
    options = check_options(shared, None, timezone, day_first, stamps, None)
    file, known_height = Path(path).expanduser(), None
    if builtin_name(str(path)) in EXAMPLES and not file.is_file():
        file, known_height = EXAMPLES[builtin_name(str(path))]
    if not os.path.isfile(file):  # noqa: PTH113 (false, not an error, for a name that is too long)
        raise InputError(f"{file}: no such file. Give a file, or the built-in {listed(list(EXAMPLES))}.")
    try:
        reader = read_netcdf if is_netcdf(file) else _read_tables
        reading = reader(file, options, columns, height or _USUAL_HEIGHT)
        if known_height:
            reading = replace(reading, height=known_height, notes=[])
        with about(file):
            return _on_grid(reading)
    except InputError as error:
        raise InputError(_reworded(str(error))) from None


def _reworded(text: str) -> str:
    for pattern, advice in _ADVICE.items():
        text = re.sub(pattern, advice, text)
    return text


def _read_tables(path: Path, options: Options, columns: Mapping[str, str], height: float) -> Reading:
    """The wind in all of a file's tables, such as the sheets of a workbook."""
    readings, problems = [], []
    for sheet in open_sheets(path, options):
        try:
            readings.append(read_table(sheet(), options, columns, height))
        except NoSeriesError as error:
            problems.append(error)
    if not readings:
        raise problems[0]
    if len({each.height for each in readings}) > 1:
        raise InputError(f"{path}: its tables have wind at different heights. Save one of them on its own.")
    tracks = [track for each in readings for track in each.tracks]
    return Reading(tracks, readings[0].height, [note for each in readings for note in each.notes])


def _on_grid(reading: Reading) -> WeatherSeries:
    tracks, notes = [], list(reading.notes)
    for quantity, (low, high, unit) in _RANGES.items():
        count = 0
        for track in reading.tracks:
            if track.quantity == quantity:
                absurd = (track.values < low) | (track.values > high)
                count += int(absurd.sum())
                tracks.append(replace(track, values=np.where(absurd, np.nan, track.values)))
        if count:
            label = QUANTITIES[quantity].label.capitalize()
            notes.append(f"{label}s outside {low:g} to {high:g} {unit}, taken as gaps: {count}.")
    speeds = [each for each in tracks if each.quantity == "wind_speed" and np.isfinite(each.values).any()]
    if not speeds:
        raise InputError(f"there is no wind speed from 0 to {FASTEST:g} m/s. Check the column and its unit.")
    names = list(dict.fromkeys(track.owner for track in speeds))
    grid = put_on_grid([*speeds, *(each for each in tracks if each.quantity != "wind_speed")], names, None)
    counts = np.isfinite(grid.series["wind_speed"]).sum(axis=0)
    total = np.nansum(grid.series["wind_speed"], axis=0, dtype=np.float64)
    speed = np.where(counts, total / np.maximum(counts, 1), np.nan).round(5)
    if len(names) > 1:
        notes.append(
            f"The weather is the mean over {len(names)} turbines or grid points: {listed(names, 3)}."
        )
    notes += [note for note in grid.notes if note.startswith("Records")]

    axis, direction = grid.axis, grid.series.get("wind_direction")
    first = axis.start + int(np.argmax(counts > 0)) * axis.step
    if speeds[0].position == POSITIONS["middle"] and first % axis.step:
        first += axis.step // 2
    return WeatherSeries(
        _datetime(axis.start),
        axis.step / SECOND,
        speed,
        None if direction is None else direction.astype(np.float64).round(4) % 360,
        reading.height,
        tuple(dict.fromkeys(map(_reworded, notes))),
        _datetime(first),
    )


def _datetime(nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(nanoseconds) // 1000)
