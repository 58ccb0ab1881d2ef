"""What a user can say about any file that is not recognised by itself. The keys are the same everywhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from windfarmsim.errors import InputError, listed, suggest
from windfarmsim.formats.remedies import option
from windfarmsim.formats.text import codec_name
from windfarmsim.formats.vocabulary.quantity import Quantity
from windfarmsim.formats.vocabulary.spelling import simplify


@dataclass(frozen=True)
class ReadingOptions:
    """Options that `read_table` (short tables) and `open_sheets` (long ones) take. They outrank the file.

    Attributes:
        columns: The heading of each quantity, by its `Quantity.key`, as in {"power": "P_avg"}.
        units: The unit of each quantity, by the same keys, as in {"power": "kW"}.
        encoding: The code page of a text file, such as "gbk".
        sheet: The one worksheet of a workbook, or table of a zip archive, to read.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None

    def check(self, quantities: Sequence[Quantity], other_columns: Sequence[str] = ()) -> None:
        """Refuse keys, units and encodings that a reader of `quantities` and `other_columns` does not know."""
        measured = {each.key: each for each in quantities if each.units}
        _check_keys("columns", self.columns, [*other_columns, *(each.key for each in quantities)])
        _check_keys("units", self.units, list(measured))
        for key, unit in self.units.items():
            if simplify(str(unit)) not in measured[key].units:
                raise InputError(f"the unit '{unit}' of {key} is not known; use {measured[key].unit_advice}.")
        if self.encoding is not None:
            codec_name(self.encoding)

    def chosen_sheets(self, names: Sequence[str], source: str) -> list[str]:
        """Of the `names` of a file's worksheets or tables, the one in `sheet`; all of them without it."""
        if self.sheet is None:
            return list(names)
        exact = [name for name in names if name == self.sheet]
        found = exact or [name for name in names if simplify(name) == simplify(self.sheet)]
        if not found:
            raise InputError(
                f"{source}: there is no sheet or table '{self.sheet}'. "
                f"Give {option('sheet')} one of {listed(names, 20)}."
            )
        return found


NO_OPTIONS = ReadingOptions()


def _check_keys(label: str, given: Mapping[str, str], keys: Sequence[str]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{label} must be a mapping whose keys are among {', '.join(keys)}.")
    for key in given:
        if key not in keys:
            raise InputError(f"{label}: '{key}' is not known. {suggest(key, keys)}")
