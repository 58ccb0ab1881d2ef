"""The one exception for bad input, and the wording that its messages share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message says where, what is wrong and what would be right."""


@contextmanager
def about(place: object) -> Iterator[None]:
    """Put `place`, such as a file's path, in front of the message of any bad input met in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt `word`, or else lists them all."""
    known = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(word).lower()[:100], known, n=1, cutoff=0.6)
    if close:
        return f"Did you mean '{known[close[0]]}'?"
    return f"Choose from: {', '.join(known.values())}."


def listed(names: Sequence[object], most: int = 6) -> str:
    """The first few of `names`, for a message."""
    shown = ", ".join(f"'{str(name)[:60]}'" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
