"""One realisation of the wind as it would be without the turbines: weather plus fluctuations."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.wind.models.intermittency import envelope
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.synthesis.bands import lead_in
from windfarmsim.wind.synthesis.upsampling import upsample
from windfarmsim.wind.weather.series import Weather

_ENVELOPE_STREAM = 102
_LEAD_IN_BLOCK = 4096  # points of the slow grid read at a time
_SLOWEST_PASSAGE = 3.0  # m/s at which weather still crosses a farm in a calm
_PASSAGE_POINTS = 240  # of the slow grid: the most by which weather leads or lags a farm's centre


@dataclass(frozen=True, eq=False)
class SlowWind:
    """On the slow grid: `speed` (turbine, point) in m/s, and the weather's own speed and direction, if any."""

    speed: Array
    weather_speed: Array | None
    direction: Array | None
    #: The factor on the fast band, with a row for each turbine or one for all. None for a factor of one.
    fast_gain: Array | None
    #: The same for the turbulence within a substep, relative to the typical wind's.
    activity: Array | None


class AmbientWind:
    """Reads the undisturbed wind forward in time."""

    def __init__(self, simulator: Simulator, seed: Seed, rotor: bool) -> None:
        self._simulator, self._seed = simulator, seed
        self.weather = simulator.forcing.weather(seed)
        self._fluctuations = simulator.generator.realise(seed, rotor, self.weather)

    def lead_in(self) -> Array:
        """The slow wind (turbine, point) in the hours before the record, thinned as the clock says."""
        clock = self._simulator.clock
        size = _LEAD_IN_BLOCK // clock.thinning * clock.thinning
        blocks = (
            self.slow(first, min(first + size, 0)).speed[:, :: clock.thinning].copy()
            for first in range(-lead_in(clock), 0, size)
        )
        return np.hstack(list(blocks))

    def slow(self, first: int, last: int) -> SlowWind:
        """At these points of the slow grid."""
        simulator, generator = self._simulator, self._simulator.generator
        step, wind = simulator.clock.slow_step, simulator.settings.wind
        times = np.arange(first, last) * step
        own = direction = unrest = None
        mean = simulator.field.inflow.speed
        if self.weather:
            own, direction, mean = self._passing_weather(self.weather, first, last)
        if wind.log_sigma:
            period = simulator.clock.duration if simulator.clock.periodic else None
            farms, seed = len(simulator.farm.site_sizes) or 1, (*self._seed, _ENVELOPE_STREAM)
            unrest = envelope(times, farms, wind.log_sigma, wind.intermittency_time, seed, period)

        def gain(layer: int) -> Array | None:
            factor = None if level is None else np.interp(level, generator.speeds, simulator.strengths[layer])
            if unrest is not None:
                factor = unrest if factor is None else factor * unrest
            return None if factor is None else self._by_turbine(factor).astype(np.float32)

        speed, level = mean.astype(np.float32), own
        for layer, series in enumerate(self._fluctuations.layers[:-1]):
            values, factor = series.read(first, last)[0], gain(layer)
            values = values if factor is None else values * factor
            speed = speed + values
            if own is not None and layer == 0:  # the faster bands follow the slowest as well as the weather
                level = np.maximum(own + self._by_farm(values), 0)
        activity = fast = gain(-1)
        if level is not None and fast is not None:
            typical = simulator.forcing.typical[0]
            # Within a substep the turbulence is in its inertial range, where σ also grows as U^(1/3).
            growth = self._by_turbine(level / typical) ** (1 / 3)
            activity = (
                fast * growth / max(np.interp(typical, generator.speeds, simulator.strengths[-1]), 1e-9)
            ).astype(np.float32)
        return SlowWind(speed, None if own is None else own.mean(axis=0), direction, fast, activity)

    def _by_turbine(self, by_farm: Array) -> Array:
        return by_farm if len(by_farm) == 1 else by_farm[self._simulator.farm.site]

    def _by_farm(self, by_turbine: Array) -> Array:
        sizes = np.array(self._simulator.farm.site_sizes or [len(by_turbine)])
        return np.add.reduceat(by_turbine, sizes.cumsum() - sizes) / sizes[:, None]

    def _passing_weather(self, weather: Weather, first: int, last: int) -> tuple[Array, Array, Array]:
        """The weather at each farm's centre, and the mean speed at each hub, which it reaches sooner or later."""
        simulator, reach = self._simulator, _PASSAGE_POINTS
        wide, direction = weather.at(np.arange(first - reach, last + reach + 1) * simulator.clock.slow_step)
        own, direction = wide[:, reach : -reach - 1], direction[reach : -reach - 1]
        # The speed of passage is a long mean, or the lags would swing with every gust and add ramps.
        sums = np.cumsum(wide.mean(axis=0))
        passage = np.maximum((sums[2 * reach : -1] - sums[: -2 * reach - 1]) / (2 * reach), _SLOWEST_PASSAGE)
        upwind = np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))]) / (
            passage * simulator.clock.slow_step
        )
        position = np.clip(
            simulator.farm.about_site.T.astype(np.float32) @ upwind.astype(np.float32), -reach, reach - 1
        )
        whole = np.floor(position)
        position -= whole
        place = whole.astype(np.intp) + np.arange(reach, reach + last - first)
        if len(wide) > 1:
            place += simulator.farm.site[:, None] * wide.shape[1]
        flat = wide.astype(np.float32).ravel()
        mean = flat.take(place) + position * np.diff(flat).take(place)
        return own, direction, mean * simulator.forcing.shear[:, None].astype(np.float32)

    def fast(self, start: int, stop: int, slow: SlowWind) -> Array:
        """The fast band in these substeps, (view, turbine, substep). `slow` spans them, with margins."""
        values = self._fluctuations.layers[-1].read(start, stop)
        if slow.fast_gain is None:
            return values
        return values * upsample(slow.fast_gain, self._simulator.clock.stride)[:, : stop - start]

    def wake_turbulence(self, start: int, stop: int) -> Array | None:
        """The unit wake turbulence, shaped like the fast band, if there is any."""
        return self._fluctuations.wake.read(start, stop) if self._simulator.field.wake_turbulence else None
