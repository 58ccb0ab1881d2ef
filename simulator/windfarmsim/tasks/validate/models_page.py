"""The report of a validation against the analytic models."""

from collections.abc import Callable
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.durations import format_duration
from windfarmsim.report import parts
from windfarmsim.report.figures.coherence import coherence_picture
from windfarmsim.report.figures.matrix import matrix_picture
from windfarmsim.report.figures.spectra import has_spectrum, ratio_picture, spectrum_picture
from windfarmsim.report.page import Badge, Block, Notes, Plot, Section, Table, Text, render_page
from windfarmsim.report.wording import count

_BADGES = {"pass": Badge("Pass", "good"), "fail": Badge("Fail", "bad")}
_LEAST_DIFFERENCE = 0.02  # the narrowest colour scale, so that rounding does not look like error


def validation_report(found: dict[str, Any]) -> str:
    """A self-contained page on what `validation.json` holds."""
    checks = found["checks"]
    verdicts = [check["verdict"] for check in checks.values()]
    made = sum(verdict in _BADGES for verdict in verdicts)
    if not found["passed"]:
        badge, tally = Badge("Failed", "bad"), f"{verdicts.count('fail')} of {count(made, 'check')} failed"
    elif made:
        badge, tally = Badge("Passed", "good"), f"{made} of {count(made, 'check')} passed"
    else:
        badge, tally = Badge("Nothing to check", "neutral"), "No check applies"
    subtitle = (
        f"{tally} · {count(found['realisations'], 'realisation')} of {format_duration(found['record_s'])} "
        f"in steps of {format_duration(found['step_s'])} · seed {found['seed']}"
    )
    sections = [
        Section("Checks", [_overview(checks), Notes(found["notes"])]),
        *(Section(_title(key), _evidence(check), _badge(check)) for key, check in checks.items()),
        Section("Model", [parts.repair_table(found["repair"]), parts.scenario_listing(found["scenario"])]),
    ]
    return render_page("Validation", found["name"], subtitle, sections, badge=badge)


def _title(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _badge(check: dict[str, Any]) -> Badge:
    return _BADGES.get(check["verdict"], Badge(check["verdict"].capitalize(), "neutral"))


def _overview(checks: dict[str, Any]) -> Table:
    def detail(check: dict[str, Any]) -> str:
        score = check.get("score")
        return check["detail"] + ("" if score is None else f" The worst value is at {score:.0%} of its band.")

    rows = [(_title(key), _badge(check), detail(check)) for key, check in checks.items()]
    caption = (
        "Each simulated value has a band: its sampling error, widened to hold for all the check's values "
        "at once, plus a fixed allowance. A check passes if every analytic value lies in its band."
    )
    return Table("", ("Check", "Verdict", "Detail"), rows, caption, prose=True)


def _evidence(check: dict[str, Any]) -> list[Block]:
    """The plots that suit the shape of the check's data. A check without any appears only in the table."""
    data = check["data"]
    plots = next((draw(data) for needs, draw in _DRAWERS if needs <= data.keys()), [])
    return [Text(check["detail"]), *plots] if plots else []


def _floats(values: Any) -> Array:
    """JSON's lists as an array, with NaN for None."""
    return np.array(values, dtype=float)


def _spectrum(data: dict[str, Any]) -> list[Block]:
    frequency, simulated, analytic = (_floats(data[key]) for key in ("frequency_hz", "simulated", "analytic"))
    if not (has_spectrum(simulated) or has_spectrum(analytic)):
        return []
    band = (_floats(data["lower"]), _floats(data["upper"])) if data.get("lower") else None
    label = f"Spectral density ({data['unit']})"
    title = f"Spectrum: {data['series']}" if data.get("series") else "Spectrum"
    return [
        Plot(title, spectrum_picture(frequency, simulated, analytic, label, band)),
        Plot(
            "Ratio to the analytic spectrum",
            ratio_picture(frequency, simulated, analytic, band, width="two-thirds"),
        ),
    ]


def _coherence(data: dict[str, Any]) -> list[Block]:
    reading = (
        "Each lower panel is the distance from simulated to analytic in the complex plane. "
        "The distance allowed includes the shift that the repair is known to cause."
    )
    plots: list[Block] = [Text(reading)]
    for pair in data["pairs"]:
        simulated, analytic = (
            _floats(pair[f"{source}_real"]) + 1j * _floats(pair[f"{source}_imaginary"])
            for source in ("simulated", "analytic")
        )
        band, shift = (_floats(pair[key]) if pair.get(key) else None for key in ("band", "repair_shift"))
        drawn = coherence_picture(
            _floats(data["frequency_hz"]), simulated, analytic, band, shift, width="half"
        )
        plots.append(Plot(parts.pair_title(pair), drawn, f"Wind, {parts.pair_names(pair)}."))
    return plots


def _matrices(data: dict[str, Any]) -> list[Block]:
    simulated, analytic, names = _floats(data["simulated"]), _floats(data["analytic"]), data["turbines"]
    difference = simulated - analytic
    limit = float(np.nanmax(np.abs(difference), initial=_LEAST_DIFFERENCE))
    return [
        Plot("Simulated", matrix_picture(simulated, names, "Correlation (–)")),
        Plot("Analytic", matrix_picture(analytic, names, "Correlation (–)")),
        Plot(
            "Simulated less analytic",
            matrix_picture(difference, names, "Difference in correlation (–)", limit),
            "On a colour scale of its own.",
        ),
    ]


_DRAWERS: tuple[tuple[set[str], Callable[[dict[str, Any]], list[Block]]], ...] = (
    ({"frequency_hz", "pairs"}, _coherence),
    ({"frequency_hz", "simulated", "analytic"}, _spectrum),
    ({"turbines", "simulated", "analytic"}, _matrices),
)
