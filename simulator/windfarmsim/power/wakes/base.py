"""What a wake model is."""

from abc import abstractmethod
from dataclasses import dataclass

from windfarmsim.arrays import Array
from windfarmsim.farm.farm import Farm
from windfarmsim.parameters import Model, quantity
from windfarmsim.power.curve import PowerCurves


@dataclass(frozen=True, eq=False)
class WakeCases:
    """Steady flows from each of some `directions` in degrees, and in each of them the same cases.

    The shapes are (direction, case) for `turbulence_intensity`, (direction, turbine, case) for the `ambient`
    speeds in m/s, and (turbine, case) for `running`.
    """

    farm: Farm
    curves: PowerCurves
    directions: Array
    turbulence_intensity: Array
    ambient: Array
    running: Array

    def thrust(self, turbines: Array, speed: Array) -> Array:
        """The thrust coefficients of some `turbines` at their own `speed` (turbine, case). A stopped one has none."""
        return self.curves.thrust(turbines, speed) * self.running[turbines]


class WakeModel(Model):
    """Steady speed deficits, with Frandsen's added turbulence."""

    added_turbulence: float = quantity(
        1.0, "1", "Factor on Frandsen's added turbulence; 0 for none.", ge=0, le=3
    )
    turbulence_length: float = quantity(
        1.0, "rotor diameters", "Integral scale of the added turbulence.", ge=0.1, le=5
    )
    turbulence_reach: float = quantity(
        30.0,
        "rotor diameters",
        "In this distance downwind, all but 1/e of it gives way to new; 0 carries none.",
        ge=0,
        le=200,
    )
    direction_spread: float = quantity(
        0.0, "degrees", "Average the wakes over a normal spread of directions with this σ.", ge=0, le=20
    )

    def table_spacing(self, extent: float) -> float:
        """Degrees between the directions that are worked out, for turbines that span `extent` metres."""
        return 1.0 if 0 < self.direction_spread < 2 else 2.0

    @abstractmethod
    def speeds(self, cases: WakeCases) -> Array:
        """The waked speed at each hub in m/s, with shape (direction, turbine, case)."""
