"""Models of the coherence between the wind at two points. Importing a model's file registers it."""

from windfarmsim.wind.models.coherence import exponential, regional, turbulent, upct
from windfarmsim.wind.models.coherence.base import AdvectedCoherence, CoherenceModel, Flow

__all__ = [
    "AdvectedCoherence",
    "CoherenceModel",
    "Flow",
    "exponential",
    "regional",
    "turbulent",
    "upct",
]
