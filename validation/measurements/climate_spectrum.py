"""The wind's spectrum from 2 h to 2 d under La Haute Borne's Weibull distribution, over the measured one.

    python validation/measurements/climate_spectrum.py FOLDER

FOLDER holds scada.csv.gz, as for la_haute_borne.py. Only the Weibull distribution comes from the data.
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

import windfarmsim as wfs
from windfarmsim.arrays import Array

HOURS = np.array([48, 24, 16, 11, 8, 6, 4, 3, 2])


def band_variances(speeds: Array) -> Array:
    """Of 10 min means (time, turbine), between each two of HOURS. A period on an edge goes to the shorter band."""
    frequency, density = signal.welch(speeds, 6.0, nperseg=144 * 16, axis=0)
    return np.histogram(frequency, (1 - 1e-9) / HOURS, weights=density.mean(axis=1))[0]


def main(folder: Path) -> None:
    speeds = wfs.read_measurements(folder / "scada.csv.gz", "la-haute-borne")["wind_speed"].values
    shape, _, scale = stats.weibull_min.fit(speeds[speeds > 0.5][::7], floc=0)
    measured = band_variances(pd.DataFrame(speeds).interpolate(limit_direction="both").to_numpy())
    print(f"Weibull A = {scale:.2f} m/s, k = {shape:.2f}")
    print("| Periods, h |", " | ".join(f"{a}-{b}" for a, b in pairwise(HOURS)), "|")
    for label, wind in {
        "Default": {},
        "`longest_period: 6 h`": {"mesoscale": {"model": "larsen", "longest_period": "6 h"}},
    }.items():
        scenario = {
            "time": {"duration": "2 y", "step": "10 min"},
            "farm": {"layout": "la-haute-borne", "turbine": "mm82"},
            "wind": {"climate": {"scale": scale, "shape": shape}, **wind},
        }
        ratios = band_variances(wfs.simulate_wind(scenario, 1)["wind_speed"].values) / measured
        print(f"| {label} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
