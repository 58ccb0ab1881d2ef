"""An ensemble's `summary.json`."""

from typing import Any

import numpy as np

from windfarmsim import __version__
from windfarmsim.dataset import FORMAT_VERSION
from windfarmsim.durations import format_duration
from windfarmsim.formats.results.json_file import plain
from windfarmsim.scenario.ensemble_settings import EnsembleSettings
from windfarmsim.scenario.loading import Scenario
from windfarmsim.statistics.intervals.from_runs import FEWEST_IN_TAIL, Estimate, half_width, mean_of
from windfarmsim.tasks.ensemble.findings import Findings, Questions, Statistic

_EXCEEDED = np.concatenate([np.geomspace(1e-4, 0.05, 24, endpoint=False), np.linspace(0.05, 1, 39)])


def describe(statistic: Statistic) -> dict[str, Any]:
    """The keys that say which statistic a row is about."""
    return {
        "label": statistic.label,
        "quantity": statistic.quantity,
        "period_s": statistic.period,
        "percentile": statistic.level,
        "unit": statistic.unit,
    }


def summarise(
    scenario: Scenario, seed: int, questions: Questions, found: Findings, notes: list[str]
) -> dict[str, Any]:
    """Plain data. Each row of `statistics` has a value and its 95 % interval."""
    asked, runs = scenario.settings.ensemble, len(found.by_run["farm_power"])
    limit = {
        "limit_mw": asked.ramp_limit,
        "period_s": questions.limit_period,
        "storage_share": asked.storage_share,
    }
    followed = dict.fromkeys((found.headline, Statistic("mean_power")))
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": scenario.name,
            "seed": seed,
            "runs": runs,
            "turbines": len(scenario.farm),
            "capacity_mw": scenario.farm.rated_power.sum(),
            "duration_s": questions.steps * questions.step,
            "step_s": questions.step,
            "headline": describe(found.headline),
            "ramp_limit": limit if asked.ramp_limit else None,
            "statistics": [describe(key) | estimate.plain() for key, estimate in found.estimates.items()],
            "by_condition": _by_condition(found, asked),
            "duration_curves": {
                "exceeded": _EXCEEDED,
                "curves": [
                    describe(key) | {"unit": "MW", "values": values.quantile(1 - _EXCEEDED)}
                    for key, values in found.distributions.items()
                    if key.quantity in ("power", "ramp", "reserve")
                ],
            },
            "convergence": [
                describe(key) | _convergence(found.estimates[key], asked.combinations) for key in followed
            ],
            "notes": [*_warnings(found, asked, questions.steps * questions.step), *notes],
            "scenario": scenario.with_settings(seed=seed).to_dict(),
        }
    )


def _convergence(estimate: Estimate, strata: int) -> dict[str, Any]:
    """The estimate from the first so many runs, to first order about the final one."""
    cycle = strata if len(estimate.scores) >= 4 * strata else 1
    cycles = len(estimate.scores) // cycle
    runs = cycle * np.unique(np.geomspace(min(max(2, 8 // cycle), cycles), cycles, 30).round().astype(int))
    values = np.array([estimate.value + estimate.scores[:count].mean() for count in runs])
    reach = np.array([half_width(estimate.scores[:count], strata) for count in runs])
    return {"runs": runs, "value": values, "low": values - reach, "high": values + reach}


def _by_condition(found: Findings, asked: EnsembleSettings) -> list[dict[str, Any]]:
    """For a sweep: each combination's wind, mean power, and root mean square of the headline's ramps."""
    rows, cycle = [], asked.combinations
    for first in range(min(cycle, len(found.by_run["farm_power"])) if cycle > 1 else 0):
        own = {name: values[first::cycle] for name, values in found.by_run.items()}
        rows.append(
            {
                "wind": asked.swept(first),
                "runs": len(own["farm_power"]),
                "mean_power_mw": mean_of(own["farm_power"]).plain(),
                "ramp_std_mw": mean_of(own["ramp_square"]).root().plain() if "ramp_square" in own else None,
            }
        )
    return rows


def _warnings(found: Findings, asked: EnsembleSettings, duration: float) -> list[str]:
    warnings, runs = [], len(found.by_run["farm_power"])
    if weak := [key for key, estimate in found.estimates.items() if not estimate.reliable]:
        named = "; ".join(key.label for key in weak[:4]) + f"; and {len(weak) - 4} more" * (len(weak) > 4)
        warnings.append(
            f"Too few runs ({runs:,}) for these, which rest on fewer than {FEWEST_IN_TAIL} of them, so their "
            f"intervals may be too narrow: {named}."
        )
    if runs % asked.combinations:
        warnings.append(
            f"The sweep's {asked.combinations} combinations do not have equal numbers of runs, so they weigh "
            f"unequally. Ask for a multiple of {asked.combinations}."
        )
    if not found.headline.period:
        warnings.append("No ramps: a period must be a whole number of steps and fit twice in the record.")
    if asked.ramp_limit and duration < 2 * asked.storage_recovery:
        warnings.append(
            "The runs are too short for the battery to settle, so its energy is understated. Make them at "
            f"least {format_duration(2 * asked.storage_recovery)}, twice ensemble.storage_recovery."
        )
    return warnings
