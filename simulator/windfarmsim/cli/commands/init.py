"""`windfarmsim init`."""

from pathlib import Path
from typing import Annotated

import typer

from windfarmsim.cli import terminal
from windfarmsim.errors import InputError


def init(file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.yaml")) -> None:
    """Write a commented starter scenario."""
    starter = (Path(__file__).parents[2] / "data" / "starter.yaml").read_text(encoding="utf-8")
    if file.is_dir():
        file = file / "scenario.yaml"
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as target:
            target.write(starter)
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} already exists, and is left as it is. Give another name."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}.") from None
    terminal.say(f"Wrote {file}. Edit it, or run it as it is: windfarmsim run {file}")
