"""One curve among the several in a file."""

from collections.abc import Sequence

from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.remedies import option


def chosen_curve(names: Sequence[str], wanted: str | None, kind: str) -> int:
    """The position of the `wanted` name in any letter case, or of the only one. `kind` says what they name."""
    if wanted is None:
        if len(names) == 1:
            return 0
        if not names:
            raise InputError(f"there is no {kind} with a power curve; give another file.")
        raise InputError(
            f"there are {len(names)} {kind}s: {listed(names)}. Choose one as in {option('curve', names[0])}."
        )
    found = [at for at, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if not found:
        raise InputError(f"there is no {kind} '{wanted}' with a power curve. {suggest(wanted, names)}")
    if len(found) > 1:
        raise InputError(f"the {kind} '{wanted}' is listed {len(found)} times; keep one.")
    return found[0]
