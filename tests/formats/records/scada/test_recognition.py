"""Columns are recognised or asked about, what a file states counts, and each remedy that is offered works."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windfarmsim import InputError, read_measurements
from windfarmsim.cli import main
from windfarmsim.formats.remedies import in_scenario, on_command_line, option

TIME = pd.date_range("2024-03-20", periods=300, freq="10min", name="time")
RANDOM = np.random.default_rng(5)
SPEED = (8 + 3 * np.sin(np.arange(300) / 20)[:, None] + RANDOM.normal(0, 0.3, (300, 3))).round(2)
KILOWATTS = (1.4 * SPEED**3).round(1)
WIND, POWER = SPEED[:, 0], KILOWATTS[:, 0]
LAYOUT = "name,x,y,rated_power_kw\nT01,0,0,2000\nT02,500,0,2000\n"


def frame(columns):
    return pd.DataFrame(columns, TIME).reset_index()


def csv(columns):
    return frame(columns).to_csv(index=False, lineterminator="\n")


def notes(result):
    return " ".join(json.loads(result.attrs["notes"]))


def named(*names, values=KILOWATTS):
    return dict(zip(names, values.T, strict=False))


TABLES = {
    "long": pd.concat(
        frame({"turbine": f"T{at}", "P_avg": KILOWATTS[:, at], "Ws_avg": SPEED[:, at]}) for at in range(3)
    ),
    "one turbine": frame({"Power (kW)": POWER, "Wind speed": WIND, "Wind direction": 20 * WIND}),
    "wide": frame(named("T1_power", "T2_power") | named("T1_ws", "T2_ws", values=SPEED)),
    "flasc": frame(named("pow_000", "pow_001") | named("ws_000", "ws_001", values=SPEED)),
    "bare": frame(named("T01", "T02", "T03")),
    "bare with a word": frame(named("WTG 1", "WTG 2")),
    "bare and numbered alike": frame(named("KWF1", "KWF2", "KWF3")),
    "market": frame(named("ARWF1", "CAPTL_WF", values=KILOWATTS / 20)).rename(
        columns={"time": "SETTLEMENTDATE"}
    ),
    "mast": frame(named("Spd40m", "Spd80m", values=SPEED) | {"Dir78m": 20 * WIND}),
    "one speed": frame({"wind_speed": WIND}),
}
UNRELATED = [
    *(
        "number",
        "expver",
        "id",
        "index",
        "x1",
        "x2",
        "ch7",
        "sensor_3",
        "sensor_4",
        "Temp1",
        "Temp2",
        "foo",
        "value",
    ),
    *(
        "height",
        "level",
        "Humidity (%)",
        "Pressure (hPa)",
        "Price",
        "Rotor speed",
        "Reactive power",
        "flag",
        "RRP",
    ),
    *(
        "Gen1 power",
        "Fan power (kW)",
        "Solar (MW)",
        "lat",
        "lon",
        "day",
        "hour",
        "Energy (kWh)",
        "Battery_V",
        "Q",
    ),
]


@pytest.mark.parametrize("kind", TABLES)
def test_unrelated_columns_change_no_value(write, kind):
    table, random = TABLES[kind].reset_index(drop=True), np.random.default_rng(len(kind))
    expected, rows = read_measurements(write(table.to_csv(index=False))), len(table)
    shapes = (
        lambda: random.uniform(0, 10 ** random.integers(4), rows).round(2),
        lambda: random.normal(0, 5, rows).round(2),
        lambda: random.integers(0, 3, rows),
        lambda: np.arange(rows),
        lambda: np.ones(rows),
    )
    for _ in range(8):
        names = random.choice(UNRELATED, random.integers(1, 8), replace=False)
        wider = table.assign(**{name: shapes[random.integers(len(shapes))]() for name in names})
        wider = wider[random.permutation(wider.columns)]
        found = read_measurements(write(wider.to_csv(index=False)))
        # A constant id gives a lone turbine its name.
        assert found.drop_vars("turbine").equals(expected.drop_vars("turbine")), list(wider.columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"value": POWER},
        {"number": 0 * POWER, "expver": 0 * POWER + 1},
        {"foo": POWER, "bar": RANDOM.permutation(POWER)},
        {"P1": 1000 + WIND, "P2": 1001 + WIND},
        {"u100": WIND, "v100": WIND},
    ],
    ids=" ".join,
)
def test_nothing_becomes_power_for_want_of_better(write, columns):
    with pytest.raises(InputError, match=r"no column of power|components of the wind"):
        read_measurements(write(csv(columns)))


def test_farms_that_move_together_are_read(write):
    result = read_measurements(
        write(csv(named("Anholt", "Horns Rev 1", "Horns Rev 2", values=KILOWATTS / 25)))
    )
    np.testing.assert_allclose(result.power, KILOWATTS / 25, rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause", "quantity", "mean"),
    [
        (
            csv({"Active power (kW)": POWER, "Power (kW)": POWER / 2}),
            "they differ",
            "power",
            POWER.mean() / 1000,
        ),
        (csv({"wind_speed": 3.6 * WIND}), "implausible", "wind_speed", WIND.mean()),
        (csv({"T01": POWER / 100, "T02": POWER / 100}), "do not settle", "power", POWER.mean() / 1e5),
        (csv({"foo": POWER}), "nothing shows", "power", POWER.mean() / 1000),
        (csv({"功": WIND, "Power (千瓦)": POWER}).encode("gbk"), "garbled", "", 0),
    ],
    ids=["rivals", "km/h", "no unit", "bare", "gbk"],
)
def test_the_remedy_offered_works(write, capsys, content, cause, quantity, mean):
    path = str(write(content))
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", path, "--as", "measurements"])
    message = capsys.readouterr().err
    assert cause in message
    remedy = shlex.split(re.search(r'--\w+ (?:"[^"]+"|(?!\w+=(?:HEADING|UNIT))[\w=/]+)(?=[ .,])', message)[0])
    if not quantity:
        assert remedy == ["--encoding", "gbk"]
        remedy, quantity, mean = [*remedy, "--unit", "power=kW"], "power", POWER.mean() / 1000
    with pytest.raises(SystemExit, match="0"):
        main(["inspect", path, "--as", "measurements", *remedy])
    shown = re.search(rf"\n  {quantity.replace('_', ' ')} .* mean (\S+)", capsys.readouterr().out)
    assert float(shown[1]) == pytest.approx(mean, rel=1e-3)


def test_remedies_are_worded_for_the_caller():
    assert option("units", "kW", of="power") == "`units={'power': 'kW'}` (or --unit power=kW)"
    with on_command_line():
        assert option("columns", "P (kW)", of="power") == '--column "power=P (kW)"'
        with in_scenario("wind.series"):
            assert option("day_first", True) == "`wind.series.day_first: true`"


def test_inspect_names_what_is_left_out(write, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["inspect", str(write(csv({"Spd80m (km/h)": WIND * 3.6, "Spd80mMax": WIND, "foo": WIND})))])
    assert re.search(
        r"(?s)at 80 m +km/h.*statistic: +'Spd80mMax'.*not recognised: +'foo'", capsys.readouterr().out
    )


def test_a_lesser_candidate_is_named_and_equal_ones_pass(write):
    result = read_measurements(
        write(csv({"Power (kW)": POWER, "Active power (MW)": POWER / 1000, "Output": WIND}))
    )
    assert result.power.mean() == pytest.approx(POWER.mean() / 1000)
    assert "'Output'" in notes(result)


def test_kinds_of_power_are_no_turbines(write):
    result = read_measurements(
        write(csv({"Potencia_Real": POWER, "Potencia_Teorica": POWER + 9, "ws": WIND}))
    )
    assert result.farm_power.mean() == pytest.approx(POWER.mean() / 1000)
    with pytest.raises(InputError, match="could each be power"):
        read_measurements(write(csv(named("Gross (kW)", "Net (kW)"))))
    path = write(csv(named("Power North (kW)", "Power South (kW)") | {"ws": WIND}))
    with pytest.raises(InputError, match=r"each as a turbine with .*power=Power\)"):
        read_measurements(path)
    assert list(read_measurements(path, columns={"power": "Power"}).turbine) == ["North", "South"]


def test_vanes_and_heights_are_not_averaged(write):
    result = read_measurements(write(csv({"Speed 1": WIND, "Speed 2": WIND, "Dir 1": 100.0, "Dir 2": 200.0})))
    np.testing.assert_allclose(result.wind_direction, 100)
    levels = pd.concat(frame({"height": at, "ws": WIND + at / 100, "wd": at}) for at in (40, 120))
    result = read_measurements(write(levels.to_csv(index=False)))
    assert list(result.turbine.values) == ["40 m", "120 m"]
    np.testing.assert_allclose(result.wind_direction, 120)


def test_tables_that_clash_are_named(write):
    files = [
        write(csv({"T01_kW": POWER * share}), name) for name, share in (("gross.csv", 1), ("net.csv", 0.9))
    ]
    with pytest.raises(InputError, match=r"'gross\.csv', 'net\.csv' give different values"):
        read_measurements(files)


@pytest.mark.parametrize(
    ("above", "heading"),
    [
        ("Unit: W", "power"),
        ("All values in W", "T01"),
        ("# Power unit: W", "Power (kW)"),
        ("P_x  Mean of the active power (W)", "P_x"),
        ('# {"units": {"electricity": "W"}}', "electricity"),
    ],
)
def test_a_unit_above_the_table(write, above, heading):
    result = read_measurements(write(f"{above}\n{csv({heading: POWER})}"))
    assert result.power.mean() == pytest.approx(POWER.mean() / 1e6)


@pytest.mark.parametrize(
    ("above", "hours"),
    [("UTC offset [minutes]: -330", -5.5), ("Offset from UTC (hrs): 2", 2), ("Times are in CET", 1)],
)
def test_an_offset_above_the_table(write, above, hours):
    result = read_measurements(write(f"{above}\n{csv({'ws': WIND})}"))
    assert result.time[0] == TIME[0] - pd.Timedelta(hours=hours)


@pytest.mark.parametrize(
    ("heading", "good", "bad", "gaps"),
    [("ws_valid", True, False, 10), ("ws quality", "good", "Bad", 10), ("ws_flag", 0, 1, 0)],
)
def test_quality_flags(write, heading, good, bad, gaps):
    result = read_measurements(write(csv({"ws": WIND, heading: [bad] * 10 + [good] * 290})))
    assert result.wind_speed.isnull().sum() == gaps
    assert heading in notes(result)


def test_cf_attributes_outrank_names(tmp_path):
    flags = {"flag_values": [1, 4], "flag_meanings": "good bad"}
    variables = {
        "ff": ("time", WIND, {"standard_name": "wind_speed", "units": "m s-1", "ancillary_variables": "q"}),
        "q": ("time", [4] * 10 + [1] * 290, flags),
        "wind_speed": ("time", 2 * WIND, {"standard_name": "wind_speed_of_gust"}),
        "p": ("time", POWER, {"long_name": "Air pressure"}),
        "wd": ("time", WIND, {"standard_name": "wind_to_direction"}),
    }
    xr.Dataset(variables, {"time": TIME}).to_netcdf(tmp_path / "mast.nc")
    result = read_measurements(tmp_path / "mast.nc")
    assert set(result) == {"wind_speed"}
    np.testing.assert_allclose(result.wind_speed[:, 0], [np.nan] * 10 + list(WIND[10:]), rtol=1e-6)


def test_power_against_rating_and_wind(write):
    layout, path = write(LAYOUT, "layout.csv"), write(csv(named("T01 (MW)", "T02 (MW)")))
    with pytest.raises(InputError, match=r"rated 2 MW.*power=kW"):
        read_measurements(path, layout)
    assert "rating" not in notes(read_measurements(path, layout, units={"power": "kW"}))
    for speed, doubted in ((WIND, False), (16 - WIND, True), (WIND * 2.237, True)):
        assert (
            "The power of" in notes(read_measurements(write(csv({"power_kw": POWER, "ws": speed}))))
        ) == doubted


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("cp1251", "Время,Мощность (kW)"), ("big5", "時間,功率(kW)"), ("shift_jis", "日時,power_kw")],
)
def test_code_pages(write, encoding, header):
    path = write(csv({"a": POWER}).replace("time,a", header).encode(encoding))
    assert f"read as {encoding}" in notes(read_measurements(path))
    assert "read as" not in notes(read_measurements(path, encoding=encoding))


def test_a_sheet_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, share in (("Gross", 1), ("Net", 0.9)):
            frame({"T01 kW": POWER * share})[:20].to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match="sheet="):
        read_measurements(tmp_path / "a.xlsx")
    assert read_measurements(tmp_path / "a.xlsx", sheet="net").power[0] == pytest.approx(POWER[0] * 0.9e-3)


def test_positions_are_read_as_other_numbers(write):
    rows = (
        f"2024-01-01 00:{at}0;T{n};900,5;{x};6.200.000\n"
        for at in range(2)
        for n, x in enumerate(("500.000", "500.600"))
    )
    np.testing.assert_allclose(
        np.diff(read_measurements(write("time;turbine;power_kw;x;y\n" + "".join(rows))).x), 600
    )


def test_a_lidars_marker_and_an_empty_column(write):
    assert read_measurements(write(csv({"ws": [9998, *WIND[1:]]}))).wind_speed.isnull().sum() == 1
    with pytest.raises(InputError, match="no numbers in 'wind speed at 100m"):
        read_measurements(
            write("SiteID,1\n" + csv({"wind speed at 100m (m/s)": np.nan, "wind direction at 100m (deg)": 9}))
        )
