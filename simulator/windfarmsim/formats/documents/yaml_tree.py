"""A way through other programs' YAML files, which follows `!include` only where a reader goes."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.errors import InputError, about
from windfarmsim.formats.documents.yaml_file import Include, YamlDocument, read_yaml
from windfarmsim.formats.tables.cells.numbers import lone_number

MAX_INCLUDE_DEPTH = 10
YAML_SUFFIXES = (".yaml", ".yml", ".json")


@dataclass(frozen=True, eq=False)
class Node:
    """The `data` at the path `keys` in the last of `files`, each of which includes the next."""

    data: Any
    keys: tuple[Any, ...]
    files: tuple[Path, ...]
    read: Callable[[Path], YamlDocument]

    @classmethod
    def open(cls, path: Path, encoding: str | None = None) -> "Node":
        """The top of a file."""
        read = cache(lambda file: read_yaml(file, includes=True, encoding=encoding))
        return cls(read(path).data, (), (path,), read)._followed()

    @property
    def place(self) -> str:
        """The file, line and key, for messages."""
        line = self.read(self.files[-1]).line_of(self.keys)
        key = ".".join(map(str, self.keys))
        return f"{self.files[-1]}, line {line}: {key}" if line else str(self.files[-1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in decoding this node's file."""
        return self.read(self.files[-1]).notes

    def error(self, message: str) -> InputError:
        """The error to raise for a fault here."""
        return InputError(f"{self.place}: {message}")

    def entries(self) -> list[Any]:
        """The keys of a mapping or the indices of a list."""
        if not isinstance(self.data, Mapping | list):
            raise self.error("should be a list or a mapping.")
        return list(self.data if isinstance(self.data, Mapping) else range(len(self.data)))

    def __contains__(self, key: Any) -> bool:
        if isinstance(self.data, list):
            return key in range(len(self.data))
        return isinstance(self.data, Mapping) and self.data.get(key) is not None

    def __getitem__(self, key: Any) -> "Node":
        if key not in self:
            raise self.error(f"'{key}' is required here, but missing or empty.")
        return replace(self, data=self.data[key], keys=(*self.keys, key))._followed()

    def items(self) -> list["Node"]:
        """The members of a list."""
        if not isinstance(self.data, list):
            raise self.error("should be a list, such as [1, 2, 3].")
        return [self[index] for index in self.entries()]

    def text(self) -> str:
        """A scalar as text on one line."""
        if isinstance(self.data, Mapping | list):
            raise self.error("should be a single value.")
        return " ".join(str(self.data).split())

    def number(self) -> float:
        """A finite number."""
        text = self.text()
        with about(self.place):
            return lone_number(text, "the value")

    def numbers(self) -> Array:
        """A list of finite numbers."""
        return np.array([item.number() for item in self.items()])

    def array(self) -> Array:
        """A finite number, or lists of them nested to any depth, as an array."""
        if not isinstance(self.data, list):
            return np.array(self.number())
        rows = [item.array() for item in self.items()]
        if len({row.shape for row in rows}) != 1:
            raise self.error("should be a list of numbers, or of lists that are all equally long.")
        return np.array(rows)

    def optional_number(self, key: str) -> float | None:
        """The number under `key`, if there is one."""
        return self[key].number() if key in self else None

    def _followed(self) -> "Node":
        if not isinstance(self.data, Include):
            return self
        path = self.files[-1].parent / self.data.name.replace("\\", "/")
        if len(self.files) > MAX_INCLUDE_DEPTH:
            raise self.error(f"{path.name} is included too deeply; the limit is {MAX_INCLUDE_DEPTH} levels.")
        with about(self.place):
            data = self.read(path).data
        if os.path.realpath(path) in map(os.path.realpath, self.files):
            chain = " → ".join(file.name for file in (*self.files, path))
            raise self.error(f"the includes form a loop ({chain}); remove one.")
        return Node(data, (), (*self.files, path), self.read)._followed()


def read_curve(parent: Node, speed_key: str, value_key: str) -> tuple[Array, Array]:
    """Increasing wind speeds and a value for each, from two lists under `parent`."""
    speed, values = parent[speed_key].numbers(), parent[value_key].numbers()
    if len(speed) != len(values) or len(speed) < 2:
        raise parent[value_key].error(
            f"has {len(values)} values for {len(speed)} wind speeds; give one for each, and at least 2."
        )
    if speed[0] < 0 or speed[-1] > 1000 or np.any(np.diff(speed) <= 0):
        raise parent[speed_key].error("list the speeds in m/s in increasing order, each once.")
    return speed, values
