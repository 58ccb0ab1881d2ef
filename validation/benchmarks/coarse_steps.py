"""A run at 10 min against a run at 1 s averaged to 10 min: Nysted with wakes and rotor.

    python validation/benchmarks/coarse_steps.py

The two runs share a seed and so their weather, which leaves the effect of the step alone.
"""

import numpy as np

import windfarmsim as wfs

for speed in (5, 9, 13, 24):
    fine, coarse = (
        wfs.simulate(
            {
                "seed": 1,
                "time": {"duration": "10 d", "step": step},
                "farm": {"layout": "nysted", "turbine": "swt-2.3-82"},
                "wind": {"speed": speed, "direction": 270},
            }
        )["farm_power"]
        .values.reshape(-1, 600 // step)
        .mean(axis=1)
        for step in (1, 600)
    )
    print(
        f"{speed} m/s: mean power differs by {(coarse - fine).mean() / 165.6:+.2%} of capacity, "
        f"the ramps' standard deviation by {np.diff(coarse).std() / np.diff(fine).std() - 1:+.1%}"
    )
