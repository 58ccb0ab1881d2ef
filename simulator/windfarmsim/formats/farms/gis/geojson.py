"""GeoJSON (RFC 7946), with the `crs` member of its earlier version, which GIS programs still write."""

import json
import math
from pathlib import Path
from typing import Any

from windfarmsim.errors import InputError
from windfarmsim.formats.farms.coordinates import WGS84, StatedCrs
from windfarmsim.formats.farms.gis.points import Point, Points
from windfarmsim.formats.text import MEGABYTE, read_text

MAX_BYTES = 20 * MEGABYTE

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point")
_NOT_POINTS = ("LineString", "MultiLineString", "Polygon", "MultiPolygon", "nothing")


def is_geojson(path: Path, encoding: str | None) -> bool:
    """Whether a file is GeoJSON under the suffix .json."""
    if path.suffix.lower() != ".json":
        return False
    try:
        top = json.loads(read_text(path, MAX_BYTES, encoding).content)
    except (ValueError, RecursionError):
        return False
    return isinstance(top, dict) and top.get("type") in _TYPES


def read_geojson(path: Path, encoding: str | None) -> Points:
    """Every Point and MultiPoint, with its feature's properties."""
    text = read_text(path, MAX_BYTES, encoding)
    try:
        top = json.loads(text.content)
        features = top["features"] if top["type"] == "FeatureCollection" else [top]
        found = [_points(feature) for feature in features]
        crs = _crs(top)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}). Export the file again."
        ) from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: this is not valid GeoJSON, which lists features with a `geometry` such as "
            '{"type": "Point", "coordinates": [9.1, 54.1]}. Export the file again.'
        ) from None
    return Points("GeoJSON", [point for each in found for point in each], found.count([]), crs, text.notes)


def _points(feature: Any) -> list[Point]:
    geometry = feature["geometry"] if feature["type"] == "Feature" else feature
    attributes = dict(feature.get("properties") or {})
    if "id" in feature:
        attributes.setdefault("id", feature["id"])
    return [Point(x, y, attributes) for x, y in _positions(geometry)]


def _positions(geometry: Any) -> list[tuple[float, float]]:
    kind = geometry["type"] if geometry else "nothing"
    if kind == "GeometryCollection":
        return [position for member in geometry["geometries"] for position in _positions(member)]
    if kind in _NOT_POINTS:
        return []
    if kind not in ("Point", "MultiPoint"):
        raise ValueError
    listed = geometry["coordinates"] if kind == "MultiPoint" else [geometry["coordinates"]]
    positions = [(float(x), float(y)) for x, y, *_ in filter(None, listed)]
    if not all(math.isfinite(x + y) for x, y in positions):
        raise ValueError
    return positions


def _crs(top: Any) -> StatedCrs:
    if not top.get("crs"):
        return StatedCrs(WGS84, "GeoJSON's default")
    stated = top["crs"]["properties"] if isinstance(top["crs"], dict) else {"name": top["crs"]}
    return StatedCrs(str(stated.get("name") or stated.get("code") or stated.get("href")), "the file")
