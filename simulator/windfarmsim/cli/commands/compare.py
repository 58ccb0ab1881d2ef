"""`windfarmsim compare`."""

from pathlib import Path

from windfarmsim.cli import options, terminal
from windfarmsim.report.wording import count


def compare(
    scenario_files: options.Scenarios,
    runs: options.Runs,
    out: options.Out = None,
    seed: options.SeedOption = None,
    ramp_limit: options.RampLimit = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    report: options.Report = True,
    force: options.Force = False,
) -> None:
    """Set scenarios side by side under the same weather. The first is the baseline."""
    from windfarmsim.tasks.compare.task import compare_to_folder
    from windfarmsim.tasks.compare.wording import key_differences, side_by_side, verdicts

    scenarios = [options.load_with_ramp_limit(path, ramp_limit) for path in scenario_files]
    out = out or Path("results", "comparison")
    with terminal.progress_bar("Simulating") as progress:
        found = compare_to_folder(
            scenarios,
            runs,
            out,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            report=report,
            force=force,
            progress=progress,
        )
    terminal.say(f"{len(scenarios)} scenarios, {count(found.runs, 'run')} each, seed {found.seed}")
    terminal.table(side_by_side(found))
    terminal.say("Differences from the first")
    terminal.table(key_differences(found))
    for sentence in verdicts(found):
        terminal.say(sentence)
    terminal.notes(found.notes)
    terminal.wrote(out, ["comparison.csv", "summary.json"], report)
