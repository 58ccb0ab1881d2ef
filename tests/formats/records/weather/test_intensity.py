import numpy as np
import pandas as pd
import pytest

import windfarmsim as wfs
from windfarmsim.formats.records.weather.reading import read_weather

SPEED, INTENSITY = np.array([8.0, 10, 12, 9]), np.array([0.12, 0.1, 0.08, 0.15])
TIME = pd.date_range("2024", periods=4, freq="10min", name="time")


def read(tmp_path, table, name="mast.csv", **keys):
    frame = pd.DataFrame(table, TIME)
    frame.to_csv(tmp_path / name) if name.endswith("csv") else frame.to_xarray().to_netcdf(tmp_path / name)
    return read_weather(tmp_path / name, intensity=True, **keys)


@pytest.mark.parametrize("name", ["mast.csv", "mast.nc"])
@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ({"wind_speed": SPEED, "TI": INTENSITY}, {}),
        ({"Wind speed [kn]": SPEED * 3600 / 1852, "Wind speed std": SPEED * INTENSITY * 3600 / 1852}, {}),
        (
            {
                "ws": SPEED,
                "TI max": 0.3,
                "Representative TI": 0.2,
                "Ti [degC]": 9,
                "ws SD": SPEED * INTENSITY,
            },
            {},
        ),
        ({"Wind speed 10m": SPEED, "TI 80m 10min": 0.3, "Wind speed 10m std": SPEED * INTENSITY}, {}),
        ({"Spd80mN": SPEED, "TI 80m S": 0.3, "Spd80mNStd": SPEED * INTENSITY}, {}),
        ({"wind_speed": SPEED, "Turbulence intensity (%)": 100 * INTENSITY}, {}),
        ({"wind_speed": SPEED, "ti": 100 * INTENSITY}, {"units": {"turbulence_intensity": "percent"}}),
        ({"wind_speed": SPEED, "wind_speed_std": SPEED * INTENSITY, "wind_direction_std": 7.0}, {}),
        ({"ws_40m": SPEED - 1, "TI_40m": 0.3, "ws_100m": SPEED, "TI_100m": INTENSITY}, {}),
        ({"Spd80mN": SPEED, "Spd80mNStd": SPEED * INTENSITY, "Spd40mN": SPEED - 1, "Spd40mNStd": 2.0}, {}),
        (
            {"wind_speed": SPEED, "TI": 0.3, "sigma": SPEED * INTENSITY},
            {"columns": {"wind_speed_std": "sigma"}},
        ),
    ],
)
def test_the_intensity_belongs_to_the_speed_that_is_read(tmp_path, table, keys, name):
    found = read(tmp_path, table, name, **keys)
    np.testing.assert_allclose(found.speed, SPEED, rtol=1e-5)
    np.testing.assert_allclose(found.turbulence_intensity, INTENSITY, atol=1e-5)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"wind_speed": SPEED}, "no turbulence intensity"),
        ({"ws_40m": SPEED, "TI_40m": INTENSITY, "ws_100m": SPEED}, "no turbulence intensity"),
        ({"wind_speed": SPEED, "TI": 100 * INTENSITY}, "per cent"),
        ({"wind_speed": SPEED, "TI": INTENSITY, "Turbulence intensity": 0.1}, "could each give"),
        ({"ws_100m": SPEED, "Z-wind speed std 100m": 0.4}, "no turbulence intensity"),
        ({"wind_speed": SPEED, "TI [%]": INTENSITY}, "really fractions"),
    ],
)
def test_a_doubt_is_refused(tmp_path, table, cause):
    with pytest.raises(wfs.InputError, match=cause):
        read(tmp_path, table)
