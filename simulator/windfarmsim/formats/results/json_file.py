"""Strict JSON from NumPy data."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_NUMBER_LIST = re.compile(r"\[\n[-+.,\deEnul\s]*\]")


def plain(data: Any) -> Any:
    """Dicts, lists and Python scalars. Arrays keep six digits, and what is not finite becomes None."""
    if isinstance(data, Mapping):
        return {str(key): plain(value) for key, value in data.items()}
    if isinstance(data, np.ndarray) and data.ndim == 1 and data.dtype.kind == "f":
        return [plain(float(f"{value:.6g}")) for value in data.tolist()]
    if isinstance(data, list | tuple | np.ndarray):
        return [plain(value) for value in data]
    if isinstance(data, np.generic):
        data = data.item()
    return None if isinstance(data, float) and not math.isfinite(data) else data


def write_json(data: Any, path: Path) -> None:
    """Write indented UTF-8 JSON, with each list of numbers on one line."""
    text = json.dumps(plain(data), indent=2, ensure_ascii=False, allow_nan=False)
    text = _NUMBER_LIST.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text)
    path.write_text(text + "\n", encoding="utf-8")
