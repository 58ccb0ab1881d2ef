"""One period of correlated wind: draw coefficients, correlate them, delay them, scale them, transform."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.models.averaging import binned_density
from windfarmsim.wind.models.spectra import Inflow, Spectrum
from windfarmsim.wind.noise import Seed, complex_normals, fill_complex_normals, stream
from windfarmsim.wind.synthesis.factors import Factors
from windfarmsim.wind.synthesis.field import Band, Component
from windfarmsim.wind.synthesis.fourier import block_rows, inverse_transform

# Below this frequency (Hz) numbers are drawn in order of frequency. Runs that differ only in their
# step then share them, and so share their weather.
_SHARED_BELOW = 1 / 30


@dataclass(frozen=True)
class BandGrid:
    """An FFT of `length` points `step` seconds apart, for one band of means over `substep` seconds.

    A fast point stands for the substep that starts at it, and a slow one for the substep centred on it.
    """

    band: Band
    length: int
    step: float
    substep: float
    zero_mean: bool

    @property
    def slow(self) -> bool:
        """Whether the band ends well below the grid's Nyquist frequency."""
        return self.band.upper is not None

    @property
    def frequencies(self) -> Array:
        """Of the bins that the band uses, in Hz."""
        period, bins = self.length * self.step, self.length // 2 + 1
        return (
            np.arange(min(bins, int(self.band.upper[1] * period) + 1) if self.band.upper else bins) / period
        )

    def variances(self, spectra: tuple[Spectrum, ...], inflow: Inflow) -> Array:
        """The variance in each bin, with shape (turbine, bin)."""
        frequencies, spacing = self.frequencies, 1 / (self.length * self.step)
        share = self.band.share(frequencies)
        share[0] *= not self.zero_mean
        return binned_density(spectra, inflow, len(frequencies), spacing, self.substep) * (share * spacing)

    def amplitudes(self, spectra: tuple[Spectrum, ...], inflow: Inflow) -> Array:
        """What to multiply unit complex normals by, so that the inverse FFT has these spectra."""
        amplitudes = np.sqrt(self.variances(spectra, inflow) / 2).astype(np.float32)
        # The bins at zero and at the Nyquist frequency have no mirror image, and lose their imaginary part.
        amplitudes[:, 0] *= 2
        if self.length % 2 == 0:
            amplitudes[:, self.length // 2 :] *= 2
        return amplitudes


@dataclass(frozen=True, eq=False)
class Mixer:
    """What gives a component its coherence: factors, and each turbine's delay in seconds. Neither, for none."""

    factors: Factors | None = None
    delays: Array | None = None


class Synthesiser:
    """Draws periodic realisations of one band of some components."""

    def __init__(self, inflow: Inflow, components: Sequence[Component], grid: BandGrid) -> None:
        self._spectra = [(part.spectra, part.rotor_spectra) for part in components]
        self._grid, self._frequencies = grid, grid.frequencies
        self._shared = int(np.searchsorted(self._frequencies, _SHARED_BELOW))
        self._inflow, self._index = inflow.distinct()

    @cached_property
    def _at_point(self) -> list[Array]:
        return [self._grid.amplitudes(point, self._inflow) for point, _ in self._spectra]

    @cached_property
    def _at_rotor(self) -> list[Array]:
        return [self._grid.amplitudes(rotor, self._inflow) for _, rotor in self._spectra]

    @cached_property
    def sigma(self) -> float:
        """The root mean square in m/s, over all hubs."""
        variances = (
            self._grid.variances(point, self._inflow).sum(axis=1)[self._index] for point, _ in self._spectra
        )
        return float(np.sqrt(sum(variance.mean() for variance in variances)))

    def draw(self, seed: Seed, samples: int, rotor: bool, mixers: Sequence[Mixer]) -> Array:
        """The first `samples` points of one realisation in m/s, with shape (view, turbine, sample).

        View 0 is the wind at the hub. With `rotor`, view 1 is the same wind as the rotor feels it.
        """
        views = [self._at_point, self._at_rotor] if rotor else [self._at_point]
        if not self._spectra:
            return np.zeros((len(views), len(self._index), samples), np.float32)
        coefficients = [self._coefficients(mixer, (*seed, number)) for number, mixer in enumerate(mixers)]
        out = np.empty((len(views), len(self._index), samples), np.float32)
        for amplitudes, view in zip(views, out, strict=True):
            inverse_transform(
                list(zip(coefficients, amplitudes, strict=True)), self._index, self._grid.length, view
            )
        return out

    def _coefficients(self, mixer: Mixer, seed: Seed) -> Array:
        """Unit complex normals with the mixer's complex coherence, with shape (turbine, bin)."""
        turbines, shared, rng = len(self._index), self._shared, stream(seed, 0)
        noise = np.empty((turbines, len(self._frequencies)), np.complex64)
        noise[:, :shared] = complex_normals(rng, (shared, turbines)).T
        rows = block_rows(self._grid.length, turbines)
        blocks = [slice(start, start + rows) for start in range(0, turbines, rows)]
        for block in blocks if shared < noise.shape[1] else ():
            fill_complex_normals(rng, noise[block, shared:])
        coherent = mixer.factors.correlate(noise, self._frequencies, stream(seed, 1)) if mixer.factors else 0
        bins = slice(max(shared, coherent))  # phase means nothing where there is no coherence
        shift = 0.0 if self._grid.slow else self._grid.step / 2
        for block in blocks:
            delays = np.zeros(1) if mixer.delays is None else mixer.delays[block]
            noise[block, bins] *= phasors(delays - shift, self._frequencies[bins])
        return noise


def phasors(delays: Array, frequencies: Array) -> Array:
    """exp(−2πi·f·delay) as complex64, with shape (delay, frequency)."""
    turns = np.multiply.outer(delays, frequencies)
    turns -= np.rint(turns)
    angle = turns.astype(np.float32) * np.float32(-2 * np.pi)
    out = np.empty(angle.shape, np.complex64)
    out.real, out.imag = np.cos(angle), np.sin(angle)
    return out
