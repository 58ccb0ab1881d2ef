"""Strict JSON from results and NumPy data."""

import json
import re
from pathlib import Path
from typing import Any

from windfarmsim.formats.results.plain_data import plain

_NUMBER_LIST = re.compile(r"\[\n[-+.,\deEnul\s]*\]")


def write_json(data: Any, path: Path) -> None:
    """Write a result as UTF-8."""
    path.write_text(json_text(plain(data)), encoding="utf-8")


def json_text(data: Any) -> str:
    """Plain data as indented JSON, with each list of numbers on one line."""
    text = json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False)
    return _NUMBER_LIST.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"
