"""Finished files take the place of earlier ones all together, or not at all."""

import itertools
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from windfarmsim.errors import InputError

_NEW, _EARLIER = ".part", ".earlier"


class Stage:
    """A `scratch` folder inside the results' own, so that its files get the permissions that are usual there."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._folder = scratch, scratch.parent
        self.discard()  # what a killed command left
        scratch.mkdir()

    def __truediv__(self, name: str) -> Path:
        """Where to write a result, under a name that no one could take for a finished one."""
        return self._scratch / f"{name}{_NEW}"

    def move_in(self, new: Sequence[str], earlier: Sequence[str]) -> None:
        """Set the `earlier` files aside, last first, and only then move the `new` ones in, in their order.

        So not even a kill leaves files of two runs side by side. After any failure, every move is undone.
        """
        moves = [(self._folder / name, self._scratch / f"{name}{_EARLIER}") for name in reversed(earlier)]
        moves += [(self / name, self._folder / name) for name in new]
        done = []
        try:
            for name in earlier:  # changes nothing, but fails on a file that is held open
                self._move(self._folder / name, self._folder / name)
            for source, target in moves:
                done.append((source, target))
                self._move(source, target)
        except BaseException:
            for source, target in reversed(done):
                if not source.exists():
                    target.rename(source)
            raise

    def _move(self, source: Path, target: Path) -> None:
        try:
            source.replace(target)
        except OSError as error:
            result = source if source.parent == self._folder else target
            raise InputError(
                f"{result} cannot be replaced ({error.strerror or error}). If it is open in another program, "
                "such as Excel, close it."
            ) from None

    def keep(self) -> Path:
        """Give the finished files their names in a new folder beside the earlier ones, and return that."""
        for path in list(self._scratch.glob(f"*{_NEW}")):
            with suppress(OSError):  # a file is better kept under its working name than lost
                path.rename(path.with_suffix(""))
        names = (self._folder / f"new-results-{number}" for number in itertools.count(1))
        try:
            return self._scratch.rename(next(path for path in names if not path.exists()))
        except OSError:
            return self._scratch

    def discard(self) -> None:
        """Remove the scratch folder."""
        shutil.rmtree(self._scratch, ignore_errors=True)
