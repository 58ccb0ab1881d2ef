"""From a typed result to plain data, for JSON files and for the public functions.

A result is a frozen dataclass. Its fields' names and order are the keys of the file, so they are public.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from windfarmsim import __version__
from windfarmsim.arrays import Array
from windfarmsim.dataset import FORMAT_VERSION

#: Metadata of a field that holds a dataclass, whose keys then stand among its parent's. None adds no keys.
INLINE = {"inline": True}
#: Metadata of a field whose key is left out when it is None.
OPTIONAL = {"optional": True}

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Versioned:
    """The base of a result that is a file of its own: the versions of the format and of the package."""

    format_version: int = field(default=FORMAT_VERSION, kw_only=True)
    version: str = field(default=__version__, kw_only=True)


def plain(data: Any) -> Any:
    """Dicts, lists and Python scalars. Arrays keep six digits, and what is not finite becomes None."""
    if isinstance(data, np.generic):
        data = data.item()
    if isinstance(data, float):
        return data if math.isfinite(data) else None
    if isinstance(data, np.ndarray) and data.ndim == 1 and data.dtype.kind == "f":
        return [plain(value) for value in _six_digits(data)]
    if isinstance(data, list | tuple | np.ndarray):
        return [plain(value) for value in data]
    if isinstance(data, Mapping):
        return {str(key): plain(value) for key, value in data.items()}
    return _plain_fields(data) if is_dataclass(data) else data


def _plain_fields(result: Any) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for entry in fields(result):
        value = getattr(result, entry.name)
        if entry.metadata == INLINE:
            data |= plain(value) or {}
        elif value is not None or entry.metadata != OPTIONAL:
            data[entry.name] = plain(value)
    return data


def rounded(result: _Result) -> _Result:
    """A copy with the numbers that `plain` gives, and NaN for its None, so that a page shows what the file holds."""
    return _rounded(result)


def _rounded(data: Any) -> Any:
    if isinstance(data, np.generic):
        data = data.item()
    if isinstance(data, float):
        return data if math.isfinite(data) else math.nan
    if isinstance(data, np.ndarray) and data.dtype.kind == "f":
        return np.where(np.isfinite(data), np.reshape(_six_digits(data), data.shape), np.nan)
    if isinstance(data, list | tuple):
        return type(data)(map(_rounded, data))
    if isinstance(data, Mapping):
        return {key: _rounded(value) for key, value in data.items()}
    if is_dataclass(data) and not isinstance(data, type):
        return replace(data, **{entry.name: _rounded(getattr(data, entry.name)) for entry in fields(data)})
    return data


def _six_digits(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values.ravel().tolist()]
