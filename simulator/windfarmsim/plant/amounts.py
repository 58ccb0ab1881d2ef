"""A power that is given in MW, or in per cent of another."""

import math
import re
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator

from windfarmsim.errors import InputError

_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%|MW|kW|)")


def _parse(value: Any) -> float | str:
    found = _AMOUNT.fullmatch(str(value).strip()) if isinstance(value, str | Real) else None
    if not found or not math.isfinite(size := float(found[1])):
        raise InputError(f"is {value!r}, but should be MW, as in 5 or 2.5, or per cent, as in 10 %.")
    if size <= 0:
        raise InputError(f"is {value}, but must be a size above 0.")
    if found[2] == "%":
        return f"{size:.12g} %"
    return size / 1000 if found[2] == "kW" else size


#: A number of MW, or text such as "10 %".
Amount = Annotated[float | str, BeforeValidator(_parse, json_schema_input_type=float | str)]


def megawatts(amount: float | str, whole: Any) -> Any:
    """`amount` in MW, where 100 % is `whole` MW: a number or an array."""
    return float(amount.removesuffix("%")) / 100 * whole if isinstance(amount, str) else amount
