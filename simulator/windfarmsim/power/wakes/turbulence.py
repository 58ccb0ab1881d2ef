"""Turbulence that wakes add."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import wind_frame
from windfarmsim.power.wakes.base import WakeCases
from windfarmsim.power.wakes.engineering import ABREAST
from windfarmsim.wind.models.spectra import Inflow, Kaimal


class WakeTurbulence(Kaimal):
    """Kaimal's shape with unit variance, and a scale of `diameters` rotors: wake eddies are small."""

    diameters: float

    def scale(self, inflow: Inflow) -> Array:
        return self.diameters * inflow.diameter

    def density(self, frequency: Array, inflow: Inflow) -> Array:
        return super().density(frequency, Inflow(inflow.speed, np.ones(1), inflow.height, inflow.diameter))


def added_variance(cases: WakeCases, speeds: Array) -> Array:
    """The square of the added intensity, relative to the ambient speed, with shape (turbine, case).

    `speeds` are the waked ones in m/s, in the same shape. A rotor s diameters upwind adds Frandsen's
    1/(1.5 + 0.8·s/√Ct), fading off the wake's axis. The variances from all rotors upwind add, so that turbulence
    builds up along a row.
    """
    farm = cases.farm
    along, across = wind_frame(farm.layout.x, farm.layout.y, cases.direction)
    dx, dy = along[:, None] - along, across[:, None] - across
    spacing = np.hypot(dx, dy) / farm.rotor_diameter
    width = (np.arctan2(1, spacing) + np.radians(10)) / 2
    off_axis = np.arctan2(np.abs(dy), dx) / width
    weight = np.where((dx > ABREAST) & (off_axis < 3), np.exp(-(off_axis**2)), 0)
    root_thrust = np.sqrt([cases.thrust(turbine, speed) for turbine, speed in enumerate(speeds)])
    total = np.zeros(speeds.shape)
    for turbine, weights in enumerate(weight):
        sources = np.flatnonzero(weights)
        added = root_thrust[sources] / (1.5 * root_thrust[sources] + 0.8 * spacing[turbine, sources, None])
        total[turbine] = weights[sources] @ added**2
    return total
