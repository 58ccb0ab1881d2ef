"""Models in which coherence decays exponentially with f·d/V."""

from abc import abstractmethod

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.farm.geometry import Pairs
from windfarmsim.parameters import quantity
from windfarmsim.wind.models.coherence.base import AdvectedCoherence, CoherenceModel, Flow


class AngularDecay(AdvectedCoherence):
    """|γ| = exp(−f·d/V·√((a_long·cos α)² + (a_lat·sin α)²)), after Schlez and Infield."""

    @abstractmethod
    def decay_factors(self, distance: Array, flow: Flow) -> tuple[Array | float, Array | float]:
        """a_long and a_lat for points `distance` metres apart."""

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        along, across = self.decay_factors(pairs.distance, flow)
        seconds = np.sqrt((along * pairs.dx) ** 2 + (across * pairs.dy) ** 2) / flow.farm_speed
        return np.exp(-frequency * seconds)


class SchlezInfield(AngularDecay):
    """Schlez and Infield: decay in proportion to turbulence intensity, from masts up to 100 m apart."""

    name = "schlez-infield"
    longitudinal: float = quantity(15.0, "1", "a_long over the turbulence intensity.", ge=0)
    lateral: float = quantity(17.5, "s/m", "a_lat over the turbulence intensity and the speed.", ge=0)

    def decay_factors(self, distance: Array, flow: Flow) -> tuple[float, float]:
        intensity = flow.turbulence_intensity
        return self.longitudinal * intensity, self.lateral * intensity * flow.farm_speed


class Hovsore(AngularDecay):
    """Fitted at the Høvsøre test station (recalled constants)."""

    name = "hovsore"
    longitudinal: float = quantity(4.0, "1", "a_long.", ge=0)
    lateral: float = quantity(0.5, "s/m", "a_lat over the speed.", ge=0)

    def decay_factors(self, distance: Array, flow: Flow) -> tuple[float, float]:
        return self.longitudinal, self.lateral * flow.farm_speed


class Davenport(CoherenceModel):
    """Davenport: one decay factor for all directions, and no delay."""

    name = "davenport"
    decay: float = quantity(
        4.3, "1", "a in exp(−a·f·d/V). The default is Nysted's along the wind; Panofsky-Dutton is 2πA.", ge=0
    )

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        return np.exp(-frequency * (self.decay / flow.farm_speed * pairs.distance))


class Vincent(AdvectedCoherence):
    """Vincent et al.: mesoscale wind over the North and Baltic Seas, from points 12-18 km apart."""

    name = "vincent"

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        cos_twice_angle = (pairs.dx**2 - pairs.dy**2) / pairs.distance**2
        return np.exp(frequency * ((1.8 * cos_twice_angle - 5.9) * pairs.distance / flow.farm_speed))

    def convection_speed(self, flow: Flow) -> float:
        return self.convection_ratio * flow.farm_speed
