"""The key `speed_up`: a number or factors by sector, for a whole farm or for each of its turbines."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from windfarmsim.arrays import Array
from windfarmsim.farm.farm import Farm
from windfarmsim.farm.sectors import COMPASS, Direction, around_compass, check_directions
from windfarmsim.parameters import Parameters, by_shape, key_error, quantity, shapes
from windfarmsim.scenario.file_settings import Label

_Ratio = Annotated[float, Field(ge=0.3, le=3)]


class SectorFactors(Parameters):
    """Factors by sector, linear between their centres. A plain list stands for equal sectors, clockwise from north."""

    direction: tuple[Direction, ...] = quantity(..., "degrees", "The centres of the sectors.", min_length=1)
    value: tuple[_Ratio, ...] = quantity(..., "1", "The factor in each.")

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        check_directions(self.direction)
        if len(self.value) != len(self.direction):
            raise key_error("value", f"has {len(self.value)} values for {len(self.direction)} directions.")
        return self


def _form(value: Any) -> str:
    by_sector = isinstance(value, SectorFactors) or (isinstance(value, Mapping) and "direction" in value)
    return "<sectors>" if by_sector else by_shape(value)


_Number = Annotated[_Ratio, Tag("<scalar>")]
_EqualSectors = Annotated[tuple[_Ratio, ...], Field(min_length=1, max_length=360), Tag("<list>")]
_Sectors = Annotated[SectorFactors, Tag("<sectors>")]
_FORMS = "a number, a list by sector, or a mapping of direction and value"
SpeedUp = Annotated[_Number | _EqualSectors | _Sectors, shapes(_FORMS, _form)]
SpeedUps = Annotated[
    _Number | _EqualSectors | _Sectors | Annotated[dict[Label, SpeedUp], Tag("<mapping>")],
    shapes(f"{_FORMS}; or a mapping from each turbine's name to one of those", _form),
]


def of_each_turbine(speed_up: SpeedUps, names: tuple[str, ...]) -> list[SpeedUp] | None:
    """In the order of `names`. None if the key names another layout's turbines."""
    if not isinstance(speed_up, dict):
        return [speed_up] * len(names)
    return [speed_up[name] for name in names] if set(speed_up) == set(names) else None


def with_speed_up(farm: Farm, speed_up: SpeedUps) -> Farm:
    """`farm` with the key applied, and a note if it cannot be or may be misread."""
    each = of_each_turbine(speed_up, farm.layout.names)
    if each is None:
        cause = "speed_up does not name exactly this layout's turbines"
        return _noted(farm, f"{cause}, so it is taken to be another layout's and is not used.")
    if all(isinstance(one, float) for one in each):
        return replace(farm, speed_up=speed_up if isinstance(speed_up, float) else np.array(each))
    table = np.array([_round_compass(one) for one in each])
    mean = table.mean(axis=1)
    farm = replace(farm, speed_up=mean, sector_speed_up=table / mean[:, None])
    if isinstance(speed_up, tuple) and len(speed_up) == len(farm):
        return _noted(
            farm, f"speed_up's list is read as {len(farm)} sectors. For turbines, give a mapping by name."
        )
    return farm


def scaled(speed_up: SpeedUp, mean: float) -> Any:
    """Plain data for a speed-up of the same form and shape, with this `mean` round the compass."""
    if isinstance(speed_up, float):
        return round(mean, 3)
    values = np.array(speed_up.value if isinstance(speed_up, SectorFactors) else speed_up)
    factors = (values * mean / _round_compass(speed_up).mean()).clip(0.3, 3).round(3).tolist()
    return (
        {"direction": list(speed_up.direction), "value": factors}
        if isinstance(speed_up, SectorFactors)
        else factors
    )


def _round_compass(speed_up: SpeedUp) -> Array:
    if isinstance(speed_up, SectorFactors):
        return around_compass(speed_up.direction, speed_up.value, COMPASS)
    values = np.atleast_1d(speed_up)
    return around_compass(np.arange(len(values)) * 360 / len(values), values, COMPASS)


def _noted(farm: Farm, note: str) -> Farm:
    return replace(farm, layout=replace(farm.layout, notes=(*farm.layout.notes, note)))
