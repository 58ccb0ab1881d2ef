"""Limits on what the farm exports, met by curtailing all turbines in proportion."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR, MINUTE
from windfarmsim.parameters import Parameters, quantity


class Limits(Parameters):
    """Limits on the farm's total power."""

    export: float | None = quantity(None, "MW", "The most that the farm may deliver.", gt=0)
    ramp: float | None = quantity(None, "MW/min", "Its fastest rise. Curtailment cannot slow a fall.", gt=0)


class Curtailment:
    """Applies limits to successive stretches of power, and counts the MWh that each costs."""

    def __init__(self, limits: Limits, step: float) -> None:
        self._limits, self._step, self._last = limits, step, np.inf
        self.lost = {"export_limit": 0.0, "ramp_limit": 0.0}

    def apply(self, power: Array) -> Array:
        """Scale `power` (turbine, time) in MW in place, and return the total as it was before."""
        available = power.sum(axis=0, dtype=float)
        delivered = capped = np.minimum(available, self._limits.export or np.inf)
        if self._limits.ramp:
            rise = self._limits.ramp / MINUTE * self._step * np.arange(1, len(capped) + 1)
            reachable = (
                np.minimum(np.minimum.accumulate(capped - rise), self._last) + rise
            )  # from any earlier low
            delivered = np.minimum(capped, reachable)
            self._last = delivered[-1]
        self.lost["export_limit"] += float((available - capped).sum()) * self._step / HOUR
        self.lost["ramp_limit"] += float((capped - delivered).sum()) * self._step / HOUR
        curtailed = (delivered < available - 1e-9) & (available > 0)
        # The margin keeps the sum of the rounded values under the limit.
        power[:, curtailed] *= delivered[curtailed].clip(0) / available[curtailed] * (1 - 1e-7)
        return available
