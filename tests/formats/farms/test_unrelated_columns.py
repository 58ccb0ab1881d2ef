"""Unrelated numeric columns, in any order, change no value that is read."""

import numpy as np
import pytest

from windfarmsim.formats.farms.curves.reading import read_turbine
from windfarmsim.formats.farms.layouts.reading import read_layout

UNRELATED = (
    *(
        "z",
        "Elevation [m]",
        "year",
        "p_cap",
        "p_tnum",
        "t_ttlh",
        "t_rsa",
        "eia_id",
        "Cp",
        "rpm",
        "Pitch [deg]",
    ),
    *(
        "Thrust [kN]",
        "Sound power [dB]",
        "e",
        "n",
        "AEP [MWh]",
        "Tip height",
        "Water depth (m)",
        "Unnamed: 0",
    ),
    *("0", "1.225", "index", "Mean wind", "Distance [km]", "cost", "string", "zone"),
)
TABLES = {
    "metres": "name,x,y,hub height,rotor diameter,capacity\n1,0,0,80,90,2000\n2,500.5,10,95,90,2000",
    "degrees": "lat,lon\n55.5,7.8\n55.51,7.81\n55.52,7.8",
    "register": "case_id,t_cap,t_hh,t_rd,xlong,ylat\n31,2000,110,100,-94.1,42.1\n32,2000,80,100,-94.09,42.1",
    "curve": "wind speed,power [kW],ct\n3,0,0.8\n8,1300.5,0.8\n13,3000,0.4\n25,3000,0.1\n25,0,0",
    "bare curve": "v,P\n3,0\n8,1300\n13,3000\n25,3000",
}


def values(read):
    return {key: np.asarray(value).tolist() for key, value in vars(read).items() if key != "notes"}


@pytest.mark.parametrize("kind", TABLES)
def test_unrelated_columns_change_nothing(tmp_path, kind):
    read, path = read_turbine if "curve" in kind else read_layout, tmp_path / "table.csv"
    path.write_text(TABLES[kind])
    expected, rng = values(read(path)), np.random.default_rng(11)
    own = list(zip(*(line.split(",") for line in TABLES[kind].split("\n")), strict=True))
    for _ in range(40):
        added = [
            (heading, *(f"{rng.normal() * 10.0 ** rng.integers(7):.{rng.integers(4)}f}" for _ in own[0][1:]))
            for heading in rng.choice(UNRELATED, rng.integers(1, 9), replace=False)
        ]
        columns = [(own + added)[at] for at in rng.permutation(len(own) + len(added))]
        path.write_text("\n".join(map(str(rng.choice([",", ";", "\t"])).join, zip(*columns, strict=True))))
        assert values(read(path)) == expected, path.read_text()
