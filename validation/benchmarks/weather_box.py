"""Peak memory and time to read one point from a year of hourly ERA5 on a box of 40 by 40 points. Linux only.

The files are made up, and compressed and chunked in the ways that downloads are.
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

HOURS, SIDE = 8760, 40
LIMIT_MB = 300
ROW, COLUMN = 17, 23
CHUNKS = {"a chunk for each hour": (1, SIDE, SIDE), "long chunks": (HOURS // 2, SIDE // 2, SIDE // 2)}

_CHILD = """
import json, sys, time
import windfarmsim, windfarmsim.scenario.series_loading
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1e3
before, start = peak(), time.process_time()
speed = windfarmsim.load_scenario(json.loads(sys.argv[1])).weather_series.speed
print(json.dumps([before, peak(), time.process_time() - start, speed.mean()]))
"""


def year() -> xr.Dataset:
    """Noise, which compresses as badly as the wind does."""
    rng, dims = np.random.default_rng(0), ("valid_time", "latitude", "longitude")
    coordinates = {
        "valid_time": pd.date_range("2021-01-01", periods=HOURS, freq="h"),
        "latitude": 60 - 0.25 * np.arange(SIDE),
        "longitude": -5 + 0.25 * np.arange(SIDE),
    }
    winds = {
        name: (dims, 6 * rng.standard_normal((HOURS, SIDE, SIDE), np.float32), {"units": "m s**-1"})
        for name in ("u100", "v100")
    }
    return xr.Dataset(winds, coordinates)


def measure(label: str, path: Path, point: xr.Dataset) -> bool:
    """Print a row of the table, and say whether the point was right and the memory within the limit."""
    layout = {"lat": [float(point.latitude)], "lon": [float(point.longitude)]}
    scenario = {
        "farm": {"layout": layout, "turbine": "v80"},
        "wind": {"series": str(path)},
        "time": {"duration": "1 d"},
    }
    child = subprocess.run(
        [sys.executable, "-c", _CHILD, json.dumps(scenario)], check=True, stdout=subprocess.PIPE
    )
    before, peak, seconds, mean = json.loads(child.stdout)
    print(
        f"| {label} | {path.stat().st_size / 1e6:.0f} MB | {peak:.0f} MB | {before:.0f} MB | {seconds:.1f} s |"
    )
    return peak < LIMIT_MB and bool(np.isclose(mean, np.hypot(point.u100, point.v100).mean(), atol=1e-4))


def main() -> None:
    """Exit with 1 if a point is wrong or the limit is passed."""
    data, passed = year(), []
    point = data.isel(latitude=ROW, longitude=COLUMN)
    print("| File | Size | Peak memory | Of that, imports | CPU time |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path, archive = Path(folder, "era5.nc"), Path(folder, "era5.zip")
        for label, chunks in CHUNKS.items():
            encoding = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
            data.to_netcdf(path, encoding=dict.fromkeys(data, encoding))
            passed.append(measure(label.capitalize(), path, point))
        with zipfile.ZipFile(archive, "w") as file:
            file.write(path, path.name)
        passed.append(measure("The same in a zip", archive, point))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
