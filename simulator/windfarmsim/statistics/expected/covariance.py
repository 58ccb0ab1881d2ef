"""Correlation functions of a wind field's two bands, from its spectra and its coherence as published."""

import math

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from windfarmsim.arrays import Array
from windfarmsim.wind.clock import Clock
from windfarmsim.wind.synthesis.amplitudes import BandGrid
from windfarmsim.wind.synthesis.field import WHOLE, Band, WindField
from windfarmsim.wind.synthesis.upsampling import AFTER, BEFORE, upsample


class Lags:
    """Lags in substeps, from minus to plus: all of them near zero, and those of the slow grid beyond."""

    def __init__(self, clock: Clock, memory: float) -> None:
        self.clock = clock
        #: Lags up to `near` and `far` points of the slow grid are dense and sparse.
        self.near = math.ceil((1.5 * memory + clock.step) / clock.slow_step)
        self.far = math.ceil(clock.length / clock.stride) + self.near
        if clock.periodic:  # half a period says it all
            self.far = max(math.ceil(clock.length / clock.stride / 2) + BEFORE, self.near)
            self.near = self.far if self.far < 2 * self.near else self.near
        self.dense = np.arange(-self.near * clock.stride, self.near * clock.stride + 1)
        sparse = np.arange(self.near + 1, self.far + 1) * clock.stride
        self.values = np.concatenate([-sparse[::-1], self.dense, sparse])
        self.middle = slice(len(sparse), len(sparse) + len(self.dense))

    def fill(self, covariance: Array, lags: Array) -> Array:
        """A covariance given at `values` along its last axis, at other whole lags."""
        if self.clock.periodic:
            lags = (lags + self.clock.length // 2) % self.clock.length - self.clock.length // 2
        return make_interp_spline(self.values, covariance, k=5, axis=-1)(lags)


class BandCorrelation:
    """The correlation of one band between turbine a now and turbine b a lag later."""

    def __init__(self, field: WindField, lags: Lags, band: Band, rotor: bool) -> None:
        """The band WHOLE stands for the wake turbulence. With `rotor`, it is the wind that a rotor feels."""
        clock, slow = lags.clock, band.upper is not None
        if clock.periodic:
            length = clock.length // clock.stride if slow else clock.length
        elif slow:
            length = fft.next_fast_len(
                3 * lags.far + math.ceil(field.slow_memory / clock.slow_step), real=True
            )
        else:
            length = fft.next_fast_len(len(lags.dense), real=True)
        self._grid = BandGrid(
            band, length, clock.slow_step if slow else clock.substep, clock.substep, clock.periodic
        )
        self._components = field.components if band != WHOLE else tuple(filter(None, [field.wake_turbulence]))
        self._lags, self._autos = lags, dict[int, Array]()
        inflow, self._index = field.inflow.distinct()
        self._variances = [
            self._grid.variances(part.rotor_spectra if rotor else part.spectra, inflow)
            for part in self._components
        ]
        #: Each turbine's standard deviation in this band, in m/s.
        self.sigma = np.sqrt(sum((v.sum(axis=1) for v in self._variances), np.zeros(len(inflow.speed))))[
            self._index
        ]

    def auto(self, turbine: int) -> Array:
        """Of a turbine with itself, at each of the lags."""
        row = int(self._index[turbine])
        if row not in self._autos:
            spectrum = sum((v[[row]] for v in self._variances), np.zeros((1, len(self._grid.frequencies))))
            self._autos = {row: self._correlation(spectrum, self.sigma[[turbine]] ** 2)[0]}
        return self._autos[row]

    def cross(self, pairs: Array, first: Array, second: Array) -> Array:
        """With shape (pair, lag), for the numbered pairs, which join turbines `first` and `second`."""
        frequencies = self._grid.frequencies
        spectrum = np.zeros((len(pairs), len(frequencies)), complex)
        for component, variances in zip(self._components, self._variances, strict=True):
            if component.coherence is None:
                continue
            magnitude = component.coherence.magnitudes(np.maximum(frequencies, 1e-12), pairs).T
            bins = slice(np.flatnonzero(magnitude.max(axis=0) > 1e-7).max(initial=0) + 1)
            delay = component.coherence.delays[second] - component.coherence.delays[first]
            level = np.sqrt(variances[self._index[first], bins] * variances[self._index[second], bins])
            spectrum[:, bins] += (
                level * magnitude[:, bins] * np.exp(-2j * np.pi * np.outer(delay, frequencies[bins]))
            )
        return self._correlation(spectrum, self.sigma[first] * self.sigma[second])

    def _correlation(self, variances: Array, scale: Array) -> Array:
        lags, length = self._lags, self._grid.length
        halves = variances / (2 * np.where(scale > 0, scale, 1.0))[:, None]
        halves[:, 0] *= 2
        if length % 2 == 0:
            halves[:, length // 2 :] *= 2
        circle = fft.irfft(halves, length, norm="forward")
        out = np.zeros((len(circle), len(lags.values)))
        if self._grid.slow:
            sparse = len(lags.values) - lags.middle.stop
            points = circle.take(np.arange(-lags.far, lags.far + 1), axis=1, mode="wrap")
            out[:, :sparse], out[:, lags.middle.stop :] = (
                points[:, :sparse],
                points[:, points.shape[1] - sparse :],
            )
            near = circle.take(np.arange(-lags.near - BEFORE, lags.near + AFTER + 1), axis=1, mode="wrap")
            out[:, lags.middle] = upsample(near, lags.clock.stride, 0.0)[:, : len(lags.dense)]
        else:
            out[:, lags.middle] = circle.take(lags.dense, axis=1, mode="wrap")
            if lags.near < lags.far:  # end without a jump, which would ring through the spectrum
                edge = np.clip(4 * (1 - np.abs(lags.dense) / lags.dense[-1]), 0, 1)
                out[:, lags.middle] *= np.sin(np.pi / 2 * edge) ** 2
        return out
