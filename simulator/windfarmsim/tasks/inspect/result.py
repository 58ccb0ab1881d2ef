"""What `inspect` finds."""

from dataclasses import dataclass

from windfarmsim.formats.account import Account
from windfarmsim.tasks.inspect.kinds import FileKind


@dataclass(frozen=True)
class Readings:
    """The account of each kind that a file reads as, and the refusal of each other kind that was tried."""

    accounts: dict[FileKind, Account]
    refusals: dict[FileKind, str]
