"""Sizes that leave no violation, over the least that perfect foresight would need for the same runs.

python validation/benchmarks/battery_bound.py
"""

import numpy as np

import foresight
import windfarmsim as wfs

FARM = {"layout": "horns-rev-1", "turbine": "v80"}
STEADY, CLIMATE = {"speed": 10, "direction": 235}, {"climate": {"mean_speed": 9.5}}
CASES = [
    *(
        (STEADY, "2 h", "5 s", {"window": "1 min", "rise": 5, "fall": 5, "measure": measure})
        for measure in ("change", "means")
    ),
    *(
        (CLIMATE, "5 d", "5 min", {"window": "1 h", "rise": 16, "fall": 16, "measure": measure})
        for measure in ("change", "means")
    ),
]
RUNS = 4

if __name__ == "__main__":
    print("| Rule | Least power, MW | Over the bound | Energies, MWh | Over the bound at the same power |")
    for wind, duration, step, rule in CASES:
        data = {
            "seed": 1,
            "time": {"duration": duration, "step": step},
            "farm": FARM,
            "wind": wind,
            "grid_code": [rule],
        }
        connection = wfs.load_scenario(data).connection()
        sizes = wfs.size_storage(data, RUNS, share=1, workers=1)["frontier"]
        runs = wfs.ensemble(data, RUNS, workers=1).farm_power.values.astype(float)
        given = (connection.limits, connection.step, connection.capacity)
        power = max(foresight.least(run, *given) for run in runs)
        energy = np.array([size["energy_mwh"] for size in sizes])
        bounds = np.array(
            [max(foresight.least(run, *given, size["power_mw"]) for run in runs) for size in sizes]
        )
        first = sizes[0]["power_mw"]
        print(
            f"| {connection.limits[0].label} | {first:g} | {first / power:.1f} | {energy} | {(energy / bounds).round(1)} |",
            flush=True,
        )
