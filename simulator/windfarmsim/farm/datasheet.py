"""What a source says about a turbine, which may be less than a simulation needs."""

from dataclasses import dataclass, replace

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.farm.turbine import AIR_DENSITY, TurbineType, check_power_curve, estimate_rotor_diameter

_LARGEST_ESTIMATE = 500  # m
_RATING_TOLERANCE = 0.2
_SPECIFIC_POWER = (100, 900)  # W for each m² of rotor


@dataclass(frozen=True, eq=False)
class Datasheet:
    """The fields of a `TurbineType`, in its units, with None for each size that is not stated."""

    name: str
    wind_speed: Array
    power: Array
    thrust_coefficient: Array | None = None
    rotor_diameter: float | None = None
    hub_height: float | None = None
    rated_power: float | None = None
    air_density: float = AIR_DENSITY
    notes: tuple[str, ...] = ()

    def between(self, cut_in: float | None, cut_out: float | None) -> "Datasheet":
        """The curves from `cut_in` to `cut_out`, in m/s. A table that ends too early keeps its last values."""
        speed, _ = check_power_curve(self.wind_speed, self.power)
        low, high = max(cut_in or 0, speed[0]), cut_out or speed[-1]
        if not low < high <= 100:
            raise InputError(f"the turbine starts at {low:g} m/s and cuts out at {high:g}; check both.")
        kept = np.array([low, *speed[(speed > low) & (speed < high)], high])
        notes = self.notes
        if high >= speed[-1] + 1:
            notes += (f"The curve of {self.name} was held level from {speed[-1]:g} m/s to its cut-out.",)
        thrust = None if self.thrust_coefficient is None else np.interp(kept, speed, self.thrust_coefficient)
        power = np.interp(kept, speed, self.power)
        return replace(self, wind_speed=kept, power=power, thrust_coefficient=thrust, notes=notes)

    def turbine(self, rotor_diameter: float | None = None, hub_height: float | None = None) -> TurbineType:
        """The turbine. A size that is not stated comes from the arguments, or is estimated with a note."""
        diameter = rotor_diameter if self.rotor_diameter is None else self.rotor_diameter
        height = hub_height if self.hub_height is None else self.hub_height
        notes = self.notes
        if diameter is None:
            diameter = float(f"{estimate_rotor_diameter(self.wind_speed, self.power):.3g}")
            if diameter > _LARGEST_ESTIMATE:
                raise InputError(
                    f"power peaks at {np.max(self.power):.0f} kW. Is the unit W? Say so, or give kW."
                )
            notes += (
                f"The rotor of {self.name} was estimated from its power as {diameter:g} m across. "
                "Set `rotor_diameter` to give the real one.",
            )
        if height is None:
            height = diameter
            notes += (assumed_hub_note(self.name, height),)
        return TurbineType(**vars(replace(self, rotor_diameter=diameter, hub_height=height, notes=notes)))


def size_doubts(turbine: TurbineType) -> list[str]:
    """A sentence for each way in which the rating, the curve and the rotor do not fit a real turbine."""
    name, rating, diameter = turbine.name, turbine.rated_power, turbine.rotor_diameter
    doubts, peak = [], turbine.power.max()
    if abs(peak / rating - 1) > _RATING_TOLERANCE:
        doubts.append(
            f"The curve of {name} peaks at {peak:g} kW, but its rated_power is {rating:g} kW. Check both."
        )
    low, high = _SPECIFIC_POWER
    if not low <= (specific := 1000 * peak / (np.pi / 4 * diameter**2)) <= high:
        doubts.append(
            f"{name} makes {peak:g} kW with a rotor of {diameter:g} m, or {specific:,.0f} W/m², where 200 to 600 is "
            "usual. Check the unit of power, and that the rotor is given by its diameter."
        )
    return doubts


def single_valued(speed: Array, power: Array) -> slice:
    """The points of a curve without the foot of a step at cut-in or cut-out, where a speed is listed twice.

    A curve is zero outside its points, so it steps there all the same.
    """
    if len(speed) != len(power):
        raise InputError(
            f"wind_speed and power differ in length ({len(speed)} and {len(power)}); give one value for each speed."
        )
    repeats = np.flatnonzero(np.diff(speed) == 0)
    start = max((at + 1 for at in repeats if not power[: at + 1].any()), default=0)
    stop = min((at + 1 for at in repeats if not power[at + 1 :].any()), default=len(speed))
    return slice(start, stop) if start < stop else slice(None)


def assumed_hub_note(name: str, height: float) -> str:
    """The note for a turbine whose hub height nobody gave."""
    return f"The hub of {name} was put at {height:g} m, one rotor diameter. Set `hub_height` to give the real one."
