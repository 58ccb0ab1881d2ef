"""A rose's extremes in words, for pages and for the terminal."""

from collections.abc import Mapping

from windfarmsim.report.wording import number
from windfarmsim.tasks.rose.result import Rose


def rose_rows(roses: Mapping[str, Rose]) -> list[tuple[str, ...]]:
    """For each scenario: its speed, and the directions in which it fluctuates least and most."""
    table: list[tuple[str, ...]] = []
    for scenario, rose in roses.items():
        ranked = sorted(zip(rose.ramp_std_mw.tolist(), rose.direction.tolist(), strict=True))
        extremes = [
            f"{label} {number(size, ranked[-1][0])} MW from {angle}°"
            for label, (size, angle) in (("least", ranked[0]), ("most", ranked[-1]))
        ]
        table.append((scenario, f"at {rose.speed:z.1f} m/s", *extremes))
    return table
