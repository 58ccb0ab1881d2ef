"""The reports of `compare` and `rose`: is the other layout better, and in which winds?"""

from collections.abc import Mapping, Sequence

import numpy as np

from windfarmsim.durations import format_duration
from windfarmsim.report.figures.canvas import Key
from windfarmsim.report.figures.comparison import difference_picture, plan_picture, rose_picture
from windfarmsim.report.figures.ensemble import duration_picture, line_keys
from windfarmsim.report.page import Block, Headline, Listing, Notes, Plot, Section, Table, Text, render_page
from windfarmsim.report.parts import scenario_listing
from windfarmsim.report.wording import count, name
from windfarmsim.tasks.ensemble.key_figures import (
    Row,
    amount,
    find,
    finding,
    interval,
    is_key,
    main_row,
    rose_rows,
    rows_of,
    verdicts,
)
from windfarmsim.tasks.ensemble.page import CHANCE, RAMP, RESERVE, footnote, record_length


def comparison_report(found: Row) -> str:
    """The page for what `studies.comparison.compare` returns."""
    scenarios = found["scenarios"]
    keys = line_keys([name(scenario["name"]) for scenario in scenarios])
    subtitle = (
        f"{count(found['runs'], 'run')} of {record_length(scenarios[0])} each, under the same weather draws · "
        f"seed {found['seed']}"
    )
    listings = [
        Listing(key.label, scenario_listing(scenario["scenario"]).text)
        for key, scenario in zip(keys, scenarios, strict=True)
    ]
    sections = [
        Section("The answer", [*map(Text, verdicts(found, name)), Text(CHANCE), Notes(found["notes"])]),
        Section("Layouts", _layouts(scenarios, keys)),
        Section("Differences", [*_relative(found, keys), *_tables(found)]),
        Section("Duration curves", _durations(found, keys)),
        Section("By wind direction", _roses({scenario["name"]: scenario["rose"] for scenario in scenarios})),
        Section("Scenarios", listings),
    ]
    title = f"{keys[0].label} against {keys[1].label if len(keys) == 2 else count(len(keys) - 1, 'other')}"
    return render_page("Comparison", title, subtitle, sections, headlines=_headlines(found))


def rose_report(roses: Mapping[str, Row]) -> str:
    """The page for what `studies.rose.fluctuation_rose` returns, by scenario name."""
    title = name(next(iter(roses))) if len(roses) == 1 else count(len(roses), "scenario")
    sections = [Section("By wind direction", _roses(roses))]
    return render_page("Fluctuation rose", title, "Worked out with no sampling", sections)


def _headlines(found: Row) -> list[Headline]:
    rows = [main_row(rows_of(found, scenario["name"]), found["headline"]) for scenario in found["scenarios"]]
    return [
        Headline(
            f"{name(row['scenario'])}: {row['label'].lower()}",
            amount(row, row["unit"]),
            f"95 % interval: {interval(row, row['unit'])} · "
            + (finding(row["difference"]) if row["difference"] else "baseline"),
        )
        for row in rows
    ]


def _layouts(scenarios: Sequence[Row], keys: Sequence[Key]) -> list[Block]:
    places = [np.array([scenario["layout"]["x"], scenario["layout"]["y"]]) for scenario in scenarios]
    across, up = np.max([np.ptp(place, axis=1) for place in places], axis=0)
    return [
        Plot(
            key.label,
            plan_picture(x, y, (across, up), key.colour),
            f"{count(scenario['turbines'], 'turbine')}, {scenario['capacity_mw']:g} MW",
        )
        for key, scenario, (x, y) in zip(keys, scenarios, places, strict=True)
    ]


def _relative(found: Row, keys: Sequence[Key]) -> list[Block]:
    own, *others = (rows_of(found, scenario["name"]) for scenario in found["scenarios"])
    shown = [row for row in own if is_key(row) and row["unit"] != "1" and row["value"] > 0]
    if not shown:
        return []

    def per_cent(rows: Sequence[Row], base: Row) -> list[float | None]:
        row = find(rows, base["quantity"], base["period_s"], base["percentile"])
        bounds = [row["difference"][key] if row else None for key in ("value", "low", "high")]
        return [None if bound is None else 100 * bound / base["value"] for bound in bounds]

    changes = [
        (key, np.array([per_cent(rows, base) for base in shown], float))
        for key, rows in zip(keys[1:], others, strict=True)
    ]
    drawn = difference_picture([row["label"].split(",")[0] for row in shown], changes)
    caption = "Bars are 95 % intervals: one that crosses zero leaves the sign open. A dot alone has too few runs for one."
    return [
        Plot(f"Against {keys[0].label}", drawn, caption),
        Text(f"Ramps and reserves are at their 99th percentile. {RAMP} {RESERVE}", "third"),
    ]


def _tables(found: Row) -> list[Block]:
    base, *others = (scenario["name"] for scenario in found["scenarios"])
    tables: list[Block] = []
    for scenario in (base, *others):
        rows = [row for row in rows_of(found, scenario) if is_key(row)]
        columns, lines = ["Statistic", "Value (95 % interval)"], []
        for row in rows:
            unit, change = row["unit"], row["difference"]
            lines.append([row["label"], f"{amount(row, unit)} ({interval(row, unit)})"])
            if change:
                lines[-1].append(
                    f"{amount(change, unit, True)} ({interval(change, unit, True)}): {finding(change)}"
                )
        if scenario == base:
            title, caption = f"{name(base)}, the baseline", "comparison.csv has the other percentiles too."
        else:
            title, caption = name(scenario), "There is no clear difference where its interval includes zero."
            columns.append("Difference from the baseline")
        caption += footnote(row["difference"] or row for row in rows)
        tables.append(Table(title, columns, lines, caption, prose=True))
    return tables


def _durations(found: Row, keys: Sequence[Key]) -> list[Block]:
    durations, period = [one["duration_curves"] for one in found["scenarios"]], found["headline"]["period_s"]
    plots: list[Block] = []
    for quantity, over in [("power", None), *([("ramp", period), ("reserve", period)] if period else [])]:
        rows = [find(own["curves"], quantity, over) for own in durations]
        curves = [(key, np.array(row["values"])) for key, row in zip(keys, rows, strict=True) if row]
        title = f"{format_duration(over)} {quantity}" if over else "Power"
        drawn = duration_picture(np.array(durations[0]["exceeded"]), curves, f"{title} (MW)", tail=bool(over))
        plots.append(Plot(title, drawn))
    return plots


def _roses(roses: Mapping[str, Row]) -> list[Block]:
    keys = line_keys([name(scenario) for scenario in roses])
    ramps = f"Standard deviation of {format_duration(next(iter(roses.values()))['period_s'])} ramps"
    plots = [
        Plot(
            f"{title} (MW)",
            rose_picture(
                [
                    (key, np.array(rose["direction"]), np.array(rose[field]))
                    for key, rose in zip(keys, roses.values(), strict=True)
                ],
                title,
            ),
        )
        for field, title in (("ramp_std_mw", ramps), ("mean_power_mw", "Mean power"))
    ]
    caption = (
        "Directions are where the wind comes from. The rose is for a steady wind at each scenario's mean speed, "
        "and leaves out stops, limits and intermittency."
    )
    rows = [(name(scenario), ", ".join(rest)) for scenario, *rest in rose_rows(roses)]
    return [*plots, Table(ramps, (), rows, caption, prose=True)]
