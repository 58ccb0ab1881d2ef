"""The account of a reading: what was read as what, and what was left out. `inspect` prints it."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array


@dataclass(frozen=True)
class ColumnRead:
    """A column or variable that was read as `quantity`, such as "wind_speed" or "time".

    `unit` is the one that its values were taken to have, `height` is in metres, and `owner` is its turbine.
    """

    heading: str
    quantity: str
    unit: str = ""
    height: float | None = None
    owner: str = ""


@dataclass(frozen=True)
class LeftOut:
    """A column, variable or table that was not read. The `reason` is a phrase, such as "holds no numbers"."""

    heading: str
    reason: str


@dataclass(frozen=True)
class Range:
    """The values of a quantity after reading, in `unit`. `count` are numbers, and `missing` are gaps."""

    quantity: str
    unit: str
    lowest: float
    mean: float
    highest: float
    count: int
    missing: int

    @classmethod
    def of(cls, quantity: str, unit: str, values: Array) -> "Range":
        """The range of `values`, of any shape, with NaN in gaps. The mean of a direction is circular."""
        known = values[np.isfinite(values)].astype(np.float64)
        if not known.size:
            return cls(quantity, unit, np.nan, np.nan, np.nan, 0, values.size)
        mean = known.mean()
        if quantity.endswith("direction"):
            mean = np.angle(np.exp(1j * np.radians(known)).mean(), deg=True) % 360
        lowest, highest = float(known.min()), float(known.max())
        return cls(quantity, unit, lowest, float(mean), highest, known.size, values.size - known.size)


@dataclass(frozen=True)
class Account:
    """How a file was read. `summary` says what it holds in a few words, such as "80 turbines"."""

    summary: str
    read: tuple[ColumnRead, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    ranges: tuple[Range, ...] = ()
    notes: tuple[str, ...] = ()
