"""A Monte Carlo study in its folder: begun, resumed or extended."""

import hashlib
import json
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from windfarmsim import __version__
from windfarmsim.errors import InputError
from windfarmsim.formats.results.plain_data import plain
from windfarmsim.formats.results.study_folder import IDENTITY, RUNS, StudyFolder
from windfarmsim.formats.results.writing.destination import Destination
from windfarmsim.formats.results.writing.lock import Held
from windfarmsim.progress import Progress
from windfarmsim.scenario.loading import Scenario
from windfarmsim.scenario.released import EARLIER_MODEL, migrated
from windfarmsim.simulation.diagnostics import run_notes
from windfarmsim.simulation.running import choose_seed
from windfarmsim.simulation.simulator import Simulator
from windfarmsim.simulation.size import format_bytes, free_disk
from windfarmsim.tasks.ensemble.estimation import Findings, Questions
from windfarmsim.tasks.ensemble.result import EnsembleSummary
from windfarmsim.tasks.ensemble.summarising import summarise
from windfarmsim.tasks.ensemble.workers import Workers, WorkersLostError
from windfarmsim.tasks.output import ResultFolder, with_report

MAX_RUNS, MAX_STEPS = 10_000_000, 20_000_000
_BATCH_SAMPLES, _LARGEST_BATCH = 5e6, 50  # turbines times substeps: about half a second of work
_FIRST_CHECK, _CHECK_GROWTH = 40, 1.3
_QUESTIONS = ("ramp_limit", "ramp_period", "storage_share", "storage_recovery")


@contextmanager
def workspace(out: str | PathLike[str] | None) -> Iterator[Path]:
    """`out`, or else a temporary folder."""
    if out is not None:
        yield Path(out)
        return
    with tempfile.TemporaryDirectory(prefix="windfarmsim-") as folder:
        yield Path(folder)


class Study:
    """A scenario's runs in a locked folder. Raises InputError if that has another scenario's, even with `force`."""

    def __init__(self, scenario: Scenario, held: Held, seed: int | None, report: bool, force: bool) -> None:
        self.scenario, self._questions = scenario, Questions(scenario)
        if self._questions.steps > MAX_STEPS:
            raise InputError(
                f"the run is too large: an ensemble stores at most {MAX_STEPS:,} steps a run. Set output.step."
            )
        self.path, self._report = held.folder, report
        self._destination = Destination(held, with_report("ensemble", [RUNS, "summary.json"], report), force)
        self._destination.check(IDENTITY)
        self._folder = StudyFolder(self._destination, self._questions.steps)
        self._earlier = self._folder.identity(force)
        #: Whether the folder's runs are of the model of format 1, as the new ones must then be.
        self.of_format_1 = bool(self._earlier and self._earlier["format_version"] == 1)
        if self.of_format_1:
            self.scenario = scenario = scenario.in_format_1_model()
        own = _identity(scenario)
        free = seed is None and scenario.settings.seed is None
        self.seed = choose_seed(scenario, self._earlier["seed"] if self._earlier and free else seed)
        self._identity: dict[str, Any] = {"version": __version__, "seed": self.seed, "scenario": own}
        self._simulator = Simulator(scenario.with_wind(**scenario.settings.ensemble.wind_of((self.seed, 0))))
        self._notes = run_notes(scenario, self._simulator)
        if self._earlier:
            self._notes += self._check_same(self._earlier)

    def _check_same(self, earlier: dict[str, Any]) -> list[str]:
        """Refuse to add to another scenario's runs. Returns notes on what may differ all the same."""
        theirs = migrated(earlier["scenario"]) if self.of_format_1 else earlier["scenario"]
        ours = self._identity["scenario"]
        if changed := _differences({**theirs, "seed": earlier["seed"]}, {**ours, "seed": self.seed}):
            cause = (
                " An earlier release began it, and may have read its files wrongly."
                if self.of_format_1
                else ""
            )
            raise InputError(
                f"{self.path} holds a study of a different scenario (changed: {', '.join(changed[:4])}).{cause} "
                "Choose another folder, or delete that one."
            )
        if self.of_format_1:
            return [
                f"An earlier release began this study, so all its runs keep {EARLIER_MODEL}. "
                "For today's model, choose another folder."
            ]
        if earlier["version"] != __version__:
            return [f"This study was begun with windfarmsim {earlier['version']}, whose runs may differ."]
        return []

    @property
    def finished(self) -> int:
        """The number of runs that an earlier command completed."""
        return self._folder.finished

    def saved(self, runs: int) -> int:
        """How many of the first `runs` runs are safe in the folder."""
        return self._folder.saved(runs)

    def grow(
        self, runs: int, precision: float | None, pool: Workers, progress: Progress
    ) -> tuple[int, Findings]:
        """Make what is missing of `runs` runs, or fewer if `precision` is met. Returns their number and findings."""
        if isinstance(runs, bool) or not isinstance(runs, Integral) or not 1 <= runs <= MAX_RUNS:
            raise InputError(f"runs is {runs!r}, but must be a whole number from 1 to {MAX_RUNS:,}.")
        if precision is not None and not 0 < precision < 1:
            raise InputError(f"precision is {precision!r}, but must be a fraction: write 5 % as 0.05.")
        finished = self._folder.finished
        if finished > runs:
            self._notes.append(f"The folder already has {finished} runs, and all of them are used.")
        runs = max(int(runs), finished)
        self._check_disk(runs, finished)
        for count in self._checkpoints(runs, finished) if precision else [runs]:
            found = self.findings(count, pool, lambda done: progress(done / runs))
            estimate = found.estimates[found.headline]
            if (
                precision
                and estimate.reliable
                and estimate.high - estimate.low <= 2 * precision * abs(estimate.value)
            ):
                self._notes.append(
                    f"Stopped at {count} runs, with {found.headline.label} known to ±{precision:.1%}."
                )
                break
        else:
            if precision:
                self._notes.append(f"A precision of ±{precision:.1%} was not reached. Ask for more runs.")
        return count, found

    def _checkpoints(self, runs: int, finished: int) -> Iterator[int]:
        """Fixed numbers of runs, so that where a study stops does not depend on its workers."""
        cycle, count = self.scenario.settings.ensemble.combinations, float(_FIRST_CHECK)
        while (whole := cycle * math.ceil(count / cycle)) < runs:
            if whole >= finished:
                yield whole
            count = whole * _CHECK_GROWTH
        yield runs

    def findings(self, runs: int, pool: Workers, count_done: Progress) -> Findings:
        """Of the first `runs` runs, which are made if they are missing."""
        samples = len(self.scenario.farm) * self._simulator.clock.length
        batches = self._folder.missing(
            runs, int(np.clip(min(_BATCH_SAMPLES / samples, runs / 8), 1, _LARGEST_BATCH))
        )
        done = runs - sum(map(len, batches))
        for numbers, batch in pool.run(self.scenario, self.seed, batches):
            if not self._folder.begun:  # only now, so that a study that never got going claims no folder
                self._folder.begin(self._identity)
            self._folder.save(numbers, batch)
            done += len(numbers)
            count_done(done)
        return self._questions.answer(lambda: self._folder.blocks(runs))

    def _check_disk(self, runs: int, finished: int) -> None:
        path, needed = self._folder.path, 4.0 * self._questions.steps * (2 * runs - finished)
        free = free_disk(path)
        if needed > free:
            raise InputError(
                f"the study is too large for this machine: it needs {format_bytes(needed)} of disk, and "
                f"{format_bytes(free)} is free. Ask for fewer runs, or set output.step."
            )

    def finish(self, runs: int, found: Findings) -> EnsembleSummary:
        """Write `ensemble.nc`, `summary.json` and, if asked, the report."""
        summary = summarise(self.scenario, self.seed, self._questions, found, self._notes)
        attributes = {
            "title": self.scenario.name,
            "source": "ensemble",
            "seed": self.seed,
            "step": self._questions.step,
            "capacity": summary.capacity_mw,
            "scenario": json.dumps(plain(summary.scenario)),
        }
        with self._destination.staged() as files:
            out = ResultFolder(files)
            start = self.scenario.settings.time.start
            self._folder.write_result(out / RUNS, runs, start, self._questions.step, attributes)
            out.write_result("summary.json", summary)
            if self._report:
                from windfarmsim.tasks.ensemble.page import ensemble_report

                out.write_page(ensemble_report(summary))
        self._folder.tidy()
        return summary


@contextmanager
def saying_what_is_saved(studies: Sequence[Study], runs: int) -> Iterator[None]:
    """If the block is interrupted or loses its workers, add to the exception what is saved and how to resume."""
    try:
        yield
    except (KeyboardInterrupt, WorkersLostError) as stop:
        counts = {study.path: study.saved(runs) for study in studies}
        if any(counts.values()):
            for path, count in counts.items():
                stop.add_note(f"{count:,} of {runs:,} runs are saved in {path}.")
            stop.add_note("Run the same command again to resume from there.")
        raise


def _identity(scenario: Scenario) -> dict[str, Any]:
    """The scenario without what leaves the runs as they are, and with a weather file's content for its path."""
    data = {key: value for key, value in scenario.to_dict().items() if key not in ("name", "seed")}
    data["ensemble"] = {key: value for key, value in data["ensemble"].items() if key not in _QUESTIONS}
    del data["output"]["turbines"]
    if weather := scenario.weather:
        intensity = [] if weather.intensity is None else [weather.intensity]
        content = np.concatenate(
            [[weather.start, weather.step], weather.speed[0], weather.direction, *intensity]
        ).round(6)
        data["wind"]["series"]["file"] = hashlib.sha256(content.tobytes()).hexdigest()
        for key in ("units", "encoding", "sheet", "point", "leap_day"):  # what they do shows in the content
            data["wind"]["series"].pop(key, None)
    return plain(data)


def _differences(old: Any, new: Any, path: str = "") -> list[str]:
    """The keys whose values differ."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [path]
    return [
        found
        for key in {**old, **new}
        for found in _differences(old.get(key), new.get(key), f"{path}.{key}".lstrip("."))
    ]
