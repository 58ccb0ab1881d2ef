"""A last line of comment that says which command wrote a page or a scenario, and shows any later edit."""

import hashlib
import re

HTML_COMMENT, YAML_COMMENT = "<!-- {} -->", "# {}"
_SEAL = re.compile(r"^(?:<!--|#) Written by `windfarmsim (\w+)`, checksum [0-9a-f]+\b.*\n?", re.MULTILINE)


def sealed(text: str, command: str, comment: str) -> str:
    """`text` with its seal, as a `comment` of its language."""
    text = text.removesuffix("\n") + "\n"
    checksum = hashlib.sha256(text.encode()).hexdigest()[:16]
    return text + comment.format(f"Written by `windfarmsim {command}`, checksum {checksum}") + "\n"


def has_seal(text: str) -> bool:
    """Whether `text` has a seal, intact or not."""
    return bool(_SEAL.search(text))


def sealed_by(text: str, comment: str) -> str | None:
    """The command whose seal on `text` is intact."""
    seals = list(_SEAL.finditer(text))
    if seals and text == sealed(text[: seals[-1].start()], seals[-1][1], comment):
        return seals[-1][1]
    return None
