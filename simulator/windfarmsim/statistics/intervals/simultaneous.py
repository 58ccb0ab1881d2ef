"""Simultaneous confidence bands from independent groups of realisations."""

from collections.abc import Callable

import numpy as np
from scipy import special

from windfarmsim.arrays import Array


def jackknife(statistic: Callable[..., Array], *sums: Array) -> tuple[Array, Array]:
    """A statistic of sums over groups (the first axis of each of `sums`), and its standard error."""
    groups = len(sums[0])
    totals = [values.sum(axis=0) for values in sums]
    left_out = np.array(
        [
            statistic(*(total - values[g] for total, values in zip(totals, sums, strict=True)))
            for g in range(groups)
        ]
    )
    return statistic(*totals), np.sqrt((groups - 1) * left_out.var(axis=0))


def simultaneous_factor(groups: int, cells: int, risk: float) -> float:
    """Standard errors within which all of `cells` estimates lie, but for a chance of `risk` (Bonferroni)."""
    return -float(special.stdtrit(groups - 1, risk / (2 * max(cells, 1))))
