"""Estimates of spectra and cross-spectra. They are one-sided: their integral is the variance."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from windfarmsim.arrays import Array

#: The Hann window mixes a record's mean into bins 0 and 1, so estimates start at this bin.
FIRST_BIN = 2


def hann(length: int) -> Array:
    """The periodic Hann window."""
    return np.sin(np.pi * np.arange(length) / length) ** 2


def frequencies(length: int, step: float) -> Array:
    """In Hz, of the bins that `coefficients` returns for records of `length` samples."""
    return np.arange(FIRST_BIN, (length + 1) // 2) / (length * step)


def coefficients(records: Array, step: float) -> Array:
    """Windowed Fourier coefficients along the last axis, scaled so that E[conj(A)·B] is a density."""
    length = records.shape[-1]
    window = hann(length)
    window *= np.sqrt(2 * step / max((window**2).sum(), 1e-300))
    centred = records - records.mean(axis=-1, keepdims=True, dtype=np.float64)
    return fft.rfft(centred * window)[..., FIRST_BIN : (length + 1) // 2]


def segments(series: Array, length: int, most: int = 200) -> Array:
    """Half-overlapping stretches of the last axis, as a new axis before it; at `most` so many, spread out."""
    spare = series.shape[-1] - length
    starts = np.linspace(0, spare, min(most, 1 + round(2 * spare / length))).astype(int)
    return series[..., starts[:, None] + np.arange(length)]


@dataclass(frozen=True, eq=False)
class Bands:
    """Runs of neighbouring bins, about evenly spaced in log f. `frequency` is each run's mean, in Hz."""

    starts: Array
    counts: Array
    frequency: Array

    @classmethod
    def logarithmic(
        cls, frequency: Array, per_decade: float = 10, fewest: int = 1, lumped: float = 0.0
    ) -> "Bands":
        """Group increasing, positive frequencies, at least `fewest` to a band, and all below `lumped` in one."""
        labels = np.floor(per_decade * np.log10(frequency / frequency[-1]) - 1e-9)
        edges = [0]
        for edge in np.flatnonzero(np.diff(labels)) + 1:
            if min(edge - edges[-1], len(frequency) - edge) >= fewest and frequency[edge] > lumped:
                edges.append(int(edge))
        starts, counts = np.array(edges), np.diff([*edges, len(frequency)])
        return cls(starts, counts, np.add.reduceat(frequency, starts) / counts)

    def mean(self, values: Array) -> Array:
        """The mean in each band, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1) / self.counts
