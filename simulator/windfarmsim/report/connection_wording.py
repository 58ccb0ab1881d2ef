"""Compliance, a battery's use and the expected energy in words, for pages and for the terminal."""

import math

from windfarmsim.plant.battery import BatteryUse
from windfarmsim.report.wording import number, rough_duration
from windfarmsim.simulation.expected_energy import ExpectedEnergy
from windfarmsim.statistics.compliance.judge import Compliance, Verdict

VERDICT_COLUMNS = ("Rule", "In compliance", "Violations", "A year", "Mean length", "Longest", "Worst excess")


def per_cent(share: float) -> str:
    """A share of the time, with enough decimals that only all of it reads 100 %."""
    if share == 1:
        return "100 %"
    decimals = max(1, math.ceil(-math.log10(1 - share)) - 1)
    return f"{100 * share:.{decimals}f} %"


def battery_size(power: float, energy: float) -> str:
    """Such as '12.5 MW and 0.84 MWh'. It is rounded up, since less may not do."""
    return f"{rounded_up(power):,.6g} MW and {rounded_up(energy):,.6g} MWh"


def rounded_up(value: float) -> float:
    """To three digits."""
    if not 0 < value < math.inf:
        return value
    digits = 2 - math.floor(math.log10(value))
    return round(math.ceil(round(value * 10.0**digits, 6)) / 10.0**digits, digits)


def rules_named(found: Compliance) -> str:
    """The one rule, or how many there are."""
    return {1: found.rules[0].label, 2: "both rules"}.get(len(found.rules), f"all {len(found.rules)} rules")


def compliance_answer(found: Compliance, without_battery: Compliance | None = None) -> str:
    """One sentence. With a battery, `found` is of the grid's power."""
    overall, rules = found.overall, rules_named(found)
    subject = "With its battery, the farm" if without_battery else "The farm"
    otherwise = f" ({per_cent(without_battery.overall.share)} without it)" if without_battery else ""
    if not overall.violations:
        return (
            f"{subject} keeps to {rules} for all of the {rough_duration(overall.judged_s)} judged{otherwise}."
        )
    return (
        f"{subject} keeps to {rules} {per_cent(overall.share)} of the time{otherwise}: at this rate there are "
        f"{number(overall.violations_a_year)} violations a year, and the worst seen is "
        f"{number(overall.worst_excess_mw)} MW over."
    )


def verdict_rows(found: Compliance) -> list[tuple[str, ...]]:
    """A row for each rule, and one for all if there are several."""
    return [_verdict_row(one) for one in [*found.rules, *[found.overall] * (len(found.rules) > 1)]]


def _verdict_row(verdict: Verdict) -> tuple[str, ...]:
    if not verdict.violations:
        return verdict.label, "100 %", "0", "0", "–", "–", "–"
    return (
        verdict.label,
        per_cent(verdict.share),
        f"{verdict.violations:,}",
        number(verdict.violations_a_year),
        rough_duration(verdict.mean_length_s),
        rough_duration(verdict.longest_s),
        f"{number(verdict.worst_excess_mw)} MW",
    )


def battery_rows(use: BatteryUse) -> list[tuple[str, str]]:
    """Labels and values."""
    rows = [
        ("Size", f"{use.power_mw:,g} MW, {use.energy_mwh:,g} MWh"),
        ("Full cycles a year", number(use.cycles_a_year)),
        ("Losses a year", f"{number(use.losses_mwh_a_year)} MWh"),
    ]
    curtailed = use.curtailed_mwh_a_year
    return [*rows, ("Rises curtailed a year", f"{number(curtailed)} MWh")] if curtailed else rows


def annual(energy: float) -> str:
    """MWh in three digits, which is all that an estimate of a year's energy has."""
    return f"{number(energy / 1000)} GWh" if abs(energy) >= 1000 else f"{number(energy)} MWh"


def energy_answer(expected: ExpectedEnergy) -> str:
    """One sentence."""
    before = f", before the cost of {' and '.join(expected.left_out)}" if expected.left_out else ""
    return (
        f"Expect {annual(expected.annual_mwh)} a year{before}: a capacity factor of "
        f"{100 * expected.capacity_factor:.1f} %, and more than {annual(expected.p90_mwh)} in nine years of ten."
    )


def energy_rows(expected: ExpectedEnergy) -> list[tuple[str, str]]:
    """From the gross energy down to P90."""
    losses = [
        (
            f"Lost to {cause.replace('_', ' ')}",
            f"{annual(energy)} ({100 * energy / expected.gross_mwh:z.1f} %)",
        )
        for cause, energy in expected.losses_mwh.items()
        if abs(energy) > 1e-5 * expected.gross_mwh
    ]
    return [
        ("Gross", annual(expected.gross_mwh)),
        *losses,
        ("Expected, and P50", annual(expected.annual_mwh)),
        ("P90", annual(expected.p90_mwh)),
    ]
