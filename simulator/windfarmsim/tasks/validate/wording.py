"""A validation's findings in words, for its pages and for the terminal."""

import math
from collections.abc import Callable

from windfarmsim.report.wording import signed
from windfarmsim.tasks.validate.result import Agreement, MeasuredValidation


def check_title(key: str) -> str:
    """A check's name, for people."""
    return key.replace("_", " ").capitalize()


def error_rows(found: MeasuredValidation) -> list[tuple[str, str, str, str]]:
    """For each statistic: its title, the simulated and the analytic error, and what the error is."""
    comparisons = found.comparisons
    rows = [
        _error_row("Aggregate spectrum", comparisons.aggregate_spectrum, signed),
        _error_row("Ramps", comparisons.ramps, signed),
    ]
    if comparisons.coherence:
        rows.append(_error_row("Coherence", comparisons.coherence, lambda error: f"{error:z.3f}"))
    if comparisons.correlation:
        rows.append(
            _error_row("Correlation of changes", comparisons.correlation, lambda error: signed(error, ".3f"))
        )
    return rows


def _error_row(title: str, part: Agreement, shown: Callable[[float], str]) -> tuple[str, str, str, str]:
    simulated, analytic = (
        "none" if math.isnan(error) else shown(error) for error in (part.error.simulated, part.error.analytic)
    )
    return title, simulated, analytic, part.error_is
