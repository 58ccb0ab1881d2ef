"""The ambient turbulence intensity against speed and direction: tables, and the classes of IEC 61400-1."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, Tag, model_validator

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.farm.sectors import Direction, around_compass, check_directions
from windfarmsim.parameters import Fraction, Parameters, key_error, quantity, shapes

#: I_ref, the mean intensity at 15 m/s.
IEC_CLASSES = {"iec-a": 0.16, "iec-b": 0.14, "iec-c": 0.12}
_IEC_FROM = 3.0  # m/s; the formula would give a calm any intensity


def iec_intensity(name: str, speed: Array) -> Array:
    """The mean intensity of a class at hub-height speeds in m/s: I_ref·(0.75·U + 3.8 m/s)/U.

    The standard's design value, with 5.6 m/s for 3.8, is the 90th percentile about this mean.
    """
    speed = np.maximum(speed, _IEC_FROM)
    return IEC_CLASSES[name] * (0.75 * speed + 3.8) / speed


def _depth(value: Any) -> str:
    nested = isinstance(value, list | tuple) and len(value) > 0 and isinstance(value[0], list | tuple)
    return "<rows>" if nested else "<list>"


class IntensityTable(Parameters):
    """Turbulence intensity by speed, by direction or by both. It is linear between them, and constant beyond the speeds."""

    speed: tuple[NonNegativeFloat, ...] | None = quantity(
        None, "m/s", "Increasing speeds at hub height.", min_length=1
    )
    direction: tuple[Direction, ...] | None = quantity(
        None, "degrees", "The centres of the sectors.", min_length=1
    )
    value: Annotated[
        Annotated[tuple[Fraction, ...], Field(min_length=1), Tag("<list>")]
        | Annotated[tuple[tuple[Fraction, ...], ...], Tag("<rows>")],
        shapes("a list of numbers, or a list of such lists", _depth),
    ] = quantity(..., "1", "One for each speed or direction. With both: a row for each direction, by speed.")

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if self.speed is None and self.direction is None:
            raise InputError("give speed, direction or both beside value.")
        if self.speed and any(b <= a for a, b in pairwise(self.speed)):
            raise key_error("speed", "must increase from each value to the next.")
        check_directions(self.direction or ())
        lengths = {len(row) if isinstance(row, tuple) else None for row in self.value}
        if self.speed and self.direction:
            if len(self.value) != len(self.direction) or lengths != {len(self.speed)}:
                rows, columns = len(self.direction), len(self.speed)
                raise key_error(
                    "value",
                    f"needs {rows} rows, one for each direction, of {columns} values, one for each speed.",
                )
        elif lengths != {None} or len(self.value) != len(self.speed or self.direction or ()):
            kind, count = (
                ("speed", len(self.speed)) if self.speed else ("direction", len(self.direction or ()))
            )
            raise key_error("value", f"needs a plain list of {count} values, one for each {kind}.")
        return self

    def at(self, speed: Array, direction: Array) -> Array:
        """At speeds in m/s and directions in degrees, which broadcast together."""
        speeds, directions = self.speed or (0.0,), self.direction or (0.0,)
        by_speed = np.reshape(self.value, (len(directions), len(speeds))).T
        weights = (np.interp(speed, speeds, unit) for unit in np.eye(len(speeds)))
        terms = [
            weight * around_compass(directions, row, direction)
            for weight, row in zip(weights, by_speed, strict=True)
        ]
        return np.sum(terms, axis=0)
