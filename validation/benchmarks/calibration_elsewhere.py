"""Calibration on the made-up farm of `other_farm.py`, tried on a later period that it has not seen.

    python validation/benchmarks/calibration_elsewhere.py

Each cell is the range of the error over three farms' weather, each simulated with two seeds.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import other_farm
import windfarmsim as wfs
from other_farm import DAY, Array

START, LEVELS, SEEDS = pd.Timestamp("2005-01-01"), (50, 95, 99, 99.9), (101, 102, 103)
CASES = {
    "120 days": {"fit": 120},
    "120 days, power only": {"fit": 120, "power_only": True},
    "120 days, with a sharp front a day": {"fit": 120, "fronts_a_day": 1},
    "60 days, with two fronts a day in quieter weather": {"fit": 60, "fronts_a_day": 2, "mesoscale": 0.4},
    "7 days": {"fit": 7},
    "2 days": {"fit": 2},
    "2 days at 1 s; ramps of 1 s": {"fit": 2, "test": 2, "step": 1},
}


def write_scada(truth: other_farm.Truth, steps: int, step: int, power_only: bool, folder: Path) -> None:
    """With biased, noisy anemometers, stops of single turbines, and a gap."""
    rng, columns = np.random.default_rng(0), {}
    for name, power, speed in zip(
        "ABCDEF", truth.power[:, :steps].copy(), truth.speed[:, :steps], strict=True
    ):
        for first in rng.integers(0, steps, rng.poisson(steps * step / (15 * DAY))):
            power[first : first + int(rng.exponential(DAY / 4 / step))] = 0
        columns[f"{name}_power (kW)"] = power
        if not power_only:
            columns[f"{name}_wind_speed"] = np.maximum(0.97 * speed + rng.normal(0.2, 0.1, steps), 0)
            columns[f"{name}_wind_direction"] = (truth.direction[:steps] + rng.normal(0, 4, steps)) % 360
    table = pd.DataFrame(columns, pd.date_range(START, periods=steps, freq=f"{step}s", name="time"))
    table.drop(table.index[steps // 2 : steps // 2 + steps // 50]).round(2).to_csv(folder / "scada.csv")
    pd.DataFrame({"name": list("ABCDEF"), "x": other_farm.X, "y": other_farm.Y}).to_csv(
        folder / "layout.csv", index=False
    )
    driver = {"wind_speed": np.abs(truth.driver), "wind_direction": other_farm.blowing_from(truth.driver)}
    hours = pd.date_range(START, periods=len(truth.driver), freq="h", name="time")
    pd.DataFrame(driver, hours).round(2).to_csv(folder / "driver.csv")


def figures(total: Array) -> Array:
    """Percentiles of the absolute change from one step to the next, and the mean."""
    return np.append(np.percentile(np.abs(np.diff(total)), LEVELS), total.mean())


def errors(
    seed: int, fit: int, test: int = 180, step: int = 600, power_only: bool = False, **weather: float
) -> Array:
    """Of a fit to `fit` days, on the next `test` days."""
    truth, steps = other_farm.make(fit + test + 1, step, seed, **weather), fit * DAY // step
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_scada(truth, steps, step, power_only, folder)
        scenario = {
            "time": {"start": str(START + pd.Timedelta(days=fit)), "duration": f"{test} d", "step": step},
            "farm": {"layout": str(folder / "layout.csv"), "turbine": other_farm.TURBINE},
            "wind": {"series": {"file": str(folder / "driver.csv"), "height": 90}},
        }
        fitted = wfs.calibrate(scenario, wfs.read_measurements(folder / "scada.csv", folder / "layout.csv"))
        found = [figures(wfs.simulate(fitted, own)["farm_power"].values) for own in (1, 2)]
    return np.mean(found, axis=0) / figures(truth.power[:, steps : -DAY // step].sum(axis=0) / 1000) - 1


if __name__ == "__main__":
    print("| Fitted to | Median ramp | 95th | 99th | 99.9th | Mean power |\n|---|---|---|---|---|---|")
    for label, case in CASES.items():
        found = 100 * np.array([errors(seed, **case) for seed in SEEDS])
        cells = (f"{column.min():+.0f} to {column.max():+.0f} %" for column in found.T)
        print(f"| {label} | {' | '.join(cells)} |", flush=True)
