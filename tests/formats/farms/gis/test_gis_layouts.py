import json
import struct
import sys
import zipfile

import numpy as np
import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.layouts.reading import read_layout, read_layout_file
from windfarmsim.formats.inputs import recording_inputs
from windfarmsim.formats.tables.reading_options import ReadingOptions

ROW = [(-32090.5, 6543270.6), (-31534.1, 6543193.6)]  # 560 m due east, in EPSG:25833


def write_layer(path, layer=None):
    raw = pytest.importorskip("pyogrio.raw")
    shapes = np.array([struct.pack("<BI3d", 1, 1001, x, y, 5) for x, y in ROW], dtype=object)
    fields = [np.array(["Rø1", "Rø2"], dtype=object), np.array([99.125, np.nan])]
    raw.write(
        str(path),
        shapes,
        fields,
        ["name", "hub_height"],
        layer=layer,
        crs="EPSG:25833",
        geometry_type="Point Z",
    )
    return path


def assert_row(layout):
    assert np.diff([layout.x, layout.y]).ravel() == pytest.approx([560, 0], abs=0.5)
    assert layout.names == ("Rø1", "Rø2")
    assert layout.hub_height == pytest.approx([99.125, np.nan], nan_ok=True)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_files_that_gdal_writes(tmp_path, suffix):
    with recording_inputs() as inputs:
        assert_row(read_layout(write_layer(tmp_path / f"farm{suffix}")))
    assert inputs == set(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["", "inner/"])
def test_a_zipped_shapefile(tmp_path, folder):
    write_layer(tmp_path / "farm.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in tmp_path.glob("farm.*"):
            archive.write(file, folder + file.name)
    assert_row(read_layout(tmp_path / "all.zip"))


def test_one_of_several_layers_must_be_named(tmp_path):
    for layer in ("turbines", "masts"):
        path = write_layer(tmp_path / "farm.gpkg", layer)
    with pytest.raises(InputError, match="sheet: turbines"):
        read_layout(path)
    assert_row(read_layout_file(path, ReadingOptions(sheet="turbines"))[0])


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    (tmp_path / "farm.gpkg").write_bytes(b"SQLite format 3\0")
    with pytest.raises(InputError, match=r"windfarmsim\[gis\]"):
        read_layout(tmp_path / "farm.gpkg")


def test_kmz_folders_and_extended_data(tmp_path):
    def mark(name, lon):
        data = '<ExtendedData><Data name="Hub height"><value>90</value></Data></ExtendedData>'
        return f"<Placemark><name>{name}</name>{data}<Point><coordinates> {lon},54.1 </coordinates></Point></Placemark>"

    folders = {"Turbines": mark("A", 9.1) + mark("B", 9.108), "Other": mark("Met mast", 9.2) + "<Placemark/>"}
    body = "".join(f"<Folder><name>{name}</name>{marks}</Folder>" for name, marks in folders.items())
    with zipfile.ZipFile(tmp_path / "farm.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document>{body}</Document></kml>")
    notes = " ".join(read_layout(tmp_path / "farm.kmz").notes)
    assert all(
        part in notes for part in ("'Turbines', 'Other'", "not points were left out (1)", "'Met mast'")
    )
    layout, _ = read_layout_file(tmp_path / "farm.kmz", ReadingOptions(sheet="Turbines"))
    assert (layout.names, layout.hub_height.tolist(), layout.notes) == (("A", "B"), [90, 90], ())


def test_points_that_share_a_name_are_numbered(tmp_path):
    geometry = {"type": "MultiPoint", "coordinates": [[9.1, 54.1], [9.108, 54.1]]}
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "Feature", "properties": {"name": "A"}, "geometry": geometry})
    )
    layout = read_layout(tmp_path / "a.json")
    assert layout.names == ("T01", "T02")
    assert "were numbered" in layout.notes[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.geojson", '{"type": "Point", "coordinates": [500000, 6200000]}', "set the layout's `crs`"),
        ("a.geojson", '{"type": "Polygon", "coordinates": []}', "no points"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [1]}', "not valid GeoJSON"),
        ("a.geojson", '{"type": ', "line 1: this is not valid JSON"),
        (
            "a.kml",
            "<kml><Placemark><Point><coordinates>9,1,54,1</coordinates></Point></Placemark></kml>",
            "decimal",
        ),
        ("a.geojson", '{"type": "POINT", "coordinates": [9, 54]}', "not valid GeoJSON"),
        ("a.shp", "x,y\n0,0", "no shapefile"),
    ],
)
def test_refusals(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_layout(tmp_path / name)
