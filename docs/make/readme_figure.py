"""Draw the README's figure: Horns Rev 1's power with and without coherence between its turbines.

python docs/make/readme_figure.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import windfarmsim as wfs

ROOT = Path(__file__).parents[2]
BASE = wfs.load_scenario(ROOT / "scenarios" / "horns_rev.yaml").to_dict()
CASES = {
    "Every turbine in the same wind": ({"model": "davenport", "decay": 0}, "#d98e32"),
    "windfarmsim: coherence as measured at Nysted": ("upct-a", "#1565a8"),
    "Independent turbines": ({"model": "davenport", "decay": 1e9}, "#555555"),
}

figure = Figure(figsize=(9.5, 3.4), layout="constrained")
series, ramps = figure.subplots(1, 2, width_ratios=(2, 1))
for label, (coherence, colour) in CASES.items():
    wind = {**BASE["wind"], "direction": 285, "coherence": coherence}
    power = wfs.simulate({**BASE, "wind": wind, "time": {"duration": "20 d", "step": 60}})[
        "farm_power"
    ].values
    series.plot(
        np.arange(240) / 60, power[:240], color=colour, lw=0.8 if "same" in label else 1.5, label=label
    )
    sizes = np.sort(np.abs(np.diff(power.reshape(-1, 10).mean(axis=1))))[::-1]
    ramps.semilogx(100 * np.arange(1, len(sizes) + 1)[5:] / len(sizes), sizes[5:], color=colour)
series.set(xlabel="Time (h)", ylabel="Farm power (MW)", xlim=(0, 4))
ramps.set(xlabel="Exceeded (% of the time)", ylabel="10 min ramp (MW)", ylim=(0, None))
ramps.set_xticks([1, 10, 100], ["1", "10", "100"])
for axes in (series, ramps):
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
figure.legend(loc="outside upper center", ncols=3, frameon=False)
figure.savefig(ROOT / "docs" / "figures" / "horns-rev.png", dpi=110)
