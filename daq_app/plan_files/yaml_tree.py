"""Parses YAML text into a tree of nodes with line numbers.

Every value stays as text, so the field's type decides what `no`, `010`, `1:30` and `12.5e6` mean, and not the
rules of YAML 1.1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import yaml

from daq_app.plan.mistakes import Keys, fold
from daq_app.plan.spelling import Quoted

MAX_DEPTH = 20
MAX_VALUES = 50_000  # with every alias counted at its full size

_INVISIBLE = dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\u0085\u2028\u2029\f", " ") | dict.fromkeys(
    "\ufeff\u200b\u200e\u200f\u00ad\x1a", ""
)
_SMART_QUOTED = re.compile(r"(?<![^\s\[{,])[“„‘‚]([^“”„‘\n]{0,200}?)[”“’‘](?= *(?:$|[,:\]}#]))", re.M)
_SYNTAX_FIXES = {
    "mapping values": "Check the indentation, put a space after each colon, and quote text that holds ': '.",
    "expected ':'": "Write each line as 'key: value', with a space after the colon.",
    "expected ',' or": "Close each { and [, and put commas between their items.",
    "escape": "Put a Windows path in single quotes, or in none.",
    "hexdecimal": "Put a Windows path in single quotes, or in none.",
    "nesting depth": "Check the brackets.",
    "end of stream": "Close the quotation mark.",
    "cannot start any token": "Put text that begins with %, @ or ` in quotes.",
}


class YamlError(Exception):
    """An error in the YAML after which parsing cannot continue."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True, eq=False)
class YamlNode:
    value: "str | list[YamlNode] | dict[str, YamlNode] | None"
    line: int  # of its key, if it has one
    size: int = 1
    depth: int = 1
    span: tuple[int, int] = (-1, -1)  # of unquoted text, in characters

    def plain(self) -> Any:
        """The value as ordinary dicts, lists and strings."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    def child(self, key: str | int) -> "YamlNode | None":
        if isinstance(self.value, list):
            return self.value[key] if isinstance(key, int) and key < len(self.value) else None
        if not isinstance(self.value, dict):
            return None
        if key in self.value:
            return self.value[str(key)]
        alike = (node for name, node in self.value.items() if fold(name) == fold(key))
        return next(alike, None)

    def closest(self, keys: Keys) -> "YamlNode":
        """The node at this key path, or its deepest ancestor that exists."""
        child = self.child(keys[0]) if keys else None
        return child.closest(keys[1:]) if child else self


@dataclass(frozen=True)
class YamlProblem:
    """An error in the YAML after which parsing can continue, such as a repeated key."""

    line: int
    keys: Keys
    message: str


def parse_tree(text: str) -> tuple[YamlNode, list[YamlProblem]]:
    """Return (the root node, the problems that did not stop parsing). Raises YamlError for the others."""
    tidy = _tidy(text)
    builder = _TreeBuilder(yaml.parse(tidy, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        return builder.document(), builder.problems
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error) from error


def _tidy(text: str) -> str:
    """Undo what word processors and mail programs do to text, without changing the line numbers."""
    text = re.sub(r"\r+\n|\r", "\n", text).translate(str.maketrans(_INVISIBLE)).expandtabs(4)
    if control := re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise YamlError(line, "this line holds a control character. Save the file as plain text in UTF-8.")
    return _SMART_QUOTED.sub(lambda match: "'" + match[1].replace("'", "''") + "'", text)


def _syntax_error(error: yaml.MarkedYAMLError) -> YamlError:
    problem = error.problem or ""
    begun_earlier = any(words in (error.context or "") for words in ("flow", "quoted", "simple key"))
    mark = error.context_mark if begun_earlier else error.problem_mark
    fixes = (fix for words, fix in _SYNTAX_FIXES.items() if words in problem)
    fix = next(fixes, "Indent the keys of one section by the same number of spaces.")
    return YamlError(mark.line + 1 if mark else 1, f"this is not valid YAML ({problem}). {fix}")


def _split_by_comma(first: YamlNode, second: YamlNode) -> bool:
    """True for the halves of `0,5 V`, which YAML takes for two items inside { } or [ ]."""
    touching = first.span[1] + 1 == second.span[0]
    return touching and str(first.value)[-1:].isdigit() and str(second.value)[:1].isdigit()


def _has_decimal_commas(items: list[YamlNode]) -> bool:
    """Whether a list may have decimal commas: true for `[1,5, 2,5]`, `[5,007]`, `[0,5 V]`; not `[1,2,3]`."""
    split = [(str(a.value), str(b.value)) for a, b in pairwise(items) if _split_by_comma(a, b)]
    odd = any(re.match(r"0\d", after) or (" " in after and " " not in before) for before, after in split)
    return odd or 0 < len(split) < len(items) - 1


class _TreeBuilder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, YamlNode] = {}
        self._values = 0
        self.problems: list[YamlProblem] = []

    def document(self) -> YamlNode:
        roots = (self._node(event, ()) for event in self._events if isinstance(event, yaml.NodeEvent))
        filled = (root for root in roots if root.value is not None)
        root, second = next(filled, YamlNode(None, 1)), next(filled, None)
        if second:
            raise YamlError(second.line, "a second document begins here. Remove the '---' above it.")
        return root

    def _node(self, event: Any, keys: Keys) -> YamlNode:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise YamlError(
                    line, f"*{event.anchor} repeats nothing. Put &{event.anchor} on an earlier entry."
                )
            node = self._anchors[event.anchor]
            self._count_and_check_limits(node.size, len(keys) + node.depth, line)
            return node
        self._count_and_check_limits(1, len(keys) + 1, line)
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event, line)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(keys, line) if is_list else self._mapping(keys)
            parts = list(value.values() if isinstance(value, dict) else value)
            depth = 1 + max((part.depth for part in parts), default=0)
            node = YamlNode(value, line, 1 + sum(part.size for part in parts), depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count_and_check_limits(self, values: int, depth: int, line: int) -> None:
        self._values += values
        if depth > MAX_DEPTH:
            raise YamlError(line, f"this is nested more than {MAX_DEPTH} deep. Check the brackets.")
        if self._values > MAX_VALUES:
            raise YamlError(
                line,
                f"the file holds more than {MAX_VALUES:,} keys and values, counting aliases. Shorten it.",
            )

    @staticmethod
    def _scalar(event: Any, line: int) -> YamlNode:
        if event.style:
            return YamlNode(Quoted(event.value), line)
        blank = event.value in ("", "~", "null", "Null", "NULL")
        return YamlNode(
            None if blank else event.value, line, span=(event.start_mark.index, event.end_mark.index)
        )

    def _child_events(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _list(self, keys: Keys, line: int) -> list[YamlNode]:
        items = [self._node(event, (*keys, index)) for index, event in enumerate(self._child_events())]
        if _has_decimal_commas(items):
            message = (
                "a comma inside [ ] separates items. Write decimals with a point, and ', ' between items."
            )
            self.problems.append(YamlProblem(line, keys, message))
        return items

    def _pairs(self, keys: Keys) -> list[tuple[YamlNode, YamlNode]]:
        pairs: list[tuple[YamlNode, YamlNode]] = []
        for event in self._child_events():
            key = self._node(event, keys)
            if not isinstance(key.value, str):
                raise YamlError(key.line, "a key must be a word. Write 'key: value'.")
            value = self._node(next(self._events), (*keys, key.value))
            if value.value is None and pairs and _split_by_comma(pairs[-1][1], key):
                key, before, rest = *pairs.pop(), key
                value = YamlNode(
                    f"{before.value},{rest.value}", key.line, span=(before.span[0], rest.span[1])
                )
            elif value.value is None and re.match(r"\w+:\S", str(key.value)):  # {k:2}
                name, _, text = str(key.value).partition(":")
                key, value = YamlNode(name, key.line), YamlNode(text, key.line, span=key.span)
            pairs.append((key, value))
        return pairs

    def _mapping(self, keys: Keys) -> dict[str, YamlNode]:
        own: dict[str, YamlNode] = {}
        merged: dict[str, YamlNode] = {}
        for key, value in self._pairs(keys):
            name = str(key.value).strip()
            if name == "<<":
                merged = self._merged(key.line, value) | merged
            elif name in own:
                message = f"this key is already on line {own[name].line}. Remove or rename one of the two."
                self.problems.append(YamlProblem(key.line, (*keys, name), message))
            else:
                own[name] = YamlNode(value.value, key.line, value.size, value.depth)
        overridden = {fold(name) for name in own}
        return {name: node for name, node in merged.items() if fold(name) not in overridden} | own

    @staticmethod
    def _merged(line: int, value: YamlNode) -> dict[str, YamlNode]:
        merged: dict[str, YamlNode] = {}
        for source in value.value if isinstance(value.value, list) else [value]:
            if not isinstance(source.value, dict):
                raise YamlError(line, "'<<' takes the keys of another entry. Write it like '<<: *gauge'.")
            merged = source.value | merged
        return merged
