"""Reading options that were given for a file which has no use for them."""

from pathlib import Path

from windfarmsim.errors import InputError


def refuse_unused(path: Path, kind: str, **given: object) -> None:
    """Refuse any of the `given` options that is set. The user would believe that it had taken effect."""
    for key, value in given.items():
        if value:
            raise InputError(f"{path}: `{key}` does not apply to {kind}; remove it.")
