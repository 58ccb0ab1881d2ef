"""The folder of an ensemble, which holds its runs as they come and lets a later command carry on.

`study.json` says what the runs are of. Finished studies are in `ensemble.nc`; batches that are newer than
that wait in `unfinished/`, each complete or absent.
"""

import json
import os
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.dataset import FORMAT_VERSION, time_stamps
from windfarmsim.errors import InputError
from windfarmsim.formats.netcdf_access import netcdf_file, write_errors
from windfarmsim.formats.results.json_file import write_json
from windfarmsim.formats.results.series import TimeAxis

_BLOCK_VALUES = 1_000_000
_NUMBER = "[0-9]" * 9
_ATTRIBUTES = {
    "farm_power": {"units": "MW", "long_name": "total power of all turbines"},
    "wind_speed": {"units": "m s-1", "long_name": "mean undisturbed wind speed of the run"},
    "wind_direction": {"units": "degree", "long_name": "mean wind direction of the run"},
    "turbulence_intensity": {"units": "1", "long_name": "ambient turbulence intensity of the run"},
}


class StudyFolder:
    """Runs of `steps` values each, kept under `path`."""

    def __init__(self, path: Path, steps: int) -> None:
        self.path, self._steps = path, steps
        self._result, self._batches = path / "ensemble.nc", path / "unfinished"

    @contextmanager
    def _writing(self, target: Path) -> Iterator[Path]:
        scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(target)
        except OSError as error:
            raise InputError(f"cannot write results to {self.path}: {error.strerror or error}.") from None
        finally:
            if scratch.exists():
                scratch.unlink()

    def identity(self) -> dict[str, Any] | None:
        """What `study.json` holds, or None if the folder has no study."""
        path = self.path / "study.json"
        if not path.is_file():
            if self._result.exists() or self._batches.exists():
                raise InputError(
                    f"{self.path} holds runs but no study.json to say what of. Choose another folder."
                )
            return None
        try:
            found = json.loads(path.read_text(encoding="utf-8"))
            if found["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} is from a newer windfarmsim ({found['version']}). Upgrade to carry it on."
                )
            return {key: found[key] for key in ("version", "seed", "scenario")}
        except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            raise InputError(f"{path} is damaged. Choose another folder.") from None

    def begin(self, identity: Mapping[str, Any]) -> None:
        """Start a study."""
        with self._writing(self.path / "study.json") as scratch:
            write_json({"format_version": FORMAT_VERSION, **identity}, scratch)

    @property
    def finished(self) -> int:
        """The number of runs in `ensemble.nc`."""
        if not self._result.exists():
            return 0
        try:
            with netcdf_file(self._result) as file:
                return len(file.dimensions["run"])
        except (OSError, KeyError):
            raise InputError(
                f"{self._result} is damaged. Delete it, and its runs will be made again."
            ) from None

    def _saved(self) -> list[tuple[range, Path]]:
        paths = sorted(self._batches.glob(f"{_NUMBER}-{_NUMBER}.npz"))
        return [(range(*map(int, path.stem.split("-"))), path) for path in paths]

    def missing(self, runs: int, size: int) -> list[range]:
        """The runs below `runs` that are yet to be made, in batches of at most `size`."""
        for _, path in self._saved():
            if not _intact(path):
                path.unlink()
        batches, first = [], self.finished
        for saved in [*(numbers for numbers, _ in self._saved()), range(runs, runs)]:
            end = min(saved.start, runs)
            batches += [range(start, min(start + size, end)) for start in range(first, end, size)]
            first = max(first, saved.stop)
        return batches

    def save(self, runs: range, batch: Mapping[str, Any]) -> None:
        """Keep a batch."""
        with (
            self._writing(self._batches / f"{runs.start:09}-{runs.stop:09}.npz") as scratch,
            scratch.open("wb") as file,
        ):
            np.savez(file, **batch)

    def _stretches(self, runs: int, size: int) -> Iterator[dict[str, Array]]:
        done = min(self.finished, runs)
        if done:
            with netcdf_file(self._result) as file:
                file.set_auto_mask(False)
                for start in range(0, done, size):
                    yield {name: file[name][start : min(start + size, done)] for name in _ATTRIBUTES}
        for numbers, path in self._saved():
            if numbers.start <= done < min(numbers.stop, runs):
                with np.load(path) as batch:
                    yield {
                        name: batch[name][done - numbers.start : runs - numbers.start] for name in _ATTRIBUTES
                    }
                done = numbers.stop

    def blocks(self, runs: int) -> Iterator[dict[str, Array]]:
        """The first `runs` runs in order, in blocks whose size does not depend on how they were saved."""
        size, held = max(1, _BLOCK_VALUES // self._steps), list[dict[str, Array]]()
        for stretch in self._stretches(runs, size):
            held.append(stretch)
            while sum(len(part["farm_power"]) for part in held) >= size:
                joined = _joined(held)
                held = [{name: values[size:] for name, values in joined.items()}]
                yield {name: values[:size] for name, values in joined.items()}
        if any(len(part["farm_power"]) for part in held):
            yield _joined(held)

    def write_result(
        self, target: Path, runs: int, start: datetime, step: float, attributes: Mapping[str, Any]
    ) -> None:
        """Write what is to become `ensemble.nc`."""
        with write_errors(), netcdf_file(target, "w") as file:
            file.set_fill_off()
            file.setncatts({"Conventions": "CF-1.8", "format_version": FORMAT_VERSION, **attributes})
            for name, size in (("run", runs), ("time", self._steps)):
                file.createDimension(name, size)
            file.createVariable("run", np.int64, ("run",))[:] = np.arange(runs)
            time = file.createVariable("time", np.int64, ("time",))
            stamps = time_stamps(start, step, self._steps)
            axis = TimeAxis(stamps, step)
            time.setncatts(axis.attributes)
            time[:] = axis.counts(stamps)
            for name, described in _ATTRIBUTES.items():
                file.createVariable(
                    name, np.float32, ("run", "time")[: 1 + (name == "farm_power")]
                ).setncatts(described)
            done = 0
            for block in self.blocks(runs):
                for name, values in block.items():
                    file[name][done : done + len(values)] = values
                done += len(block["farm_power"])

    def tidy(self) -> None:
        """Remove the batches that `ensemble.nc` now holds."""
        finished = self.finished
        for numbers, path in self._saved():
            if numbers.stop <= finished:
                path.unlink()
        if not self._saved():
            shutil.rmtree(self._batches, ignore_errors=True)


def _intact(path: Path) -> bool:
    """Whether a batch passes its checksums, which it may not after a power cut."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, EOFError):
        return False


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
