"""Turbines of windIO's plant schema, whose power is in W."""

import re
from dataclasses import replace

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.turbine import wind_power
from windfarmsim.formats.documents.yaml_tree import Node, read_curve

PERFORMANCE = "performance"

_STEP = 0.25  # m/s, between the points of a curve that is computed
_LEAST_EFFICIENCY = 0.85  # of a drive train


def windio_datasheet(turbine: Node) -> Datasheet:
    """From a power curve, or else a Cp curve, or else the rated power and three speeds."""
    performance = turbine[PERFORMANCE]
    name = turbine["name"].text() if "name" in turbine else turbine.files[-1].stem
    watts = performance.optional_number("rated_power")
    rated_power = None if watts is None else watts / 1000
    if "power_curve" in performance:
        speed, power = _curve(performance, "power")
        sheet = Datasheet(name, speed, power / 1000)
    elif "Cp_curve" in performance:
        sheet = _from_coefficients(name, performance, turbine["rotor_diameter"].number(), rated_power)
    else:
        sheet = _from_rating(name, performance)
    diameter = turbine.optional_number("rotor_diameter")
    if diameter and 0 < sheet.power.max() < 0.01 * wind_power(10.0, diameter):
        raise performance.error(
            f"power peaks at {sheet.power.max() * 1000:g} W, far too little for a {diameter:g} m rotor. "
            "windIO gives power in W, not kW or MW."
        )
    limits = [performance.optional_number(key) for key in ("cutin_wind_speed", "cutout_wind_speed")]
    with about(performance.place):
        sheet = sheet.between(*limits)
    if "Ct_curve" in performance:
        sheet = _with_thrust(sheet, *_curve(performance, "Ct"))
    return replace(
        sheet,
        rotor_diameter=diameter,
        hub_height=turbine.optional_number("hub_height"),
        rated_power=rated_power,
        notes=(*turbine.notes, *sheet.notes),
    )


def _curve(performance: Node, kind: str) -> tuple[Array, Array]:
    return read_curve(performance[f"{kind}_curve"], f"{kind}_wind_speeds", f"{kind}_values")


def _from_coefficients(name: str, performance: Node, diameter: float, rated_power: float | None) -> Datasheet:
    points, coefficient = _curve(performance, "Cp")
    if coefficient.max() > 1:
        raise performance["Cp_curve"].error(
            f"Cp reaches {coefficient.max():g}; give fractions, not percentages."
        )
    efficiency = performance.optional_number("generator_efficiency")
    if efficiency is not None and not 0 < efficiency <= 1:
        raise performance["generator_efficiency"].error("should be a fraction, such as 0.95.")
    speed = np.union1d(points, np.arange(np.ceil(points[0]), points[-1], _STEP))
    power = np.interp(speed, points, coefficient) * (efficiency or 1) * wind_power(speed, diameter)
    notes: tuple[str, ...] = ()
    if rated_power is None:
        # Straight lines between falling coefficients overshoot, so only the table's own points count.
        peak = rated_power = float(power[np.isin(speed, points)].max())
        named = re.search(r"(\d+(?:\.\d+)?)[ _-]?MW", name)
        reason = "the peak of its Cp curve"
        if named and _LEAST_EFFICIENCY * peak <= 1000 * float(named[1]) <= peak:
            rated_power = 1000 * float(named[1])
            reason = f"as in its name, although its Cp curve gives up to {peak:.0f} kW"
        notes = (f"{name} has no `rated_power`, so it is limited to {rated_power:.0f} kW, {reason}.",)
    return Datasheet(name, speed, np.minimum(power, rated_power), notes=notes)


def _from_rating(name: str, performance: Node) -> Datasheet:
    """The curve of the IEA Wind Task 37 case studies, for which this form was made."""
    if "rated_power" not in performance:
        raise performance.error("needs a power_curve, a Cp_curve, or rated_power with its wind speeds.")
    cut_in, rated, cut_out = (
        performance[f"{key}_wind_speed"].number() for key in ("cutin", "rated", "cutout")
    )
    if not 0 <= cut_in < rated <= cut_out <= 100:
        raise performance.error("the cut-in, rated and cut-out wind speeds must rise in that order, in m/s.")
    speed = np.union1d(np.linspace(cut_in, rated, int((rated - cut_in) / _STEP) + 2), [cut_out])
    share = np.minimum((speed - cut_in) / (rated - cut_in), 1) ** 3
    note = f"{name} has no power curve, so its power rises as a cubic from {cut_in:g} to {rated:g} m/s."
    return Datasheet(name, speed, share * performance["rated_power"].number() / 1000, notes=(note,))


def _with_thrust(sheet: Datasheet, points: Array, thrust: Array) -> Datasheet:
    """Both curves on the speeds of both, over the range of the power curve."""
    own = sheet.wind_speed
    speed = np.union1d(own, points[(points > own[0]) & (points < own[-1])])
    power = np.interp(speed, own, sheet.power)
    return replace(sheet, wind_speed=speed, power=power, thrust_coefficient=np.interp(speed, points, thrust))
