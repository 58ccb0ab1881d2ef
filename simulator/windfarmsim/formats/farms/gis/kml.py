"""Google Earth's KML, and KMZ, which is KML in a zip archive. Positions are always WGS 84 degrees."""

import io
import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

from windfarmsim.errors import InputError, about, listed
from windfarmsim.formats.documents.xml_file import parse_xml
from windfarmsim.formats.farms.coordinates import WGS84, StatedCrs
from windfarmsim.formats.farms.gis.points import Point, Points, chosen_layer
from windfarmsim.formats.tables.cells.numbers import lone_number
from windfarmsim.formats.tables.containers import Kind, kind_of
from windfarmsim.formats.text import MEGABYTE, decode_text, read_bytes

MAX_BYTES = 20 * MEGABYTE


def read_kml(path: Path, encoding: str | None, sheet: str | None) -> Points:
    """The placemarks that are points, with their names and extended data: all, or those in the folder `sheet`."""
    raw = read_bytes(path, MAX_BYTES)
    text = decode_text(_unzipped(raw, path) if kind_of(raw) is Kind.ZIP else raw, path, encoding)
    with about(path):
        root = parse_xml(text.content)
    folders = [
        (_name(each) or "unnamed", each)
        for each in (*root.iterfind(".//{*}Document"), *root.iterfind(".//{*}Folder"))
        if each.find("{*}Placemark//{*}Point") is not None
    ]
    names, notes = list(dict.fromkeys(name for name, _ in folders)), text.notes
    if sheet is None:
        placemarks = root.findall(".//{*}Placemark")
        if len(names) > 1:
            notes += (
                f"{path.name}: the points in the folders {listed(names)} were all taken as turbines. "
                "To take one folder, name it with `sheet`.",
            )
    else:
        layer = chosen_layer(path, names, sheet)
        placemarks = [
            mark for name, each in folders if name == layer for mark in each.iterfind("{*}Placemark")
        ]
    with about(path):
        found = [_points(placemark) for placemark in placemarks]
    points = [point for each in found for point in each]
    return Points("KML", points, found.count([]), StatedCrs(WGS84, "KML"), notes)


def _unzipped(raw: bytes, path: Path) -> bytes:
    """The archive's main document, which is its first .kml file."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            with archive.open(name) as member:
                content = member.read(MAX_BYTES + 1)
    except (StopIteration, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{path}: the archive is damaged, or holds no .kml file. Export it again.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: the file is too large; the limit is {MAX_BYTES / MEGABYTE:g} MB unpacked.")
    return content


def _name(element: Element) -> str:
    return " ".join(element.findtext("{*}name", "").split())


def _points(placemark: Element) -> list[Point]:
    attributes = {"name": _name(placemark)}
    attributes |= {
        each.get("name", ""): each.findtext("{*}value", "") for each in placemark.iterfind(".//{*}Data")
    }
    attributes |= {each.get("name", ""): each.text or "" for each in placemark.iterfind(".//{*}SimpleData")}
    points = []
    for element in placemark.iterfind(".//{*}Point/{*}coordinates"):
        numbers = re.split(r"\s*,\s*", (element.text or "").strip().rstrip(","))
        label = f"a coordinate of '{_name(placemark)[:40]}'"
        if len(numbers) not in (2, 3):
            raise InputError(f"{label} should read longitude,latitude with decimal points, as in 9.1,54.1.")
        points.append(Point(lone_number(numbers[0], label), lone_number(numbers[1], label), attributes))
    return points
