"""The sections of a report on correlation structure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from windfarmsim.durations import format_duration
from windfarmsim.report.figures.matrix import matrix_picture
from windfarmsim.report.figures.statistics import Line, statistics_picture
from windfarmsim.report.page import Block, Plot, Section, Table, Text
from windfarmsim.report.wording import count, number


def correlation_sections(found: dict[str, Any]) -> list[Section]:
    """From the `correlation` of what `analyse` returns."""
    if "skipped" in found:
        return [Section("Correlation", [Text(f"No correlation: {found['skipped']}.")])]
    names, windows = found["turbines"], found["windows"]
    quantity = found["quantity"].replace("_", " ")
    blocks: list[Block] = [
        Text(f"Of {quantity}, pair by pair. No value that was filled for a stop takes part."),
        _plot("Over the whole record", found["whole_record"]["matrix"], names, _mean(found["whole_record"])),
    ]
    length = format_duration(windows["length_s"])
    if "skipped" in windows:
        blocks.append(Text(f"No correlation within windows of {length}: {windows['skipped']}."))
    else:
        dropped = (
            f"; {windows['dropped']:,} dropped for too little data that varies" if windows["dropped"] else ""
        )
        caption = f"{_mean(windows)} From {count(windows['used'], 'window')}{dropped}."
        blocks.append(_plot(f"Within windows of {length}", windows["matrix"], names, caption))
    if found["of_changes"]:
        shown = next((row for row in found["of_changes"] if row["period_s"] >= 600), found["of_changes"][-1])
        title = f"Of changes over {format_duration(shown['period_s'])}"
        blocks.append(_plot(title, shown["matrix"], names, f"{_mean(shown)} This is what adds up to ramps."))
    blocks += _trend("Longer windows", found["by_window_length"], "length_s", "Window length")
    blocks += _trend("Slower changes", found["of_changes"], "period_s", "Period of the change")
    if "skipped" in windows:
        return [Section("Correlation", blocks)]
    return [
        Section("Correlation", [*blocks, _eigenvalues(windows, len(names))]),
        Section("Beneath the collective mode", _residual(windows["residual"], names)),
    ]


def _mean(entry: dict[str, Any]) -> str:
    return f"Mean of all pairs: {number(entry['mean'], 1)}."


def _plot(title: str, matrix: list[list[float | None]], names: Sequence[str], caption: str = "") -> Plot:
    return Plot(title, matrix_picture(np.array(matrix, float), names, "Correlation (–)"), caption)


def _trend(title: str, rows: list[dict[str, Any]], key: str, label: str) -> list[Block]:
    if len(rows) < 2:
        return []
    lengths, means = (np.array([row[name] for row in rows], float) for name in (key, "mean"))
    labels = {length: format_duration(length) for length in lengths.tolist()}
    return [
        Plot(title, statistics_picture(lengths, [Line("", means)], label, "Mean correlation (–)", labels))
    ]


def _eigenvalues(windows: dict[str, Any], turbines: int) -> Table:
    spread = windows["leading_eigenvalue_percentiles"]
    rows = [
        [rank, *(number(spread[level][index], spread["95"][0]) for level in ("5", "50", "95"))]
        for index, rank in enumerate(("Largest", "Second", "Third")[: len(spread["50"])])
    ]
    caption = (
        f"Percentiles over the windows. All {turbines:,} eigenvalues add up to {turbines:,}, "
        "and the largest is the part that moves as one."
    )
    return Table("Eigenvalues", ("", "5th", "Median", "95th"), rows, caption, width="third")


def _residual(residual: dict[str, Any], names: Sequence[str]) -> list[Block]:
    if "skipped" in residual:
        return [Text(f"Not shown: {residual['skipped']}.")]
    text = (
        "What is left in each window once the common movement is taken out. Taking it out makes the "
        f"average pair negative, about {number(-1 / (len(names) - 1), 1)} here; look for groups above that."
    )
    blocks: list[Block] = [
        Text(text),
        _plot("Without the first singular value", residual["without_first_mode"], names),
        _plot("Without the mean of all", residual["without_farm_mean"], names),
    ]
    if len(residual["sectors"]) > 1:
        blocks.append(Text("Without the first singular value, by the 45° sector of each window's mean wind:"))
        blocks += [
            _plot(
                f"Wind from {row['sector']}, {count(row['windows'], 'window')}",
                row["without_first_mode"],
                names,
            )
            for row in residual["sectors"]
        ]
    return blocks
