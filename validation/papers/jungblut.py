"""Simulated Riffgat and Thanet beside Jungblut, Bette and Guhr (arXiv:2210.12969).

    python validation/papers/jungblut.py [FOLDER FOR THE FIGURES]

It needs no data: the paper's few numbers are below. Nothing is fitted to them. Each run has one
mean speed and one mean direction, drawn from within a sector.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import windfarmsim as wfs
from windfarmsim.arrays import Array
from windfarmsim.durations import DAY, HOUR, MINUTE, format_duration
from windfarmsim.farm.geometry import wind_frame
from windfarmsim.report.figures.canvas import BLUE, GREEN, ORANGE
from windfarmsim.statistics.correlation import matrices, structure

SPEEDS = (6, 8, 10, 12)
#: Of the mesoscale spectrum: the default, and one that lets the wind wander as weather does.
LONGEST_PERIODS = (6 * HOUR, 7 * DAY)


@dataclass(frozen=True)
class Case:
    """A farm as the paper analyses it. Times are in seconds, and `north` centres the first sector."""

    layout: str
    turbine: str
    step: float
    window: float
    lengths: tuple[float, ...]
    north: float
    removal: structure.Removal
    eigenvalues: tuple[float, ...]


CASES = (
    Case(
        "riffgat",
        "swt-3.6-120",
        10 * MINUTE,
        12 * HOUR,
        (12 * HOUR, DAY, 7 * DAY),
        349,
        matrices.without_first_mode,
        (24,),
    ),
    Case(
        "thanet",
        "v90",
        10,
        30 * MINUTE,
        (10 * MINUTE, 30 * MINUTE, HOUR, 6 * HOUR, 12 * HOUR, DAY),
        3,
        matrices.without_farm_mean,
        (30.5, 10.1, 5.6),
    ),
)
#: The appendix's figure 11: Thanet's 10 min means in windows of half a day, treated as Riffgat is.
THANET_BY_HALF_DAYS = Case(
    "thanet", "v90", 10 * MINUTE, 12 * HOUR, (12 * HOUR, 7 * DAY), 3, matrices.without_first_mode, ()
)


@dataclass(frozen=True, eq=False)
class Found:
    """Means by (speed, length), eigenvalues by speed, residual matrices by sector, and the positions."""

    means: Array
    eigenvalues: list[Array]
    sectors: Array
    x: Array
    y: Array


def study(case: Case, longest_period: float) -> Found:
    """One run of the longest window's length for every speed and sector."""
    random, mesoscale = np.random.default_rng(0), {"model": "larsen", "longest_period": longest_period}
    means, eigenvalues, residuals = [], [], []
    for speed in SPEEDS:
        structures = []
        for sector in range(len(structure.SECTORS)):
            direction = (case.north + 45 * sector + random.uniform(-22.5, 22.5)) % 360
            run = wfs.simulate(
                {
                    "seed": 100 * speed + sector,
                    "time": {"duration": case.lengths[-1], "step": case.step},
                    "farm": {"layout": case.layout, "turbine": case.turbine},
                    "wind": {"speed": speed, "direction": direction, "mesoscale": mesoscale},
                }
            )
            power = run["power"].values.T
            structures.append(structure.structure(power, round(case.window / case.step), case.removal))
            means.append(
                [structure.mean_in_windows(power, round(length / case.step))[0] for length in case.lengths]
            )
        eigenvalues.append(np.concatenate([found.eigenvalues for found in structures]))
        residuals.append([found.residual for found in structures])
    by_speed = np.reshape(means, (len(SPEEDS), -1, len(case.lengths))).mean(axis=1)
    return Found(by_speed, eigenvalues, np.nanmean(residuals, axis=0), run["x"].values, run["y"].values)


def front_row(x: Array, y: Array, direction: float) -> Array:
    """The turbines that have no other within 30° of straight upwind."""
    along, across = (np.subtract.outer(axis, axis) for axis in wind_frame(x, y, direction))
    return ~(np.abs(across) < along * np.tan(np.radians(30))).any(axis=1)


def print_tables(case: Case, found: Found) -> None:
    print("| Window | Mean correlation | Over the speeds |")
    for length, means in zip(case.lengths, found.means.T, strict=True):
        print(f"| {format_duration(length)} | {means.mean():.2f} | {means.min():.2f} to {means.max():.2f} |")
    ours = np.concatenate(found.eigenvalues)
    print(f"| Measured eigenvalue | Ours over {len(ours)} windows: 5th, median, 95th | Windows under it |")
    for measured, values in zip(case.eigenvalues, ours.T, strict=False):
        spread = ", ".join(f"{value:.1f}" for value in np.percentile(values, (5, 50, 95)))
        print(f"| {measured} | {spread} | {np.mean(values < measured):.0%} |")
    print("| Wind from | Front row | Within it | With the rest | Within it, when it is at the back |")
    for sector, name in enumerate(structure.SECTORS):
        front = front_row(found.x, found.y, case.north + 45 * sector)
        matrix, opposite = found.sectors[sector], found.sectors[(sector + 4) % 8]
        within, behind = (
            matrices.mean_correlation(each[np.ix_(front, front)]) for each in (matrix, opposite)
        )
        print(
            f"| {name} | {front.sum()} | {within:.2f} | {matrix[np.ix_(front, ~front)].mean():.2f} | {behind:.2f} |"
        )


def draw(growth: Axes, spread: Axes, case: Case, results: list[Found]) -> None:
    ranks, name = np.arange(1, 4), case.layout.capitalize()
    for period, found, colour, shift in zip(
        LONGEST_PERIODS, results, (BLUE, GREEN), (-0.15, 0.15), strict=True
    ):
        label = f"Simulated, periods up to {format_duration(period)}"
        growth.semilogx(case.lengths, found.means.mean(axis=0), "o-", color=colour, ms=3, label=label)
        growth.fill_between(
            case.lengths, found.means.min(axis=0), found.means.max(axis=0), color=colour, alpha=0.2, lw=0
        )
        low, median, high = np.percentile(np.concatenate(found.eigenvalues), (5, 50, 95), axis=0)
        spread.errorbar(
            ranks + shift, median, (median - low, high - median), fmt="o", color=colour, capsize=3
        )
    growth.set_xticks(case.lengths, [format_duration(length) for length in case.lengths], size=8)
    growth.minorticks_off()
    growth.set(
        title=f"{name}: mean and range over the speeds",
        xlabel="Window length",
        ylabel="Mean correlation",
        ylim=(0, 1),
    )
    growth.legend(frameon=False)
    spread.plot(
        ranks[: len(case.eigenvalues)], case.eigenvalues, "D", color=ORANGE, label="Measured: one window"
    )
    spread.set(
        title=f"{name}, {format_duration(case.window)}: 5th, 50th and 95th percentile",
        xlabel="Rank",
        ylabel=f"Eigenvalue, of {len(results[0].x)}",
        xticks=ranks,
        ylim=(0, None),
    )
    spread.legend(frameon=False)


def sector_figure(found: Found) -> Figure:
    """The paper's figure 5, from the simulation."""
    figure = Figure((9, 4.6), layout="constrained")
    edge = len(found.x) + 0.5
    for axes, name, matrix in zip(figure.subplots(2, 4).flat, structure.SECTORS, found.sectors, strict=True):
        image = axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, extent=(0.5, edge, edge, 0.5))
        axes.set(title=f"Wind from {name}", xticks=(1, 11, 21, 30), yticks=(1, 11, 21, 30))
    figure.supxlabel("Riffgat's turbines: 1 to 10 are the northern row, from the west", size=10)
    figure.colorbar(image, ax=figure.axes, label="Correlation without the first singular value", shrink=0.8)
    return figure


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "docs" / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    figure = Figure((9, 6), layout="constrained")
    results = [[study(case, period) for period in LONGEST_PERIODS] for case in CASES]
    for case, variants, (left, right) in zip(CASES, results, figure.subplots(2, 2), strict=True):
        for period, found in zip(LONGEST_PERIODS, variants, strict=True):
            print(f"\n{case.layout.capitalize()}, mesoscale periods up to {format_duration(period)}")
            print_tables(case, found)
        draw(left, right, case, variants)
    print("\nThanet, 10 min means in windows of 12 h")
    print_tables(THANET_BY_HALF_DAYS, study(THANET_BY_HALF_DAYS, LONGEST_PERIODS[0]))
    figure.savefig(folder / "jungblut-windows.png", dpi=80)
    sector_figure(results[0][0]).savefig(folder / "jungblut-riffgat-sectors.png", dpi=80)


if __name__ == "__main__":
    main()
