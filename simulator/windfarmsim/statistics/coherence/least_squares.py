"""Least squares against measured coherence, with errors from a jackknife over stretches of time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError
from windfarmsim.statistics.coherence.cross_spectra import HIGHEST_FITTED, Coherence, Sums

#: A cell is fitted only if it has this many windows.
FEWEST_WINDOWS = 3
_FEWEST_STRETCHES = 4

#: From parameters, frequencies in Hz (node, point) and each point's cell, to the complex coherence.
Law = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class Unknown:
    """A parameter's first guess, which is also its scale and so not zero, and its bounds."""

    start: float
    low: float = 0.0
    high: float = np.inf


@dataclass(frozen=True)
class Estimates:
    """Fitted `values` and their standard `errors` by name, and the share of variance explained."""

    values: Mapping[str, float]
    errors: Mapping[str, float]
    r_squared: float

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The values that are not two standard errors from zero, or have no error."""
        return tuple(key for key, value in self.values.items() if not 2 * self.errors[key] < abs(value))


def regress(
    coherence: Coherence, law: Law, unknowns: Mapping[str, Unknown], chosen: Array, *, phase: bool
) -> Estimates:
    """Fit `law` where `chosen`, which broadcasts to (cell, band).

    With `phase` the complex coherence is fitted, whose noise has no mean; otherwise the unbiased γ². The law
    is first blurred and aliased as the estimate is.
    """
    total = coherence.total
    chosen = chosen & (total.windows >= FEWEST_WINDOWS) & np.isfinite(total.squared)
    cell, band = np.nonzero(chosen & (coherence.frequency <= HIGHEST_FITTED / coherence.windows.step))
    if len(cell) <= len(unknowns):
        raise InputError(
            f"too few data for a fit, which needs {FEWEST_WINDOWS} usable windows of like weather."
        )
    nodes, shares = _response(coherence, cell, band)
    averages = np.maximum(coherence.averages[cell, band], 1)
    scale = np.array([abs(unknown.start) for unknown in unknowns.values()])
    start, low, high = np.array([[u.start, u.low, u.high] for u in unknowns.values()]).T / scale

    def expected(scaled: Array) -> Array:
        value = (shares * law(scaled * scale, nodes, cell)).sum(axis=0)
        if not phase:
            return np.abs(value) ** 2
        value = value * (1 - (1 - np.abs(value) ** 2) / (4 * averages))  # the mean of a ratio of sums
        return np.concatenate([value.real, value.imag])

    def observed(sums: Sums) -> tuple[Array, Array]:
        # Weights come from counts alone: any taken from the data would favour its noise.
        worth = np.sqrt(sums.windows * sums.pairs)[:, 0] * coherence.windows.independent_bins[band]
        value = (sums.coherence if phase else sums.squared)[:, 0]
        root = np.sqrt(worth * np.isfinite(value))
        value = np.nan_to_num(value)
        return (np.concatenate([value.real, value.imag]), np.tile(root, 2)) if phase else (value, root)

    parts = [
        values[:, cell, np.minimum(band, values.shape[-1] - 1), None] for values in coherence.sums.arrays()
    ]
    whole = Sums(*(part.sum(axis=0) for part in parts))
    data, root = observed(whole)
    best = optimize.least_squares(lambda p: root * (expected(p) - data), start, bounds=(low, high))
    fitted, jacobian = expected(best.x), best.jac / root[:, None]

    # Each stretch is left out in turn, and the fit moved by one Gauss-Newton step.
    moves = []
    for stretch in np.flatnonzero(Sums(*parts).windows.any(axis=(1, 2))):
        rest = Sums(*(part.sum(axis=0) - part[stretch] for part in parts))
        rest_data, rest_root = observed(rest)
        moves.append(np.linalg.lstsq(jacobian * rest_root[:, None], rest_root * (rest_data - fitted))[0])
    errors = np.sqrt((len(moves) - 1) * np.var(moves, axis=0)) * scale
    errors[_undetermined(best.jac) | (len(moves) < _FEWEST_STRETCHES)] = np.nan
    centred = data.reshape(-1, len(cell))
    centred = centred - np.average(centred, axis=1, weights=root[: len(cell)] ** 2, keepdims=True)
    spread = np.sum((root * centred.ravel()) ** 2)
    values = np.select([best.active_mask < 0, best.active_mask > 0], [low, high], best.x)
    return Estimates(
        dict(zip(unknowns, (values * scale).tolist(), strict=True)),
        dict(zip(unknowns, errors.tolist(), strict=True)),
        float(1 - 2 * best.cost / spread) if spread > 0 else np.nan,
    )


def _undetermined(jacobian: Array) -> Array:
    """The parameters that take part in a change which the data cannot see."""
    strengths, directions = np.linalg.eigh(jacobian.T @ jacobian)
    return (np.abs(directions[:, strengths <= 1e-10 * max(strengths[-1], 1)]) > 0.01).any(axis=1)


def _response(coherence: Coherence, cell: Array, band: Array) -> tuple[Array, Array]:
    """Frequencies (node, point) and complex weights that turn a true coherence into the expected sum.

    Three nodes match the centre and the variance of the band and of the taper's kernel, under the measured
    spectrum. The others are the nearest aliases of a mean over the step; farther ones count as incoherent.
    """
    windows, frequency = coherence.windows, coherence.frequency[band]
    of_kernel = 1 / 3 / windows.duration**2
    of_band = (windows.bands.counts[band] ** 2 - 1) / 12 / windows.duration**2
    exponent = coherence.spectral_slopes[band]
    # The kernel acts on the differenced series, whose exponent is higher by 2.
    centre = frequency + ((exponent + 2) * of_kernel + exponent * of_band) / frequency
    near = centre + np.array([[-1], [0], [1]]) * np.sqrt(3 * (of_kernel + of_band))
    falloff = coherence.top_slope - 2
    aliases = frequency + np.array([[-1], [1]]) / windows.step
    weights = np.abs(aliases / frequency) ** falloff
    farther = 2 * special.zeta(-falloff, 2) * (frequency * windows.step) ** -falloff
    shares = np.concatenate([np.outer([1 / 6, 2 / 3, 1 / 6], np.ones(len(band))), weights])
    aligned_at = np.concatenate([near, np.broadcast_to(frequency, aliases.shape)])
    turn = np.exp(2j * np.pi * aligned_at * coherence.delay[cell])
    return np.concatenate([near, aliases]), shares / (shares.sum(axis=0) + farther) * turn
