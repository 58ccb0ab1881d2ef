"""What a battery has to do to hold a farm's output to a ramp limit."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR

_FEWEST_TOGETHER = 20  # runs. Fewer go faster one at a time, as plain floats, to the same result.


def battery_duty(power: Array, step: float, rate: float, recovery: float) -> tuple[Array, Array]:
    """The charging power in MW and the stored energy in MWh of a lossless battery of any size.

    `power` is the farm's, with shape (run, time). What goes to the grid changes by at most `rate` MW a
    second. Within that, it follows the farm, plus what returns the energy to zero with time constant
    `recovery` in seconds.
    """
    most, pull = rate * step, step / max(recovery, step)
    if len(power) < _FEWEST_TOGETHER:
        charging = np.array(
            [np.fromiter(_charge(run.tolist(), most, pull, min, max), float) for run in power]
        )
    else:
        farm = np.ascontiguousarray(power.T, dtype=float)
        charging = np.array(list(_charge(farm, most, pull, np.minimum, np.maximum))).T
    return charging, np.cumsum(charging, axis=1) * (step / HOUR)


def peaks(duty: Array, width: int) -> Array:
    """The largest size that `duty` (run, time) has during each ramp between two periods of `width` steps.

    A battery that falls short for one step can spoil the whole ramp, so this is what it has to cover.
    """
    periods = duty.shape[1] // width
    largest = np.abs(duty[:, : periods * width]).reshape(len(duty), periods, width).max(axis=2)
    return np.maximum(largest[:, :-1], largest[:, 1:])


def _charge(
    farm: Any, most: float, pull: float, lesser: Callable[..., Any], greater: Callable[..., Any]
) -> Iterator[Any]:
    """The charging power at each step. `farm` holds a number for each step, or a row of runs."""
    delivered, stored = farm[0], 0.0
    for own in farm:
        delivered = lesser(greater(own + stored * pull, delivered - most), delivered + most)
        charging = own - delivered
        stored = stored + charging
        yield charging
