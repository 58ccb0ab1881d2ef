"""The ramps that come from the cross-wind, as it turns the wakes on and off the turbines.

Straight down a row, power rises whichever way the wind turns, so no mean slope describes it. Mehler's formula does:
terms of order m in the along-wind and n in the cross-wind have the correlation ρ^(m + n), since both winds have ρ.
"""

import math

import numpy as np
from numpy.polynomial import hermite_e

from windfarmsim.arrays import Array, normal_weights
from windfarmsim.wind.synthesis.field import CROSSOVER, SLOW, WindField
from windfarmsim.wind.synthesis.matrix import FarmCoherence

_ORDER = 10
_LAG_STEP = 40.0  # s
_MOST_PAIRS = 6000


def sampled_pairs(coherence: FarmCoherence) -> Array:
    """The numbers of all pairs, or of an even sample that stands for those of a large farm."""
    return np.random.default_rng(0).permutation(len(coherence.first))[:_MOST_PAIRS]


def turning_variance(field: WindField, power: Array, nodes: Array, period: float) -> float:
    """What turning adds to the variance of the farm's ramps over `period` seconds, in MW².

    `power` (turbine, along, across) is in MW, with both slow winds at these `nodes` of a unit normal variable.
    """
    if not field.components:
        return 0.0
    orders = np.arange(_ORDER + 1)
    basis = hermite_e.hermevander(nodes, _ORDER) / np.sqrt([float(math.factorial(n)) for n in orders])
    basis *= normal_weights(nodes)[:, None]
    terms = (
        basis.T @ (power - power @ basis[:, :1]) @ basis
    )  # (turbine, m, n), without what has no cross-wind in it

    turbines, pairs = np.arange(len(power)), sampled_pairs(field.coherences[0])
    first = np.append(turbines, field.coherences[0].first[pairs])
    second = np.append(turbines, field.coherences[0].second[pairs])
    counts = np.where(first == second, 1, len(power) * (len(power) - 1) / max(len(pairs), 1))
    lags, weights = _ramp_weights(period)
    correlation = _slow_correlation(field, pairs, first, second, lags)

    products, total, raised = terms[first] * terms[second], 0.0, np.ones(correlation.shape)
    for order in orders[1:]:
        raised *= correlation
        of_order = products[:, orders[: order + 1], order - orders[: order + 1]].sum(axis=1)
        total += float(counts * of_order @ (raised @ weights))
    return total


def _ramp_weights(period: float) -> tuple[Array, Array]:
    """Lags in seconds, and the weights on a covariance at each that give the variance of a ramp."""
    count = round(period / _LAG_STEP)
    difference = np.repeat([-1, 1], count) / count
    return np.arange(1 - 2 * count, 2 * count) * _LAG_STEP, np.correlate(difference, difference, "full")


def _slow_correlation(field: WindField, pairs: Array, first: Array, second: Array, lags: Array) -> Array:
    """Of the slow band, (turbine or pair, lag): first each turbine with itself, then the numbered `pairs`."""
    edges = np.geomspace(1e-6, CROSSOVER[1], 91)
    frequency, turbines = np.sqrt(edges[:-1] * edges[1:]), len(field.inflow.speed)
    cross, variance = np.zeros((len(first), len(frequency)), complex), np.zeros(turbines)
    for component, coherence in zip(field.components, field.coherences, strict=True):
        density = sum(
            one.density(frequency, field.inflow) * (frequency >= one.lowest_frequency)
            for one in component.spectra
        )
        in_bins = np.broadcast_to(
            density * SLOW.share(frequency) * np.diff(edges), (turbines, len(frequency))
        )
        coefficient = np.sqrt(in_bins) * np.exp(-2j * np.pi * np.outer(coherence.delays, frequency))
        magnitude = np.vstack([np.ones(in_bins.shape), coherence.magnitudes(frequency, pairs).T])
        cross += coefficient[first].conj() * coefficient[second] * magnitude
        variance += in_bins.sum(axis=1)
    angle = 2 * np.pi * np.outer(frequency, lags)
    covariance = cross.real @ np.cos(angle) - cross.imag @ np.sin(angle)
    return covariance / np.sqrt(np.maximum(variance[first] * variance[second], 1e-30))[:, None]
