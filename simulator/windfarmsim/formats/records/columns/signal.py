"""A column that is to be read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Signal:
    """`owner` is the column's turbine; it is empty in a long table and for a shared direction.

    `bare` says that the heading is only a name, so that the quantity is assumed.
    """

    column: int
    quantity: str
    owner: str
    unit: str
    bare: bool = False
