"""What the estimators of `spectra` and `correlation` should give, worked out with no sampling.

The chain is: spectra and coherence as published → correlation functions → covariance of a response to
the wind (`hermite`) → means over a step → the expected windowed periodogram, leakage and all.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import pair_numbers
from windfarmsim.statistics.expected.covariance import BandCorrelation, Lags
from windfarmsim.statistics.expected.hermite import cross_covariances, expand
from windfarmsim.statistics.spectra.periodogram import FIRST_BIN, hann
from windfarmsim.wind.clock import Clock
from windfarmsim.wind.synthesis.field import FAST, SLOW, WHOLE, WindField

_BATCH_VALUES = 60_000  # pairs times lags, so that a batch stays in the cache


@dataclass(frozen=True, eq=False)
class Expected:
    """Statistics of a response. Spectra are on `spectra.frequencies` for the clock's record."""

    mean: Array
    #: (turbine, turbine), about the ensemble mean. NaN for pairs that were left out.
    covariance: Array
    #: (chosen turbine, frequency)
    point_spectra: Array
    #: (watched pair, frequency), E[conj(A)·B]
    cross_spectra: Array
    #: Of the sum over all turbines.
    aggregate_spectrum: Array


@dataclass(frozen=True, eq=False)
class Response:
    """A quantity that follows the wind: an instant function of it, and then a linear filter."""

    #: Takes a turbine's number, then its slow, fast and (if the field has any) unit wake fluctuation.
    function: Callable[..., Array]
    #: Whether the fluctuations are those that the rotor feels.
    rotor: bool
    #: Impulse responses on the substeps, and which of them each turbine has.
    filters: Sequence[Array]
    filter_index: Array


class Expectation:
    """Expected statistics of a response to `field`, in records of `clock`."""

    def __init__(self, field: WindField, clock: Clock, response: Response, x: Array, y: Array) -> None:
        self._clock, self._response = clock, response
        self._lags = Lags(clock, field.fast_memory + max(map(len, response.filters)) * clock.substep)
        self._bands = [
            BandCorrelation(field, self._lags, band, response.rotor and band != SLOW)
            for band in ((SLOW, FAST, WHOLE) if field.wake_turbulence else (SLOW, FAST))
        ]
        self._wake_is_carried = bool(field.wake_turbulence and field.wake_turbulence.coherence)
        self._series = [
            expand(partial(response.function, i), [band.sigma[i] for band in self._bands])
            for i in range(len(x))
        ]
        self._first, self._second = np.triu_indices(len(x), 1)
        self._by_distance = np.argsort(
            np.hypot(x[self._first] - x[self._second], y[self._first] - y[self._second]), kind="stable"
        )
        self._kernels: dict[tuple[int, int], Array] = {}

    def statistics(
        self, points: Sequence[int] = (), watched: Sequence[tuple[int, int]] = (), effort: float = 2e8
    ) -> Expected:
        """With spectra of the turbines `points` and of the `watched` pairs.

        `effort` caps pairs times lags. Beyond it the nearest pairs are all taken, and an even sample
        stands in for the rest.
        """
        turbines, kinds = len(self._series), self._response.filter_index
        covariance = np.full((turbines, turbines), np.nan)
        totals: dict[tuple[int, int], Array] = {}
        spectra = {}

        def add(i: int, j: int, values: Array, weight: float) -> None:
            key = (kinds[i], kinds[j])
            kernel = self._kernel(key)
            centre, half = len(values) // 2, len(kernel) // 2
            covariance[i, j] = covariance[j, i] = values[centre - half : centre + half + 1] @ kernel[::-1]
            totals[key] = totals.get(key, 0) + weight * values

        for i, series in enumerate(self._series):
            auto = series.autocovariance([band.auto(i) for band in self._bands])
            add(i, i, auto, 1)
            if i in points:
                spectra[i] = self._periodogram(auto, (kinds[i], kinds[i])).real
        for pairs, weights in self._batches(effort):
            for pair, values, weight in zip(pairs, self._cross(pairs), weights, strict=True):
                # Taking the real part of the spectrum accounts for the mirrored pair.
                add(self._first[pair], self._second[pair], values, 2 * weight)

        aggregate = np.sum([self._periodogram(total, key).real for key, total in totals.items()], axis=0)
        crosses = np.zeros((len(watched), len(aggregate)), complex)
        for row, (a, b) in enumerate(watched):
            i, j = sorted((a, b))
            values = self._cross(pair_numbers(np.array([i]), np.array([j]), turbines))[0]
            spectrum = self._periodogram(values, (kinds[i], kinds[j]))
            crosses[row] = spectrum if a < b else spectrum.conj()
        means = np.array([series.mean for series in self._series])
        return Expected(means, covariance, np.array([spectra[i] for i in points]), crosses, aggregate)

    def _cross(self, pairs: Array) -> Array:
        first, second = self._first[pairs], self._second[pairs]
        slow, fast = (band.cross(pairs, first, second) for band in self._bands[:2])
        series = [(self._series[i], self._series[j]) for i, j in zip(first, second, strict=True)]
        wake = self._bands[2].cross(pairs, first, second) if self._wake_is_carried else None
        return cross_covariances(series, slow, fast, wake)

    def _batches(self, effort: float) -> Iterator[tuple[Array, Array]]:
        pairs, budget = self._by_distance, max(200, int(effort / len(self._lags.values)))
        weights = np.ones(len(pairs))
        if len(pairs) > budget:
            # Cells that widen with distance: one pair from the middle of each stands for all in it.
            edges = np.unique(np.rint(len(pairs) * np.linspace(0, 1, budget + 1) ** 2.5).astype(int))
            pairs, weights = pairs[(edges[:-1] + edges[1:]) // 2], np.diff(edges).astype(float)
        size = max(1, _BATCH_VALUES // len(self._lags.values))
        for start in range(0, len(pairs), size):
            yield pairs[start : start + size], weights[start : start + size]

    def _kernel(self, key: tuple[int, int]) -> Array:
        """What two turbines' filters, and then means over a step, convolve a covariance with. It is centred."""
        if key not in self._kernels:
            mean = np.full(self._clock.substeps, 1 / self._clock.substeps)
            first, second = (np.convolve(self._response.filters[kind], mean) for kind in key)
            length = max(len(first), len(second))
            first, second = (np.pad(taps, (0, length - len(taps))) for taps in (first, second))
            self._kernels[key] = np.convolve(first[::-1], second)
        return self._kernels[key]

    def _periodogram(self, covariance: Array, key: tuple[int, int]) -> Array:
        clock, kernel = self._clock, self._kernel(key)
        steps, reach = clock.steps, clock.length - clock.substeps + len(kernel) // 2
        fine = self._lags.fill(covariance, np.arange(-reach, reach + 1))
        size = fft.next_fast_len(len(fine), real=True)
        filtered = fft.irfft(fft.rfft(fine, size) * fft.rfft(kernel, size), size)
        averaged = filtered[len(kernel) - 1 : len(fine) : clock.substeps]  # lags 1 − steps to steps − 1
        window = hann(steps)
        overlap = fft.fftshift(fft.irfft(np.abs(fft.rfft(window, 2 * steps)) ** 2))[1:]
        weighted = averaged * overlap * (2 * clock.step / (window**2).sum())
        folded = weighted[steps - 1 :]
        folded[1:] += weighted[: steps - 1]
        return fft.rfft(folded)[FIRST_BIN : (steps + 1) // 2]
