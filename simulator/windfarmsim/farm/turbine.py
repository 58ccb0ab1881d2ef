"""Turbine types: a rotor with its power and thrust curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from windfarmsim.arrays import Array, finite_vector
from windfarmsim.errors import InputError

AIR_DENSITY = 1.225  # kg/m³, at which power curves are usually stated
PEAK_POWER_COEFFICIENT = 0.45  # electrical, typical of pitch-regulated turbines
PEAK_THRUST_COEFFICIENT = 0.8
MAX_LENGTH = 1000.0  # m, for a rotor's diameter or a hub's height

_MIN_DIAMETER = 0.1  # m
_HIGHEST_POWER_COEFFICIENT = 0.5  # of a real rotor


@dataclass(frozen=True, eq=False, init=False)
class TurbineType:
    """A turbine model. Its curves are linear between the points and zero outside them.

    Lengths are in m, `wind_speed` in m/s, and `power` and `rated_power` in kW. `rated_power` defaults to
    the curve's peak. The curves hold at `air_density`, in kg/m³. `notes` holds a sentence for each
    assumption made, to be shown to the user.
    """

    name: str
    rotor_diameter: float
    hub_height: float
    wind_speed: Array
    power: Array
    thrust_coefficient: Array | None
    rated_power: float
    notes: tuple[str, ...]
    air_density: float

    def __init__(
        self,
        name: str,
        rotor_diameter: float,
        hub_height: float,
        wind_speed: ArrayLike,
        power: ArrayLike,
        thrust_coefficient: ArrayLike | None = None,
        rated_power: float | None = None,
        notes: tuple[str, ...] = (),
        air_density: float = AIR_DENSITY,
    ) -> None:
        if not 0.5 <= air_density <= 2:
            raise InputError(f"air_density is {air_density:g}; give it in kg/m³, such as {AIR_DENSITY}.")
        speed, kilowatts = check_power_curve(wind_speed, power)
        fields = {
            "name": name,
            "rotor_diameter": _positive(rotor_diameter, "rotor_diameter", "m", MAX_LENGTH),
            "hub_height": _positive(hub_height, "hub_height", "m", MAX_LENGTH),
            "wind_speed": speed,
            "power": kilowatts,
            "thrust_coefficient": None if thrust_coefficient is None else _thrust(speed, thrust_coefficient),
            "rated_power": _positive(
                kilowatts.max() if rated_power is None else rated_power, "rated_power", "kW"
            ),
            "notes": tuple(notes),
            "air_density": float(air_density),
        }
        for field, value in fields.items():
            object.__setattr__(self, field, value)
        _check_power_unit(self)

    def thrust_at(self, speed: Array) -> Array:
        """The thrust coefficient at each speed in m/s, and zero outside the curve.

        Without a `thrust_coefficient` it is a generic one, derived from the power curve.
        """
        return np.interp(speed, *self._thrust_table, left=0, right=0)

    @cached_property
    def _thrust_table(self) -> tuple[Array, Array]:
        if self.thrust_coefficient is not None:
            return self.wind_speed, self.thrust_coefficient
        speed = np.union1d(self.wind_speed, np.arange(self.wind_speed[0], self.wind_speed[-1], 0.5))
        power = np.interp(speed, self.wind_speed, self.power)
        coefficient = power / wind_power(np.maximum(speed, 0.1), self.rotor_diameter, self.air_density)
        # Below its best point a rotor loses power to friction and start-up, but keeps its thrust.
        best = np.where(power >= 0.2 * power.max(), coefficient, 0).argmax()
        # An idealised curve, such as a straight line, can claim more at low speeds than any rotor gives.
        loading = coefficient / min(coefficient[best], _HIGHEST_POWER_COEFFICIENT)
        loading[:best] = 1
        return speed, np.where(power > 0, _momentum_thrust(loading), 0)


def generic_turbine(
    rated_power: float,
    rotor_diameter: float,
    hub_height: float,
    *,
    cut_in: float = 3.0,
    cut_out: float = 25.0,
    storm_control: float | None = None,
    name: str = "generic",
) -> TurbineType:
    """A pitch-regulated turbine from its rating in kW, its size in m and its speed range in m/s.

    The power coefficient climbs from zero at `cut_in` towards 0.45. From half the rating a cubic knee
    takes over, which meets the rating, with no kink, where the unregulated rotor would give twice as much.
    Thrust follows from the power by momentum theory, with losses set so that its coefficient peaks at 0.8.
    From the speed `storm_control`, if given, power and thrust fall along a straight line to zero at `cut_out`.
    """
    rated_power = _positive(rated_power, "rated_power", "kW")
    rotor_diameter = _positive(rotor_diameter, "rotor_diameter", "m", MAX_LENGTH)
    if not 0 <= cut_in < cut_out <= 100:
        raise InputError(
            f"cut_in is {cut_in:g} and cut_out {cut_out:g}; they must rise from 0 to at most 100 m/s."
        )
    rated_speed = (rated_power / (PEAK_POWER_COEFFICIENT * wind_power(1.0, rotor_diameter))) ** (1 / 3)
    if not 3 <= rated_speed <= 25:
        raise InputError(
            f"a {rotor_diameter:g} m rotor would reach a rated_power of {rated_power:g} kW at "
            f"{rated_speed:.3g} m/s, where about 11 is usual. "
            "Give rated_power in kW, not W or MW, and rotor_diameter in m."
        )
    speed = np.linspace(cut_in, cut_out, int(np.ceil((cut_out - cut_in) / 0.25)) + 1)
    unregulated = np.maximum(speed / rated_speed, 1e-6) ** 3  # in units of the rating
    start_up = -np.expm1(cut_in - speed)  # low-wind losses fade over about 1 m/s
    power = rated_power * _knee(unregulated * start_up)
    thrust = _momentum_thrust(_knee(unregulated) / unregulated)
    if storm_control is not None:
        if not rated_speed < storm_control <= cut_out - 1:
            raise InputError(
                f"storm_control is {storm_control:g} m/s, but must lie above the rated speed ({rated_speed:.3g} m/s) and "
                f"at least 1 m/s under cut_out ({cut_out:g} m/s). An Enercon has 28 and 34."
            )
        left = np.interp(speed, (storm_control, cut_out), (1, 0))
        power, thrust = power * left, thrust * left
    return TurbineType(name, rotor_diameter, hub_height, speed, power, thrust, rated_power)


def estimate_rotor_diameter(wind_speed: ArrayLike, power: ArrayLike) -> float:
    """The diameter in m at which a curve (m/s, kW) has a peak power coefficient of 0.45.

    The foot of the curve, where rounding weighs most, is left out. Straight lines between points overstate
    a cubic, so they are used only if the table has no point on the slope.
    """
    speed, kilowatts = check_power_curve(wind_speed, power)
    share = kilowatts / kilowatts.max()
    if not np.any((speed >= 3) & (share >= 0.2) & (share <= 0.8)):
        speed, kilowatts = _resampled(speed, kilowatts)
    working = (speed >= 3) & (kilowatts >= 0.2 * kilowatts.max())
    ratio = kilowatts[working] / wind_power(speed[working], 1.0)
    return float(np.sqrt(ratio.max() / PEAK_POWER_COEFFICIENT))


def wind_power(speed: Array | float, diameter: float, air_density: float = AIR_DENSITY) -> Array:
    """The wind's power through a disc, in kW."""
    if not _MIN_DIAMETER <= diameter < MAX_LENGTH:
        raise InputError(f"rotor_diameter is {diameter:g}; give it in m, such as 120.")
    return 0.5 * air_density * np.pi / 4 * diameter**2 * np.power(speed, 3) / 1000


def _momentum_thrust(loading: Array) -> Array:
    """An actuator disc's thrust coefficient, where its power coefficient is `loading` times its peak."""
    induction = np.linspace(0, (1 - np.sqrt(1 - PEAK_THRUST_COEFFICIENT)) / 2, 200)
    thrust = 4 * induction * (1 - induction)
    power = thrust * (1 - induction)
    return np.interp(loading, power / power[-1], thrust)


def _knee(unregulated: Array) -> Array:
    """A smooth minimum of its argument and 1: equal to the first up to 0.5 and to the second from 2."""
    remaining = np.clip((2 - unregulated) / 1.5, 0, 1)
    return np.where(unregulated < 0.5, unregulated, 1 - 0.5 * remaining**3)


def _resampled(speed: Array, power: Array) -> tuple[Array, Array]:
    """The curve from 3 m/s up, with points added so that a coarse table is judged like a fine one."""
    fine = np.union1d(speed[speed > 3], np.arange(3, 30, 0.5))
    return fine, np.interp(fine, speed, power, left=0, right=0)


def _positive(value: float, label: str, unit: str, limit: float = np.inf) -> float:
    if not 0 < value < limit:
        bound = f" and below {limit:g}" if limit < np.inf else ""
        raise InputError(f"{label} is {value:g}; it must be a number above 0{bound}, in {unit}.")
    return float(value)


def _along(speed: Array, values: ArrayLike, label: str) -> Array:
    vector = finite_vector(values, label)
    if len(vector) != len(speed):
        raise InputError(
            f"wind_speed and {label} differ in length ({len(speed)} and {len(vector)}); "
            "give one value for each speed."
        )
    return vector


def check_power_curve(wind_speed: ArrayLike, power: ArrayLike) -> tuple[Array, Array]:
    """Speeds in m/s and power in kW as arrays, if they make a usable curve."""
    speed = finite_vector(wind_speed, "wind_speed")
    kilowatts = _along(speed, power, "power")
    if len(speed) < 2:
        raise InputError(f"a power curve needs at least 2 points, and this has {len(speed)}.")
    if speed.min() < 0 or speed.max() > 1000:
        worst = speed.min() if speed.min() < 0 else speed.max()
        raise InputError(f"wind_speed holds {worst:g}; speeds must be in m/s and not negative.")
    falls = np.flatnonzero(np.diff(speed) <= 0)
    if falls.size:
        raise InputError(
            f"wind_speed {speed[falls[0] + 1]:g} follows {speed[falls[0]]:g}; "
            "list the speeds in increasing order, each once."
        )
    if _resampled(speed, kilowatts)[1].max() <= 0:
        raise InputError("power is never positive from 3 m/s up; give the turbine's output in kW.")
    if kilowatts.min() < -0.1 * kilowatts.max():
        raise InputError(
            f"power is {kilowatts.min():g} kW at {speed[kilowatts.argmin()]:g} m/s, too negative for "
            "standby consumption; give output as positive."
        )
    return speed, kilowatts


def _thrust(speed: Array, values: ArrayLike) -> Array:
    thrust = _along(speed, values, "thrust_coefficient")
    bad = np.flatnonzero((thrust < 0) | (thrust > 2))
    if bad.size:
        raise InputError(
            f"thrust_coefficient is {thrust[bad[0]]:g} at {speed[bad[0]]:g} m/s; "
            "it must be from 0 to 2, not a percentage or a force."
        )
    return thrust


def _check_power_unit(turbine: TurbineType) -> None:
    """Refuse a curve in W or MW, with margins wide enough for idealised curves such as a straight line."""
    peak, diameter = turbine.power.max(), turbine.rotor_diameter
    if not 1 / 30 < peak / turbine.rated_power < 30:
        raise InputError(
            f"power peaks at {peak:.10g} but rated_power is {turbine.rated_power:.10g}; "
            "one is in the wrong unit. Give both in kW, not W or MW."
        )
    speed, power = _resampled(turbine.wind_speed, turbine.power)
    coefficient = power / wind_power(speed, diameter)
    # Judge near the knee, but no lower than 10 m/s if the curve allows: a flat one has its knee at the start.
    high = np.flatnonzero(power >= 0.8 * power.max())
    knee = high[np.abs(speed[high] - 10).argmin()]
    if coefficient[knee] > 1:
        raise InputError(
            f"power of {power[knee]:.0f} kW at {speed[knee]:g} m/s is {coefficient[knee]:.3g} times what the "
            f"wind carries through a {diameter:g} m rotor. Is the unit W? "
            "Give power in kW and rotor_diameter in m."
        )
    if coefficient.max() < 0.002:
        raise InputError(
            f"power peaks at {peak:g} kW, far too little for a {diameter:g} m rotor. Is the unit MW? "
            "Give power in kW and rotor_diameter in m."
        )
