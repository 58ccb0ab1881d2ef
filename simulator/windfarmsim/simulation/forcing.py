"""What sets the mean wind of a run: a steady speed, a series or a climate."""

from functools import cached_property

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import YEAR
from windfarmsim.farm.geometry import Pairs
from windfarmsim.scenario.loading import Scenario
from windfarmsim.scenario.wind_settings import FactorBySpeed
from windfarmsim.simulation.shortfall import EVERYTHING, Shortfall, shortfall
from windfarmsim.wind.models.coherence import Flow
from windfarmsim.wind.models.spectra import Inflow, Scaled, Spectrum
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.weather.series import Weather, prevailing_direction

_WEATHER_STREAM = 101
_SAMPLE = 4 * YEAR  # of a climate, to learn its spectrum from
_EVEN_SAMPLE = 10_000  # speeds of a climate, for its typical wind
_MOST_POINTS = 400_000


class Forcing:
    """The weather of each realisation, and the fluctuations that are left for the simulator to add."""

    def __init__(self, scenario: Scenario) -> None:
        self._wind = wind = scenario.settings.wind
        self._farm, self._duration = scenario.farm, scenario.settings.time.duration
        #: Metres up at which the speeds hold.
        self.height = scenario.wind_height
        #: Each hub's undisturbed speed over the weather's.
        self.shear = (self._farm.hub_height / self.height) ** wind.shear * self._farm.speed_up
        #: A stretch of the weather to learn its spectrum from. None in a steady wind.
        self._sample = (
            wind.climate.draw((0,), _SAMPLE, lambda _: np.eye(1)) if wind.climate else scenario.weather
        )
        if self._sample is None:
            self._speeds = np.array([wind.speed], dtype=float)
            #: The mean speed in m/s and the prevailing direction in degrees.
            self.typical = (float(self._speeds[0]), float(wind.direction or 0))
        else:
            self._speeds, directions = self._winds(self._sample)
            mean, prevailing = float(self._speeds.mean()), prevailing_direction(self._speeds, directions)
            self.typical = (max(round(mean, 6), 1.0), round(prevailing, 6))

    def _winds(self, weather: Weather) -> tuple[Array, Array]:
        """Speeds in m/s and directions in degrees that stand for the run's weather, each as often as it comes."""
        if self._wind.climate:
            return self._wind.climate.even_sample(_EVEN_SAMPLE)
        count = int(np.clip(self._duration / weather.step, 10, _MOST_POINTS))
        (speeds,), directions = weather.at((np.arange(count) + 0.5) * self._duration / count)
        return speeds, directions

    def weather(self, seed: Seed) -> Weather | None:
        """None for a steady wind."""
        if self._wind.climate is None:
            return self._sample
        return self._wind.climate.draw((*seed, _WEATHER_STREAM), self._duration, self._between_farms)

    def _between_farms(self, frequency: float) -> Array:
        """The matrix of regional coherence at a frequency in Hz, with every pair at 45° to the wind."""
        farm = self._farm
        if len(farm.site_names) < 2:
            return np.eye(1)
        first = np.unique(farm.site, return_index=True)[1]
        x, y = (np.array([farm.layout.x, farm.layout.y]) - farm.about_site)[:, first]
        distance = np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1) / np.sqrt(2)
        flow = Flow(self.typical[0], self.typical[0], float(np.mean(self._wind.turbulence_intensity)))
        matrix = self._wind.regional_coherence.magnitude(np.array(frequency), Pairs(distance, distance), flow)
        return np.where(np.eye(len(x), dtype=bool), 1.0, matrix)

    def inflow(self, speed: float) -> Inflow:
        """At each hub, when the weather has this speed in m/s."""
        at_hubs = speed * self.shear
        return Inflow(
            speed=at_hubs[:, None],
            sigma=(at_hubs * self._wind.turbulence_intensity)[:, None],
            height=self._farm.hub_height[:, None],
            diameter=self._farm.rotor_diameter[:, None],
        )

    def strength(self, speed: float) -> float:
        """The factor on the mesoscale σ at this speed in m/s."""
        dependence = self._wind.speed_dependence
        if isinstance(dependence, FactorBySpeed):
            return float(dependence.at(speed))
        mean_square = np.mean(np.maximum(self._speeds, 1) ** (2 * dependence))
        return max(speed, 1) ** dependence / mean_square**0.5

    def spectra(self, speed: float) -> tuple[Spectrum | None, Spectrum | None]:
        """The turbulence and the mesoscale spectrum to add at this speed in m/s."""
        frequency, share = self.missing_share

        def added(base: Spectrum | None, factor: float) -> Spectrum | None:
            return base and Scaled(base=base, factor=factor, frequency=frequency, share=share)

        return added(self._wind.turbulence, 1.0), added(self._wind.mesoscale, self.strength(speed) ** 2)

    @cached_property
    def missing_share(self) -> Shortfall:
        """The share of the modelled spectrum that the weather does not have."""
        modelled = list(filter(None, (self._wind.turbulence, self._wind.mesoscale)))
        if self._sample is None:
            return EVERYTHING
        inflow = self.inflow(self.typical[0]).distinct()[0]
        return shortfall(self._sample, float(np.mean(self.shear**2)), modelled, inflow)
