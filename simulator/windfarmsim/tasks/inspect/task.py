"""`inspect`, from a file to the ways in which it reads."""

from windfarmsim.errors import InputError, suggest
from windfarmsim.tasks.inspect.kinds import KINDS, Request
from windfarmsim.tasks.inspect.result import Readings


def inspect_file(request: Request, kind: str | None = None) -> Readings:
    """Read a file as the `kind` named or, without one, as every kind. It is an error if none reads it."""
    tried = [each for each in KINDS if kind in (None, each.name)]
    if not tried:
        raise InputError(f"--as {kind} is not known. {suggest(kind, [each.name for each in KINDS])}")
    accounts, refusals = {}, {}
    for each in tried:
        try:
            accounts[each] = each.read(request)
        except InputError as error:
            refusals[each] = str(error)
    if accounts:
        return Readings(accounts, refusals)
    if len(set(refusals.values())) == 1:
        raise InputError(refusals[tried[0]])
    reasons = (f"\n  As {each.name}: {refusal}" for each, refusal in refusals.items())
    raise InputError(f"{request.path} reads as no kind of file.{''.join(reasons)}")
