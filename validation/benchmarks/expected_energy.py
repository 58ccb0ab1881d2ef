"""The expected energy under a climate, against the mean of simulated years of a small farm.

python validation/benchmarks/expected_energy.py [YEARS [WORKERS]]
"""

import json
import sys

import numpy as np

import windfarmsim as wfs

SCENARIO = {
    "seed": 1,
    "time": {"duration": "365 d", "step": "1 h"},
    "farm": {"layout": {"x": [0, 500, 250], "y": [0, 0, 450]}, "turbine": "v80"},
    "wind": {"climate": {"mean_speed": 9, "shape": 2, "rose": [1, 1, 2, 4]}},
}

if __name__ == "__main__":
    years, workers = (*map(int, sys.argv[1:]), None, None)[:2]
    result = wfs.ensemble(SCENARIO, years or 200, workers=workers)
    expected = json.loads(result.attrs["summary"])["expected_energy"]
    annual = result.farm_power.values.sum(axis=1, dtype=float)
    error = annual.std(ddof=1) / np.sqrt(len(annual))
    print(
        f"Mean of {len(annual)} years: {annual.mean():.0f} ± {error:.0f} MWh. Expected: {expected['annual_mwh']:.0f}"
    )
    for key, level in (("p50_mwh", 50), ("p90_mwh", 10)):
        print(f"{key}: {np.percentile(annual, level):.0f} in those years, and {expected[key]:.0f} expected")
