"""What sets the mean wind of a run: a steady speed, a series or a climate."""

from functools import cached_property

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import DAY, YEAR
from windfarmsim.farm.geometry import Pairs
from windfarmsim.scenario.loading import Scenario
from windfarmsim.scenario.wind_settings import FactorBySpeed
from windfarmsim.statistics.spectra import periodogram
from windfarmsim.wind.models.coherence import Flow
from windfarmsim.wind.models.spectra import Inflow, Scaled, Spectrum, longest_period
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.weather.series import Weather, direction_of, heading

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
        self._sample = (
            wind.climate.draw((0,), _SAMPLE, lambda _: np.eye(1)) if wind.climate else scenario.weather
        )
        if self._sample is None:
            self._speeds = np.array([wind.speed], dtype=float)
            self.typical = (float(self._speeds[0]), float(wind.direction or 0))
        else:
            if wind.climate:
                self._speeds, directions = wind.climate.even_sample(_EVEN_SAMPLE)
            else:
                count = int(np.clip(self._duration / self._sample.step, 10, _MOST_POINTS))
                (self._speeds,), directions = self._sample.at(
                    (np.arange(count) + 0.5) * self._duration / count
                )
            prevailing = direction_of((self._speeds + 1e-9) @ heading(directions))
            #: The mean speed and the prevailing direction.
            self.typical = (max(round(float(self._speeds.mean()), 6), 1.0), round(float(prevailing), 6))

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
        """At each hub, when the weather has this speed."""
        own = speed * self.shear
        columns = (
            own,
            own * self._wind.turbulence_intensity,
            self._farm.hub_height,
            self._farm.rotor_diameter,
        )
        return Inflow(*(values[:, None] for values in columns))

    def strength(self, speed: float) -> float:
        """The factor on the mesoscale σ at this speed."""
        dependence = self._wind.speed_dependence
        if isinstance(dependence, FactorBySpeed):
            return float(dependence.at(speed))
        return max(speed, 1) ** dependence / np.mean(np.maximum(self._speeds, 1) ** (2 * dependence)) ** 0.5

    def spectra(self, speed: float) -> tuple[Spectrum | None, Spectrum | None]:
        """The turbulence and the mesoscale spectrum to add at this speed."""
        frequency, share = self.missing_share

        def added(base: Spectrum | None, factor: float) -> Spectrum | None:
            return base and Scaled(base=base, factor=factor, frequency=frequency, share=share)

        return added(self._wind.turbulence, 1.0), added(self._wind.mesoscale, self.strength(speed) ** 2)

    @cached_property
    def missing_share(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Frequencies in Hz, and the share of the modelled spectrum there that the weather does not have."""
        sample, modelled = self._sample, list(filter(None, (self._wind.turbulence, self._wind.mesoscale)))
        if sample is None or not modelled or sample.speed.shape[1] < 4:
            return (1.0,), (1.0,)
        step, count = sample.step / 2, min(2 * sample.speed.shape[1], _MOST_POINTS)
        speeds = sample.at(sample.start + (np.arange(count) + 0.5) * step)[0][0]
        length = int(np.clip(max(4 * longest_period(modelled), 2 * DAY) / step, min(32, count), count))
        frequency = periodogram.frequencies(length, step)
        has = (np.abs(periodogram.coefficients(periodogram.segments(speeds, length, 1000), step)) ** 2).mean(
            axis=0
        )
        # Below the mesoscale spectrum's edge there is nothing to compare with, and the window blurs the edge.
        edges = [spectrum.lowest_frequency for spectrum in modelled if spectrum.lowest_frequency]
        clear = frequency > min(edges, default=0) + 1 / (length * step)
        if not clear.any():
            return (1.0,), (1.0,)
        frequency, has = frequency[clear], has[clear]
        bands = periodogram.Bands.logarithmic(frequency, per_decade=6)
        inflow = self.inflow(self.typical[0]).distinct()[0]
        wanted = sum(np.atleast_2d(spectrum.density(frequency, inflow)).mean(axis=0) for spectrum in modelled)
        share = 1 - bands.mean(has * np.mean(self.shear**2) / np.maximum(wanted, 1e-30))
        return tuple(bands.frequency), tuple(np.clip(share, 0, 1))
