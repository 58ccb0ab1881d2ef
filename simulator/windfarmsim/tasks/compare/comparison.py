"""`compare`: ensembles of several scenarios under the same weather draws, and their differences."""

import math
from collections.abc import Mapping, Sequence, Sized
from os import PathLike
from typing import Any

from windfarmsim import __version__
from windfarmsim.dataset import FORMAT_VERSION
from windfarmsim.errors import InputError
from windfarmsim.formats.results.json_file import plain
from windfarmsim.progress import Progress, share, silent
from windfarmsim.scenario.loading import Scenario, ScenarioLike, load_scenario
from windfarmsim.statistics.intervals.from_runs import difference
from windfarmsim.tasks.ensemble.study import Study, workspace
from windfarmsim.tasks.ensemble.summary import describe
from windfarmsim.tasks.ensemble.workers import Workers
from windfarmsim.tasks.rose.fluctuation import fluctuation_rose

MAX_SCENARIOS = 12


def compare(
    scenarios: Sequence[ScenarioLike],
    runs: int,
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """What `summary.json` holds. Each row of `statistics` has a scenario's value and its difference from the first's.

    Run k of every scenario has the first one's seed. The other arguments are as for `ensemble`.
    """
    if (
        isinstance(scenarios, str | Mapping)
        or not isinstance(scenarios, Sized)
        or not 2 <= len(scenarios) <= MAX_SCENARIOS
    ):
        raise InputError(f"compare takes from 2 to {MAX_SCENARIOS} scenarios.")
    loaded = [load_scenario(scenario) for scenario in scenarios]
    names = distinct_names(loaded)
    notes = _check_alike(loaded, names)
    loaded = [
        _in_same_wind(scenario, loaded[0], name, notes) for scenario, name in zip(loaded, names, strict=True)
    ]
    with workspace(out) as folder, Workers(workers, scheduler) as pool:
        studies = [Study(loaded[0], folder / "scenario-1", seed)]
        seed = studies[0].seed
        studies += [
            Study(scenario, folder / f"scenario-{number}", seed)
            for number, scenario in enumerate(loaded[1:], 2)
        ]
        runs = (
            max(runs, *(study.finished for study in studies)) if isinstance(runs, int) and runs > 0 else runs
        )
        findings, summaries = [], []
        for number, study in enumerate(studies):
            count, found = study.grow(runs, None, pool, share(progress, number, len(studies)))
            findings.append(found)
            summaries.append(study.finish(count, found))

    base, strata = findings[0].estimates, loaded[0].settings.ensemble.combinations
    rows = [
        {
            "scenario": name,
            **describe(key),
            **found.estimates[key].plain(),
            "difference": difference(found.estimates[key], base[key], strata).plain()
            if found is not findings[0]
            else None,
        }
        for key in base
        for name, found in zip(names, findings, strict=True)
        if key in found.estimates
    ]
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "seed": seed,
            "runs": runs,
            "headline": describe(findings[0].headline),
            "statistics": rows,
            "scenarios": [
                {
                    **summary,
                    "name": name,
                    "layout": {"x": scenario.farm.layout.x, "y": scenario.farm.layout.y},
                    "rose": fluctuation_rose(scenario),
                }
                for name, scenario, summary in zip(names, loaded, summaries, strict=True)
            ],
            "notes": [*notes, *_own_notes(names, summaries)],
        }
    )


def _own_notes(names: Sequence[str], summaries: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each scenario's notes, under its name unless all scenarios have them."""
    return list(
        dict.fromkeys(
            note if all(note in other["notes"] for other in summaries) else f"'{name}': {note}"
            for name, summary in zip(names, summaries, strict=True)
            for note in summary["notes"]
        )
    )


def distinct_names(scenarios: Sequence[Scenario]) -> list[str]:
    """The scenarios' names, numbered if any are the same."""
    names = [scenario.name for scenario in scenarios]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def _in_same_wind(scenario: Scenario, baseline: Scenario, name: str, notes: list[str]) -> Scenario:
    """Where neither says at what height its speeds hold, each would take its own hubs', and a tower gain nothing."""
    height = baseline.wind_height
    if scenario.stated_height or baseline.stated_height or math.isclose(scenario.wind_height, height):
        return scenario
    notes.append(
        f"'{name}' has other hub heights, so its wind is taken to hold at the baseline's {height:g} m, and follows "
        "wind.shear from there. Set wind.height in both to run them alone in the same wind."
    )
    return scenario.with_wind(height=height)


def _check_alike(scenarios: Sequence[Scenario], names: Sequence[str]) -> list[str]:
    """Notes on what differs besides the farms. Raises InputError if the runs cannot be paired."""
    first, notes = scenarios[0].settings, []
    for scenario, name in zip(scenarios[1:], names[1:], strict=True):
        own = scenario.settings
        if (own.time.duration, own.time.step, own.output_factor) != (
            first.time.duration,
            first.time.step,
            first.output_factor,
        ):
            raise InputError(
                f"'{name}' and '{names[0]}' differ in duration or step. Give all the same time settings."
            )
        if own.ensemble.sweeps != first.ensemble.sweeps:
            raise InputError(
                f"'{name}' and '{names[0]}' sweep different winds. Give all the same lists under ensemble."
            )
        if changed := [key for key, value in own.wind if value != getattr(first.wind, key)]:
            notes.append(
                f"'{name}' has another wind than '{names[0]}' ({', '.join(changed)}), which is part of their difference."
            )
        if own.wind.series and first.wind.series and own.time.start != first.time.start:
            notes.append(
                f"'{name}' starts at another time than '{names[0]}', so it meets other weather, which is part of "
                "their difference and not of its interval."
            )
        if changed := [key for key, value in own.ensemble if value != getattr(first.ensemble, key)]:
            notes.append(
                f"'{name}' has other ensemble settings than '{names[0]}' ({', '.join(changed)}), "
                "so not all of their statistics are like for like."
            )
        capacity, base = (float(one.farm.rated_power.sum()) for one in (scenario, scenarios[0]))
        if not math.isclose(capacity, base, rel_tol=1e-6):
            notes.append(f"'{name}' has {capacity:g} MW of turbines, and '{names[0]}' has {base:g} MW.")
    return notes
