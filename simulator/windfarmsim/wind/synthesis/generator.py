"""Realisations of the wind's fluctuations over a whole run.

The wind is a sum of independent bands. A slow one needs a long FFT period but few points, and the fast one
the reverse. That is what makes a short record a true window of a longer process at almost no cost. In
changing weather each band comes in pieces a few of its own periods long, each drawn for the weather then.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.clock import Clock
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.synthesis.bands import Layer, layers
from windfarmsim.wind.synthesis.cholesky import Repair
from windfarmsim.wind.synthesis.factors import Factors, factors_for
from windfarmsim.wind.synthesis.field import WHOLE, WindField
from windfarmsim.wind.synthesis.method import Mixer, Synthesiser
from windfarmsim.wind.synthesis.pieces import TiledSeries
from windfarmsim.wind.weather.series import Weather

_SPEEDS = (1.0, 45.0)  # m/s between which the spectra and the coherence follow the weather
_KEPT_BYTES = 500e6  # of factors for different weather
_BYTES_A_PAIR = 220
_LARGE_FARM = 150
_WEATHER_SAMPLES = 6  # of a piece, to choose its spectra and coherence

#: By level of speed, sector and layer: each component's repairs.
_Repairs = dict[tuple[int, int, int], list[dict[Hashable, Repair]]]


@dataclass(frozen=True, eq=False)
class Fluctuations:
    """One realisation in m/s: a series for each of the generator's `layers`, and the unit wake turbulence."""

    layers: list[TiledSeries]
    wake: TiledSeries


class WindGenerator:
    """Holds what realisations share: the factors, the amplitudes and the layout of the pieces.

    `field_at(speed, direction)` gives the statistics in that mean wind. In `changing` weather it is asked
    on a grid of speeds and directions through the `typical` ones.
    """

    def __init__(
        self,
        field_at: Callable[[float, float], WindField],
        typical: tuple[float, float],
        clock: Clock,
        tolerance: float,
        changing: bool,
    ) -> None:
        self._field_at, self._typical, self._clock, self._tolerance = field_at, typical, clock, tolerance
        self.field = field_at(*typical)
        self.layers = layers(self.field, clock, changing)
        turbines = len(self.field.inflow.speed)
        self._ratio, self._sectors = (1.12, 18) if turbines <= _LARGE_FARM else (1.25, 9)
        low, high = (round(math.log(speed / typical[0], self._ratio)) for speed in _SPEEDS)
        self._levels = range(min(low, 0), max(high, 0) + 1) if changing else range(1)
        self._repairs: _Repairs = {}
        self._mixers = lru_cache(max(4, int(_KEPT_BYTES / (_BYTES_A_PAIR * turbines**2 / 2))))(
            self._make_mixers
        )
        self._synthesisers = cache(self._make_synthesisers)

    @property
    def repair(self) -> Repair:
        """Over the matrices that the latest realisation has used so far."""
        matrices = {
            (level, sector, component, key): repair
            for (level, sector, _), used in self._repairs.copy().items()  # another thread may be adding
            for component, repairs in enumerate(used)
            for key, repair in repairs.items()
        }
        return sum(matrices.values(), Repair())

    @property
    def speeds(self) -> Array:
        """The grid of speeds in m/s."""
        return self._typical[0] * self._ratio ** np.array(self._levels)

    def strengths(self, layer: int) -> Array:
        """A layer's σ at each of `speeds`. In changing weather its series has unit σ, to be scaled by this."""
        return np.array([self._synthesisers(level)[layer].sigma for level in self._levels])

    def realise(self, seed: Seed, rotor: bool, weather: Weather | None) -> Fluctuations:
        """The realisation that belongs to `seed`. Nothing is drawn until it is read."""
        self._repairs = {}
        *ambient, wake = (
            TiledSeries(
                layer.tiling,
                partial(self._piece, number, layer, seed, rotor and not layer.grid.slow, weather),
            )
            for number, layer in enumerate([*self.layers, self.layers[-1].over(WHOLE)])
        )
        return Fluctuations(ambient, wake)

    def _piece(
        self,
        number: int,
        layer: Layer,
        seed: Seed,
        rotor: bool,
        weather: Weather | None,
        piece: int,
        samples: int,
    ) -> Array:
        speed, direction = weather.mean(*layer.times(piece), _WEATHER_SAMPLES) if weather else self._typical
        speed = min(max(speed, _SPEEDS[0]), _SPEEDS[1]) if weather else speed
        level = round(math.log(speed / self._typical[0], self._ratio))
        synthesiser = self._synthesisers(level)[number]
        if number == len(self.layers):
            return synthesiser.draw((*seed, number, piece), samples, rotor, [Mixer()])
        # The magnitudes are the same for opposite winds, and change slowly. The delays are exact.
        sector = round((direction - self._typical[1]) / 180 * self._sectors) % self._sectors
        field, factors = self._mixers(level, sector)
        haste = speed / (self._typical[0] * self._ratio**level)
        mixers = [
            Mixer(own, part.delays_from(direction) / haste)
            for own, part in zip(factors, field.coherences, strict=True)
        ]
        values = synthesiser.draw((*seed, number, piece), samples, rotor, mixers)
        if (level, sector, number) not in self._repairs:
            self._repairs[level, sector, number] = [own.repairs(layer.grid.frequencies) for own in factors]
        if weather and synthesiser.sigma:
            values /= synthesiser.sigma
        return values

    def _field(self, level: int, sector: int) -> WindField:
        if level == sector == 0:
            return self.field
        return self._field_at(
            self._typical[0] * self._ratio**level, self._typical[1] + 180 * sector / self._sectors
        )

    def _make_mixers(self, level: int, sector: int) -> tuple[WindField, Sequence[Factors]]:
        field = self._field(level, sector)
        return field, [
            factors_for(part, 0.5 / self._clock.substep, self._tolerance) for part in field.coherences
        ]

    def _make_synthesisers(self, level: int) -> list[Synthesiser]:
        field = self._field(level, 0)
        wake = [field.wake_turbulence] if field.wake_turbulence else []
        return [
            *(Synthesiser(field.inflow, field.components, layer.grid) for layer in self.layers),
            Synthesiser(field.inflow, wake, self.layers[-1].over(WHOLE).grid),
        ]
