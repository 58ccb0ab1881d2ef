"""The bands that a run's wind is made of, and how each is cut into pieces."""

from dataclasses import dataclass, replace

from windfarmsim.durations import HOUR, MINUTE
from windfarmsim.wind.clock import Clock
from windfarmsim.wind.synthesis.field import CROSSOVER, FAST, SLOW, Band, WindField
from windfarmsim.wind.synthesis.method import BandGrid
from windfarmsim.wind.synthesis.pieces import Tiling, tile
from windfarmsim.wind.synthesis.upsampling import AFTER

_PIECE_SAMPLES = 4e6  # over all turbines
_FAST_PIECE, _FAST_PIECE_IN_WEATHER = 6 * HOUR, 1.5 * HOUR
# Changing weather splits the slow band, so that its upper part can follow closely.
_HOURLY, _HOURLY_MEMORY = (1 / (2 * HOUR), 1 / (40 * MINUTE)), 3 * HOUR


@dataclass(frozen=True)
class Layer:
    """One band of a run."""

    tiling: Tiling
    grid: BandGrid

    def times(self, piece: int) -> tuple[float, float]:
        """The seconds between which a piece outweighs its neighbours."""
        first, last = (self.tiling.edge(k) - self.tiling.overlap / 2 for k in (piece, piece + 1))
        return first * self.grid.step, last * self.grid.step

    def over(self, band: Band) -> "Layer":
        """The same pieces for another band."""
        return replace(self, grid=replace(self.grid, band=band))


def lead_in(clock: Clock) -> int:
    """Points of the slow grid before the record starts, from which turbines can take their first state."""
    return round(4 * HOUR / clock.slow_step)


def layers(field: WindField, clock: Clock, changing: bool) -> list[Layer]:
    """From the slowest band to the fast one. All but the last are on the slow grid."""

    def layer(band: Band, memory: float, piece: float) -> Layer:
        first, step, samples = 0, clock.substep, clock.length
        if band.upper:
            first, step, samples = -lead_in(clock), clock.slow_step, -(-clock.length // clock.stride)
            samples += 0 if clock.periodic else AFTER - first
        if not changing:
            largest = max(_PIECE_SAMPLES / len(field.inflow.speed) * step, 3 * memory)
            # A periodic record is one FFT wherever that is no larger than the result.
            piece = (
                min(piece, largest)
                if not clock.periodic
                else 2 * clock.duration
                if clock.substeps == 1
                else largest
            )
        tiling = tile(first, samples, step, memory, max(piece, memory), clock.periodic)
        return Layer(tiling, BandGrid(band, tiling.period, step, clock.substep, tiling.whole_period))

    if changing:
        return [
            layer(Band(None, _HOURLY), field.slow_memory, 0),
            layer(Band(_HOURLY, CROSSOVER), _HOURLY_MEMORY, 0),
            layer(FAST, field.fast_memory, _FAST_PIECE_IN_WEATHER),
        ]
    # A record resolves the sharp edge of the mesoscale spectrum, so the FFT's bins must be finer still.
    memory = max(field.slow_memory, 2 * min(clock.duration, 2 * field.slow_memory))
    return [
        layer(SLOW, memory, 4 * memory),
        layer(FAST, field.fast_memory, max(_FAST_PIECE, 3 * field.fast_memory)),
    ]
