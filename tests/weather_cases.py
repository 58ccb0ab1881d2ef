"""Scenarios in changing weather, for tests."""

import numpy as np
import pandas as pd
import pytest

from builders import scenario
from windfarmsim.formats.results.plain_data import plain

START = "2026-01-01"


def changing(*positions, **settings):
    """As `builders.scenario`, with a `series`, a `climate` and perhaps a `direction` in place of the westerly."""
    data = scenario(*positions, **{"speed": None, "direction": None, **settings})
    data["wind"] = {key: value for key, value in data["wind"].items() if value is not None}
    data["time"]["start"] = START
    return data


def series_file(folder, speed, direction=270.0, step=3600, start=START):
    """Write a driver, and return its path."""
    time = pd.date_range(start, periods=len(speed), freq=f"{step}s")
    path = folder / f"weather-{len(list(folder.iterdir()))}.csv"
    table = {"time": time, "wind_speed": np.asarray(speed, float), "wind_direction": direction}
    pd.DataFrame(table).to_csv(path, index=False)
    return str(path)


def portfolio(farms, **settings):
    """`farms` maps a name to the metres east of its centre and of its turbines."""
    data = changing(**settings) if {"series", "climate"} & set(settings) else scenario(**settings)
    del data["farm"]
    data["farms"] = [
        {
            "name": name,
            "position": {"x": east, "y": 0},
            "layout": {"x": x, "y": [0] * len(x)},
            "turbine": "v80",
        }
        for name, (east, x) in farms.items()
    ]
    return data


def assert_same_ramps(found, expected):
    found, expected = plain(found), plain(expected)
    for row, other in zip(found, expected, strict=True):
        assert pd.json_normalize(row).iloc[0].dropna().to_dict() == pytest.approx(
            pd.json_normalize(other).iloc[0].dropna().to_dict()
        )


def batch_means(values, batches=20):
    """The mean along the first axis, and its standard error from consecutive batches."""
    means = np.array([part.mean(axis=0) for part in np.array_split(np.asarray(values, float), batches)])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(batches)


def standard_errors_apart(first, second):
    """Between the means of two long series."""
    (a, error_a), (b, error_b) = batch_means(first), batch_means(second)
    return np.abs(a - b) / np.hypot(error_a, error_b)
