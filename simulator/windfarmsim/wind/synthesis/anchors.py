"""The few frequencies, called anchors, at which the coherence matrix is factorised.

Between anchors a and b, the coefficients get the covariance (1 − w)·R_a + w·R_b. That blend is always
positive definite, and its error is of second order in the gap, so some twenty anchors stand in for tens of
thousands of frequencies.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.synthesis.matrix import FarmCoherence

#: Hz that stand in for zero, at which some models are not defined.
LOWEST = 1e-12
_FIRST_STOP = 1e-5  # Hz
_QUARTERS = np.linspace(0, 1, 5)

#: The frequency in Hz whose matrix is used, or None for the identity.
Anchor = float | None


@dataclass(frozen=True, eq=False)
class Span:
    """The `bins` of an FFT that lie between two anchors. They are the same where the matrix hardly changes."""

    bins: slice
    lower: Anchor
    upper: Anchor

    def lacking(self, known: Container[Anchor]) -> list[float]:
        """The frequencies in Hz of this span's anchors that are not among `known`."""
        anchors = dict.fromkeys((self.lower, self.upper))
        return [anchor for anchor in anchors if anchor is not None and anchor not in known]


@dataclass(frozen=True, eq=False)
class Interval:
    """Frequencies between two anchors: five even `nodes` in Hz, and the upper anchor's weight w at each."""

    nodes: Array
    weights: Array
    lower: Anchor
    upper: Anchor


def intervals(coherence: FarmCoherence, highest: float, tolerance: float) -> Iterator[Interval]:
    """March up to `highest` Hz, taking the longest strides that keep every entry within `tolerance`."""
    start, stop = LOWEST, _FIRST_STOP
    at_start = coherence.magnitudes(np.array([start]))[0].astype(np.float32)
    lower, at_lower = _anchor(start, at_start, len(coherence), tolerance)
    while start <= highest:
        nodes = start + (stop - start) * _QUARTERS
        at_nodes = coherence.magnitudes(nodes[1:]).astype(np.float32)
        moved = at_nodes - at_lower
        if np.abs(moved).max() <= tolerance / 20:  # one anchor serves both ends
            upper, at_upper, weights, error = lower, at_lower, _QUARTERS, 0.0
        else:
            upper, at_upper = _anchor(stop, at_nodes[-1], len(coherence), tolerance)
            weights, error = _blend(moved[:-1], at_upper - at_lower)
        # The error grows with the square of the stride.
        stride = (stop - start) * float(np.clip(0.92 * np.sqrt(tolerance / max(error, 1e-30)), 0.2, 4))
        if error <= tolerance or stop < start * (1 + 1e-6):
            yield Interval(nodes, weights, lower, upper)
            stride *= min(stop / start, 1.3)
            start, lower, at_lower = stop, upper, at_upper
        stop = start + min(stride, max(3 * start, _FIRST_STOP))


def _anchor(frequency: float, magnitudes: Array, turbines: int, tolerance: float) -> tuple[Anchor, Array]:
    """The anchor and its magnitudes (pair,): the identity's, where no entry and no mean row sum would notice."""
    if magnitudes.max() <= tolerance / 2 and 2 * magnitudes.sum() <= tolerance * turbines:
        return None, np.zeros_like(magnitudes)
    return frequency, magnitudes


def _blend(moved: Array, gap: Array) -> tuple[Array, float]:
    """The upper anchor's weight at each node, and the largest error that the blend leaves in any entry.

    Magnitudes have `moved` (inner node, pair) from the lower anchor's, and the upper's lie `gap` (pair,) from
    them. These weights keep the sum of the matrix, and so the farm's spectrum, free of bias.
    """
    behind, ahead = np.abs(moved).sum(axis=1), np.abs(moved - gap).sum(axis=1)
    inner = behind / np.maximum(behind + ahead, 1e-30)
    weights = np.array([0.0, *inner, 1.0])
    at_nodes = np.abs(moved - inner[:, None] * gap).max()
    between_nodes = np.abs(np.diff(weights, 2)).max() / 6 * np.abs(gap).max()
    return weights, float(at_nodes + between_nodes)
