"""The report of a scenario against measurements."""

from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import format_duration
from windfarmsim.report import parts
from windfarmsim.report.figures.canvas import BLUE, INK, ORANGE, Key
from windfarmsim.report.figures.curves import curves_picture
from windfarmsim.report.figures.matrix import matrix_picture
from windfarmsim.report.page import Block, Headline, Notes, Plot, Section, Table, Text, render_page
from windfarmsim.report.wording import count, number, rough_duration, signed

_KEYS = {
    "measured": Key("Measured", INK, "dot"),
    "simulated": Key("Simulated", BLUE),
    "analytic": Key("Analytic", ORANGE, "dashes"),
}
_TITLES = {
    "aggregate_spectrum": "Aggregate spectrum",
    "ramps": "Ramps",
    "coherence": "Coherence",
    "correlation": "Correlation of changes",
}


def error_rows(found: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """For each statistic: its title, the simulated and the analytic error, and what the error is."""

    def shown(key: str, error: float | None) -> str:
        if error is None:
            return "none"
        return (
            f"{error:.3f}" if key == "coherence" else signed(error, ".3f" if key == "correlation" else ".0%")
        )

    return [
        (
            _TITLES[key],
            shown(key, part["error"]["simulated"]),
            shown(key, part["error"]["analytic"]),
            part["error_is"],
        )
        for key, part in found["comparisons"].items()
    ]


def measured_validation_report(found: dict[str, Any]) -> str:
    """A self-contained page on what `validation.json` holds."""
    comparisons, unit, rows = found["comparisons"], found["unit"], error_rows(found)
    subtitle = (
        f"Against {found['data']} · {format_duration(found['record_s'])} from {found['start'][:10]} in steps of "
        f"{format_duration(found['step_s'])} · {count(found['realisations'], 'realisation')} · seed {found['seed']}"
    )
    means = found["mean"]
    caption = (
        "Errors are the model's less the measured. The simulation has the measurements' weather and gaps. The analytic "
        "values are for Gaussian fluctuations about steady winds drawn from that weather, so they miss its own changes "
        f"and the tails. The mean is {number(means['measured'])} {unit} measured "
        f"and {number(means['simulated'])} {unit} simulated."
    )
    sections = [
        Section(
            "Errors",
            [
                Table("", ("Statistic", "Simulated", "Analytic"), [row[:3] for row in rows], caption),
                Notes(found["notes"]),
            ],
        ),
        Section("Ramps", _ramps(comparisons["ramps"], unit)),
        Section("Aggregate spectrum", _spectrum(comparisons["aggregate_spectrum"], unit)),
        Section("Coherence", _coherence(comparisons.get("coherence"))),
        Section("Correlation of changes", _correlation(comparisons.get("correlation"))),
        Section(
            "Data and model", [*map(Text, found["reading_notes"]), parts.scenario_listing(found["scenario"])]
        ),
    ]
    headlines = [Headline(title, simulated, meaning) for title, simulated, _, meaning in rows]
    return render_page("Against measurements", found["name"], subtitle, sections, headlines=headlines)


def _curves(part: dict[str, Any]) -> list[tuple[Key, Array]]:
    curves = [(key, np.array(part[source], dtype=float)) for source, key in _KEYS.items()]
    return [(key, values) for key, values in curves if (values > 1e-20).any()]


def _ramps(part: dict[str, Any], unit: str) -> list[Block]:
    def row(period: int, level: int) -> list[str | None]:
        values = [part[source][period][level] for source in _KEYS]
        error = signed(values[1] / values[0] - 1) if values[0] and values[1] is not None else None
        return [
            f"{part['percentiles'][level]:g}th",
            *(None if value is None else number(value) for value in values),
            error,
        ]

    columns = ("Percentile", "Measured", "Simulated", "Analytic", "Error")
    return [
        Table(
            f"Size of {format_duration(period)} ramps ({unit})",
            columns,
            [row(index, level) for level in range(len(part["percentiles"]))],
            missing="too little data",
            width="half",
        )
        for index, period in enumerate(part["periods_s"])
    ]


def _spectrum(part: dict[str, Any], unit: str) -> list[Block]:
    curves = _curves(part)
    if not curves:
        return [Text("The total is constant or has too many gaps, so it has no spectrum.")]
    label = f"Spectral density ({unit if unit == 'MW' else f'({unit})'}²/Hz)"
    periods = [rough_duration(1 / edge) for edge in part["octave_edges_hz"]]
    errors = zip(periods, periods[1:], *part["octave_errors"].values(), strict=False)
    rows = [
        (f"{short} to {long}", *(None if error is None else signed(error) for error in both))
        for long, short, *both in errors
    ]
    return [
        Plot(
            "The total's spectrum",
            curves_picture(
                np.array(part["frequency_hz"]), curves, label, logarithmic=True, width="two-thirds"
            ),
        ),
        Table("Error in each octave", ("Periods", "Simulated", "Analytic"), rows, width="third"),
    ]


def _coherence(part: dict[str, Any] | None) -> list[Block]:
    return [
        Plot(
            f"{pair['distance_m']:,.0f} m apart",
            curves_picture(
                np.array(part["frequency_hz"]), _curves(pair), "Magnitude of coherence (–)", width="half"
            ),
            f"{parts.pair_names(pair)}, over all weather.",
        )
        for pair in (part["pairs"] if part else ())
        if part and _curves(pair)
    ]


def _correlation(part: dict[str, Any] | None) -> list[Block]:
    if not part:
        return []
    text = Text(
        f"Between the turbines' changes from one {format_duration(part['period_s'])} mean to the next."
    )
    return [
        text,
        *(
            Plot(
                key.label,
                matrix_picture(np.array(part[source], dtype=float), part["turbines"], "Correlation (–)"),
            )
            for source, key in _KEYS.items()
        ),
    ]
