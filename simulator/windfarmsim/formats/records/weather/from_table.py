"""The wind in a table, read as measurements are once the columns have been chosen."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from windfarmsim.errors import InputError, listed
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.records.tracks import Track, read_records
from windfarmsim.formats.records.weather.channels import ROLES, Channel, Reading, describe, wind_tracks
from windfarmsim.formats.records.weather.choice import choose
from windfarmsim.formats.records.weather.numbering import with_bare_heights
from windfarmsim.formats.tables.cells.columns import read_numbers
from windfarmsim.formats.tables.long_table import Body, Sheet
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.headings.weather import HEIGHT_COLUMN, HEIGHT_LINE
from windfarmsim.formats.vocabulary.meaning import read_heading
from windfarmsim.formats.vocabulary.sensors import INSTRUMENT
from windfarmsim.formats.vocabulary.spelling import simplify

# The notes of the measurement reader that say what was read, or that nothing had to be assumed.
_ROUTINE = re.compile(r"^Read time |names no turbine|^Left out, as not|from UTC\.$|\(as asked\)\.$")


def read_table(sheet: Sheet, options: Options, columns: Mapping[str, str], height: float) -> Reading:
    """The wind nearest to `height`, or that of every turbine."""
    channels = with_bare_heights(
        [describe(at, label) for at, label in enumerate(sheet.labels) if at not in sheet.time],
        columns,
        sheet.source,
    )
    speeds = [each for each in channels if each.role == "wind_speed"]
    if (
        len({each.owner for each in speeds}) > 1
        and all(each.owner and not each.height for each in speeds)
        and not columns.keys() & {"wind_speed", "u", "v"}
    ):
        _check_turbines(speeds, {each.owner for each in channels if not each.role}, sheet.source)
        keep = {each.index for each in channels if each.role}
        named = {key: name for key, name in columns.items() if key == "wind_direction"}
        keep |= {each.index for each in channels if each.name in named.values()}
        tracks, notes = _records(sheet, keep, replace(options, columns={**options.columns, **named}))
        return Reading(tracks, None, notes)

    def same(one: Channel, other: Channel) -> bool:
        cells = sheet.read([one.index, other.index]).cells
        return one.unit == other.unit and bool(cells[one.index].equals(cells[other.index]))

    chosen, notes = choose(channels, columns, height, sheet.source, same)
    level = next(iter(chosen.values())).height
    levels = [each for each in channels if HEIGHT_COLUMN.fullmatch(simplify(each.name))]
    if levels and not level:
        sheet, level, more = _one_level(sheet, levels[0].index, height)
        notes += more
    if not level and (line := HEIGHT_LINE.search(sheet.preamble)):
        level = float(line[1]) or None
    found: dict[str, Sequence[Track]] = {}
    # A component is read as a speed, so each needs a pass of its own.
    for roles in (ROLES[:2], ("u",), ("v",)):
        quantities = {role if role in QUANTITIES else "wind_speed": role for role in roles if role in chosen}
        if quantities:
            tracks, more = _read(sheet, {key: chosen[role] for key, role in quantities.items()}, options)
            notes += more
            for quantity, role in quantities.items():
                found[role] = [track for track in tracks if track.quantity == quantity]
                if not found[role] and role != "wind_direction":
                    raise InputError(
                        f"{sheet.source}: column '{chosen[role].name}' holds no numbers. "
                        "Name another in `columns`."
                    )
    return Reading(wind_tracks(found), level, notes)


def _check_turbines(speeds: Sequence[Channel], producing: Collection[str], source: str) -> None:
    """Refuse to average speeds unless their names, or a power under the same name, make them turbines'."""
    if any(each.owner in producing for each in speeds):
        return
    numbered = any(re.search(r"\d", each.owner) for each in speeds)
    sensors = all(re.search(rf"(?i)(?<![a-z])(?:{INSTRUMENT})(?![a-z])", each.owner) for each in speeds)
    if (sensors and not any(each.words for each in speeds)) or (
        not numbered and any(each.words for each in speeds)
    ):
        raise InputError(
            f"{source}: {listed([each.name for each in speeds])} could each be the wind speed. Name one in "
            "`columns`, as in {wind_speed: HEADING}, or write heights like ws_80m and turbines like T1_ws."
        )


def _read(sheet: Sheet, chosen: Mapping[str, Channel], options: Options) -> tuple[list[Track], list[str]]:
    names = {quantity: each.name for quantity, each in chosen.items()}
    units = {key: each.unit for key, each in chosen.items() if simplify(each.unit) in QUANTITIES[key].units}
    options = replace(options, columns={**options.columns, **names}, units=units)
    return _records(sheet, {each.index for each in chosen.values()}, options)


def _records(sheet: Sheet, keep: Collection[int], options: Options) -> tuple[list[Track], list[str]]:
    """Read the columns in `keep`, with any other that could be taken for a signal hidden."""

    def shown(at: int, label: tuple[str, ...]) -> bool:
        if at in keep or at in sheet.time or options.columns.get("turbine") in label:
            return True
        heading = read_heading(label) if label else None
        return not (heading and heading.quantity) and not re.search(r"\d", "".join(label))

    labels = tuple(label if shown(at, label) else () for at, label in enumerate(sheet.labels))
    # Any known name keeps the reader from looking for positions.
    records = read_records(replace(sheet, labels=labels), options, ("",))
    tracks = [track for track in records.tracks if track.quantity in ROLES]
    return tracks, [note for note in records.notes if not _ROUTINE.search(note)]


def _one_level(sheet: Sheet, column: int, height: float) -> tuple[Sheet, float | None, list[str]]:
    """The rows of a table with a column of heights that are nearest to `height`, their height, and notes."""
    values = read_numbers(sheet, sheet.read([column]), {column: 999})[column].values
    levels = np.unique(values[values > 0])[::-1]
    if not len(levels):
        return sheet, None, []
    level = levels[np.abs(levels - height).argmin()]

    def read(columns: Sequence[int]) -> Body:
        return sheet.read(columns).only(values == level)

    note = (
        f"The weather's rows at {level:g} m in '{sheet.heading(column)}' were read, nearest to {height:g} m."
    )
    return replace(sheet, read=read), round(float(level), 2), [note] * (len(levels) > 1)
