"""What the benchmarks share: one thread, the floor, the test farms, and peak memory."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

import numpy as np  # noqa: E402
from scipy import fft  # noqa: E402

DAY = 86400


def seconds(work: Callable[[], object]) -> float:
    """The time that one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def floor(turbines: int, samples: int = DAY) -> float:
    """The best of five: as many float32 normals as the result has values, and one inverse FFT of them."""

    def work() -> None:
        normals = np.random.default_rng(0).standard_normal((turbines, samples + 2), dtype=np.float32)
        fft.irfft(normals.view(np.complex64), samples)

    return min(seconds(work) for _ in range(5))


def farm(turbines: int, duration: float = DAY, **sections: Any) -> dict[str, Any]:
    """Nysted, or a square grid at its spacings, in a wind that makes most matrices need repair."""
    rows = max(rows for rows in range(1, int(turbines**0.5) + 1) if turbines % rows == 0)
    grid = {"rows": rows, "columns": turbines // rows, "spacing_x": 867, "spacing_y": 482}
    return {
        "seed": 1,
        "time": {"duration": duration, "step": 1, "periodic": True},
        "farm": {"layout": "nysted" if turbines == 72 else {"grid": grid}, "turbine": "swt-2.3-82"},
        "wind": {"speed": 10, "direction": 235},
        "wakes": "none",
        "rotor": "none",
        **sections,
    }


_CHILD = """
import json, sys, time
import windfarmsim as wfs
run, scenario = getattr(wfs, sys.argv[1]), wfs.load_scenario(json.loads(sys.argv[2]))
import scipy.signal, xarray
xarray.Dataset({"a": ("t", [1])}, {"t": [1]})  # xarray imports its optional packages on first use
times = []
for seed in (1, 2):
    result = None
    start = time.perf_counter()
    result = run(scenario, seed)
    times.append(time.perf_counter() - start)
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps({"cold": times[0], "warm": times[1], "peak_mb": peak / 1e3, "result_mb": result.nbytes / 1e6}))
"""


def in_new_process(function: str, scenario: dict[str, Any], repeats: int = 3) -> dict[str, float]:
    """The least seconds with nothing cached (`cold`) and for a second seed (`warm`), and memory. Linux only."""
    command = [sys.executable, "-c", _CHILD, function, json.dumps(scenario)]
    runs = [
        json.loads(subprocess.run(command, check=True, capture_output=True).stdout) for _ in range(repeats)
    ]
    return {key: (max if key == "peak_mb" else min)(run[key] for run in runs) for key in runs[0]}
