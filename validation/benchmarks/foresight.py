"""The least battery that any controller could do with: a linear programme with perfect foresight, solved by HiGHS.

It may start at any charge, end at any, and waste energy by charging and discharging at once. Each only lowers the bound.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, sparse

from windfarmsim.plant.grid_code import Limit


def _moves(rule: Limit, steps: int) -> sparse.spmatrix:
    """The matrix from the grid's series to the differences that a rule limits."""
    width = rule.width
    if rule.measure == "means":
        weights = np.repeat([-1.0, 1.0], width) / width
        return sparse.diags(weights, range(2 * width), (steps - 2 * width + 1, steps))
    lags = range(1, width + 1) if rule.measure == "range" else [width]
    return sparse.vstack([sparse.diags([-1.0, 1.0], [0, lag], (steps - lag, steps)) for lag in lags])


def least(
    farm: np.ndarray,
    rules: Sequence[Limit],
    step: float,
    capacity: float,
    power: float | None = None,
    efficiency: float = 0.88,
) -> float:
    """The least MWh that leave no violation with `power` MW, or without that the least MW. Infinite if there is none."""
    steps, one_way, hours = len(farm), efficiency**0.5, step / 3600
    # The unknowns are the discharging, the charging and the store at each step, and then the two ratings.
    same, none, each = sparse.eye(steps), sparse.csr_array((steps, steps)), np.ones((steps, 1))
    net = sparse.hstack([same, -same, none, 0 * each, 0 * each]).tocsr()
    blocks = [
        [same, none, none, -each, 0 * each],
        [none, same, none, -each, 0 * each],
        [none, none, same, 0 * each, -each],
    ]
    rows, most = [*map(sparse.hstack, blocks), net, -net], [np.zeros(3 * steps), capacity - farm, farm]
    for rule in rules:
        moves = _moves(rule, steps)
        for sign, limit in ((1, rule.rise), (-1, rule.fall)):
            if np.isfinite(limit):
                rows.append(sign * moves @ net)
                most.append(limit - sign * moves @ farm)
    stored = sparse.hstack(
        [same * hours / one_way, -same * hours * one_way, same - sparse.eye(steps, k=-1), 0 * each, 0 * each]
    )
    cost = np.append(np.zeros(3 * steps), [1, 0] if power is None else [0, 1])
    bounds = [(0, None)] * (3 * steps) + [(0, power), (0, None)]
    found = optimize.linprog(
        cost,
        sparse.vstack(rows),
        np.concatenate(most),
        stored.tocsr()[1:],
        np.zeros(steps - 1),
        bounds,
        method="highs",
    )
    return found.fun if found.success else np.inf
