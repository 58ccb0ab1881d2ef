"""What rules and a battery add to a run, and `size` to its ensemble, as ratios within one process.

python validation/benchmarks/battery_speed.py
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import windfarmsim as wfs
from windfarmsim.tasks.run.task import run_to_folder

NYSTED = {
    "seed": 1,
    "farm": {"layout": "nysted", "turbine": "swt-2.3-82"},
    "wind": {"speed": 10, "direction": 235},
}
MINUTE = {"window": "1 min", "rise": 5, "fall": 5}
CODES = {
    "change and range": [MINUTE, {"window": "10 min", "rise": 25, "measure": "range"}],
    "means over 1 min": [MINUTE | {"measure": "means"}],
    "means over 1 min and 1 h": [
        MINUTE | {"measure": "means"},
        {"window": "1 h", "rise": 16, "fall": 16, "measure": "means"},
    ],
}


def seconds(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def run(duration: str, **more: Any) -> float:
    data = NYSTED | {"time": {"duration": duration}, "output": {"turbines": False, "step": "1 min"}} | more
    with tempfile.TemporaryDirectory() as folder:
        return seconds(run_to_folder, wfs.load_scenario(data), Path(folder), report=False)


if __name__ == "__main__":
    battery = {"power": 20, "energy": 10}
    run("3 h", grid_code=[MINUTE], battery=battery)  # loads the compiled controller
    before = run("30 d")
    for label, code in CODES.items():
        # A machine's speed drifts, so each is set against the bare runs on either side of it.
        own, after = run("30 d", grid_code=code, battery=battery), run("30 d")
        bare, before = (before + after) / 2, after
        print(
            f"A month at 1 s ({bare:.1f} s), with a battery and rules of {label}: {own / bare:.2f}",
            flush=True,
        )
    short = NYSTED | {"time": {"duration": "2 h"}}
    alone = seconds(wfs.ensemble, short, 150)
    for measure in ("change", "means"):
        ratio = (
            seconds(
                wfs.size_storage, short | {"grid_code": [MINUTE | {"measure": measure}]}, 150, share=0.999
            )
            / alone
        )
        print(
            f"size over an ensemble of 150 runs of 2 h ({alone:.1f} s), for a rule of {measure}: {ratio:.2f}",
            flush=True,
        )
