"""The report of `ensemble`: how much reserve, and how sure."""

from collections.abc import Iterable, Sequence

import numpy as np

from windfarmsim.durations import format_duration
from windfarmsim.report.figures.ensemble import convergence_picture, duration_picture, line_keys
from windfarmsim.report.page import Block, Headline, Notes, Plot, Section, Table, Text, render_page
from windfarmsim.report.parts import scenario_listing
from windfarmsim.report.wording import count, number
from windfarmsim.tasks.ensemble.key_figures import MARK, Row, amount, cells, find, interval, main_row

RAMP = "A ramp is the next period's mean power less this one's; percentiles are of its size, up or down."
RESERVE = "The reserve is this period's mean power less the next one's minimum."
CHANCE = "Intervals cover the chance in the runs, and not any error of the model or its inputs."
_SWEPT = {"speed": "{:g} m/s", "direction": "from {:g}°", "turbulence_intensity": "intensity {:g}"}


def ensemble_report(summary: Row) -> str:
    """The page for what `studies.ensemble.summary.summarise` returns."""
    rows = summary["statistics"]
    subtitle = (
        f"{count(summary['runs'], 'run')} of {record_length(summary)} · "
        f"{count(summary['turbines'], 'turbine')}, {summary['capacity_mw']:g} MW · seed {summary['seed']}"
    )
    power = _table(
        "",
        _of(rows, "mean_power", "capacity_factor"),
        "Percentiles of the capacity factor are over the runs, each averaged over its whole length.",
    )
    sections = [
        Section("The answer", [Text(_answer(summary)), Notes(summary["notes"])]),
        Section("Ramps and reserves", _ramps(rows)),
        Section("Ramp limit and storage", _limit(summary)),
        Section("Duration curves", _durations(summary["duration_curves"])),
        Section("Power", [power]),
        Section("Conditions of the sweep", _conditions(summary)),
        Section("Convergence", _convergence(summary)),
        Section("Scenario", [scenario_listing(summary["scenario"])]),
    ]
    return render_page(
        "Monte Carlo study", summary["name"], subtitle, sections, headlines=_headlines(summary)
    )


def record_length(summary: Row) -> str:
    """Such as '2 h at 1 s'."""
    return f"{format_duration(summary['duration_s'])} at {format_duration(summary['step_s'])}"


def footnote(estimates: Iterable[Row]) -> str:
    """What the mark means, if any of these carries it."""
    weak = any(not estimate["reliable"] for estimate in estimates)
    return f" {MARK} Too few runs: the interval may be too narrow, or open at one end." * weak


def _of(rows: Sequence[Row], *quantities: str) -> list[Row]:
    return [row for row in rows if row["quantity"] in quantities]


def _table(title: str, rows: Sequence[Row], caption: str) -> Table:
    lines = [(row["label"], *cells(row)) for row in rows]
    return Table(
        title, ("Statistic", "Value", "95 % interval"), lines, caption + footnote(rows), width="half"
    )


def _headlines(summary: Row) -> list[Headline]:
    rows, headline = summary["statistics"], summary["headline"]
    chosen = [
        main_row(rows, headline),
        find(rows, "ramp", headline["period_s"], headline["percentile"]),
        find(rows, "capacity_factor"),
        *_of(rows, "time_over_the_ramp_limit", "storage_power", "storage_energy"),
    ]
    return [
        Headline(row["label"], amount(row, row["unit"]), f"95 % interval: {interval(row, row['unit'])}")
        for row in chosen
        if row
    ]


def _answer(summary: Row) -> str:
    row = main_row(summary["statistics"], summary["headline"])
    value, bounds = cells({**row, "reliable": True})
    if row["period_s"]:
        claim = (
            f"A reserve of {value} covers the fall from one {format_duration(row['period_s'])} mean to the "
            f"lowest power of the next period {row['percentile']:g} % of the time"
        )
    else:
        claim = f"The mean power is {value}"
    doubt = "" if row["reliable"] else f" There are too few runs to rely on figures marked {MARK}."
    return f"{claim} (95 % interval: {bounds}).{doubt} {CHANCE}"


def _ramps(rows: Sequence[Row]) -> list[Block]:
    return [
        _table(title, own, caption)
        for title, quantity, caption in (("Ramps", "ramp", RAMP), ("Reserves", "reserve", RESERVE))
        if (own := _of(rows, quantity))
    ]


def _limit(summary: Row) -> list[Block]:
    limit, rows = summary["ramp_limit"], summary["statistics"]
    if not limit:
        return []
    return [
        _table(
            f"A limit of {limit['limit_mw']:g} MW in {format_duration(limit['period_s'])}",
            _of(rows, "time_over_the_ramp_limit", "runs_over_the_ramp_limit"),
            "With no battery: the share of ramps that exceed it, and of runs that do so at least once.",
        ),
        _table(
            f"A battery that holds it at least {100 * limit['storage_share']:g} % of the time",
            _of(rows, "storage_power", "storage_energy"),
            "Lossless, with no forecast, and kept about half full. The energy is all usable.",
        ),
    ]


def _durations(durations: Row) -> list[Block]:
    plots: list[Block] = []
    for quantity in ("power", "ramp", "reserve"):
        if own := _of(durations["curves"], quantity):
            keys = line_keys([format_duration(row["period_s"]) if row["period_s"] else "" for row in own])
            curves = [(key, np.array(row["values"])) for key, row in zip(keys, own, strict=True)]
            title = quantity.capitalize()
            drawn = duration_picture(
                np.array(durations["exceeded"]), curves, f"{title} (MW)", tail=quantity != "power"
            )
            plots.append(Plot(title, drawn))
    return plots


def _conditions(summary: Row) -> list[Block]:
    conditions, period = summary["by_condition"], summary["headline"]["period_s"]
    titles = {"mean_power_mw": "Mean power"}
    if period:
        titles["ramp_std_mw"] = f"Root mean square of {format_duration(period)} ramps"
    return [
        Table(
            title,
            ("Wind", "Runs", "Value", "95 % interval"),
            [
                (
                    ", ".join(_SWEPT[name].format(value) for name, value in row["wind"].items()),
                    number(row["runs"], 100),
                    *cells({**row[key], "unit": "MW"}),
                )
                for row in conditions
            ],
            footnote(row[key] for row in conditions),
            width="half",
        )
        for key, title in titles.items()
        if conditions
    ]


def _convergence(summary: Row) -> list[Block]:
    plots: list[Block] = []
    for row in summary["convergence"]:
        if len(row["runs"]) > 1:
            runs, value, low, high = (np.array(row[key], float) for key in ("runs", "value", "low", "high"))
            plots.append(Plot(row["label"], convergence_picture(runs, value, low, high, row["unit"])))
    if not plots:
        return [Text("There are too few runs to show how the estimates settle.")]
    return [*plots, Text("Four times as many runs make an interval about half as wide.", "third")]
