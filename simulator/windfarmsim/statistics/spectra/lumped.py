"""The spectrum of several sites together: measured, and from a coherence model (Poulsen and Beyer, eq. 5.4)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.farm.geometry import Pairs, wind_frame
from windfarmsim.statistics.gaps import ratio
from windfarmsim.statistics.spectra.windows import LEAST_VALID, Windows, default_window
from windfarmsim.wind.models.coherence import CoherenceModel, Flow


@dataclass(frozen=True, eq=False)
class Lumped:
    """Densities (size, band) of the mean of `sizes` sites, averaged over so many `combinations` of them.

    `lowest` and `highest` are the extremes of the empirical density among the combinations.
    """

    frequency: Array
    sizes: Array
    combinations: Array
    empirical: Array
    modelled: Array
    lowest: Array
    highest: Array


def lumped_spectra(
    series: Array,
    step: float,
    x: Array,
    y: Array,
    model: CoherenceModel,
    weather: Sequence[tuple[Flow, float]],
    window: float | None = None,
    most: int = 100,
    seed: int = 0,
) -> Lumped:
    """For 1 to N of the sites in `series` (site, time), in all combinations or a sample of `most`.

    The model is averaged over `weather`, a list of flows with their directions, which a regional model
    ignores. Each pair uses the windows that both sites have, so one site's gap does not cost the others'
    data. Sites are left out until every pair has such a window.
    """
    window = default_window(series, step, LEAST_VALID) if window is None else window
    windows = Windows.over(series.shape[-1], step, window)
    measured = _cospectra(series, windows)
    sites = np.arange(len(series))
    while (missing := np.isnan(measured[0][np.ix_(sites, sites)]).sum(axis=0)).any():
        sites = np.delete(sites, missing.argmax())
    if not len(sites):
        raise InputError("no site has a window with enough valid data.")
    measured = measured[:, sites[:, None], sites]
    amplitude = np.sqrt(np.einsum("bii->bi", measured))
    coherence = _mean_coherence(model, windows.bands.frequency, x[sites], y[sites], weather)
    modelled = coherence * amplitude[:, :, None] * amplitude[:, None, :]

    random, rows = np.random.default_rng(seed), []
    for size in range(1, len(sites) + 1):
        weights = _combinations(len(sites), size, most, random) / size
        found, expected = (((weights @ matrix) * weights).sum(axis=-1) for matrix in (measured, modelled))
        rows.append((size, len(weights), found.mean(1), expected.mean(1), found.min(1), found.max(1)))
    return Lumped(windows.bands.frequency, *(np.array(column) for column in zip(*rows, strict=True)))


def _cospectra(series: Array, windows: Windows) -> Array:
    """Real parts of all cross-spectra, with shape (band, site, site)."""
    bands, sites = windows.bands, np.arange(len(series))
    total, kept = np.zeros((2, len(bands.starts), len(sites), len(sites)))
    for block in windows.blocks(series, LEAST_VALID):
        for band, (start, count) in enumerate(zip(bands.starts, bands.counts, strict=True)):
            values = block.coefficients[..., start : start + count].reshape(len(sites), -1)
            total[band] += (values.conj() @ values.T).real / count
        both = block.usable[:, None] & block.usable
        for site, overlap in enumerate(block.overlaps()):
            kept[:, site] += np.einsum("sw,swb->bs", both[site], block.kept(sites[[site]], sites, overlap))
    return ratio(total, kept)


def _mean_coherence(
    model: CoherenceModel, frequency: Array, x: Array, y: Array, weather: Sequence[tuple[Flow, float]]
) -> Array:
    first, second = np.triu_indices(len(x), 1)
    total = np.zeros((len(frequency), len(first)))
    for flow, direction in weather:
        along, across = wind_frame(x, y, direction)
        # Models may divide by the distance, and two sites may be listed at one position.
        pairs = Pairs(along[second] - along[first], np.maximum(np.abs(across[second] - across[first]), 1e-3))
        total += model.coherence(frequency[:, None], pairs, flow).real
    matrix = np.ones((len(frequency), len(x), len(x)))
    matrix[:, first, second] = matrix[:, second, first] = total / len(weather)
    return matrix


def _combinations(sites: int, size: int, most: int, random: np.random.Generator) -> Array:
    """Rows that mark the members of each combination."""
    if math.comb(sites, size) > most:
        return random.permuted(np.tile(np.arange(sites) < size, (most, 1)), axis=1)
    return np.array([np.isin(np.arange(sites), some) for some in itertools.combinations(range(sites), size)])
