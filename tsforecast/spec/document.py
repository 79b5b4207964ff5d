"""YAML to plain values, remembering where each came from. No tag constructs anything."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from tsforecast.errors import InputError

MAX_BYTES = 256_000
MAX_DEPTH = 20
MAX_VALUES = 50_000

KeyPath = tuple[str | int, ...]

# YAML 1.2's scalars: 1e-3 is a number, while NO, 1:30, 007 and dates are text.
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30}|[1-9][0-9]{0,2}(_[0-9]{3}){1,9})")
_FLOAT = re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_TIGHT_COLON = re.compile(r"\s*(?:- +)?([a-z_][\w.]*):([^\s/\\:#][^#]*?)\s*(?:#.*)?")
_TEXT_TAG = "tag:yaml.org,2002:str"


@dataclass(frozen=True)
class Node:
    value: Any
    """A scalar, a list of nodes, or a dict of nodes."""
    place: str
    """For messages: a file and line, or a command-line option."""
    text: str = ""
    """A scalar as it was written."""
    size: int = field(default=1, compare=False)
    depth: int = field(default=0, compare=False)

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, list):
            return self.value[key] if isinstance(key, int) and key < len(self.value) else None
        return self.value.get(key) if isinstance(self.value, dict) else None

    def at(self, path: KeyPath) -> "Node":
        """The node at `path`, or the deepest that exists on the way."""
        child = self.child(path[0]) if path else None
        return self if child is None else child.at(path[1:])

    def with_value(self, path: KeyPath, node: "Node") -> "Node":
        if not path:
            return node
        children = self.value.copy()
        children[path[0]] = children[path[0]].with_value(path[1:], node)
        return Node(children, self.place)


def tight_colon(text: object) -> str:
    """The remedy, if this looks like a key and its value with no space between."""
    found = _TIGHT_COLON.fullmatch(text) if isinstance(text, str) and len(text) < 200 else None
    return f'YAML needs a space after the colon. Write "{found[1]}: {found[2]}".' if found else ""


def parse(text: str, label: str, numbered: bool = True) -> Node:
    if len(text) > MAX_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_BYTES:,} characters for a spec. Name files by a glob."
        )
    text = re.sub(r"(?m)(^|[:-])[ \xa0]+", lambda gap: gap[0].replace("\xa0", " "), text)  # from a web page
    reader = _Reader(yaml.parse(text, Loader=yaml.SafeLoader), label, numbered)
    try:
        documents = list(reader.documents())
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = (
            f"this is not valid YAML: {error.problem}. Check the indentation, and quote text that has : or *"
        )
        if "'\\t'" in str(error.problem):
            cause = "YAML does not allow tabs here. Use spaces"
        elif "escape" in str(error.problem) or "hexadecimal" in str(error.problem):
            cause = "a backslash in double quotes starts an escape. Use single quotes, or / in paths"
        elif mark and numbered:  # the parser only stumbles on the line after
            for number, written in enumerate(text.splitlines()[: mark.line + 1], 1):
                if remedy := tight_colon(written):
                    raise InputError(f"{label}, line {number}: {remedy}") from None
        raise InputError(f"{reader.place(mark)}: {cause}.") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{label}, line {line}: a control character is not allowed in YAML. Remove it."
        ) from None
    documents = [node for node in documents if node.value is not None]
    if len(documents) > 1:
        raise InputError(f"{documents[1].place}: a second document begins here. Keep one spec in each file.")
    return documents[0] if documents else Node(None, label)


class _Reader:
    def __init__(self, events: Iterator[Any], label: str, numbered: bool) -> None:
        self._events, self._label, self._numbered = events, label, numbered
        self._anchors: dict[str, Node] = {}

    def place(self, mark: Any) -> str:
        return f"{self._label}, line {mark.line + 1}" if self._numbered and mark else self._label

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                yield self._node(event, 0)

    def _node(self, event: Any, depth: int) -> Node:
        place = self.place(event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: *{event.anchor} refers to no anchor. If it is a glob, quote it.")
            return self._anchors[str(event.anchor)]
        if event.tag not in (None, _TEXT_TAG):
            raise InputError(
                f"{place}: a spec cannot use YAML tags ({event.tag}). Remove it, or quote the text."
            )
        if isinstance(event, yaml.ScalarEvent):
            node = Node(
                event.value if event.style or event.tag else scalar_of(event.value), place, event.value
            )
        else:
            node = self._collection(event, place, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _collection(self, start: Any, place: str, depth: int) -> Node:
        too_deep = InputError(f"{place}: the spec is nested over {MAX_DEPTH} levels deep. Flatten it.")
        if depth >= MAX_DEPTH:
            raise too_deep
        items = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            items.append(self._node(event, depth + 1))
        size = 1 + sum(item.size for item in items)
        if size > MAX_VALUES:
            raise InputError(
                f"{place}: with its aliases expanded, the spec has over {MAX_VALUES:,} values. Cut it."
            )
        below = 1 + max((item.depth for item in items), default=0)
        if below > MAX_DEPTH:
            raise too_deep
        return Node(
            items if isinstance(start, yaml.SequenceStartEvent) else _mapping(items), place, "", size, below
        )


def _mapping(items: list[Node]) -> dict[str, Node]:
    own: dict[str, Node] = {}
    for key, node in zip(items[::2], items[1::2], strict=True):
        if isinstance(key.value, dict | list):
            raise InputError(f"{key.place}: a key must be a plain word. Check the brackets and indentation.")
        if key.text in own:
            raise InputError(
                f'{key.place}: the key "{key.text}" is repeated ({own[key.text].place}). Keep one.'
            )
        own[key.text] = Node(node.value, key.place, node.text, node.size, node.depth)
    merged: dict[str, Node] = {}
    if merge := own.pop("<<", None):
        for base in reversed(merge.value if isinstance(merge.value, list) else [merge]):
            if not isinstance(base.value, dict):
                raise InputError(f"{merge.place}: << merges keys, so it needs an alias of a block of keys.")
            merged |= base.value
    return merged | own


def scalar_of(text: str) -> str | int | float | bool | None:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text
