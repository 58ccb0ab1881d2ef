"""Results that appear whole or not at all."""

import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from windfarmsim.errors import InputError

_PREFIX, _SUFFIX = ".incomplete-", ".part"


@dataclass(frozen=True)
class Stage:
    """`stage / name` is where to write a result, under a name that no one could take for a finished one."""

    folder: Path

    def __truediv__(self, name: str) -> Path:
        return self.folder / f"{name}{_SUFFIX}"


def _sweep(folder: Path) -> None:
    """Remove what runs on this machine left behind when they were killed."""
    for path in folder.glob(f"{_PREFIX}*"):
        owner = re.fullmatch(rf"{re.escape(_PREFIX + platform.node())}-(\d+)-\w+", path.name)
        if owner and not psutil.pid_exists(int(owner[1])):
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def staged(folder: Path, replaces: Sequence[str] = ()) -> Iterator[Stage]:
    """A scratch folder whose files move into `folder` if the block ends well, and vanish otherwise.

    Earlier files named in `replaces` go even if the block does not write them, so that a folder never
    mixes two runs.
    """
    created = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        scratch = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{platform.node()}-{os.getpid()}-", dir=folder))
        yield Stage(scratch)
        written = sorted(path.name.removesuffix(_SUFFIX) for path in scratch.iterdir())
        for name in (*written, *replaces):
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder, but a result has that name. Move it away.")
        for name in written:
            (Stage(scratch) / name).replace(folder / name)
        for name in set(replaces).difference(written):
            (folder / name).unlink(missing_ok=True)
    except FileExistsError:
        raise InputError(
            f"{folder} is a file, but results need a folder. Choose another with --out."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror or error}.") from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        for parent in created:
            with suppress(OSError):  # it holds the results
                parent.rmdir()
