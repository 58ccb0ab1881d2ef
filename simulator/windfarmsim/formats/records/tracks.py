"""One table's values, sorted out by turbine and quantity."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, about, listed
from windfarmsim.farm.layout import MAX_TURBINES, Layout
from windfarmsim.formats.account import ColumnRead, LeftOut
from windfarmsim.formats.records.columns.plan import Plan, plan_columns
from windfarmsim.formats.records.columns.signal import Signal
from windfarmsim.formats.records.options import Options
from windfarmsim.formats.records.time.row_times import read_times, stamp_position
from windfarmsim.formats.remedies import option
from windfarmsim.formats.tables.cells.angles import parse_angle
from windfarmsim.formats.tables.cells.columns import Numbers, read_labels, read_numbers
from windfarmsim.formats.tables.cells.numbers import decimal_marks, parse_number, settled_mark
from windfarmsim.formats.tables.long_table import Body, NoSeriesError, Sheet
from windfarmsim.formats.text import advising
from windfarmsim.formats.vocabulary.headings.layout import LATITUDE, LONGITUDE, X, Y
from windfarmsim.formats.vocabulary.headings.scada import QUANTITIES
from windfarmsim.formats.vocabulary.heights import height_in
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import simplify, split_heading
from windfarmsim.formats.vocabulary.units import METRES

_HIGHEST_LEVEL = 5000.0  # m
ASSUMED_SPEED_UNIT = "m/s assumed"
_WITHOUT_UNIT = {
    "power": "no unit stated",
    "wind_speed": ASSUMED_SPEED_UNIT,
    "wind_direction": "degrees assumed",
}


@dataclass(frozen=True)
class Track:
    """A turbine's values of one quantity, at `time` in nanoseconds (UTC), in the file's order.

    They are in MW, m/s or degrees, unless they are power and `unit_known` is false. `position` is the share
    of its step that has passed at a stamp. `bare` is as in `Signal`, and `height` is in metres if it is known.
    """

    owner: str
    quantity: str
    time: Array
    values: Array
    position: float
    unit_known: bool = True
    bare: bool = False
    height: float | None = None


@dataclass(frozen=True)
class Records:
    """A table's tracks, the columns `read` and `left_out`, and the turbines' `places` if it has them."""

    source: str
    tracks: tuple[Track, ...]
    rows: int
    named: bool
    read: tuple[ColumnRead, ...]
    left_out: tuple[LeftOut, ...]
    places: Layout | None
    notes: tuple[str, ...]


def read_records(sheet: Sheet, options: Options, known: Sequence[str]) -> Records:
    """Read the columns that matter. `known` are the names in the layout."""
    with advising(sheet.doubt):
        return _records(sheet, plan_columns(sheet, options, known), options, known)


def _records(sheet: Sheet, plan: Plan, options: Options, known: Sequence[str]) -> Records:
    axes = _position_columns(sheet) if plan.turbine is not None and not known and not plan.by_height else {}
    largest = {signal.column: QUANTITIES[signal.quantity].largest for signal in plan.signals}
    labels = [] if plan.turbine is None else [plan.turbine]
    body = sheet.read(sorted({*sheet.time, *labels, *largest, *axes}))
    times = read_times(sheet, body, options.zone, options.day_first, plan.turbine)
    body = times.body
    numbers = read_numbers(sheet, body, largest)
    position, position_note = stamp_position(sheet, options.stamps)
    groups = {"": np.arange(0)} if plan.turbine is None else _rows_by_turbine(sheet, body, plan.turbine)
    levels = _levels(sheet, plan.turbine, groups) if plan.turbine is not None and plan.by_height else {}
    stamps = {name: times.time[rows] if name else times.time for name, rows in groups.items()}

    tracks, used, empty = [], [], []
    markers: Counter[str] = Counter()
    for signal in plan.signals:
        column = numbers.pop(signal.column)
        if np.isnan(column.values).all():
            empty.append(sheet.heading(signal.column))
            continue
        unit = _unit(sheet, signal, column, options)
        values = column.values * np.float32(QUANTITIES[signal.quantity].units.get(simplify(unit), 1.0))
        markers.update(column.markers)
        used.append((signal, unit))
        stated = bool(unit) or signal.quantity != "power"
        for name, rows in groups.items():
            own = values[rows] if name else values
            owner = f"{levels[name]:g} m" if levels else name or signal.owner
            height = levels.get(name) or height_in(sheet.heading(signal.column))
            tracks.append(
                Track(owner, signal.quantity, stamps[name], own, position, stated, signal.bare, height)
            )
    if all(track.quantity == "wind_direction" for track in tracks) and empty:
        raise NoSeriesError(
            f"{sheet.source}: there are no numbers in {listed(empty)}. Fill in the values, or name another "
            f"column, as in {option('columns', 'HEADING', of='wind_speed')}."
        )

    read = _columns_read(sheet, plan, used)
    left_out = (
        *(LeftOut(sheet.heading(column), reason) for column, reason in plan.left_out.items()),
        *(LeftOut(heading, "holds no numbers") for heading in empty),
    )
    notes = [_sentence(read), *plan.notes, *body.notes, *times.notes, position_note]
    if levels:
        notes.append("Each height counts as a turbine, and the direction is that of the highest.")
    if empty:
        notes.append(f"Left out for holding no numbers: {listed(empty)}.")
    if markers:
        notes.append(f"Values read as missing: {markers.total()}, marked {listed(list(markers))}.")
    if not plan.named and tracks:
        notes.append(
            f"{Path(sheet.source).name} names no turbine; its values are called '{tracks[0].owner}'."
        )
    places = _places(sheet, body, axes, groups) if axes else None
    return Records(
        sheet.source, tuple(tracks), len(times.time), plan.named, read, left_out, places, tuple(notes)
    )


def _rows_by_turbine(sheet: Sheet, body: Body, column: int) -> dict[str, Array]:
    codes, names = read_labels(body.cells[column])
    heading = sheet.heading(column)
    if "" in names:
        line = body.lines[np.argmax(codes == names.index(""))]
        raise sheet.error(line, f"column '{heading}' is empty; name the turbine in every row.")
    if len(names) > MAX_TURBINES or len(names) == len(codes) > 3:
        raise InputError(
            f"{sheet.source}: column '{heading}' has {len(names):,} names in {len(codes):,} rows. There may be "
            f"{MAX_TURBINES} turbines, each with several rows. Rename it, or choose another with "
            f"{option('columns', 'HEADING', of='turbine')}."
        )
    order = np.argsort(codes.astype(np.int16), kind="stable")
    return dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))


def _levels(sheet: Sheet, column: int, names: Iterable[str]) -> dict[str, float]:
    """The height in metres for each of the `names` in a column of heights."""
    in_heading = METRES.get(simplify(split_heading(sheet.heading(column))[1]), 1.0)
    levels = {}
    for name in names:
        if (number := parse_number(name, _HIGHEST_LEVEL)) is None:
            raise InputError(
                f"{sheet.source}: '{name[:40]}' in column '{sheet.heading(column)}' is not a height."
            )
        levels[name] = round(min(number.readings.values()) * METRES.get(simplify(number.unit), in_heading), 2)
    return levels


def _unit(sheet: Sheet, signal: Signal, column: Numbers, options: Options) -> str:
    """The unit that the user, the heading, or the cells give; empty if none does."""
    if signal.quantity in options.units:
        return options.units[signal.quantity]
    quantity, heading = QUANTITIES[signal.quantity], sheet.heading(signal.column)
    stated = [unit for unit in (signal.unit, column.unit) if unit]
    factors = {quantity.units.get(simplify(unit)) for unit in stated}
    if None in factors or len(factors) > 1:
        raise InputError(
            f"{sheet.source}: column '{heading}' is in {listed(stated)}; it must be in one of "
            f"{quantity.unit_advice}. Say which with {option('units', 'UNIT', of=signal.quantity)}."
        )
    return next(iter(stated), "")


def _columns_read(sheet: Sheet, plan: Plan, used: list[tuple[Signal, str]]) -> tuple[ColumnRead, ...]:
    read = [ColumnRead(sheet.heading(column), "time") for column in sheet.time]
    if plan.turbine is not None:
        read.append(ColumnRead(sheet.heading(plan.turbine), "height" if plan.by_height else "turbine"))
    for signal, unit in used:
        heading = sheet.heading(signal.column)
        unit = unit or _WITHOUT_UNIT[signal.quantity]
        read.append(ColumnRead(heading, signal.quantity, unit, height_in(heading), signal.owner))
    return tuple(read)


def _sentence(read: Sequence[ColumnRead]) -> str:
    """What was read as what."""
    parts = []
    for quantity in dict.fromkeys(each.quantity for each in read):
        own = [each for each in read if each.quantity == quantity]
        units = ", ".join(sorted({each.unit for each in own}))
        headings = listed([each.heading for each in own], 3)
        parts.append(f"{quantity.replace('_', ' ')} from {headings}" + (f" ({units})" if units else ""))
    return f"Read {'; '.join(parts)}."


def _position_columns(sheet: Sheet) -> dict[int, Quantity]:
    for pair in ((X, Y), (LATITUDE, LONGITUDE)):
        found = {
            axis: at
            for at in range(len(sheet.labels))
            for axis in pair
            if axis.unit_in(sheet.heading(at)) is not None
        }
        if len(found) == 2:
            return {found[axis]: axis for axis in pair}
    return {}


def _places(sheet: Sheet, body: Body, axes: dict[int, Quantity], groups: dict[str, Array]) -> Layout | None:
    """The position in each turbine's first row; None unless all have one that reads in only one way."""
    firsts = [rows[0] for rows in groups.values()]
    numbers = {}
    for column, axis in axes.items():
        cells = [str(cell).strip() for cell in body.cells[column].take(firsts).to_pylist()]
        angles = [parse_angle(cell, axis.hemispheres) if axis.hemispheres else None for cell in cells]
        numbers[column] = [
            angle or parse_number(cell, axis.largest) for angle, cell in zip(angles, cells, strict=True)
        ]
    marks = decimal_marks(number for each in numbers.values() for number in each)
    coordinates = []
    for column, axis in axes.items():
        has_comma = any("," in str(cell) for cell in body.cells[column].take(firsts).to_pylist())
        mark = settled_mark(decimal_marks(numbers[column]) or marks, sheet.separator, has_comma)
        factor = axis.units.get(simplify(axis.unit_in(sheet.heading(column)) or ""), 1.0)
        values = [number.value(mark) if number else None for number in numbers[column]]
        coordinates.append(np.array(values, np.float64) * factor)
    if not np.isfinite(coordinates).all():
        return None
    build = Layout.from_metres if X in axes.values() else Layout.from_degrees
    with about(sheet.source):
        return build(coordinates[0], coordinates[1], list(groups), True)
