"""Exact covariance of any function of Gaussian variables, by Mehler's formula.

Write F = Σ c_mn·h_m(s)·h_n(r) in orthonormal Hermite polynomials of independent unit normals. If s and
s' have correlation ρ_s, and r and r' have ρ_r, then cov(F, F') = Σ c_mn·c'_mn·ρ_s^m·ρ_r^n without the
constant term. The first order is the familiar mean slope; the rest is what a curve's knees add.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite_e

from windfarmsim.arrays import Array, normal_weights

_ORDER = 20
_THIRD_ORDER = 2  # between two functions, whose third variables are at most moderately correlated
# An even grid, because Gauss-Hermite nodes converge badly on a curve with corners.
_NODES = np.linspace(-7.5, 7.5, 61)
_WEIGHTS = normal_weights(_NODES)
_BASIS = hermite_e.hermevander(_NODES, _ORDER) / np.sqrt(
    [float(math.factorial(n)) for n in range(_ORDER + 1)]
)
_NEGLIGIBLE = 1e-5  # of the product of two standard deviations


@dataclass(frozen=True, eq=False)
class Expansion:
    """A function's mean, its variance, and its coefficients, with one axis for each variable."""

    mean: float
    variance: float
    coefficients: Array

    def of_order(self, order: int) -> Array:
        """The coefficients of the first two variables, in the terms that have this `order` in the third."""
        return self.coefficients.reshape(_ORDER + 1, _ORDER + 1, -1)[..., order]

    def autocovariance(self, correlations: Sequence[Array]) -> Array:
        """At lags where the variables have these correlations. The first should be the slowest."""
        squares = self.coefficients**2
        total = np.empty(len(correlations[0]))
        # At most lags the faster variables are barely correlated, and a few orders of them are enough.
        near = np.abs(correlations[1:]).max(axis=0) > 0.02
        for lags, order in ((near, _ORDER), (~near, 2)):
            slow, *fast = (
                np.vander(rho[lags], (order if axis else _ORDER) + 1, increasing=True)
                for axis, rho in enumerate(correlations)
            )
            terms = np.tensordot(slow, squares[:, *[slice(order + 1)] * len(fast)], 1)
            for powers in fast:
                terms = np.einsum("lk,lk...->l...", powers, terms)
            total[lags] = terms
        # What the series leaves out is of high order, so it decorrelates sooner than anything in it.
        return total + max(self.variance - squares.sum(), 0.0) * correlations[1] ** (2 * _ORDER)


def expand(function: Callable[..., Array], sigmas: Sequence[float]) -> Expansion:
    """Expand a function of two or more independent, zero-mean normal variables."""
    values = function(*np.ix_(*(sigma * _NODES for sigma in sigmas)))
    values = np.broadcast_to(values, (len(_NODES),) * len(sigmas))

    def project(table: Array, basis: Array) -> Array:
        for _ in sigmas:
            table = np.tensordot(table, basis, (0, 0))
        return table

    mean = float(project(values, _WEIGHTS))
    coefficients = project(values - mean, _BASIS * _WEIGHTS[:, None])
    return Expansion(mean, float(project((values - mean) ** 2, _WEIGHTS)), coefficients)


def cross_covariances(
    pairs: Sequence[tuple[Expansion, Expansion]], slow: Array, fast: Array, third: Array | None = None
) -> Array:
    """With shape (pair, lag), given the variables' correlations in that shape. Without one, the third is independent."""
    scale = np.sqrt([max(a.variance * b.variance, 1e-300) for a, b in pairs])

    def terms(order: int, chosen: Array) -> Array:
        products = np.array([pairs[k][0].of_order(order) * pairs[k][1].of_order(order) for k in chosen])
        return _series(products, scale[chosen], slow[chosen], fast[chosen])

    total = terms(0, np.arange(len(pairs)))
    if third is not None and len(sharing := np.flatnonzero(np.abs(third).max(axis=1) > 1e-4)):
        for order in range(1, _THIRD_ORDER + 1):
            total[sharing] += terms(order, sharing) * third[sharing] ** order
    return total


def _series(products: Array, scale: Array, slow: Array, fast: Array) -> Array:
    """Σ products[pair, m, n]·slow^m·fast^n by Horner's rule, without terms that are negligible beside `scale`."""
    orders = np.arange(_ORDER + 1)
    reach = np.outer(np.abs(slow).max() ** orders, np.abs(fast).max() ** orders)
    matters = np.abs(products / scale[:, None, None]).max(axis=0) * reach > _NEGLIGIBLE
    total = np.zeros_like(slow)
    for m in range(np.flatnonzero(matters.any(axis=1)).max(initial=-1), -1, -1):
        total *= slow
        highest = np.flatnonzero(matters[m]).max(initial=0)
        if highest:
            term = products[:, m, highest, None] * fast
            for n in range(highest - 1, 0, -1):
                term += products[:, m, n, None]
                term *= fast
            total += term
        total += products[:, m, 0, None]
    return total
