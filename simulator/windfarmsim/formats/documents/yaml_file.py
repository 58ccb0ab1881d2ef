"""YAML files as plain data that remembers its line numbers.

PyYAML parses the text. The values are built here, by the YAML 1.2 core schema, because PyYAML's 1.1 rules
turn `1:30` into 90, `045` into 37 and `no` into False, and leave `1e-3` as text.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from windfarmsim.errors import InputError
from windfarmsim.formats.text import MEGABYTE, read_text

MAX_BYTES = 2 * MEGABYTE
MAX_DEPTH = 50
MAX_VALUES = 200_000  # with aliases expanded; text counts once more for every 50 characters

_Keys = tuple[Any, ...]
_CORE = "tag:yaml.org,2002:"
_SCALARS: dict[str, tuple[re.Pattern[str], Callable[[str], Any]]] = {
    f"{_CORE}null": (re.compile(r"~|null|Null|NULL|"), lambda _: None),
    f"{_CORE}bool": (re.compile(r"true|True|TRUE|false|False|FALSE"), lambda text: text.lower() == "true"),
    f"{_CORE}int": (
        re.compile(r"[-+]?[0-9]{1,300}|0o[0-7]{1,200}|0x[0-9a-fA-F]{1,200}"),
        lambda text: int(text, 0 if text[:2] in ("0o", "0x") else 10),
    ),
    f"{_CORE}float": (
        re.compile(r"[-+]?((\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))|\.(nan|NaN|NAN)"),
        lambda text: float(text.replace(".", "") if text[-1].isalpha() else text),
    ),
    f"{_CORE}merge": (re.compile("<<"), str),
    f"{_CORE}str": (re.compile(".*", re.DOTALL), str),
}
_TOO_LONG = "the file lists too many values"
_TOO_EXPANDED = "the file is too large with aliases expanded"
_ADVICE = {
    "mapping values are not allowed": "Check the indentation, and quote any value that holds ': '.",
    "could not find expected ':'": "Write each entry as 'key: value', with a space after the colon.",
    "expected <block end>": "Line up the entries of a block, and close any quotes.",
    "but found another document": "Keep one document in a file: remove the '---'.",
    "escape": "Put text with backslashes, such as a Windows path, in single quotes.",
    "end of stream": "Close the quotes.",
    "expected ',' or": "Close the bracket, and put commas between its entries.",
    "'`'": "Remove the Markdown code fence.",
    "cannot start any token": "Put the value in quotes.",
}


@dataclass(frozen=True)
class Include:
    """The file that an `!include` tag names, not yet read."""

    name: str


@dataclass(frozen=True, eq=False)
class YamlDocument:
    """A file's `data` as dicts, lists and scalars, with the line of each key or list item by its path."""

    data: Any
    lines: Mapping[_Keys, int]
    notes: tuple[str, ...] = ()

    def line_of(self, keys: Sequence[str | int]) -> int | None:
        """The line, from 1, of the deepest key that exists on the path `keys`; None if not even the first."""
        for depth in range(len(keys), 0, -1):
            if line := self.lines.get(tuple(keys[:depth])):
                return line
        return None


def read_yaml(path: str | Path, includes: bool = False, encoding: str | None = None) -> YamlDocument:
    """Read one YAML document. It can hold only plain data: no tag runs code or builds an object.

    With `includes`, the tag `!include` gives an `Include`; without, it is refused like any other.
    """
    text = read_text(path, MAX_BYTES, encoding)
    # JSON is YAML, except that it may be indented with tabs.
    content = text.content.replace("\t", " ") if Path(path).suffix.lower() == ".json" else text.content
    source = "\n".join(_plain_spaces(line) for line in content.split("\n"))
    builder = _Builder(includes)
    try:
        _check_quickly(source)
        root = yaml.compose(source, _Composer)
        if root is None:
            raise InputError(f"{path}: the file is empty but for comments.")
        data = builder.build(root, (), ())
    except _Refusal as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_explain(error, source)}") from None
    except yaml.reader.ReaderError as error:
        line = source.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {line}: remove the unprintable character U+{error.character:04X}."
        ) from None
    return YamlDocument(data, builder.lines, text.notes)


class _Refusal(Exception):
    """Well-formed YAML that cannot be accepted, at a node or an event."""

    def __init__(self, where: Any, message: str) -> None:
        super().__init__(message)
        self.line = _line(where)


def _check_quickly(source: str) -> None:
    """Find a long file to be beyond the limits with the parser in C, where the one in Python would take seconds."""
    if len(source) < MAX_VALUES or not yaml.__with_libyaml__:
        return
    depth = count = 0
    with suppress(yaml.YAMLError):  # the other parser explains it
        for event in yaml.parse(source, yaml.CBaseLoader):
            if isinstance(event, yaml.NodeEvent):
                count += 1
                _check_limits(event, depth + 1, count, _TOO_LONG)
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)


class _Composer(yaml.BaseLoader):
    """Parses text into nodes with YAML 1.2 tags, and stops early at the limits."""

    depth = 0
    count = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        self.count += 1
        _check_limits(self.peek_event(), self.depth, self.count, _TOO_LONG)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        if kind is yaml.ScalarNode and implicit[0]:
            return next(tag for tag, (pattern, _) in _SCALARS.items() if pattern.fullmatch(value))
        return super().resolve(kind, value, implicit)


class _Builder:
    """Turns nodes into data, with a separate copy for each alias."""

    def __init__(self, includes: bool) -> None:
        self.includes = includes
        self.lines: dict[_Keys, int] = {}
        self.count = 0

    def build(self, node: yaml.Node, keys: _Keys, parents: tuple[yaml.Node, ...]) -> Any:
        """The data of `node`, which lies at the path `keys` inside `parents`."""
        parents = self._enter(node, parents)
        if isinstance(node, yaml.ScalarNode) and node.tag in _SCALARS:
            pattern, convert = _SCALARS[node.tag]
            if not pattern.fullmatch(node.value):
                raise _Refusal(node, f"'{node.value[:40]}' does not fit its tag; remove the tag.")
            return convert(node.value)
        if isinstance(node, yaml.ScalarNode) and node.tag == "!include" and self.includes:
            return Include(node.value)
        if isinstance(node, yaml.SequenceNode) and node.tag == f"{_CORE}seq":
            self.lines.update({(*keys, index): _line(item) for index, item in enumerate(node.value)})
            return [self.build(item, (*keys, index), parents) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode) and node.tag == f"{_CORE}map":
            entries = self._entries(node, parents)
            self.lines.update({(*keys, key): line for key, (line, _) in entries.items()})
            return {key: self.build(value, (*keys, key), parents) for key, (_, value) in entries.items()}
        raise _Refusal(node, f"the tag {node.tag.replace(_CORE, '!!')} is not supported; give a plain value.")

    def _enter(self, node: yaml.Node, parents: tuple[yaml.Node, ...]) -> tuple[yaml.Node, ...]:
        if node in parents:
            raise _Refusal(node, "this block holds an alias of itself (it is recursive); remove the alias.")
        self.count += 1 + (len(node.value) // 50 if isinstance(node, yaml.ScalarNode) else 0)
        _check_limits(node, len(parents) + 1, self.count, _TOO_EXPANDED)
        return (*parents, node)

    def _entries(self, node: yaml.Node, parents: tuple[yaml.Node, ...]) -> dict[Any, tuple[int, yaml.Node]]:
        """The line and value of each key. Own keys override merged ones, of which the first wins."""
        own: dict[Any, tuple[int, yaml.Node]] = {}
        merged: dict[Any, tuple[int, yaml.Node]] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise _Refusal(key_node, "a key must be a plain name, not a list or a mapping.")
            if key_node.tag == f"{_CORE}merge":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(source, yaml.MappingNode):
                        raise _Refusal(key_node, "'<<' takes a mapping or a list of them, as in '<<: *base'.")
                    for key, entry in self._entries(source, self._enter(source, parents)).items():
                        merged.setdefault(key, entry)
                continue
            key = self.build(key_node, (), parents)
            if key in own:
                raise _Refusal(
                    key_node, f"duplicate key '{key}', given already on line {own[key][0]}; keep one of them."
                )
            own[key] = (_line(key_node), value)
        return merged | own


def _line(where: Any) -> int:
    return where.start_mark.line + 1


def _check_limits(where: Any, depth: int, count: int, too_many: str) -> None:
    if depth > MAX_DEPTH:
        raise _Refusal(where, f"the data is nested too deeply; the limit is {MAX_DEPTH} levels.")
    if count > MAX_VALUES:
        raise _Refusal(where, f"{too_many}; the limit is {MAX_VALUES} values.")


def _plain_spaces(line: str) -> str:
    """A line without the tabs and no-break spaces that editors and web pages leave where a space is meant."""
    line = re.sub(r"^[ \xa0]+", lambda indent: " " * len(indent[0]), line.rstrip())
    return re.sub(r"(?<=[:,-])[\t\xa0]+|(?<!\t)\t+(?=#)", " ", line)


def _explain(error: yaml.MarkedYAMLError, source: str) -> str:
    """The line, cause and cure of a syntax error."""
    problem, mark = error.problem or "", error.problem_mark or error.context_mark
    if "'\\t'" in problem and mark:
        return f"line {mark.line + 1}: YAML does not allow a tab here; indent with spaces."
    # These are noticed only later, but lie where the construct began.
    if any(cause in problem for cause in ("could not find", "end of stream", "expected ',' or")):
        mark = error.context_mark or mark
    if "occurrence" in problem:
        problem = "an anchor's name is used twice"
    line = mark.line + 1 if mark else source.count("\n") + 1
    advice = next((advice for cause, advice in _ADVICE.items() if cause in problem), "")
    return f"line {line}: this is not valid YAML ({problem}). {advice}".rstrip()
