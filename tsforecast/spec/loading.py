"""A spec from a file, a bundled name or a dict, with `--set` applied and its sweep spelt out."""

import itertools
import json
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from tsforecast.arrays import Scalar
from tsforecast.bundled import bundled_specs
from tsforecast.data.reader.decoding import decode
from tsforecast.data.sources import BUNDLED_SETS
from tsforecast.errors import InputError, choices_hint, nearest, shown_path
from tsforecast.messages import Option, Spelling
from tsforecast.models.user_code import begin_run
from tsforecast.settings import FromShell
from tsforecast.spec.document import MAX_BYTES, MAX_DEPTH, Node, parse
from tsforecast.spec.from_python import document_of, what_is_not_held
from tsforecast.spec.messages import validate
from tsforecast.spec.schema import Spec

MAX_VARIANTS = 10_000
_DATA_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".xlsb", ".ods", ".parquet", ".tsf", ".zip", ".gz")
_NOT_SWEPT = ("sweep", "tables", "published", "description")
_SET = Option("overrides", flag="--set")

SpecSource = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Variant:
    """One combination of a sweep's values; without a sweep, the spec itself."""

    spec: Spec
    swept: dict[str, Scalar]
    block: int = 0
    """Which block of the sweep it comes from."""


@dataclass(frozen=True)
class LoadedSpec:
    name: str
    spec: Spec
    variants: list[Variant]

    def as_yaml(self, folder: Path) -> str:
        """With every default filled in, and paths that hold from `folder`."""
        context = {"folder": folder.absolute()}
        filled = self.spec.model_dump(mode="json", by_alias=True, context=context)
        blocks = filled["sweep"] if isinstance(filled["sweep"], list) else [filled["sweep"]]
        for number, block in enumerate(blocks):
            for key in (key for key in block if key.endswith("source")):
                specs = (variant.spec for variant in self.variants if variant.block == number)
                dumps = (spec.model_dump(mode="json", include={"data"}, context=context) for spec in specs)
                block[key] = list({str(v): v for v in (_value_at(d, key) for d in dumps)}.values())
        text = yaml.dump(json.loads(json.dumps(filled)), Dumper=_Dumper, sort_keys=False, allow_unicode=True)
        return what_is_not_held(text) + text


class _Dumper(yaml.SafeDumper):
    """Quotes text that our reader would take for a number, and keeps lists of scalars on one line."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, not any(isinstance(item, dict) for item in sequence))

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> Any:
        numeric = tag.endswith(":str") and value.lower().lstrip("+-.")[:1].isdigit()
        return super().represent_scalar(tag, value, "'" if numeric else style)


def _value_at(plain: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(plain, list):
            named = [
                item
                for item in plain
                if isinstance(item, dict) and part == (item.get("name") or item.get("kind"))
            ]
            plain = plain[int(part)] if part.isdecimal() else named[0] if named else plain[0][part]
        elif not part.isdecimal():
            plain = plain[part]
    return plain


def load_spec(
    source: SpecSource,
    overrides: Sequence[str] = (),
    seed: int | None = None,
    *,
    data: str | None = None,
    spelling: Spelling | None = None,
) -> LoadedSpec:
    """`data` takes the place of the spec's `data.source`. Messages name the other two as `spelling` has it."""
    begin_run()
    name, root, folder = _document(source)
    if not isinstance(root.value, dict):
        raise InputError(
            f"{root.place}: a spec is a block of keys such as data and models. `tsf init` writes one."
        )
    spelling = spelling or Spelling()
    settings = [(f"{_SET.spelled(spelling)} {text}", text) for text in overrides]
    settings += [(Option("seed", seed).spelled(spelling), f"seed={seed}")] if seed is not None else []
    fixed, as_written = {}, root
    if data is not None:
        fixed["data.source"] = place = Option("data").spelled(spelling)
        root = _assigned(root, ["data", "source"], Node(FromShell(data), place))
    for place, text in settings:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{place}: write KEY=VALUE, as in models.0.n1=100.")
        root = _assigned(root, _keys(key.strip()), _shell_value(value, place))
        fixed[key.strip()] = place
    spec = validate(root, folder)
    for key in fixed.keys() & set(spec.swept_keys):
        raise InputError(
            f"{fixed[key]}: the spec sweeps {key}. Set that list: ", _SET, f" 'sweep.{key}=[...]'."
        )
    if spec.published and "published" not in fixed and _experiment(root) != _experiment(as_written):
        spec = spec.model_copy(update={"published": []})  # they are no longer the figures of this experiment
    return LoadedSpec(name, spec, _variants(root, spec, folder))


def _experiment(root: Node) -> list[Any]:
    """The keys on which a paper's figures depend."""
    keys = root.plain()
    swept = keys.get("sweep") or {}
    swept = (
        {key: values for key, values in swept.items() if key != "seed"} if isinstance(swept, dict) else swept
    )
    return [swept, *(keys.get(key) for key in ("data", "models", "split", "horizons", "path", "target"))]


def _document(source: SpecSource) -> tuple[str, Node, Path]:
    if isinstance(source, Mapping):
        return "experiment", document_of(source), Path()
    path, bundled = Path(source), bundled_specs()
    if (str(source) in BUNDLED_SETS and not path.exists()) or (
        path.suffix.lower() in _DATA_SUFFIXES and path.is_file()
    ):
        raise _data_for_a_spec(str(source))
    if not path.exists() or path.is_dir():
        if str(source).removesuffix(".yaml") not in bundled:
            guess = nearest(path.name, [*bundled, *(p.name for p in path.parent.glob("*.y*ml"))])
            hint = f'Did you mean "{guess}"?' if guess else "`tsf list` names the bundled specs."
            raise InputError(f"{source}: no such spec file or bundled spec. {hint}")
        path = bundled[str(source).removesuffix(".yaml")]
    label = path.name if path in bundled.values() else shown_path(path)
    try:
        with path.open("rb") as file:
            raw = file.read(4 * MAX_BYTES + 4)
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}. Check its permissions.") from None
    if len(raw) > 4 * MAX_BYTES:
        raise InputError(
            f"{label} is over the limit of {MAX_BYTES:,} characters for a spec. Is it a data file?"
        )
    if path.suffix.lower() in (".yaml", ".yml") or b"models" in raw.replace(b"\0", b""):
        return path.stem, parse(decode(raw, label)[0], label), path.parent
    raise _data_for_a_spec(label)


def _data_for_a_spec(name: str) -> InputError:
    quoted = shlex.quote(name)
    return InputError(
        f"{name} looks like data, and not like a spec. `tsf init {quoted} --out mine.yaml` writes a spec for it, "
        f"and `tsf forecast {quoted}` needs none."
    )


def _shell_value(text: str, place: str) -> Node:
    try:
        node = parse(text, place, numbered=False)
    except InputError:
        if text.lstrip().startswith(("[", "{", "!", '"', "'")):
            raise
        node = Node(text, place)  # a glob such as *.csv, or a format such as %Y, is not YAML
    return _from_shell(Node(text, place) if text in ("-", ",") else node)


def _from_shell(node: Node) -> Node:
    value = node.value
    if isinstance(value, dict):
        value = {key: _from_shell(child) for key, child in value.items()}
    elif isinstance(value, list):
        value = [_from_shell(child) for child in value]
    return Node(FromShell(value) if isinstance(value, str) else value, node.place, node.text)


def _keys(dotted: str) -> list[str]:
    """Under `sweep`, or one of its blocks, the rest is a single key."""
    within_sweep = re.match(r"sweep\.(\d+\.)?", dotted)
    return dotted.split(".", within_sweep[0].count(".") if within_sweep else MAX_DEPTH)


def _assigned(node: Node, keys: list[str], new: Node, within: str = "") -> Node:
    """A copy of `node` with `new` at `keys`. In a list, a number or a name picks an item; any other key, all."""
    if not keys:
        return new
    key, rest = keys[0], keys[1:]
    if not isinstance(node.value, list):
        if key == "0" and isinstance(node.value, dict):  # a lone block is a list of one
            return _assigned(node, rest, new, within)
        children = node.value if isinstance(node.value, dict) else {}
        child = children.get(key, Node({}, new.place))
        return Node(children | {key: _assigned(child, rest, new, key)}, node.place)
    items = [
        Node({"kind": item}, item.place) if within == "models" and isinstance(item.value, str) else item
        for item in node.value
    ]
    names = [
        str(label.value) if (label := item.child("name") or item.child("kind")) else "" for item in items
    ]
    if key.isdecimal() or key in names:
        index = int(key) if key.isdecimal() else names.index(key)
        if index > len(items) or (index == len(items) and rest):
            raise InputError(f"{new.place}: {within} has {len(items)} item(s), numbered from 0, so no {key}.")
        items[index : index + 1] = [_assigned(items[index], rest, new) if rest else new]
        return Node(items, node.place)
    if not all(isinstance(item.value, dict) for item in items):
        hint = choices_hint(key, [*map(str, range(len(items))), *filter(None, names)])
        raise InputError(f'{new.place}: {within} is a list, and has no item "{key}". {hint}')
    return Node([_assigned(item, keys, new) for item in items], node.place)


def _variants(root: Node, spec: Spec, folder: Path) -> list[Variant]:
    if not spec.sweep:
        return [Variant(spec, {})]
    sweep = root.at(("sweep",))
    blocks: list[Node] = sweep.value if isinstance(sweep.value, list) else [sweep]
    if (
        sum(math.prod(len(values.value) for values in block.value.values()) for block in blocks)
        > MAX_VARIANTS
    ):
        raise InputError(f"{sweep.place}: the sweep has over {MAX_VARIANTS:,} combinations. Split it up.")
    variants: dict[tuple[Scalar, ...], Variant] = {}
    for number, block in enumerate(blocks):
        for key, values in block.value.items():
            if _keys(key)[0] in _NOT_SWEPT:
                raise InputError(
                    f"{values.place}: {key} changes no forecast, so it cannot be swept. Remove it."
                )
            if len({_cell(node) for node in values.value}) < len(values.value):
                raise InputError(f"{values.place}: the sweep of {key} repeats a value. Keep one.")
        for combination in itertools.product(*(values.value for values in block.value.values())):
            chosen, varied = dict(zip(block.value, combination, strict=True)), root
            for key, node in chosen.items():
                varied = _assigned(varied, _keys(key), node)
            one = validate(varied, folder)
            swept = {
                key: _cell(chosen[key]) if key in chosen else _unswept(one, key) for key in spec.swept_keys
            }
            # Blocks may overlap, and a setting is one try however often it is listed.
            variants.setdefault(tuple(swept.values()), Variant(one, swept, number))
    return list(variants.values())


def _unswept(spec: Spec, key: str) -> Scalar:
    """The value of a key that only another block sweeps."""
    try:
        value = _value_at(spec.model_dump(mode="json", by_alias=True), key)
    except (LookupError, TypeError):
        return "default"
    return (
        json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, dict | list | None) else value
    )


def _cell(node: Node) -> Scalar:
    if isinstance(node.value, dict | list | None):
        return json.dumps(node.plain(), ensure_ascii=False, default=str)
    return node.value if isinstance(node.value, int | float) else str(node.value)
