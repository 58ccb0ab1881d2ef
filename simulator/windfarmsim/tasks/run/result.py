"""The estimates and expectations that a run's report is given to draw."""

from dataclasses import dataclass
from typing import Any

from windfarmsim.arrays import Array


@dataclass(frozen=True, eq=False)
class Curves:
    """Estimates from the run and their expectations, at `frequency` in Hz."""

    frequency: Array
    simulated: Array
    analytic: Array | None


@dataclass(frozen=True, eq=False)
class Inspection:
    """What a run's report draws. `spectra` and `coherence` are empty if the record is too short."""

    #: "point_wind" and "mean_wind" in (m/s)²/Hz, and "farm_power" in MW²/Hz.
    spectra: dict[str, Curves]
    #: Complex coherence, averaged over like pairs, each with its description from `telling_pairs`.
    coherence: list[tuple[dict[str, Any], Curves]]
    #: Of power within the record, in the layout's order. NaN for a turbine whose power is constant.
    correlation: Array
