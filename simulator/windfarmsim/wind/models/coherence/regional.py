"""Models for points tens of kilometres apart, as tabulated by Poulsen and Beyer."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from windfarmsim.arrays import Array
from windfarmsim.durations import HOUR
from windfarmsim.farm.geometry import Pairs
from windfarmsim.parameters import Duration, key_error, quantity
from windfarmsim.wind.models.coherence.base import CoherenceModel, FittedRange, Flow

_WOODS_REGIONS = {
    "e": (0.718, 0.722, -0.895),
    "s": (0.75, 0.50, -0.81),
    "t": (0.94, 0.257, -0.32),
    "merged": (0.76, 0.54, -0.80),
}


class Woods(CoherenceModel):
    """Woods et al.: south-eastern Australia, exp(−f·d^a1·(a2 + a3·σ_n)) with f per hour and d in km."""

    name = "woods"
    fitted_range = FittedRange(distance=(1e3, 30e3))
    region: Literal["e", "s", "t", "merged", "E", "S", "T", "Merged"] = quantity(
        "merged", "-", "Which of the four fitted sets of a1, a2 and a3."
    )
    variability: float = quantity(
        0.55, "1", "σ_n: the long-term standard deviation of speed over its mean.", ge=0
    )

    @model_validator(mode="after")
    def _decays(self) -> Self:
        _, a2, a3 = _WOODS_REGIONS[self.region.lower()]
        if a2 + a3 * self.variability <= 0:
            raise key_error(
                "variability",
                f"makes a2 + a3·σ_n ≤ 0, so coherence would not decay. Keep it below {-a2 / a3:.3f}.",
            )
        return self

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        a1, a2, a3 = _WOODS_REGIONS[self.region.lower()]
        return np.exp(-frequency * (HOUR * (pairs.distance / 1000) ** a1 * (a2 + a3 * self.variability)))


class Beyer(CoherenceModel):
    """Beyer et al.: farms in north-west Germany, γ² = (c1 + c2·d)·exp(−(c3 + c4·d)·f)."""

    name = "beyer"
    fitted_range = FittedRange(distance=(25e3, 130e3))
    c1: float = quantity(0.98, "1", "γ² at zero distance and frequency.", ge=0, le=1)
    c2: float = quantity(-1.15e-6, "1/m", "Its change with distance.", le=0)
    c3: Duration = quantity(2.7e4, "s", "Decay time at zero distance.", ge=0)
    c4: float = quantity(0.58, "s/m", "Its change with distance.", ge=0)

    def magnitude(self, frequency: Array, pairs: Pairs, flow: Flow) -> Array:
        level = np.sqrt(np.maximum(self.c1 + self.c2 * pairs.distance, 0))
        return level * np.exp(-0.5 * frequency * (self.c3 + self.c4 * pairs.distance))


class Faroe(Beyer):
    """Poulsen and Beyer: Beyer's law refitted to six sites on the Faroe Islands (eqs. 5.1-5.3)."""

    name = "faroe"
    fitted_range = FittedRange(distance=(0.0, 91.5e3))
    c1: float = quantity(0.76, "1", "γ² at zero distance and frequency.", ge=0, le=1)
    c2: float = quantity(-2.3e-7, "1/m", "Its change with distance.", le=0)
    c3: Duration = quantity(3.5e4, "s", "Decay time at zero distance.", ge=0)
    c4: float = quantity(0.68, "s/m", "Its change with distance.", ge=0)
