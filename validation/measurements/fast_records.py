"""Spectra, and the kurtosis of changes against their lag, of a turbine at 2 s and of a lidar, beside ours.

    python validation/measurements/fast_records.py TURBINE.csv.gz LIDAR.csv.gz

TURBINE has time, power_kw, wind_speed and pitch_deg: five days of the "WTM" set of
github.com/aabduvakhobov/ModelarDB-Analyzer. LIDAR has time and ws_99m: two days at KNMI's Cabauw site, from
github.com/arash7444/wind_data_analysis_public. Each is simulated from its own hourly means, with every default.
Neither site's intensity is given to the simulator, so the shapes say more than the levels.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal, stats

import windfarmsim as wfs
from windfarmsim.arrays import Array
from windfarmsim.report.figures.canvas import BLUE, ORANGE

FIGURE = Path(__file__).parents[2] / "docs" / "figures" / "fast-records.png"
TURBINE = {"rated_power": 2000, "rotor_diameter": 90, "hub_height": 95}
SEEDS = 20


def simulated(hourly: pd.Series, step: float, variable: str) -> Array:
    """(seed, time), driven by hourly speeds."""
    with tempfile.TemporaryDirectory() as folder:
        hourly.interpolate().rename("wind_speed").rename_axis("time").to_csv(Path(folder, "weather.csv"))
        scenario: dict[str, Any] = {
            "time": {"duration": 3600 * len(hourly), "step": step},
            "farm": {"layout": {"x": [0], "y": [0]}, "turbine": TURBINE},
            "wind": {"series": str(Path(folder, "weather.csv")), "direction": 270},
        }
        loaded = wfs.load_scenario(scenario)
    return np.array([wfs.simulate(loaded, seed)[variable].values[:, 0] for seed in range(SEEDS)], float)


def turbine(path: Path) -> tuple[Array, Array]:
    """Power in MW as 10 s means. The anemometer is behind the rotor, so the hourly wind comes from the power."""
    table = pd.read_csv(path, parse_dates=["time"], index_col="time")
    stopped = (table["pitch_deg"] > 10).rolling(300, center=True, min_periods=1).max() > 0
    power = (table["power_kw"] / 1000).mask(stopped).resample("10s").mean()
    curve = wfs.load_scenario(
        {
            "time": {"duration": 1},
            "farm": {"layout": {"x": [0], "y": [0]}, "turbine": TURBINE},
            "wind": {"speed": 8, "direction": 0},
        }
    ).farm.types[0]
    rising = slice(np.flatnonzero(curve.power > 0)[0] - 1, np.argmax(curve.power) + 1)
    speed = pd.Series(np.interp(1000 * power, curve.power[rising], curve.wind_speed[rising]), power.index)
    return power.to_numpy(), simulated(speed.resample("h").mean().bfill(), 10, "power")[:, : len(power)]


def lidar(path: Path) -> tuple[Array, Array]:
    """Wind in m/s, one scan about every 17 s. A scan takes a second or so, and so do our samples."""
    speed = pd.read_csv(path, parse_dates=["time"], index_col="time")["ws_99m"].dropna()
    grid = pd.date_range(speed.index[0].floor("h"), speed.index[-1], freq="17s")
    scans = speed.reindex(grid, method="nearest", tolerance=pd.Timedelta("12s")).to_numpy()
    return scans, simulated(speed.resample("h").mean(), 1, "wind_speed")[:, ::17][:, : len(scans)]


def spectrum(series: Array, step: float) -> tuple[Array, Array]:
    """In bands, from the 2 h windows that are nearly complete."""
    length = round(7200 / step)
    windows = np.lib.stride_tricks.sliding_window_view(series, length)[:: length // 2]
    filled = pd.DataFrame(windows[np.isnan(windows).mean(axis=1) < 0.15].T).interpolate(
        limit_direction="both"
    )
    frequency, density = signal.periodogram(filled.to_numpy().T, 1 / step, "hann", detrend="linear")
    edges = np.unique(np.geomspace(2, len(frequency) - 1, 14).astype(int))
    return tuple(
        np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges)
        for values in (frequency, density.mean(axis=0))
    )


def changes(series: Array, lags: Array) -> Array:
    """The σ, the median size and the kurtosis of the changes over each lag in steps: (3, lag)."""
    each = [series[lag:] - series[:-lag] for lag in lags]
    known = [values[np.isfinite(values)] for values in each]
    return np.array([[x.std(), np.median(np.abs(x)), stats.kurtosis(x, fisher=False)] for x in known]).T


def main(turbine_file: Path, lidar_file: Path) -> None:
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    cases = [
        ("Turbine's power", "MW²/Hz", 10, np.array([1, 3, 6, 12, 30, 60, 180]), *turbine(turbine_file)),
        ("Lidar's wind at 99 m", "(m/s)²/Hz", 17, np.array([1, 2, 4, 7, 18, 35, 106]), *lidar(lidar_file)),
    ]
    for (left, right), (name, unit, step, lags, measured, runs) in zip(
        figure.subplots(2, 2), cases, strict=True
    ):
        runs = np.where(np.isnan(measured[: runs.shape[1]]), np.nan, runs)
        frequency, density = spectrum(measured, step)
        theirs, ours = changes(measured, lags), np.array([changes(run, lags) for run in runs])
        panels = [
            (left, frequency, density, np.array([spectrum(run, step)[1] for run in runs])),
            (right, lags * step, theirs[2], ours[:, 2]),
        ]
        for axes, x, one, many in panels:
            low, middle, high = np.percentile(many, [5, 50, 95], axis=0)
            axes.fill_between(
                x, low, high, color=BLUE, alpha=0.2, linewidth=0, label="Simulated, 5th to 95th percentile"
            )
            axes.plot(x, middle, color=BLUE, label="Simulated, median")
            axes.plot(x, one, "o-", color=ORANGE, markersize=3, label="Measured")
            axes.set(xscale="log", title=name)
        left.set(yscale="log", xlabel="Frequency, Hz", ylabel=f"Density, {unit}")
        right.set(xlabel="Lag, s", ylabel="Kurtosis of changes (Gaussian: 3)", ylim=(0, None))
        middle = np.median(ours, axis=0)
        print(f"{name}\n| Lag, s | {' | '.join(map(str, lags * step))} |")
        rows = {
            "σ, ratio": middle[0] / theirs[0],
            "Median, ratio": middle[1] / theirs[1],
            "Kurtosis, measured": theirs[2],
            "Kurtosis, simulated": middle[2],
        }
        for label, values in rows.items():
            print(f"| {label} | {' | '.join(f'{value:.2f}' for value in values)} |")
    figure.axes[0].legend(frameon=False, fontsize=8)
    figure.savefig(FIGURE, dpi=100)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
