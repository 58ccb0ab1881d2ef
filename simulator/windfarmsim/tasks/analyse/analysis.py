"""`analyse`: what a measured or simulated record says about itself."""

import json
from typing import Any

import numpy as np
import xarray as xr

from windfarmsim import __version__
from windfarmsim.arrays import Array
from windfarmsim.dataset import FORMAT_VERSION, per_turbine, rows, step_of, total_as_turbine
from windfarmsim.errors import InputError
from windfarmsim.formats.results.json_file import plain
from windfarmsim.statistics.cleaning.rules import Total, credible_ratings, farm_total, has_data, ratings
from windfarmsim.statistics.gaps import ratio
from windfarmsim.statistics.ramps import definitions
from windfarmsim.tasks.analyse.correlation import correlation_structure, window_steps
from windfarmsim.tasks.analyse.spectral import spectral_analysis
from windfarmsim.tasks.clean import cleaning

_QUANTITIES = ("power", "wind_speed")
_MOST_NAMES = 6


def analyse(dataset: xr.Dataset, *, clean: bool = True, window: float | str | None = None) -> dict[str, Any]:
    """Coverage, ramps, correlation structure, spectra and coherence: what `summary.json` holds.

    `window` is the length of the correlation windows, in seconds or as text such as "12 h". Ramps are of
    the farm as it ran. Correlation and coherence never see a shutdown or failure fill. A part that the
    data cannot give is `{"skipped": why}`.
    """
    if isinstance(dataset, xr.Dataset):
        dataset = total_as_turbine(dataset)
    if not (
        isinstance(dataset, xr.Dataset)
        and any(name in dataset and set(dataset[name].dims) == {"time", "turbine"} for name in _QUANTITIES)
        and dataset.sizes["time"] * dataset.sizes["turbine"]
    ):
        raise InputError(
            "analyse takes a Dataset with power or wind_speed by time and turbine, "
            "as read_measurements and simulate return."
        )
    step, steps = step_of(dataset), dataset.sizes["time"]
    width = window_steps(window, step, steps)
    cleaned = cleaning.clean(dataset) if clean else dataset
    counts = json.loads(cleaned.attrs.get("cleaning", "null"))
    measured = cleaning.measured_only(cleaned)
    notes = json.loads(dataset.attrs.get("notes", "[]"))
    power = _farm(cleaned, measured, counts, notes)
    del cleaned  # a long record's fills take as much memory as the record
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": dataset.attrs.get("title", "Measurements"),
            "source": dataset.attrs.get("source", "measurement"),
            "turbines": dataset.sizes["turbine"],
            "start": np.datetime_as_string(dataset["time"].values[0], "s"),
            "duration_s": steps * step,
            "step_s": step,
            "reading": json.loads(dataset.attrs.get("reading", "null")),
            "notes": notes,
            "cleaning": counts,
            **_coverage(dataset, measured),
            **power,
            "correlation": _correlation(measured, width),
            "spectral": spectral_analysis(measured),
        }
    )


def _coverage(dataset: xr.Dataset, measured: xr.Dataset) -> dict[str, Any]:
    """The share of values that the analyses can use, and the means of those."""
    turbines = {
        "name": [str(name) for name in dataset["turbine"].values],
        "x_m": per_turbine(dataset, "x").tolist(),
        "y_m": per_turbine(dataset, "y").tolist(),
        "rated_power_mw": per_turbine(dataset, "rated_power"),
    }
    coverage, wind = {}, np.nan
    for name, key in zip(_QUANTITIES, ("mean_power_mw", "mean_wind_speed_ms"), strict=True):
        if name in measured:
            count = np.array([np.isfinite(row).sum() for row in rows(measured, name)])
            total = np.array(
                [row.sum(where=np.isfinite(row), dtype=np.float64) for row in rows(measured, name)]
            )
            turbines |= {f"{name}_coverage": count / dataset.sizes["time"], key: ratio(total, count)}
            coverage[name] = count.mean() / dataset.sizes["time"]
            if name == "wind_speed":
                wind = float(ratio(total.sum(), count.sum()))
    if "wind_direction" in measured:
        coverage["wind_direction"] = np.isfinite(measured["wind_direction"].values).mean()
    return {"coverage": coverage, "by_turbine": turbines, "mean_wind_speed_ms": wind}


def _farm(
    cleaned: xr.Dataset, measured: xr.Dataset, counts: dict[str, Any] | None, notes: list[str]
) -> dict[str, Any]:
    """Statistics of the farm's power as it ran. What had to be assumed is added to `notes`."""
    nothing: dict[str, Any] = {"ramps": [], "ramps_by_starting_power": [], "duration_curves": None}
    live = has_data(rows(cleaned, "power")) if "power" in cleaned else np.zeros(0, bool)
    if not live.any():
        return {"power": {"skipped": "the data hold no power"}, **nothing}
    names, rated = cleaned["turbine"].values, per_turbine(cleaned, "rated_power")
    belied = np.isfinite(rated) & np.isnan(credible_ratings(rows(measured, "power"), rated))
    notes += _naming("Without any power, and left out of the total", names[~live])
    notes += _naming("Often far above the rated power, so check that and the unit", names[belied])
    rating, capacity = ratings(rows(measured, "power"), rated), rated[live].sum()
    if "farm_power" in cleaned and (counts or cleaned.attrs.get("source") == "simulation"):
        total = Total(cleaned["farm_power"].values, counts["farm_steps_scaled_up"] if counts else 0)
    else:
        total = farm_total(rows(cleaned, "power"), rating)
    known = total.power[np.isfinite(total.power)]
    if not known.size:
        return {"power": {"skipped": "half of the farm is never known at once"}, **nothing}
    if total.scaled:
        notes.append(
            f"Too few steps have every turbine, so the total is scaled up from those present in "
            f"{total.scaled / known.size:.0%} of its steps. That overstates its ramps somewhat."
        )
    statistics = {
        "capacity_mw": capacity,
        "coverage": known.size / total.power.size,
        "mean_power_mw": known.mean(),
        "capacity_factor": known.mean() / capacity if capacity > 0 else None,
        "power_std_mw": known.std(),
        "min_power_mw": known.min(),
        "max_power_mw": known.max(),
    }
    span = capacity if capacity > 0 else max(known.max(), 1e-6)
    return {"power": statistics, **_ramps(total.power, step_of(cleaned), span)}


def _naming(what: str, names: Array) -> list[str]:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return [f"{what}: {', '.join(map(str, names[:_MOST_NAMES]))}{more}."] if len(names) else []


def _ramps(power: Array, step: float, capacity: float) -> dict[str, Any]:
    table: list[dict[str, Any]] = definitions.ramp_table(power, step) or definitions.ramp_table(
        power, step, (step,)
    )
    binned, curves = [], []
    for row in table:
        period = row["period_s"]
        found = definitions.changes(power, round(period / step))
        binned.append({"period_s": period, "bins": definitions.by_starting_power(found, capacity)})
        ramp, reserve = map(definitions.duration_curve, (found.ramp, found.reserve))
        curves.append({"period_s": period, "ramp_mw": ramp, "reserve_mw": reserve})
    duration = {
        "share_of_time": definitions.DURATION_SHARES,
        "power_mw": definitions.duration_curve(power),
        "periods": curves,
    }
    return {"ramps": table, "ramps_by_starting_power": binned, "duration_curves": duration}


def _correlation(measured: xr.Dataset, width: int) -> dict[str, Any]:
    """Of power, or of the wind where there is no power. Even interpolated power is left out."""
    present = (name for name in _QUANTITIES if name in measured and has_data(rows(measured, name)).any())
    quantity = next(present, None)
    if quantity is None:
        return {"skipped": "the data hold no values"}
    series = rows(cleaning.measured_only(measured, interpolated=False), quantity)
    live = has_data(series)
    scale = ratings(series, per_turbine(measured, "rated_power"))[live] if quantity == "power" else None
    direction = measured["wind_direction"].values if "wind_direction" in measured else None
    found = correlation_structure(
        series if live.all() else series[live], step_of(measured), width, direction, scale
    )
    return {
        "quantity": quantity,
        "turbines": [str(name) for name in measured["turbine"].values[live]],
        **found,
    }
