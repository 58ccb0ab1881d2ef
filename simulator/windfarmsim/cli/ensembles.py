"""Commands for Monte Carlo studies."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windfarmsim.cli import terminal
from windfarmsim.report.wording import count

Scenarios = Annotated[
    list[Path], typer.Argument(metavar="SCENARIO...", help="YAML scenarios.", show_default=False)
]
Runs = Annotated[int, typer.Option(metavar="N", help="The number of realisations.")]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")]
RampLimit = Annotated[
    float | None, typer.Option(metavar="MW", help="Overrides the scenario's ensemble.ramp_limit.")
]


def _load(path: Path, ramp_limit: float | None) -> Any:
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.scenario.problems import Source

    scenario = load_scenario(path)
    if ramp_limit is None:
        return scenario
    asked = scenario.settings.ensemble
    with Source(Path("--ramp-limit")).at():
        return scenario.with_settings(
            ensemble=asked.model_validate({**dict(asked), "ramp_limit": ramp_limit})
        )


def _ensemble_page(summary: dict[str, Any]) -> str:
    from windfarmsim.tasks.ensemble.page import ensemble_report

    return ensemble_report(summary)


def ensemble(
    scenario_file: terminal.ScenarioFile,
    runs: Runs,
    out: terminal.Out = None,
    seed: terminal.SeedOption = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="Stop early, once the 99th percentile ramp is known this well."
        ),
    ] = None,
    ramp_limit: RampLimit = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    report: terminal.Report = True,
) -> None:
    """Ramps, reserves and storage from many realisations. Run it again to resume or extend."""
    from windfarmsim.tasks.ensemble.key_figures import key_rows
    from windfarmsim.tasks.ensemble.study import Study
    from windfarmsim.tasks.ensemble.workers import Workers

    out = out or Path("results", f"{scenario_file.stem}-ensemble")
    with Workers(workers, scheduler) as pool, terminal.progress_bar("Simulating") as progress:
        study = Study(_load(scenario_file, ramp_limit), out, seed)
        made, found = study.grow(runs, precision, pool, progress)
    summary = study.finish(made, found, _ensemble_page if report else None)
    terminal.say(f"{summary['name']}: {count(summary['runs'], 'run')}, seed {summary['seed']}")
    terminal.table([("", "value", "95 % interval"), *key_rows(summary)])
    terminal.notes(summary["notes"])
    terminal.wrote(out, ["ensemble.nc", "summary.json", *(["report.html"] if report else [])])


def compare(
    scenario_files: Scenarios,
    runs: Runs,
    out: terminal.Out = None,
    seed: terminal.SeedOption = None,
    ramp_limit: RampLimit = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    report: terminal.Report = True,
) -> None:
    """Set scenarios side by side under the same weather. The first is the baseline."""
    from windfarmsim.formats.results.comparison_table import write_comparison
    from windfarmsim.formats.results.json_file import write_json
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.tasks.compare import comparison
    from windfarmsim.tasks.ensemble.key_figures import key_differences, verdicts

    scenarios, out = (
        [_load(path, ramp_limit) for path in scenario_files],
        out or Path("results", "comparison"),
    )
    with terminal.progress_bar("Simulating") as progress:
        found = comparison.compare(
            scenarios, runs, out=out, seed=seed, workers=workers, scheduler=scheduler, progress=progress
        )
    with staged(out, replaces=["report.html"]) as folder:
        write_comparison(found["statistics"], folder / "comparison.csv")
        write_json(found, folder / "summary.json")
        if report:
            from windfarmsim.tasks.compare.page import comparison_report

            (folder / "report.html").write_text(comparison_report(found), encoding="utf-8")
    terminal.say(f"{len(scenarios)} scenarios, {count(found['runs'], 'run')} each, seed {found['seed']}")
    terminal.table(key_differences(found))
    for sentence in verdicts(found):
        terminal.say(sentence)
    terminal.notes(found["notes"])
    terminal.wrote(out, ["comparison.csv", "summary.json", *(["report.html"] if report else [])])


def rose(scenario_files: Scenarios, out: terminal.Out = None, report: terminal.Report = True) -> None:
    """Fluctuation against wind direction, worked out with no sampling."""
    from windfarmsim.formats.results.json_file import write_json
    from windfarmsim.formats.results.staging import staged
    from windfarmsim.tasks.compare.comparison import distinct_names
    from windfarmsim.tasks.ensemble.key_figures import rose_rows
    from windfarmsim.tasks.rose.fluctuation import fluctuation_rose

    scenarios, out = [_load(path, None) for path in scenario_files], out or Path("results", "rose")
    roses = {
        name: fluctuation_rose(scenario)
        for name, scenario in zip(distinct_names(scenarios), scenarios, strict=True)
    }
    with staged(out, replaces=["report.html"]) as folder:
        write_json(roses, folder / "rose.json")
        if report:
            from windfarmsim.tasks.compare.page import rose_report

            (folder / "report.html").write_text(rose_report(roses), encoding="utf-8")
    terminal.say("Standard deviation of 10 min ramps")
    terminal.table(rose_rows(roses))
    terminal.wrote(out, ["rose.json", *(["report.html"] if report else [])])
