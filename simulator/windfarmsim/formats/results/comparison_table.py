"""`comparison.csv`."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from windfarmsim.formats.results.series import as_text

_ESTIMATE = ("value", "low", "high", "reliable")


def write_comparison(rows: Iterable[Mapping[str, Any]], path: Path) -> None:
    """A line for each scenario and statistic, with 95 % intervals on it and on its difference from the first's."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        described = ("quantity", "period_s", "percentile", "unit", *_ESTIMATE)
        writer.writerow(
            [
                "scenario",
                "statistic",
                *described,
                "difference",
                *(f"difference_{key}" for key in _ESTIMATE[1:]),
            ]
        )
        for row in rows:
            change = [(row["difference"] or {}).get(key) for key in _ESTIMATE]
            writer.writerow(
                [as_text(row["scenario"]), row["label"], *(row[key] for key in described), *change]
            )
