"""Power curves of the WindPower program (.pow).

Each line holds one value, usually in quotes: a description, the rotor diameter in m, a number that is not
needed here, the cut-out and cut-in speeds, and the power in kW at 1, 2, ... 30 m/s. Free notes may follow.
"""

from pathlib import Path

import numpy as np

from windfarmsim.errors import InputError, about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.formats.tables.cells.numbers import lone_number
from windfarmsim.formats.text import MEGABYTE, read_text

MAX_BYTES = MEGABYTE

_HEAD = 5  # lines before the curve
_SPEEDS = 30
_LARGEST = 50_000  # kW


def read_pow(path: Path, encoding: str | None = None) -> Datasheet:
    """Read a curve from its cut-in to its cut-out. The format has no thrust and no hub height."""
    text = read_text(path, MAX_BYTES, encoding)
    numbered = enumerate((line.strip() for line in text.content.split("\n")), start=1)
    lines = [(number, line.strip('"“” \t')) for number, line in numbered if line]

    def value(index: int, label: str) -> float:
        if index >= len(lines):
            raise InputError(f"{path}: the file ends before {label}; it may have been cut short.")
        with about(f"{path}, line {lines[index][0]}"):
            return lone_number(lines[index][1], label, _LARGEST)

    if lines[1:] and len(lines[1][1].split()) > 1:
        raise InputError(
            f"{path}, line {lines[1][0]}: a WindPower .pow file has the rotor diameter alone here. "
            "Save any other kind as .wtg, or as a table of wind speed and power."
        )
    diameter = value(1, "the rotor diameter")
    cut_out, cut_in = value(3, "the cut-out speed") or _SPEEDS, value(4, "the cut-in speed")
    speed = np.arange(1.0, min(cut_out, _SPEEDS) // 1 + 1)
    power = np.array([value(_HEAD + index, f"the power at {each:g} m/s") for index, each in enumerate(speed)])
    # Zeros fill the list after the last working speed: the turbine stops there, and does not ramp down.
    working = len(np.trim_zeros(power, "b"))
    if 0 < working < len(power):
        speed, power, cut_out = speed[:working], power[:working], speed[working - 1]
    sheet = Datasheet(
        lines[0][1] or path.stem, speed, power, rotor_diameter=diameter or None, notes=text.notes
    )
    with about(path):
        return sheet.between(cut_in, cut_out)
