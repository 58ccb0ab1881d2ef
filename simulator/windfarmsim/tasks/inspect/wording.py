"""An account of a reading, as rows for the terminal."""

from windfarmsim.errors import listed
from windfarmsim.formats.account import Account

_MOST_ROWS = 40
_MOST_HEADINGS = 30  # for one reason


def read_rows(account: Account) -> list[tuple[str, ...]]:
    """Each column that was read, and as what."""
    rows: list[tuple[str, ...]] = []
    for each in account.read[:_MOST_ROWS]:
        height = "" if each.height is None else f"at {each.height:g} m"
        owner = f"of {each.owner}" if each.owner else ""
        meaning = " ".join(filter(None, (each.quantity.replace("_", " "), owner, height)))
        rows.append((each.heading, meaning, each.unit))
    if more := account.read[_MOST_ROWS:]:
        rows.append((f"and {len(more)} more", "", ""))
    return rows


def left_out_rows(account: Account) -> list[tuple[str, ...]]:
    """Each reason for leaving columns out, and their headings."""
    by_reason: dict[str, list[str]] = {}
    for each in account.left_out:
        by_reason.setdefault(each.reason, []).append(each.heading)
    return [(f"{reason}:", listed(headings, _MOST_HEADINGS)) for reason, headings in by_reason.items()]


def range_rows(account: Account) -> list[tuple[str, ...]]:
    """The lowest, mean and highest value of each quantity."""
    return [
        (
            each.quantity.replace("_", " "),
            f"{_number(each.lowest)} to {_number(each.highest)} {each.unit}".rstrip(),
            f"mean {_number(each.mean)}",
            f"{each.count:,} values" + (f", {each.missing:,} missing" if each.missing else ""),
        )
        for each in account.ranges
    ]


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
