"""Turbine curves from tables of wind speed, power and thrust."""

from pathlib import Path

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.formats.tables.short_table import Table, read_table
from windfarmsim.formats.vocabulary.headings.curve import POWER, THRUST, WIND_SPEED

_PLAUSIBLE_KILOWATTS = (30, 30_000)  # a peak below could be in MW, and one above in W
_LOWEST_USUAL_CUT_OUT = 18  # m/s


def read_curve_table(path: Path, sized: bool) -> Datasheet:
    """Read a power curve, and its thrust coefficients if it has them. The turbine is named after the file.

    Power without a unit must be plausible in kW, unless the turbine is `sized`, so that its rotor can judge.
    """
    table = read_table(path, [(WIND_SPEED, POWER)])
    optional = [THRUST] if table.filled_columns(THRUST) else []
    speed, power, *thrust = table.numbers(WIND_SPEED, POWER, *optional)
    order = _speed_order(table, speed.values)
    speeds, kilowatts = speed.values[order], power.values[order]

    name, notes = path.name, list(table.notes)
    if not power.unit_stated:
        if not sized:
            _check_plausible_kilowatts(table, kilowatts.max())
        notes.append(f"{name} gives no unit for power, so kW was assumed. Head the column 'power [kW]'.")
    if speeds[-1] < _LOWEST_USUAL_CUT_OUT and kilowatts[-1] > 0:
        notes.append(f"{name} ends at {speeds[-1]:g} m/s, so the turbine stops there. Extend it to cut-out.")
    coefficients = thrust[0].values[order] if thrust else None
    return Datasheet(Path(name.removesuffix(".gz")).stem, speeds, kilowatts, coefficients, notes=tuple(notes))


def _speed_order(table: Table, speed: Array) -> slice:
    """The slice that puts the rows in rising order. They may rise or fall, but a mixture is likely a typo."""
    step = -1 if np.count_nonzero(np.diff(speed) < 0) > np.count_nonzero(np.diff(speed) > 0) else 1
    wrong = np.flatnonzero(step * np.diff(speed) <= 0)
    if wrong.size:
        row = wrong[0] + 1
        raise table.error(
            table.rows[row].line,
            f"wind speed {speed[row]:g} follows {speed[row - 1]:g}; "
            "list the speeds in increasing order, each once.",
        )
    return slice(None, None, step)


def _check_plausible_kilowatts(table: Table, peak: float) -> None:
    low, high = _PLAUSIBLE_KILOWATTS
    if 0 < peak < low or peak > high:
        raise table.error(
            table.header.line,
            f"power has no unit, and its peak of {peak:.10g} may not be in kW. "
            f"Head the column 'power [{'MW' if peak < low else 'W'}]' or 'power [kW]'.",
        )
