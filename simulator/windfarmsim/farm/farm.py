"""A layout with a turbine on each position."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import site_centres
from windfarmsim.farm.layout import Layout
from windfarmsim.farm.sectors import from_compass
from windfarmsim.farm.turbine import TurbineType


@dataclass(frozen=True, eq=False)
class Farm:
    """`types[type_index[i]]` stands at position i, with its hub `hub_height[i]` metres up.

    A portfolio is one Farm too: `site_names` are its farms, and `site_sizes` their numbers of turbines.
    `speed_up` is each hub's undisturbed speed over what shear alone gives. If it depends on the direction, it is the
    mean round the compass, and `sector_speed_up` (turbine, COMPASS) has the factor on that mean.
    """

    layout: Layout
    types: tuple[TurbineType, ...]
    type_index: Array
    hub_height: Array
    speed_up: Array | float = 1.0
    site_names: tuple[str, ...] = ()
    site_sizes: tuple[int, ...] = ()
    sector_speed_up: Array | None = None

    def __len__(self) -> int:
        return len(self.layout)

    @cached_property
    def site(self) -> Array:
        """The number of the farm that each turbine belongs to."""
        sizes = self.site_sizes or (len(self),)
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def about_site(self) -> Array:
        """Metres east and north of its own farm's centre, with shape (2, turbine)."""
        places = np.array([self.layout.x, self.layout.y])
        return places - site_centres(places, self.site)

    @cached_property
    def rotor_diameter(self) -> Array:
        """Of each turbine, in metres."""
        return np.array([kind.rotor_diameter for kind in self.types], dtype=float)[self.type_index]

    @cached_property
    def rated_power(self) -> Array:
        """Of each turbine, in MW."""
        return np.array([kind.rated_power for kind in self.types], dtype=float)[self.type_index] / 1000

    def exposure(self, direction: Array) -> Array | float:
        """The factor on `speed_up` in a wind from each `direction` (time,) in degrees, with shape (turbine, time)."""
        return 1.0 if self.sector_speed_up is None else from_compass(self.sector_speed_up, direction)

    def by_turbine(self, by_site: Array) -> Array:
        """Rows for each farm, spread to a row for each turbine. A single row stays one, and stands for all."""
        return by_site if len(by_site) == 1 else by_site[self.site]

    def site_sums(self, by_turbine: Array, dtype: type | None = None) -> Array:
        """Rows for each turbine, added up to a row for each farm."""
        firsts = np.cumsum([0, *self.site_sizes[:-1]])
        return np.add.reduceat(by_turbine, firsts, dtype=dtype)

    def site_means(self, by_turbine: Array) -> Array:
        """Rows for each turbine, averaged to a row for each farm."""
        return self.site_sums(by_turbine) / np.array(self.site_sizes or [len(self)])[:, None]
