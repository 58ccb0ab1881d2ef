"""The coherence of the turbulence that wakes add, which the wind carries on to the turbines behind."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import Pairs
from windfarmsim.wind.models.coherence import CoherenceModel, Flow

_WIDTH = 1.2  # rotor diameters: the half-width of Frandsen's wake turbulence at a usual spacing


class CarriedTurbulence(CoherenceModel):
    """Wake eddies decay on their way as the `ambient` ones do. They also give way to new ones, and stay in their row.

    Tobin and Chamorro's eq. 4.6 is the limit of an endless `reach`, which is in rotor diameters of `diameter` metres.
    """

    ambient: CoherenceModel
    diameter: float
    reach: float

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        surviving = np.exp(-np.abs(pairs.dx) / (self.reach * self.diameter))
        in_line = np.exp(-((pairs.dy / (_WIDTH * self.diameter)) ** 2))
        return surviving * in_line * self.ambient.magnitude(frequency, pairs, flow)

    def convection_speed(self, flow: Flow) -> float:
        return self.ambient.convection_speed(flow)
