"""The keys that say how to read a layout, a curve or a climate from a file."""

from typing import Annotated

from pydantic import BeforeValidator

from windfarmsim.formats.tables.reading_options import ReadingOptions
from windfarmsim.parameters import Parameters, key_error, quantity

#: Text that YAML may have read as a number.
Label = Annotated[
    str,
    BeforeValidator(
        lambda value: str(value) if isinstance(value, int | float) else value,
        json_schema_input_type=str | float,
    ),
]


class FileSettings(Parameters):
    """A section that may take its content from a file."""

    file: str | None = quantity(None, "-", "A file to read, relative to the scenario.")
    columns: dict[str, Label] | None = quantity(None, "-", "The file's heading for each quantity.")
    units: dict[str, Label] | None = quantity(None, "-", "The file's unit for each quantity.")
    encoding: Label | None = quantity(None, "-", "The file's code page, such as gbk.")
    sheet: Label | None = quantity(None, "-", "The worksheet, table, layer or farm to read, of several.")

    def __hash__(self) -> int:
        return hash(self.model_dump_json())  # `columns` and `units` are dicts

    @property
    def options(self) -> ReadingOptions:
        """For the file's reader."""
        return ReadingOptions(self.columns or {}, self.units or {}, self.encoding, self.sheet)

    def check_file_is_given(self, *other_keys: str) -> None:
        """Refuse keys about a file where there is none."""
        for key in (*FileSettings.model_fields, *other_keys):
            if self.file is None and getattr(self, key) is not None:
                raise key_error(key, "says how to read a file, so it needs `file`.")
