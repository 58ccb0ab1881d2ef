"""The 10 min turbulence intensity by speed beside a farm's, and gusts and storm stops in a strong wind.

    python validation/measurements/turbulence_by_speed.py

The measured figures are from three months of nacelle anemometers on 25 turbines of 2 MW, which are not public.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import windfarmsim as wfs
from windfarmsim.arrays import Array

#: By speed in m/s: the mean intensity, its 99th percentile, and the σ of its logarithm.
MEASURED = {
    (3, 7): (0.115, 0.275, 0.53),
    (7, 11): (0.093, 0.216, 0.45),
    (11, 13): (0.099, 0.173, 0.38),
    (13, 99): (0.102, 0.166, 0.23),
}


def farm(turbines: int) -> dict[str, Any]:
    """A line across a westerly."""
    return {"layout": {"x": [0] * turbines, "y": [600 * k for k in range(turbines)]}, "turbine": "v80"}


def ten_minutes(speeds: Array) -> tuple[Array, Array]:
    """The mean and the intensity of each 10 min of (second, turbine)."""
    blocks = speeds.astype(float).reshape(-1, 600, speeds.shape[1])
    mean = blocks.mean(axis=1).ravel()
    return mean, blocks.std(axis=1).ravel() / np.maximum(mean, 0.1)


def describe(intensity: Array) -> str:
    return f"{intensity.mean():.3f} | {np.percentile(intensity, 99):.3f} | {np.log(intensity).std():.2f}"


def by_speed() -> None:
    scenario = {"time": {"duration": "180 d"}, "farm": farm(1), "wind": {"climate": {"mean_speed": 7}}}
    mean, intensity = ten_minutes(wfs.simulate_wind(scenario, 1)["wind_speed"].values)
    print("| Speed | Measured mean, 99th, log-σ | Simulated |")
    for (low, high), measured in MEASURED.items():
        print(
            f"| {low}-{high} | {' | '.join(map(str, measured))} | {describe(intensity[(mean > low) & (mean <= high)])} |"
        )


def in_a_strong_wind(folder: Path, speed: float, days: int, turbines: int) -> None:
    hours = pd.date_range("2026", periods=24 * days, freq="h", name="time")
    pd.DataFrame({"wind_speed": speed, "wind_direction": 270.0}, hours).to_csv(folder / "weather.csv")
    scenario = {"farm": farm(turbines), "wind": {"series": str(folder / "weather.csv")}}
    winds = wfs.simulate_wind(scenario | {"time": {"duration": "60 d"}, "farm": farm(1)}, 1)[
        "wind_speed"
    ].values
    totals = {"output": {"turbines": False, "step": "1 h"}}
    stops = [
        wfs.simulate(scenario | totals | {"time": {"duration": f"{days} d", "step": step}}, 2).attrs[
            "storm_stops"
        ]
        for step in (1, 60)
    ]
    print(
        f"{speed:g} m/s: intensity {describe(ten_minutes(winds)[1])}; highest second in 60 d {winds.max():.1f} m/s; "
        f"stops of {turbines} turbines in {days} d: {stops[0]} at 1 s, {stops[1]} at 1 min"
    )


if __name__ == "__main__":
    by_speed()
    with tempfile.TemporaryDirectory() as scratch:
        in_a_strong_wind(Path(scratch), 20, 365, 12)
        in_a_strong_wind(Path(scratch), 22, 60, 5)
