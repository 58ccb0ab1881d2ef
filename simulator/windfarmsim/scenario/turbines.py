"""From one turbine's settings to a TurbineType, and back to settings that need no files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windfarmsim.errors import InputError, about, suggest
from windfarmsim.farm.datasheet import Datasheet, assumed_hub_note, single_valued
from windfarmsim.farm.turbine import TurbineType, generic_turbine
from windfarmsim.formats.farms.builtin import TURBINES, builtin_name
from windfarmsim.formats.farms.curves.reading import CurveRequest, read_datasheet
from windfarmsim.scenario.farm_settings import InlineTurbine
from windfarmsim.scenario.problems import Source

_CHANGES = {"name", "rated_power", "rotor_diameter", "hub_height", "air_density"}
_TABLE = {"wind_speed", "power", "thrust_coefficient"}


class Resolved(NamedTuple):
    """A turbine, and settings that give it again without any file."""

    turbine: TurbineType
    settings: str | InlineTurbine

    @classmethod
    def tabulated(cls, turbine: TurbineType) -> "Resolved":
        """With the curves written out."""
        return cls(turbine, InlineTurbine(**{key: getattr(turbine, key) for key in _CHANGES | _TABLE}))


def resolve_turbine(settings: str | InlineTurbine, source: Source, known: dict[str, float]) -> Resolved:
    """`known` may hold sizes from the layout, for a turbine that lacks them.

    They are its `rotor_diameter`, its `hub_height`, and the `rated_power` that scales a curve in per unit.
    """
    known = dict(known)
    rating = known.pop("rated_power", None)
    if isinstance(settings, str):
        if (name := builtin_name(settings)) in TURBINES:
            return Resolved(TURBINES[name].load(), name)
        find_file(settings, TURBINES, source)
        settings = InlineTurbine(file=settings)
    if settings.builtin is None and settings.file is None:
        settings = settings.model_copy(
            update=known | settings.model_dump(include=set(known), exclude_none=True)
        )
    changes = settings.model_dump(include=_CHANGES, exclude_none=True)
    if settings.builtin is not None:
        if (name := builtin_name(settings.builtin)) not in TURBINES:
            raise InputError(f"'{settings.builtin}' is not built in. {suggest(name, TURBINES)}")
        return Resolved(replace(TURBINES[name].load(), **changes), settings)
    if settings.file is not None:
        path = source.find(settings.file)
        sized = bool({"rotor_diameter", "rated_power"} & {*changes, *known})
        request = CurveRequest(settings.options, settings.curve, settings.rated_power or rating, sized)
        sheet, _ = read_datasheet(path, request)
        with about(path):
            return Resolved.tabulated(replace(sheet, **changes).turbine(**known))
    if settings.power is not None:
        table = settings.model_dump(include=_TABLE, exclude_none=True)
        if len({len(values) for values in table.values()}) == 1:
            kept = single_valued(np.array(settings.wind_speed), np.array(settings.power))
            table = {key: values[kept] for key, values in table.items()}
        sheet = Datasheet(**{"name": "table", **table, **changes})
        return Resolved(sheet.turbine(), settings)
    sizes = settings.model_dump(
        include={"rated_power", "rotor_diameter", "cut_in", "cut_out", "storm_control"}, exclude_none=True
    )
    turbine = replace(generic_turbine(**sizes, hub_height=sizes["rotor_diameter"]), **changes)
    if settings.hub_height is None:
        turbine = replace(turbine, notes=(assumed_hub_note(turbine.name, turbine.hub_height),))
    return Resolved(turbine, settings)


def find_file(name: str, builtins: Iterable[str], source: Source) -> Path:
    """The file of that name, unless the name is more likely one of `builtins` misspelt."""
    path = source.find(name)
    if path.suffix[1:].isalpha() or len(Path(name).parts) > 1 or path.exists():
        return path
    raise InputError(f"'{name}' is neither built in nor a file. {suggest(name, builtins)}")
