"""A farm's point of connection: what it may take, and the rules that it is judged by."""

from dataclasses import dataclass

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.plant.grid_code import Limit
from windfarmsim.plant.limits import Setpoint


@dataclass(frozen=True, eq=False)
class Connection:
    """For a series in steps of `step` seconds. `capacity` and the `export` limit are in MW."""

    limits: tuple[Limit, ...]
    step: float
    capacity: float
    export: float | None = None
    setpoint: Setpoint | None = None

    def ceiling(self, first: int, count: int) -> Array | float:
        """The most MW that a battery may take the grid to, in `count` steps from the one numbered `first`."""
        most = min(self.capacity, self.export or np.inf)
        return np.minimum(most, self.setpoint.means(first, count, self.step)) if self.setpoint else most
