"""The sections of a report on correlation structure."""

from collections.abc import Sequence

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import format_duration
from windfarmsim.report.figures.matrix import matrix_picture
from windfarmsim.report.figures.statistics import Line, statistics_picture
from windfarmsim.report.page import Block, Plot, Section, Table, Text
from windfarmsim.report.wording import count, number
from windfarmsim.tasks.analyse.result import Correlation, Matrix, Residual, Skipped, WithinWindows


def correlation_sections(correlation: Correlation | Skipped) -> list[Section]:
    """The correlation on each time scale, and what lies beneath the collective mode."""
    if isinstance(correlation, Skipped):
        return _no_correlation(correlation)
    found, names = correlation.structure, correlation.turbines
    if isinstance(found, Skipped):
        return _no_correlation(found)
    windows, within = found.windows, found.windows.within
    quantity = correlation.quantity.replace("_", " ")
    blocks: list[Block] = [
        Text(f"Of {quantity}, pair by pair. No value that was filled for a stop takes part."),
        _plot("Over the whole record", found.whole_record.matrix, names, _mean(found.whole_record)),
    ]
    length = format_duration(windows.length_s)
    if isinstance(within, Skipped):
        blocks.append(Text(f"No correlation within windows of {length}: {within.skipped}."))
    else:
        dropped = f"; {windows.dropped:,} dropped for too little data that varies" if windows.dropped else ""
        caption = f"{_mean(within)} From {count(windows.used, 'window')}{dropped}."
        blocks.append(_plot(f"Within windows of {length}", within.matrix, names, caption))
    if found.of_changes:
        shown = next((row for row in found.of_changes if row.period_s >= 600), found.of_changes[-1])
        title = f"Of changes over {format_duration(shown.period_s)}"
        blocks.append(
            _plot(
                title,
                shown.correlation.matrix,
                names,
                f"{_mean(shown.correlation)} This is what adds up to ramps.",
            )
        )
    by_length = {row.length_s: row.mean for row in found.by_window_length}
    by_period = {row.period_s: row.correlation.mean for row in found.of_changes}
    blocks += _trend("Longer windows", by_length, "Window length")
    blocks += _trend("Slower changes", by_period, "Period of the change")
    if isinstance(within, Skipped):
        return [Section("Correlation", blocks)]
    return [
        Section("Correlation", [*blocks, _eigenvalues(within, len(names))]),
        Section("Beneath the collective mode", _residual(within.residual, names)),
    ]


def _no_correlation(reason: Skipped) -> list[Section]:
    return [Section("Correlation", [Text(f"No correlation: {reason.skipped}.")])]


def _mean(entry: Matrix) -> str:
    return f"Mean of all pairs: {number(entry.mean, 1)}."


def _plot(title: str, matrix: Array, names: Sequence[str], caption: str = "") -> Plot:
    return Plot(title, matrix_picture(matrix, names, "Correlation (–)"), caption)


def _trend(title: str, by_length: dict[float, float], label: str) -> list[Block]:
    if len(by_length) < 2:
        return []
    lengths, means = np.array(list(by_length.items()), float).T
    labels = {length: format_duration(length) for length in lengths.tolist()}
    return [
        Plot(title, statistics_picture(lengths, [Line("", means)], label, "Mean correlation (–)", labels))
    ]


def _eigenvalues(windows: WithinWindows, turbines: int) -> Table:
    spread = windows.leading_eigenvalue_percentiles
    rows = [
        [rank, *(number(spread[level][index], spread[95][0]) for level in (5, 50, 95))]
        for index, rank in enumerate(("Largest", "Second", "Third")[: len(spread[50])])
    ]
    caption = (
        f"Percentiles over the windows. All {turbines:,} eigenvalues add up to {turbines:,}, "
        "and the largest is the part that moves as one."
    )
    return Table("Eigenvalues", ("", "5th", "Median", "95th"), rows, caption, width="third")


def _residual(residual: Residual | Skipped, names: Sequence[str]) -> list[Block]:
    if isinstance(residual, Skipped):
        return [Text(f"Not shown: {residual.skipped}.")]
    text = (
        "What is left in each window once the common movement is taken out. Taking it out makes the "
        f"average pair negative, about {number(-1 / (len(names) - 1), 1)} here; look for groups above that."
    )
    blocks: list[Block] = [
        Text(text),
        _plot("Without the first singular value", residual.without_first_mode, names),
        _plot("Without the mean of all", residual.without_farm_mean, names),
    ]
    if len(residual.sectors) > 1:
        blocks.append(Text("Without the first singular value, by the 45° sector of each window's mean wind:"))
        blocks += [
            _plot(
                f"Wind from {row.sector}, {count(row.windows, 'window')}",
                row.without_first_mode,
                names,
            )
            for row in residual.sectors
        ]
    return blocks
