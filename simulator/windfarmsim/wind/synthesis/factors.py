"""Correlating independent Fourier coefficients, with factors shared between frequencies.

The matrix is factorised at a few anchor frequencies. Between anchors a and b, the coefficients get the
covariance (1 − w)·R_a + w·R_b. That blend is always positive definite, and its error is of second order
in the gap, so some twenty anchors stand in for tens of thousands of frequencies.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.distance import squareform

from windfarmsim.arrays import Array
from windfarmsim.wind.noise import complex_normals
from windfarmsim.wind.synthesis.cholesky import Repair, factorise
from windfarmsim.wind.synthesis.matrix import FarmCoherence

_LOWEST, _FIRST_STOP = 1e-12, 1e-5  # Hz
_QUARTERS = np.linspace(0, 1, 5)
_EXACT_BELOW = 1e-6  # finer tolerances would need more anchors than a record has frequencies
_KEPT_BYTES = 120e6  # factors beyond this are made again when needed


class Factors(Protocol):
    """Gives independent coefficients the magnitudes of a coherence matrix."""

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        """Of the matrices that `correlate` has used for `frequencies`. The same key means the same matrices."""

    def correlate(self, noise: Array, frequencies: Array, rng: np.random.Generator) -> int:
        """Mix the rows of complex64 `noise` (turbine, frequency) in place.

        Returns the number of leading frequencies that hold any coherence.
        """


def factors_for(coherence: FarmCoherence, highest: float, tolerance: float) -> Factors:
    """Factors up to `highest` Hz that keep every entry within `tolerance` of the model, repair aside."""
    if tolerance < _EXACT_BELOW:
        return ExactFactors(coherence)
    return SharedFactors(coherence, highest, tolerance)


def _square(condensed: Array) -> Array:
    matrix = squareform(condensed, checks=False)
    np.fill_diagonal(matrix, 1.0)
    return matrix


class ExactFactors:
    """One factorisation at every frequency, used once and dropped."""

    def __init__(self, coherence: FarmCoherence) -> None:
        self._coherence = coherence
        self._repairs: dict[Hashable, Repair] = {}

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        grid = (len(frequencies), frequencies[-1])
        return {grid: self._repairs[grid]}

    def correlate(self, noise: Array, frequencies: Array, rng: np.random.Generator) -> int:
        parts, repair = noise.view(np.float32), Repair()
        for k, frequency in enumerate(np.maximum(frequencies, _LOWEST)):
            factor, change = factorise(_square(self._coherence.magnitudes(frequency[None])[0]))
            parts[:, 2 * k : 2 * k + 2] = factor @ parts[:, 2 * k : 2 * k + 2]
            repair += change
        self._repairs[len(frequencies), frequencies[-1]] = repair
        return len(frequencies)


@dataclass(frozen=True, eq=False)
class _Span:
    """Frequencies between two anchors, and the weight of the upper anchor at each of `nodes`.

    An anchor is the frequency whose matrix is used, or None for the identity.
    """

    nodes: Array
    weights: Array
    lower: float | None
    upper: float | None


def _spans(coherence: FarmCoherence, highest: float, tolerance: float) -> Iterator[_Span]:
    """March up in frequency, taking the longest strides that keep the blend within `tolerance`."""
    turbines = len(coherence.delays)

    def anchor(frequency: float, values: Array) -> tuple[float | None, Array]:
        if values.max() <= tolerance / 2 and 2 * values.sum() <= tolerance * turbines:
            return None, np.zeros_like(values)
        return frequency, values

    start, stop = _LOWEST, _FIRST_STOP
    lower, at_lower = anchor(start, coherence.magnitudes(np.array([start]))[0].astype(np.float32))
    while start <= highest:
        nodes = start + (stop - start) * _QUARTERS
        values = coherence.magnitudes(nodes[1:]).astype(np.float32)
        upper, at_upper = anchor(stop, values[-1])
        moved, gap = values - at_lower, at_upper - at_lower
        if np.abs(moved).max() <= tolerance / 20:
            upper, at_upper, weights, error = lower, at_lower, _QUARTERS, 0.0
        else:
            # These weights keep the sum of the matrix, and so the farm's spectrum, free of bias.
            behind, ahead = np.abs(moved[:-1]).sum(axis=1), np.abs(moved[:-1] - gap).sum(axis=1)
            inner = behind / np.maximum(behind + ahead, 1e-30)
            weights = np.array([0.0, *inner, 1.0])
            between_nodes = np.abs(np.diff(weights, 2)).max() / 6 * np.abs(gap).max()
            error = float(np.abs(moved[:-1] - inner[:, None] * gap).max() + between_nodes)
        stride = (stop - start) * float(np.clip(0.92 * np.sqrt(tolerance / max(error, 1e-30)), 0.2, 4))
        if error <= tolerance or stop < start * (1 + 1e-6):
            yield _Span(nodes, weights, lower, upper)
            stride *= min(stop / start, 1.3)
            start, lower, at_lower = stop, upper, at_upper
        stop = start + min(stride, max(3 * start, _FIRST_STOP))


class SharedFactors:
    """Factors at anchor frequencies, kept for every realisation."""

    def __init__(self, coherence: FarmCoherence, highest: float, tolerance: float) -> None:
        self._coherence = coherence
        spans = _spans(coherence, highest, tolerance) if len(coherence.first) else ()
        self._spans = [span for span in spans if span.lower is not None or span.upper is not None]
        self._kept: dict[float, Array] = {}
        self._nodes = np.array([span.nodes for span in self._spans]).reshape(-1, len(_QUARTERS))
        self._node_weights = np.ravel([span.weights for span in self._spans])
        self._blended_to = max(
            (span.nodes[-1] for span in self._spans if span.upper != span.lower), default=0
        )
        self._repairs: dict[float, Repair] = {}

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        anchors = (anchor for _, span in self._in_use(frequencies) for anchor in (span.lower, span.upper))
        return {anchor: self._repairs[anchor] for anchor in anchors if anchor is not None}

    def _factor(self, anchor: float | None) -> Array:
        if anchor is None:
            return np.eye(len(self._coherence.delays), dtype=np.float32)
        if anchor in self._kept:
            return self._kept[anchor]
        factor, self._repairs[anchor] = factorise(_square(self._coherence.magnitudes(np.array([anchor]))[0]))
        factor = factor.astype(np.float32)
        if len(self._kept) > 1 and (len(self._kept) + 1) * factor.nbytes > _KEPT_BYTES:
            self._kept.popitem()
        self._kept[anchor] = factor
        return factor

    def _in_use(self, frequencies: Array) -> Iterator[tuple[slice, _Span]]:
        """The spans that hold any of `frequencies`, with their bins."""
        edges = np.searchsorted(np.maximum(frequencies, _LOWEST), self._nodes[:, [0, -1]]).tolist()
        for span, (start, stop) in zip(self._spans, edges, strict=True):
            if stop > start:
                yield slice(start, stop), span

    def _blends(self, frequencies: Array) -> Iterator[tuple[slice, Array, Array | None]]:
        """For each span in use: its bins, and its two factors, or one if they are the same."""
        for bins, span in self._in_use(frequencies):
            lower = self._factor(span.lower)
            yield bins, lower, None if span.upper == span.lower else self._factor(span.upper)

    def _weights(self, frequencies: Array) -> Array:
        """Of the upper anchor, at the frequencies that any blend of two factors reaches."""
        used = np.maximum(frequencies[: np.searchsorted(frequencies, self._blended_to)], _LOWEST)
        return (
            np.interp(used, self._nodes.ravel(), self._node_weights).astype(np.float32) if len(used) else used
        )

    def correlate(self, noise: Array, frequencies: Array, rng: np.random.Generator) -> int:
        # L_a·z + (L_b − L_a)·(w·z + √(w(1 − w))·z') has the blended covariance, and stays close to what an
        # exact factor makes of the same z.
        weight = self._weights(frequencies)
        extra = np.ascontiguousarray(complex_normals(rng, (len(weight), len(noise))).T)
        extra *= np.sqrt(weight * (1 - weight))
        extra += noise[:, : len(weight)] * weight
        parts, extra, coherent = noise.view(np.float32), extra.view(np.float32), 0
        for bins, lower, upper in self._blends(frequencies):
            columns = slice(2 * bins.start, 2 * bins.stop)
            mixed = lower @ parts[:, columns]
            if upper is not None:
                mixed += (upper - lower) @ extra[:, columns]
            parts[:, columns], coherent = mixed, bins.stop
        return coherent

    def realised(self, frequencies: Array, first: Array, second: Array) -> Array:
        """The magnitudes, with shape (frequency, pair), that the given pairs of turbines really get."""
        values = np.zeros((len(frequencies), len(first)))
        weight = self._weights(frequencies)
        weight = np.pad(weight, (0, len(frequencies) - len(weight)))
        for bins, lower, upper in self._blends(frequencies):
            low, high = (
                (f[first] * f[second]).sum(axis=1) for f in (lower, lower if upper is None else upper)
            )
            values[bins] = low + weight[bins, None] * (high - low)
        return values
