"""The layouts and turbines that come with the package. `data/CREDITS.md` has their sources and licences."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from windfarmsim.farm.layout import Layout
from windfarmsim.farm.turbine import TurbineType, generic_turbine
from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_layout

T = TypeVar("T")

_DATA = Path(__file__).parents[2] / "data"
_PYWAKE = "DTU Wind and Energy Systems, PyWake 2.6.20, MIT licence"
_OPTIWINDNET = "DTU Wind and Energy Systems, OptiWindNet 0.3.2, MIT licence"
_FLORIS = "Alliance for Energy Innovation, FLORIS 4.7, BSD 3-Clause licence"


@dataclass(frozen=True, eq=False)
class Builtin(Generic[T]):
    """A line about a built-in, whom it comes from, and `load()`, which builds it on first use."""

    description: str
    credit: str
    load: Callable[[], T]


def builtin_name(name: str) -> str:
    """A name as the built-ins are spelt: in lower case, with hyphens."""
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def _lattice(names: list[list[str]], along: tuple[float, float], across: tuple[float, float]) -> Layout:
    """Straight lines of turbines, one for each list of `names`.

    `along` is the step within a line and `across` that between lines, as (metres, bearing in degrees).
    """
    line, place = np.divmod(np.arange(len(names) * len(names[0])), len(names[0]))
    # As complex numbers, north + i·east, a bearing is an argument.
    step_along, step_across = (
        metres * np.exp(1j * np.radians(bearing)) for metres, bearing in (along, across)
    )
    position = place * step_along + line * step_across
    return Layout.from_metres(position.imag, position.real, [name for each in names for name in each])


def _nysted() -> Layout:
    names = [[f"{line}{place}" for place in range(1, 10)] for line in "ABCDEFGH"]
    return _lattice(names, along=(482, 180), across=(867, 100))


def _riffgat() -> Layout:
    # The published bearing of the rows, 79°, fits UTM zone 32, whose grid north lies 2° west of true north.
    names = [[f"R{10 * row + place}" for place in range(1, 11)] for row in range(3)]
    return _lattice(names, along=(550, 77), across=(600, 167))


def _layout_file(name: str) -> Callable[[], Layout]:
    return cache(lambda: read_layout(_DATA / "layouts" / f"{name}.csv"))


def _tabulated(
    name: str, model: str, rotor_diameter: float, hub_height: float, credit: str
) -> Builtin[TurbineType]:
    path = _DATA / "turbines" / f"{name}.csv"
    return Builtin(
        f"{model}, rotor {rotor_diameter:g} m, hub {hub_height:g} m; tabulated power and thrust",
        credit,
        cache(lambda: read_turbine(path, rotor_diameter=rotor_diameter, hub_height=hub_height)),
    )


def _generic(
    name: str, model: str, rated_power: float, rotor_diameter: float, hub_height: float
) -> Builtin[TurbineType]:
    note = f"Turbine {name} has generic power and thrust curves for its size, not the manufacturer's."
    return Builtin(
        f"{model}, {rated_power:g} kW, rotor {rotor_diameter:g} m, hub {hub_height:g} m; generic curves",
        "Computed from the published rating and size",
        cache(
            lambda: replace(
                generic_turbine(rated_power, rotor_diameter, hub_height, name=name), notes=(note,)
            )
        ),
    )


LAYOUTS: Mapping[str, Builtin[Layout]] = {
    "anholt": Builtin("Anholt, Denmark: 111 turbines (swt-3.6-120)", _OPTIWINDNET, _layout_file("anholt")),
    "horns-rev-1": Builtin("Horns Rev 1, Denmark: 80 turbines (v80)", _PYWAKE, _layout_file("horns-rev-1")),
    "horns-rev-2": Builtin(
        "Horns Rev 2, Denmark: 91 turbines (swt-2.3-93)", _OPTIWINDNET, _layout_file("horns-rev-2")
    ),
    "hornsea-one": Builtin(
        "Hornsea One, United Kingdom: 174 turbines (7000 kW, rotor 154 m)",
        _OPTIWINDNET,
        _layout_file("hornsea-one"),
    ),
    "la-haute-borne": Builtin(
        "La Haute Borne, France: 4 turbines (mm82)", "ENGIE, Open Licence 2.0", _layout_file("la-haute-borne")
    ),
    "lillgrund": Builtin("Lillgrund, Sweden: 48 turbines (swt-2.3-93)", _PYWAKE, _layout_file("lillgrund")),
    "london-array": Builtin(
        "London Array, United Kingdom: 175 turbines (swt-3.6-120)", _OPTIWINDNET, _layout_file("london-array")
    ),
    "nysted": Builtin(
        "Nysted, Denmark: 72 turbines (swt-2.3-82), as a regular grid",
        "Constructed from the spacings published by Vigueras-Rodríguez et al.",
        cache(_nysted),
    ),
    "riffgat": Builtin(
        "Riffgat, Germany: 30 turbines (swt-3.6-120), as a regular grid",
        "Constructed from the spacings published by Jungblut et al.",
        cache(_riffgat),
    ),
    "rodsand-2": Builtin(
        "Rødsand 2, Denmark: 90 turbines (swt-2.3-93)", _OPTIWINDNET, _layout_file("rodsand-2")
    ),
    "thanet": Builtin("Thanet, United Kingdom: 100 turbines (v90)", _OPTIWINDNET, _layout_file("thanet")),
}

#: Latitude and longitude of the layouts that are in metres, each on a map of its own.
CENTRES: Mapping[str, tuple[float, float]] = {
    "horns-rev-1": (55.486, 7.841),
    "lillgrund": (55.512, 12.781),
    "nysted": (54.55, 11.71),
    "riffgat": (53.69, 6.48),
}

TURBINES: Mapping[str, Builtin[TurbineType]] = {
    "iea-10mw": _tabulated("iea-10mw", "IEA reference turbine, 10000 kW", 198, 119, _FLORIS),
    "iea-15mw": _tabulated("iea-15mw", "IEA reference turbine, 15000 kW", 242.24, 150, _FLORIS),
    "iea-22mw": _tabulated("iea-22mw", "IEA reference turbine, 22000 kW", 284, 170, _FLORIS),
    "mm82": _generic("mm82", "Senvion MM82", 2050, 82, 80),
    "nrel-5mw": _tabulated("nrel-5mw", "NREL reference turbine, 5000 kW", 125.88, 90, _FLORIS),
    "v80": _tabulated("v80", "Vestas V80, 2000 kW", 80, 70, _PYWAKE),
    "v90": _generic("v90", "Vestas V90", 3000, 90, 70),
    "swt-2.3-82": _generic("swt-2.3-82", "Siemens SWT-2.3-82", 2300, 82.4, 69),
    "swt-2.3-93": _tabulated("swt-2.3-93", "Siemens SWT-2.3-93, 2300 kW", 93, 65, _PYWAKE),
    "swt-3.6-120": _generic("swt-3.6-120", "Siemens SWT-3.6-120", 3600, 120, 90),
}
