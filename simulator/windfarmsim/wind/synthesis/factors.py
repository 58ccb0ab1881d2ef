"""Which Cholesky factors a component needs, and the cache of those that are known."""

from collections.abc import Hashable, Iterable

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.wind.synthesis.anchors import LOWEST, Anchor, Span, intervals
from windfarmsim.wind.synthesis.cholesky import Repair, factorise
from windfarmsim.wind.synthesis.matrix import FarmCoherence

_EXACT_BELOW = 1e-6  # finer tolerances would need more anchors than a record has frequencies
_KEPT_BYTES = 120e6  # factors beyond this are made again when needed


class Factors:
    """The factors of a `coherence`. This base class has none, which leaves the turbines independent."""

    coherence: FarmCoherence

    def spans(self, frequencies: Array) -> Iterable[Span]:
        """The bins of increasing `frequencies` (Hz) that hold any coherence, grouped by their anchors."""
        return ()

    def weights(self, frequencies: Array) -> Array:
        """The upper anchor's weight at as many leading `frequencies` (Hz) as any blend of two factors reaches."""
        return np.empty(0, np.float32)

    def kept(self, span: Span) -> dict[Anchor, Array]:
        """Those of a span's factors that are known, each with shape (turbine, turbine)."""
        return {}

    def keep(self, frequency: float, factor: Array, repair: Repair) -> Array:
        """Take note of a new factor, and return it in the precision in which it is applied."""
        return factor

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        """Of the matrices just used for `frequencies`. The same key means the same matrices."""
        return {}


def factors_for(coherence: FarmCoherence, highest: float, tolerance: float) -> Factors:
    """Factors up to `highest` Hz that keep every entry within `tolerance` of the model, repair aside."""
    if tolerance < _EXACT_BELOW:
        return ExactFactors(coherence)
    return SharedFactors(coherence, highest, tolerance)


class ExactFactors(Factors):
    """One factorisation at every frequency, used once and dropped."""

    def __init__(self, coherence: FarmCoherence) -> None:
        self.coherence = coherence
        self._repair = Repair()

    def spans(self, frequencies: Array) -> Iterable[Span]:
        self._repair = Repair()
        for number, frequency in enumerate(np.maximum(frequencies, LOWEST).tolist()):
            yield Span(slice(number, number + 1), frequency, frequency)

    def keep(self, frequency: float, factor: Array, repair: Repair) -> Array:
        self._repair += repair
        return factor

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        return {(len(frequencies), frequencies[-1]): self._repair}


class SharedFactors(Factors):
    """Factors at anchor frequencies, kept for every realisation."""

    def __init__(self, coherence: FarmCoherence, highest: float, tolerance: float) -> None:
        self.coherence = coherence
        found = intervals(coherence, highest, tolerance) if len(coherence) > 1 else ()
        self._intervals = [one for one in found if one.lower is not None or one.upper is not None]
        self._ends = np.array([one.nodes[[0, -1]] for one in self._intervals]).reshape(-1, 2)
        self._nodes = np.ravel([one.nodes for one in self._intervals])
        self._node_weights = np.ravel([one.weights for one in self._intervals])
        self._blended_to = max(
            (one.nodes[-1] for one in self._intervals if one.upper != one.lower), default=0
        )
        self._kept: dict[Anchor, Array] = {}
        self._repairs: dict[float, Repair] = {}

    def spans(self, frequencies: Array) -> Iterable[Span]:
        edges = np.searchsorted(np.maximum(frequencies, LOWEST), self._ends).tolist()
        for interval, (start, stop) in zip(self._intervals, edges, strict=True):
            if stop > start:
                yield Span(slice(start, stop), interval.lower, interval.upper)

    def weights(self, frequencies: Array) -> Array:
        blended = frequencies[: np.searchsorted(frequencies, self._blended_to)]
        if not len(blended):
            return super().weights(frequencies)
        return np.interp(np.maximum(blended, LOWEST), self._nodes, self._node_weights).astype(np.float32)

    def kept(self, span: Span) -> dict[Anchor, Array]:
        known = {}
        for anchor in (span.lower, span.upper):
            factor = (
                np.eye(len(self.coherence), dtype=np.float32) if anchor is None else self._kept.get(anchor)
            )
            if factor is not None:
                known[anchor] = factor
        return known

    def keep(self, frequency: float, factor: Array, repair: Repair) -> Array:
        factor = factor.astype(np.float32)
        if len(self._kept) > 1 and (len(self._kept) + 1) * factor.nbytes > _KEPT_BYTES:
            self._kept.popitem()
        self._kept[frequency], self._repairs[frequency] = factor, repair
        return factor

    def repairs(self, frequencies: Array) -> dict[Hashable, Repair]:
        anchors = (anchor for span in self.spans(frequencies) for anchor in span.lacking(()))
        return {anchor: self._repairs[anchor] for anchor in anchors}

    def realised(self, frequencies: Array, first: Array, second: Array) -> Array:
        """The magnitudes (frequency, pair) that pairs of turbines really get, after repair and blending."""
        magnitudes = np.zeros((len(frequencies), len(first)))
        weight = self.weights(frequencies)
        weight = np.pad(weight, (0, len(frequencies) - len(weight)))
        for span in self.spans(frequencies):
            factors = self.kept(span)
            for anchor in span.lacking(factors):
                factors[anchor] = self.keep(anchor, *factorise(self.coherence.matrix(anchor)))
            ends = (factors[span.lower], factors[span.upper])
            low, high = ((factor[first] * factor[second]).sum(axis=1) for factor in ends)
            magnitudes[span.bins] = low + weight[span.bins, None] * (high - low)
        return magnitudes
