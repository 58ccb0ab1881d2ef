"""The batteries that meet a grid code, which is `summary.json`."""

from dataclasses import dataclass, field
from typing import Any

from windfarmsim.formats.results.plain_data import INLINE, Versioned
from windfarmsim.plant.battery import BatteryUse
from windfarmsim.statistics.compliance.judge import Compliance
from windfarmsim.statistics.intervals.from_runs import Interval


@dataclass(frozen=True, eq=False)
class SizedBattery:
    """A size, with what it does on runs that did not choose it."""

    use: BatteryUse = field(metadata=INLINE)
    #: Of the time in compliance.
    share_on_new_runs: Interval


@dataclass(frozen=True, eq=False)
class Sizing(Versioned):
    """`runs` runs chose the sizes, and `confirming_runs` others tried them. Each lasts `duration_s`."""

    name: str
    seed: int
    runs: int
    confirming_runs: int
    capacity_mw: float
    duration_s: float
    step_s: float
    #: Of the time in compliance, as asked for.
    share: float
    efficiency: float
    #: If not, the frontiers are of the sizes that remove every violation of the choosing runs.
    battery_needed: bool
    share_without_battery: Interval
    without_battery: Compliance
    #: From the least power to the least energy. Empty if no battery will do, or if there is nothing to remove.
    frontier: list[SizedBattery]
    frontier_curtailing_rises: list[SizedBattery]
    notes: list[str]
    #: With every default filled in.
    scenario: dict[str, Any]
