"""NetCDF under any path, with a mock of the library as it behaves on Windows."""

import pickle
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
import xarray as xr
import yaml

import windfarmsim
from builders import scenario
from windfarmsim import InputError
from windfarmsim.formats import netcdf_access
from windfarmsim.formats.inputs import recording_inputs
from windfarmsim.formats.netcdf_access import opened_netcdf


@pytest.fixture
def windows(monkeypatch):
    def refusing(name, *arguments, **keywords):
        if not str(name).isascii():
            raise PermissionError(13, "Permission denied")
        return netCDF4.Dataset(name, *arguments, **keywords)

    monkeypatch.setattr(netcdf_access, "netCDF4", SimpleNamespace(Dataset=refusing))
    monkeypatch.setattr(netcdf_access, "_ASCII_PATHS_ONLY", True)


@pytest.mark.parametrize("length", [3, 5000])
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("name", ["plain.nc", "Rødsand/plain.nc", "Rødsand.nc", "风/电.nc"])
def test_a_file_reads_under_any_name(windows, tmp_path, name, kind, length):
    written, path = xr.Dataset({"speed": ("n", np.arange(length) / 2)}), tmp_path / name
    written.to_netcdf(tmp_path / "made.nc", format=kind, engine="netcdf4")
    path.parent.mkdir(exist_ok=True)
    (tmp_path / "made.nc").rename(path)
    before = Path.cwd()
    with recording_inputs() as inputs, opened_netcdf(path) as dataset:
        assert Path.cwd() == before
        dataset.load()
    dataset.close()
    xr.testing.assert_identical(pickle.loads(pickle.dumps(dataset)), written)
    assert inputs == {path}


@pytest.mark.parametrize("content", [b"", b"\x89HDF\r\n\x1a\n and no more"])
def test_a_damaged_file_is_bad_input_under_any_name(windows, tmp_path, content):
    (tmp_path / "ø.nc").write_bytes(content)
    with pytest.raises(InputError, match="damaged"), opened_netcdf(tmp_path / "ø.nc"):
        pass


def test_results_are_written_and_read_under_such_a_folder(windows, cli):
    Path("s.yaml").write_text(yaml.safe_dump(scenario(duration=1800, step=10)))
    assert cli("run", "s.yaml", "--out", "Rødsand/run", "--no-report").status == 0
    assert cli("export", "Rødsand/run", "--to", "csv", "--out", "Rødsand/grid").status == 0
    assert windfarmsim.read_measurements("Rødsand/run/series.nc").sizes["time"] == 180
    for runs in (1, 2):
        assert windfarmsim.ensemble("s.yaml", runs, out="Rødsand/study", workers=1).sizes["run"] == runs
