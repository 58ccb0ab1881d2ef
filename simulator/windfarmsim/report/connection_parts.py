"""The blocks on compliance, a battery and the expected energy, which several reports share."""

import math

from windfarmsim.plant.battery import BatteryUse
from windfarmsim.report import connection_wording as wording
from windfarmsim.report.page import Block, Table
from windfarmsim.report.wording import number
from windfarmsim.simulation.expected_energy import ExpectedEnergy
from windfarmsim.statistics.compliance.judge import Compliance, WeatherBin

_VIOLATION = (
    "A rule is judged at every step, and a violation is an unbroken stretch of steps that break it. "
    "Figures for a year are for a year of this record's weather."
)


def compliance_blocks(
    found: Compliance | None, without_battery: Compliance | None = None, use: BatteryUse | None = None
) -> list[Block]:
    """The verdicts, the battery's use, and the weather in which the violations come."""
    if not found:
        return []
    title = "At the grid, with the battery" if without_battery else ""
    blocks: list[Block] = [Table(title, wording.VERDICT_COLUMNS, wording.verdict_rows(found), _VIOLATION)]
    if without_battery:
        blocks.append(
            Table("Without the battery", wording.VERDICT_COLUMNS, wording.verdict_rows(without_battery))
        )
    if use:
        blocks.append(Table("The battery", (), wording.battery_rows(use), width="third"))
    if found.overall.violations:
        weather = (
            ("By wind speed", found.by_wind_speed, " m/s"),
            ("By wind direction", found.by_wind_direction, "°"),
        )
        blocks += [_weather_table(*each) for each in weather if each[1]]
    return blocks


def _weather_table(title: str, bins: list[WeatherBin], unit: str) -> Table:
    rows = [
        (
            f"{one.low % 360:g} to {one.high:g}{unit}"
            if math.isfinite(one.high)
            else f"Over {one.low:g}{unit}",
            f"{100 * one.share_of_time:.1f} %",
            f"{number(100 * one.share_broken, 100 * max(each.share_broken for each in bins))} %",
        )
        for one in bins
    ]
    return Table(title, ("Wind", "Of the time", "Of that, broken"), rows, width="third")


def energy_blocks(expected: ExpectedEnergy | None) -> list[Block]:
    """The energy of a year under a climate."""
    if not expected:
        return []
    caption = (
        "From the climate itself, so no seed enters. P90 is exceeded in nine years of ten. It covers the weather's "
        "own variation alone, and not any error of the climate or the model."
    )
    caption += (
        f" The cost of {' and '.join(expected.left_out)} is not taken off." if expected.left_out else ""
    )
    return [Table("A year's energy", (), wording.energy_rows(expected), caption, width="half")]
