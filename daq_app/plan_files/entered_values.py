"""Puts the values that were entered for a shot, such as `method.mass=2 kg`, in place of a plan's own."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from daq_app.plan.mistakes import CONTROL, Keys, fold, unknown_name
from daq_app.plan.model import Outline, PlanText
from daq_app.plan.spelling import fields_by_key
from daq_app.plan_files.yaml_file import ENTERED_LINE, YamlFile
from daq_app.plan_files.yaml_tree import YamlError, YamlNode, parse_tree

MAX_KEY_LETTERS = 100
MAX_FIELD_LETTERS = 1000

_NAMED_SECTIONS = ("channels", "sensors", "conditioners", "devices")
_REPLACES = {"distance": "position", "position": "distance"}  # of a channel


@lru_cache(maxsize=1024)
def is_plan_key(key: str) -> bool:
    """True for `method.mass`; false for a field such as `lot` or `Lot no.`."""
    section, dot, _ = bare_key(key).partition(".")
    return bool(dot) and fold(section) in fields_by_key(Outline)


def enter_values(
    entered: Iterable[tuple[str, str]], file: YamlFile, sensor_file: YamlFile | None
) -> dict[str, str]:
    """Change the files' trees, and return the shot's fields as typed. Mistakes are added to `file`."""
    starting = _starting_fields(file)
    fields = merged_fields(starting, entered)
    for key, value in fields.items():
        if problem := _why_unusable(key, value):
            file.add_entered((key,) if starting.get(key) == value else ("fields", key), problem)
        elif is_plan_key(key) and value.strip():
            _enter(key, value, file, sensor_file)
    return fields


def bare_key(key: str) -> str:
    """`lot` for `fields.lot`."""
    key = key.strip()
    return key.partition(".")[2] if fold(key).startswith("fields.") else key


def merged_fields(starting: dict[str, str], entered: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The starting values, then those entered. A field keeps the plan's spelling of its name."""
    fields = dict(starting)
    for key, value in entered:
        same = (known for known in fields if fold(known) == fold(bare_key(key)))
        fields[next(same, bare_key(key))] = value
    return fields


def starting_fields(source: PlanText) -> dict[str, str]:
    """The plan's `fields`, before anything is entered."""
    return dict(_starting_fields_in(source.path, source.text)) if source.text else {}


@lru_cache(maxsize=16)
def _starting_fields_in(path: str, text: str) -> dict[str, str]:
    return _starting_fields(YamlFile(path, text))


def _starting_fields(file: YamlFile) -> dict[str, str]:
    node = file.root.child("fields")
    if node is None or node.value is None:
        return {}
    if isinstance(node.value, list) and all(isinstance(item.value, str) for item in node.value):
        return {str(item.value): "" for item in node.value}
    if not isinstance(node.value, dict):
        file.add_at(
            ("fields",), "this needs names and starting values. Write it like {lot: A12, operator: ''}."
        )
        return {}
    for key, item in node.value.items():
        if isinstance(item.value, list | dict):
            file.add_at(("fields", key), "a field is one line of text. Put it in quotes.")
    return {key: item.value if isinstance(item.value, str) else "" for key, item in node.value.items()}


def _why_unusable(key: str, value: str) -> str:
    if CONTROL.search(key) or not 0 < len(key) <= MAX_KEY_LETTERS:
        return f"a field's name is one line of 1 to {MAX_KEY_LETTERS} characters. Rename it."
    if CONTROL.search(value) or len(value) > MAX_FIELD_LETTERS:
        return f"a field is one line of at most {MAX_FIELD_LETTERS} characters. Put longer text in a note."
    return ""


def _enter(key: str, value: str, file: YamlFile, sensor_file: YamlFile | None) -> None:
    section, _, rest = key.partition(".")
    section = fold(section)
    try:
        node = _parsed(value)
        if section not in _NAMED_SECTIONS:
            file.replace_tree(_with_value(file.root, (section, *rest.split(".")), node))
            return
        owner, keys = _named_entry(section, rest, file, sensor_file)
    except (YamlError, LookupError) as error:
        file.add_entered((key,), str(error.args[0]))
        return
    root = _with_value(owner.root, keys, node)
    other = _REPLACES.get(fold(keys[-1])) if section == "channels" else None
    if other and root.closest(keys[:-1]).child(other):
        root = _with_value(root, (*keys[:-1], other), YamlNode(None, ENTERED_LINE))
    owner.replace_tree(root)


def _parsed(value: str) -> YamlNode:
    if not value.lstrip().startswith(("{", "[")):
        return YamlNode(value.strip(), ENTERED_LINE)
    node, problems = parse_tree(value)
    if problems:
        raise YamlError(ENTERED_LINE, problems[0].message)
    return _as_entered(node)


def _as_entered(node: YamlNode) -> YamlNode:
    if isinstance(node.value, dict):
        return YamlNode({key: _as_entered(item) for key, item in node.value.items()}, ENTERED_LINE)
    value = [_as_entered(item) for item in node.value] if isinstance(node.value, list) else node.value
    return YamlNode(value, ENTERED_LINE)


def _named_entry(
    section: str, rest: str, file: YamlFile, sensor_file: YamlFile | None
) -> tuple[YamlFile, Keys]:
    """The file that defines the entry which `rest` begins with, and the path in it. A name may hold dots."""
    places: list[tuple[YamlFile, Keys]] = [(file, (section,))]
    if sensor_file and section in ("sensors", "conditioners"):
        is_bare = section == "sensors" and not sensor_file.root.child("sensors")
        places.append((sensor_file, () if is_bare else (section,)))
    known: list[str] = []
    for owner, keys in places:
        entries = owner.root.child(keys[0]) if keys else owner.root
        names = list(entries.value) if entries and isinstance(entries.value, dict) else []
        known += names
        if fitting := [name for name in names if rest.startswith(f"{name}.")]:
            name = max(fitting, key=len)
            return owner, (*keys, name, *rest[len(name) + 1 :].split("."))
    if rest in known:
        raise LookupError(f"this names no key. Write it like {section}.{rest}.KEY=VALUE.")
    if not known:
        raise LookupError(f"the plan has no {section}. Add them to its file first.")
    raise LookupError(unknown_name(section.removesuffix("s"), rest.rpartition(".")[0] or rest, known))


def _with_value(node: YamlNode | None, keys: Keys, value: YamlNode) -> YamlNode:
    """A copy of the tree with `value` at `keys`. Entries that share an alias keep their own values."""
    if not keys:
        if node and isinstance(value.value, str) and node.child("value"):
            # A new mass keeps the plan's uncertainty.
            return _with_value(replace(node, line=ENTERED_LINE), ("value",), value)
        return value
    entries = dict(node.value) if node and isinstance(node.value, dict) else {}
    if node and isinstance(node.value, str):  # the short forms `method: pulse` and `mass: 1 kg`
        entries = {"value" if node.value[:1].isdigit() else "kind": node}
    key = str(keys[0])
    key = key if key in entries else next((name for name in entries if fold(name) == fold(key)), key)
    entries[key] = _with_value(entries.get(key), keys[1:], value)
    return replace(node, value=entries) if node else YamlNode(entries, ENTERED_LINE)
