"""A scenario's fluctuation rose. `rose.json` holds one for each scenario's name."""

from dataclasses import dataclass

from windfarmsim.arrays import Array


@dataclass(frozen=True, eq=False)
class Rose:
    """The farm's power in a steady wind of `speed` m/s. The arrays have shape (direction,)."""

    speed: float
    period_s: float
    #: Where the wind comes from, in whole degrees clockwise from north.
    direction: Array
    mean_power_mw: Array
    #: The standard deviation of the ramps over `period_s`.
    ramp_std_mw: Array
