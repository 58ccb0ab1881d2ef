"""Values by sector of wind direction."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from windfarmsim.arrays import Array
from windfarmsim.parameters import key_error

Direction = Annotated[float, Field(ge=-360, le=720)]
#: Degrees at which a farm keeps what depends on the direction.
COMPASS = np.arange(0, 360, 0.5)


def check_directions(directions: Sequence[float]) -> None:
    """Refuse a `direction` key that names a sector twice, as 0 and 360 do."""
    if len({direction % 360 for direction in directions}) < len(directions):
        raise key_error(
            "direction", "has the same direction twice. Give each sector's centre once; 360 is 0."
        )


def around_compass(centres: ArrayLike, values: ArrayLike, direction: Array) -> Array:
    """`values` at sectors' `centres`, joined by straight lines, at each `direction`. Angles are in degrees.

    Steps from one sector's value to the next would be ramps that no weather has.
    """
    return np.interp(direction, np.asarray(centres, float), np.asarray(values, float), period=360)


def from_compass(table: Array, direction: Array) -> Array:
    """The rows of `table` (row, COMPASS) at each `direction` (time,) in degrees, with shape (row, time)."""
    before, onward = np.divmod(direction % 360 / (360 / len(COMPASS)), 1)
    low, high = (table.take(before.astype(int) + step, axis=1, mode="wrap") for step in (0, 1))
    return low + onward * (high - low)
