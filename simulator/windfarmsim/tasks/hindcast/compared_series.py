"""The series that are compared between a measured farm and a simulated one."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.power.curve import SiteCurve


@dataclass(frozen=True, eq=False)
class Record:
    """Series with NaN in gaps: `power` (MW) and `wind` (m/s) by turbine and time, and the farm's total power."""

    power: Array | None
    wind: Array | None
    farm_power: Array | None

    @property
    def signal(self) -> Array:
        """Power if there is any, or else wind."""
        signal = self.wind if self.power is None else self.power
        assert signal is not None
        return signal

    @property
    def total(self) -> Array:
        """The farm's power as it ran, or else its mean wind."""
        return self.signal.mean(axis=0) if self.farm_power is None else self.farm_power


def equivalent_wind(power: Array, curves: list[SiteCurve]) -> Array:
    """The speeds at which each turbine's curve gives its power. They saturate near cut-in and near rated."""
    speeds = np.empty(power.shape)
    for row, curve in enumerate(curves):
        rising, peak = np.maximum.accumulate(curve.power), curve.power.max()
        levels = np.linspace(0.002, 0.99, 200) * peak
        speeds[row] = np.interp(
            power[row], levels, np.interp(levels, rising + 1e-12 * curve.speed, curve.speed)
        )
    return speeds
