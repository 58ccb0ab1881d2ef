"""One realisation of the wind as it would be without the turbines: weather plus fluctuations."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.wind.models.intermittency import lognormal_envelope
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.synthesis.bands import lead_in
from windfarmsim.wind.synthesis.upsampling import upsample
from windfarmsim.wind.weather.passage import passing_weather
from windfarmsim.wind.weather.series import Weather

_ENVELOPE_STREAM = 102
_LEAD_IN_BLOCK = 4096  # points of the slow grid read at a time
_FAST = -1  # the fast band's place among the bands


@dataclass(frozen=True, eq=False)
class SlowWind:
    """The wind on the slow grid. A gain has shape (turbine, point) or one row for all, and None is a gain of one."""

    #: m/s, with shape (turbine, point).
    speed: Array
    #: The factor on the fast band.
    fast_gain: Array | None
    #: The σ of the turbulence within a substep, over its σ in the typical wind.
    substep_gain: Array | None
    #: The weather's own speed in m/s and direction in degrees, with shape (point,). None in a steady wind.
    weather_speed: Array | None = None
    direction: Array | None = None


class AmbientWind:
    """Reads the undisturbed wind forward in time."""

    def __init__(self, simulator: Simulator, seed: Seed, rotor: bool) -> None:
        self._simulator, self._seed = simulator, seed
        self._clock, self._farm = simulator.clock, simulator.farm
        self.weather = simulator.forcing.weather(seed)
        self._fluctuations = simulator.generator.realise(
            seed, rotor, self.weather.mean if self.weather else None
        )

    def lead_in(self) -> Array:
        """The slow wind in m/s in the hours before the record, thinned as the clock says: (turbine, point)."""
        thinning = self._clock.thinning
        size = _LEAD_IN_BLOCK // thinning * thinning
        blocks = [
            self.slow(first, min(first + size, 0)).speed[:, ::thinning].copy()
            for first in range(-lead_in(self._clock), 0, size)
        ]
        return np.hstack(blocks)

    def slow(self, first: int, last: int) -> SlowWind:
        """At the points of the slow grid from `first` up to `last`."""
        bands = [series.read(first, last)[0] for series in self._fluctuations.slow]
        envelope = self._envelope(first, last)
        if self.weather:
            return self._in_weather(self.weather, bands, envelope, first, last)
        return self._steady(bands, envelope)

    def _steady(self, bands: list[Array], envelope: Array | None) -> SlowWind:
        (band,) = bands
        mean = self._simulator.field.inflow.speed.astype(np.float32)
        if envelope is None:
            return SlowWind(mean + band, None, None)
        gain = self._farm.by_turbine(envelope).astype(np.float32)
        return SlowWind(mean + band * gain, gain, gain)

    def _in_weather(
        self, weather: Weather, bands: list[Array], envelope: Array | None, first: int, last: int
    ) -> SlowWind:
        passing = passing_weather(weather, self._farm, self._clock.slow_step, first, last)
        mean = passing.at_turbines * self._simulator.forcing.shear[:, None].astype(np.float32)
        slowest = bands[0] * self._gain(0, passing.at_centres, envelope)
        # The faster bands follow the slowest as well as the weather.
        hourly_speed = np.maximum(passing.at_centres + self._farm.site_means(slowest), 0)
        middle = bands[1] * self._gain(1, hourly_speed, envelope)
        fast_gain = self._gain(_FAST, hourly_speed, envelope)
        return SlowWind(
            speed=mean + slowest + middle,
            fast_gain=fast_gain,
            substep_gain=self._substep_gain(fast_gain, hourly_speed),
            weather_speed=passing.at_centres.mean(axis=0),
            direction=passing.direction,
        )

    def _envelope(self, first: int, last: int) -> Array | None:
        """The factor of intermittency, with shape (farm, point), or None for a Gaussian wind."""
        wind, clock = self._simulator.settings.wind, self._clock
        if not wind.log_sigma:
            return None
        return lognormal_envelope(
            times=np.arange(first, last) * clock.slow_step,
            farms=len(self._farm.site_sizes) or 1,
            log_sigma=wind.log_sigma,
            time_scale=wind.intermittency_time,
            seed=(*self._seed, _ENVELOPE_STREAM),
            period=clock.duration if clock.periodic else None,
        )

    def _sigma(self, band: int, speed: Array | float) -> Array:
        """A band's σ in m/s at these speeds."""
        return np.interp(np.asarray(speed), self._simulator.generator.speeds, self._simulator.sigmas[band])

    def _gain(self, band: int, speed: Array, envelope: Array | None) -> Array:
        """m/s by which to multiply a band of unit σ, given each farm's `speed` (farm, point)."""
        sigma = self._sigma(band, speed)
        return self._farm.by_turbine(sigma if envelope is None else sigma * envelope).astype(np.float32)

    def _substep_gain(self, fast_gain: Array, speed: Array) -> Array:
        typical = self._simulator.forcing.typical[0]
        # Within a substep the turbulence is in its inertial range, where σ also grows as U^(1/3).
        growth = self._farm.by_turbine(speed / typical) ** (1 / 3)
        return (fast_gain * growth / np.maximum(self._sigma(_FAST, typical), 1e-9)).astype(np.float32)

    def fast(self, start: int, stop: int, slow: SlowWind) -> Array:
        """The fast band in m/s in these substeps, (hub or rotor, turbine, substep). `slow` spans them, with margins."""
        values = self._fluctuations.fast.read(start, stop)
        if slow.fast_gain is None:
            return values
        return values * upsample(slow.fast_gain, self._clock.stride)[:, : stop - start]

    def wake_turbulence(self, start: int, stop: int) -> Array | None:
        """The wake turbulence with unit σ, shaped like the fast band, if there is any."""
        if not self._simulator.field.wake_turbulence:
            return None
        return self._fluctuations.wake_turbulence.read(start, stop)
