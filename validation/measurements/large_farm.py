"""Changes in a 400 MW farm's power over 1 to 10 min, by its hourly load, beside one measured week.

    python validation/measurements/large_farm.py [INTENSITY ...]

The measurements are single readings a minute from a farm that is probably offshore, and are not public. Its layout,
turbine, intensity and weather are unknown. Here 60 turbines stand 650 by 1,500 m apart under a North Sea climate,
with the wide spacing along the prevailing wind. Every model constant is the default.
"""

import sys

import numpy as np

import windfarmsim as wfs

CLIMATE = {"mean_speed": 9.5, "rose": [4, 4, 5, 7, 9, 7, 7, 10, 14, 16, 11, 6]}
CAPACITY, LAGS, SEEDS = 400, (1, 5, 10), 4
#: By hourly load: the median and the 95th percentile of the changes over each lag in minutes, in per cent of capacity.
MEASURED = {
    (0.05, 0.15): [(0.15, 0.70), (0.36, 1.6), (0.62, 2.7)],
    (0.15, 0.35): [(0.44, 1.5), (1.0, 3.5), (1.7, 5.8)],
    (0.35, 0.70): [(0.85, 3.2), (2.0, 7.2), (3.4, 11.9)],
}


def table(intensity: float) -> None:
    scenario = {
        "time": {"duration": "14 d", "step": 2},
        "farm": {
            "layout": {"grid": {"rows": 10, "columns": 6, "spacing_x": 1500, "spacing_y": 650}},
            "turbine": {"rated_power": 1000 * CAPACITY / 60, "rotor_diameter": 154, "hub_height": 105},
        },
        "wind": {"climate": CLIMATE, "turbulence_intensity": intensity},
        "output": {"turbines": False},
    }
    load = (
        np.array([wfs.simulate(scenario, seed)["farm_power"].values[::30] for seed in range(SEEDS)])
        / CAPACITY
    )
    hourly = np.repeat(load.reshape(SEEDS, -1, 60).mean(axis=2), 60, axis=1)
    print(f"Intensity {intensity:g}. Simulated median and 95th percentile, and their errors.")
    for (low, high), measured in MEASURED.items():
        cells = []
        for lag, theirs in zip(LAGS, measured, strict=True):
            inside = (hourly[:, :-lag] > low) & (hourly[:, :-lag] <= high)
            ours = 100 * np.percentile(np.abs(load[:, lag:] - load[:, :-lag])[inside], [50, 95])
            errors = ", ".join(f"{error:+.0%}" for error in ours / theirs - 1)
            cells.append(f"{ours[0]:.2f}, {ours[1]:.2f} ({errors})")
        print(f"| {100 * low:g}-{100 * high:g} % | {' | '.join(cells)} |")


if __name__ == "__main__":
    for each in map(float, sys.argv[1:] or ["0.04"]):
        table(each)
