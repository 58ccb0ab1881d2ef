"""Turbine files of atlite, whose power is in MW."""

import numpy as np

from windfarmsim.errors import about
from windfarmsim.farm.datasheet import Datasheet, single_valued
from windfarmsim.formats.documents.yaml_tree import Node

POWER = "POW"

_STEP = 0.001  # m/s


def atlite_datasheet(turbine: Node) -> Datasheet:
    """The format has no rotor and no thrust."""
    speed, megawatts = turbine["V"].numbers(), turbine[POWER].numbers()
    with about(turbine[POWER].place):
        kept = single_valued(speed, megawatts)
    speed, megawatts = speed[kept], megawatts[kept]
    speed[1:] += _STEP * (np.diff(speed) == 0)  # atlite allows a step at any speed
    return Datasheet(
        turbine["name"].text() if "name" in turbine else turbine.files[-1].stem,
        speed,
        1000 * megawatts,
        hub_height=turbine.optional_number("HUB_HEIGHT"),
        notes=turbine.notes,
    )
