import gzip
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.layouts.reading import read_layout

LAYOUT = b"x,y\n1.234,0\n500,0\n"


def zipped(path, *members):
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            archive.writestr(member, LAYOUT)
    return path


def test_a_layout_is_the_same_in_gzip_zip_and_parquet(write, tmp_path):
    pq.write_table(pa.table({"x": [1.234, 500], "y": [0, 0]}), tmp_path / "a.parquet")
    packed = write(gzip.compress(LAYOUT), "a.csv.gz"), zipped(tmp_path / "a.zip", "a.csv", "readme.pdf")
    for path in (*packed, tmp_path / "a.parquet"):
        assert read_layout(path).x.tolist() == [1.234, 500]


def test_an_archive_must_hold_one_small_table(write, tmp_path):
    with pytest.raises(InputError, match="holds 2 tables"):
        read_layout(zipped(tmp_path / "a.zip", "a.csv", "b.csv"))
    with pytest.raises(InputError, match="zip archive of another kind"):
        read_layout(zipped(tmp_path / "a.ods", "content.xml"))
    with pytest.raises(InputError, match="5 MB unpacked"):
        read_layout(write(gzip.compress(LAYOUT + bytes(5_000_000)), "a.csv.gz"))
