"""Shapefiles and GeoPackages, through GDAL as the library pyogrio packs it."""

import math
import struct
import warnings
import zipfile
from pathlib import Path

from windfarmsim.errors import InputError
from windfarmsim.farm.layout import MAX_TURBINES
from windfarmsim.formats.farms.coordinates import StatedCrs
from windfarmsim.formats.farms.gis.points import Point, Points, chosen_layer
from windfarmsim.formats.text import MEGABYTE, read_bytes

MAX_BYTES = 100 * MEGABYTE

# GDAL picks its driver by content, and some of its drivers fetch other files, so the first bytes are checked.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3", ".zip": b"PK"}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_MOST_FEATURES = 10 * MAX_TURBINES
_POINT, _MULTI_POINT = 1, 4  # codes of well-known binary (WKB)
_WKB_HEAD, _WKB_POINT = 5, 21  # bytes


def is_zipped_shapefile(path: Path) -> bool:
    """Whether a .zip file holds a shapefile."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def read_layer(path: Path, encoding: str | None, sheet: str | None) -> Points:
    """The points of the layer `sheet`, or of the only layer that has any."""
    suffix = path.suffix.lower()
    kind = "GeoPackage" if suffix == ".gpkg" else "shapefile"
    if not read_bytes(path, MAX_BYTES).startswith(_SIGNATURES[suffix]):
        raise InputError(f"{path}: this is no {kind}, or it is damaged. Export it again.")
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{path}: a {kind} needs the `gis` extra: pip install 'windfarmsim[gis]'. "
            "Or export the layer as GeoJSON or CSV."
        ) from None
    source = _source(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about heights and measures, which are dropped
            layers = pyogrio.list_layers(source)
            names = [name for name, shape in layers if shape and ("Point" in shape or shape == "Unknown")]
            if not names:
                return Points(kind, [], len(layers), None)
            layer = chosen_layer(path, names, sheet)
            about_layer, _, shapes, fields = pyogrio.raw.read(
                source,
                layer=layer,
                encoding=None if suffix == ".gpkg" else encoding,
                force_2d=True,
                max_features=_MOST_FEATURES,
                datetime_as_string=True,
            )
    except (RuntimeError, UnicodeError, LookupError) as error:
        raise InputError(
            f"{path}: the {kind} cannot be read ({str(error)[:200]}). Export it again with all its files, "
            "or name the code page of its text with `encoding`."
        ) from None
    if len(shapes) == _MOST_FEATURES:
        raise InputError(f"{path}: the layer is too large; the limit is {_MOST_FEATURES} features.")
    columns = {name: values.tolist() for name, values in zip(about_layer["fields"], fields, strict=True)}
    found = [_positions(shape) for shape in shapes]
    points = [
        Point(x, y, {name: values[row] for name, values in columns.items()})
        for row, positions in enumerate(found)
        for x, y in positions
    ]
    crs = StatedCrs(about_layer["crs"], "the file") if about_layer["crs"] else None
    return Points(kind, points, found.count([]), crs)


def _source(path: Path) -> str:
    """What GDAL is to open. A shapefile's other files are read here too, which records them as inputs."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{path}: the limit is {MAX_BYTES / MEGABYTE:g} MB unpacked. Export one farm."
                )
            first = next(name for name in archive.namelist() if name.lower().endswith(".shp"))
        return f"/vsizip/{{{path.absolute()}}}/{first.rpartition('/')[0]}".rstrip("/")
    if path.suffix.lower() == ".shp":
        for suffix in (*_SIDECARS, *map(str.upper, _SIDECARS)):
            if path.with_suffix(suffix).is_file():
                read_bytes(path.with_suffix(suffix), MAX_BYTES)
    return str(path.absolute())


def _positions(shape: bytes | None) -> list[tuple[float, float]]:
    """The points in a two-dimensional WKB geometry."""
    if not shape:
        return []
    order = "<" if shape[0] else ">"
    (code,) = struct.unpack_from(f"{order}I", shape, 1)
    if code == _MULTI_POINT:
        starts = range(_WKB_HEAD + 4, len(shape), _WKB_POINT)
        return [each for start in starts for each in _positions(shape[start : start + _WKB_POINT])]
    if code != _POINT:
        return []
    x, y = struct.unpack_from(f"{order}2d", shape, _WKB_HEAD)
    return [] if math.isnan(x) else [(x, y)]
