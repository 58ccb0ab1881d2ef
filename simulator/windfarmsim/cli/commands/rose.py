"""`windfarmsim rose`."""

from pathlib import Path

from windfarmsim.cli import options, terminal


def rose(
    scenario_files: options.Scenarios,
    out: options.Out = None,
    report: options.Report = True,
    force: options.Force = False,
) -> None:
    """Fluctuation against wind direction, worked out with no sampling."""
    from windfarmsim.scenario.loading import load_scenario
    from windfarmsim.tasks.rose.task import rose_to_folder
    from windfarmsim.tasks.rose.wording import rose_rows

    out = out or Path("results", "rose")
    roses = rose_to_folder([load_scenario(path) for path in scenario_files], out, report=report, force=force)
    terminal.say("Standard deviation of 10 min ramps")
    terminal.table(rose_rows(roses))
    terminal.wrote(out, ["rose.json"], report)
