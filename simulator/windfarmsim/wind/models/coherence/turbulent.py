"""Models of boundary-layer turbulence alone: points side by side share no weather under them."""

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import Pairs
from windfarmsim.parameters import quantity
from windfarmsim.wind.models.coherence.base import AdvectedCoherence, CoherenceModel, Flow


class RandomSweeping(AdvectedCoherence):
    """Tobin and Chamorro: frozen eddies swept along by a randomly varying wind (eqs. 2.13, 4.1)."""

    name = "random-sweeping"
    turbulence_only = True
    level: float = quantity(
        1.0, "1", "The paper's a: coherence at zero frequency.", gt=0, le=1, alias="magnitude"
    )
    lateral_length: float = quantity(340.0, "m", "L_y in exp(−dy²/L_y²). The paper gives no value.", gt=0)

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        spread = 2 * np.pi * pairs.dx * flow.turbulence_intensity / flow.speed
        return self.level * np.exp(-0.5 * (frequency * spread) ** 2 - (pairs.dy / self.lateral_length) ** 2)


class Iec(CoherenceModel):
    """IEC 61400-1, meant for points on one rotor. For comparison: it is 0.12 at 500 m even at f = 0."""

    name = "iec"
    turbulence_only = True
    decay: float = quantity(12.0, "1", "The decay factor.", ge=0)
    length: float = quantity(340.2, "m", "The coherence scale L_c.", gt=0)

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        return np.exp(
            -self.decay * pairs.distance * np.hypot(frequency / flow.farm_speed, 0.12 / self.length)
        )
