"""How much is counted twice when a weather series already has all the variance that its step can hold.

    python validation/benchmarks/weather_variance.py

The series is the simulator's own wind at one point, so a run driven by it should have the same ramps.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import windfarmsim as wfs

LAGS = (1, 2, 6)


def wind(step: int, seed: int, **source: Any) -> xr.DataArray:
    """At one hub over 120 days, in Gaussian weather."""
    scenario = {
        "time": {"duration": "120 d", "step": step},
        "farm": {"layout": {"x": [0], "y": [0]}, "turbine": "v80"},
        "wind": {"direction": 270, "intermittency": 0, "speed_dependence": 0, **source},
    }
    return wfs.simulate_wind(scenario, seed)["wind_speed"][:, 0]


def main() -> None:
    print(f"Error in the root mean square change over {LAGS} steps of the series")
    for step in (600, 3600):
        original = wind(step, 5, speed=10)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "series.csv")
            original.to_series().to_csv(file)
            driven = wind(step, 1, series=str(file))
        ratios = [
            np.std(driven.values[k:] - driven.values[:-k])
            / np.std(original.values[k:] - original.values[:-k])
            for k in LAGS
        ]
        print(f"{step} s: {', '.join(f'{ratio - 1:+.0%}' for ratio in ratios)}")


if __name__ == "__main__":
    main()
