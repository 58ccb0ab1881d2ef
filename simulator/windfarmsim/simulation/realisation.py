"""One realisation of a scenario, a stretch at a time: wind, wakes, rotor, controls, limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR
from windfarmsim.plant.limits import Curtailment
from windfarmsim.power.rotor import Inertia
from windfarmsim.progress import Progress, silent
from windfarmsim.simulation.ambient import AmbientWind, SlowWind
from windfarmsim.simulation.operation import Operation
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.simulation.threads import one_thread
from windfarmsim.statistics.chunks import Chunk, block_means, collect
from windfarmsim.wind.noise import Seed
from windfarmsim.wind.synthesis.upsampling import AFTER, BEFORE, upsample

_CHUNK_SAMPLES = 300_000  # over all turbines, so that a chunk's arrays stay near the cache
_SHORTEST_CHUNK = 900
_MOST_SAMPLES = 1_000_000  # beyond this, a long step of a large farm is worked out in parts
_STORM_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class _Wind:
    """A stretch in m/s, with shape (turbine, substep): at the hub, at the rotor, and the wakes' σ."""

    hub: Array
    rotor: Array
    added: Array | float


def _both(first: Array | None, second: Array | None) -> Array | None:
    """Where two masks hold, None being a mask that holds everywhere."""
    return second if first is None else first if second is None else first & second


class Realisation:
    """The series that belong to one seed. Without `power`, only the wind is made."""

    def __init__(self, simulator: Simulator, seed: Seed, power: bool = True) -> None:
        self._simulator, self._seed, self._power = simulator, seed, power
        self._clock, limits = simulator.clock, simulator.settings.limits
        self._ambient = AmbientWind(simulator, seed, power and simulator.averaging)
        self._inertia = Inertia(simulator.lags, simulator.rows)
        self._curtailment = Curtailment(limits, self._clock.substep) if limits else None
        #: MWh that stopped turbines would have made, and that limits have cost, so far.
        self.lost = dict.fromkeys(("storm", "outages", "export_limit", "ramp_limit"), 0.0)
        self.storm_stops = 0

    def run(self) -> Chunk:
        """The whole record."""
        return collect(self.chunks(), self._clock.steps)

    def chunks(self, progress: Progress = silent) -> Iterator[Chunk]:
        """Successive stretches of each series. It can be gone through once."""
        clock = self._clock
        unit = math.lcm(clock.substeps, clock.stride)
        size = math.ceil(max(_CHUNK_SAMPLES / len(self._simulator.farm), _SHORTEST_CHUNK) / unit) * unit
        # Threads gain little on matrices this small, and would make the last bits depend on their number.
        with one_thread():
            operation = Operation(self._simulator, self._seed, self._ambient.lead_in())
            for start in range(0, clock.length, size):
                stop = min(start + size, clock.length)
                series = self._in_parts(start, stop, operation)
                series = {name: block_means(values, clock.substeps) for name, values in series.items()}
                yield (
                    series | self._totals(series["power"], start // clock.substeps) if self._power else series
                )
                progress(stop / clock.length)

    def _totals(self, power: Array, first: int) -> Chunk:
        farm, weather, steps = self._simulator.farm, self._ambient.weather, power.shape[1]
        direction = np.full(steps, self._simulator.forcing.typical[1] % 360)
        if weather:
            direction = weather.at((first + 0.5 + np.arange(steps)) * self._clock.step)[1]
        totals = {
            "farm_power": power.sum(axis=0, dtype=float),
            "wind_direction": direction.astype(np.float32),
        }
        if farm.site_names:
            totals["power_by_farm"] = np.add.reduceat(
                power, np.cumsum([0, *farm.site_sizes[:-1]]), dtype=float
            )
        return totals

    def _in_parts(self, start: int, stop: int, operation: Operation) -> Chunk:
        stride = self._clock.stride
        size = math.ceil(max(_MOST_SAMPLES / len(self._simulator.farm), _SHORTEST_CHUNK) / stride) * stride
        if stop - start <= size:
            return self._chunk(start, stop, operation)
        parts = (self._chunk(first, min(first + size, stop), operation) for first in range(start, stop, size))
        return collect(parts, stop - start)

    def _chunk(self, start: int, stop: int, operation: Operation) -> Chunk:
        wakes, stride, length = self._simulator.wakes, self._clock.stride, stop - start
        slow = self._ambient.slow(start // stride - BEFORE, -(-stop // stride) + AFTER)
        fast = self._ambient.fast(start, stop, slow)
        if not (wakes or self._power):
            return {"wind_speed": self._wind(slow.speed, fast, None, None).hub}
        full = wakes.at(slow.speed, slow.direction) if wakes else None
        unit = self._ambient.wake_turbulence(start, stop)
        available, assumed = operation.available(start, stop), None
        # A stop changes the wind downwind, which can change the stops there. A few rounds settle it.
        for _ in range(_STORM_ROUNDS):
            cast = full
            if wakes and (running := operation.on_slow_grid(_both(available, assumed), length)) is not None:
                cast = full * wakes.remaining(
                    running, self._clock.slow_step, slow.weather_speed, slow.direction
                )
            wind = self._wind(slow.speed, fast, cast, unit)
            storm = operation.storm(wind.hub)
            if not wakes or np.array_equal(np.asarray(storm.running), np.asarray(assumed)):
                break
            assumed = storm.running
        operation.accept(storm, _both(available, storm.running), length)
        self.storm_stops = operation.storm_stops
        series = {"wind_speed": wind.hub}
        return series | self._produce(wind, slow, available, storm.running) if self._power else series

    def _wind(self, ambient: Array, fast: Array, wakes: Array | None, unit: Array | None) -> _Wind:
        stride, length = self._clock.stride, fast.shape[-1]
        views = fast + upsample(ambient if wakes is None else ambient - wakes[0], stride)[:, :length]
        added: Array | float = 0.0
        if wakes is not None and unit is not None:
            added = upsample(wakes[1], stride)[:, :length]
            for view, wake in zip(views, unit, strict=True):
                view += added * wake
        np.maximum(views, 0, out=views)
        return _Wind(views[0], views[-1], added)

    def _produce(self, wind: _Wind, slow: SlowWind, available: Array | None, calm: Array | None) -> Chunk:
        activity: Array | float = 1.0
        if slow.activity is not None:
            activity = np.repeat(slow.activity[:, BEFORE:], self._clock.stride, axis=1)[
                :, : wind.hub.shape[1]
            ]
        power = self._simulator.curves.power(wind.rotor, self._simulator.spread(wind.added, activity))
        for cause, running in (("outages", available), ("storm", calm)):
            if running is not None:
                self.lost[cause] += float(power.sum(where=~running, dtype=float)) * self._clock.substep / HOUR
                power *= running
        self._inertia.apply(power)
        series = {"power": power}
        if self._curtailment:
            series["available_power"] = self._curtailment.apply(power)
            self.lost |= self._curtailment.lost
        return series
