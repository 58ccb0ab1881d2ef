"""Wake models that add up single wakes, turbine by turbine down the wind."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import wind_frame
from windfarmsim.parameters import quantity
from windfarmsim.power.wakes.base import WakeCases, WakeModel

#: Metres. A turbine less than this far behind another is beside it.
ABREAST = 1e-3


@dataclass(frozen=True, eq=False)
class Upwind:
    """The rotors whose wakes reach one turbine. Lengths are in m, with shape (source, 1); the rest is (source, case)."""

    #: How far each stands upwind, and how far its wake's axis passes from the turbine's hub.
    dx: Array
    offset: Array
    diameter: Array
    thrust: Array
    #: m/s at each of them without wakes, and with.
    ambient: Array
    waked: Array


class SummedWakes(WakeModel):
    """A turbine's deficit is the root of the sum of the squares of the single wakes that reach it."""

    @abstractmethod
    def radius(self, dx: Array, diameter: Array) -> Array:
        """Metres from the wake's axis beyond which it has no effect, `dx` metres behind a rotor of `diameter`."""

    @abstractmethod
    def deficits(self, upwind: Upwind, diameter: float) -> Array:
        """In m/s, with shape (source, case), at a rotor of this `diameter` in metres."""

    def speeds(self, cases: WakeCases) -> Array:
        farm, diameter = cases.farm, cases.farm.rotor_diameter
        along, across = wind_frame(farm.layout.x, farm.layout.y, cases.direction)
        dx = along[:, None] - along  # (turbine, source)
        offset = np.hypot(across[:, None] - across, farm.hub_height[:, None] - farm.hub_height)
        reached = (dx > ABREAST) & (offset < self.radius(dx, diameter) + diameter[:, None] / 2)
        speed, thrust = cases.ambient.astype(float), np.zeros(cases.ambient.shape)
        for turbine in np.argsort(along):
            sources = np.flatnonzero(reached[turbine])
            if len(sources):
                upwind = Upwind(
                    dx=dx[turbine, sources, None],
                    offset=offset[turbine, sources, None],
                    diameter=diameter[sources, None],
                    thrust=thrust[sources],
                    ambient=cases.ambient[sources],
                    waked=speed[sources],
                )
                deficit = np.sqrt((self.deficits(upwind, diameter[turbine]) ** 2).sum(axis=0))
                speed[turbine] = np.maximum(speed[turbine] - deficit, 0)
            thrust[turbine] = cases.thrust(turbine, speed[turbine])
        return speed


class Gaussian(SummedWakes):
    """Bastankhah and Porté-Agel's Gaussian wake, relative to each turbine's own inflow."""

    name = "gaussian"
    expansion: float = quantity(0.0324555, "1", "k: growth of the wake's σ with distance.", gt=0, le=1)

    def radius(self, dx: Array, diameter: Array) -> Array:
        return 4.5 * (self.expansion * dx + 0.3 * diameter)

    def deficits(self, upwind: Upwind, diameter: float) -> Array:
        root = np.sqrt(1 - np.minimum(upwind.thrust, 0.899))  # the initial width diverges as Ct nears one
        initial_width = 0.2 * upwind.diameter * np.sqrt(0.5 + 0.5 / root)
        variance = (self.expansion * upwind.dx + initial_width) ** 2
        on_axis = 1 - np.sqrt(np.maximum(1 - upwind.thrust * (upwind.diameter**2 / 8) / variance, 0))
        return upwind.waked * on_axis * np.exp(-0.5 * upwind.offset**2 / variance)


class Jensen(SummedWakes):
    """Jensen's top-hat wake, weighted by the share of the rotor that it covers."""

    name = "jensen"
    expansion: float = quantity(0.1, "1", "k: growth of the wake's radius with distance.", gt=0, le=1)

    def radius(self, dx: Array, diameter: Array) -> Array:
        return diameter / 2 + self.expansion * dx

    def deficits(self, upwind: Upwind, diameter: float) -> Array:
        radius = self.radius(upwind.dx, upwind.diameter)
        at_rotor = 1 - np.sqrt(np.maximum(1 - upwind.thrust, 0))
        share = (upwind.diameter / 2 / radius) ** 2 * _covered(radius, diameter / 2, upwind.offset)
        return upwind.ambient * at_rotor * share


def _covered(wake: Array, rotor: float, offset: Array) -> Array:
    """The fraction of a disc of radius `rotor` inside one of radius `wake`, their centres `offset` apart."""
    offset = np.maximum(offset, 1e-9)

    def segment(own: Array | float, other: Array | float) -> Array:
        angle = np.arccos(np.clip((offset**2 + own**2 - other**2) / (2 * offset * own), -1, 1))
        return own**2 * (angle - np.sin(2 * angle) / 2)

    return (segment(wake, rotor) + segment(rotor, wake)) / (np.pi * rotor**2)
