"""Validates a user's YAML file and reports all of its mistakes at once, each with its line number."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from daq_app.errors import InputError
from daq_app.plan.fields import Section
from daq_app.plan.mistakes import CONTROL, Keys, Mistake, nearest
from daq_app.plan.spelling import fields_by_key, respell_section
from daq_app.plan_files.error_messages import explain
from daq_app.plan_files.yaml_tree import YamlError, YamlNode, parse_tree
from daq_app.text.decoding import read_text

MAX_BYTES = 1_000_000
MAX_REPORTED = 100
ENTERED_LINE = 0  # of a value that was entered for a shot, and so is on no line of the file

S = TypeVar("S", bound=Section)


class YamlFile:
    """A parsed YAML file and the mistakes found in it so far. Raises InputError if it cannot be parsed."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        try:
            self.root, problems = parse_tree(text)
        except YamlError as error:
            raise InputError(f"{path}:{error.line}: {error}") from error
        if not isinstance(self.root.value, dict):
            raise InputError(
                f"{path}:{self.root.line}: this file holds no keys. Write lines like 'key: value'."
            )
        self.data: dict[str, Any] = self.root.plain()
        self._found: dict[object, tuple[int, Mistake]] = {
            problem: (problem.line, Mistake(problem.keys, problem.message)) for problem in problems
        }

    def add(self, mistakes: Iterable[Mistake], under: Keys = ()) -> None:
        for mistake in mistakes:
            keys = (*under, *mistake.keys)
            node = self.root.closest(keys)
            # A mistake that YAML aliases repeat is reported only once.
            same = (node, keys[-1:], mistake.message)
            self._found.setdefault(same, (node.line, Mistake(keys, mistake.message)))

    def add_at(self, keys: Keys, message: str) -> None:
        self.add([Mistake(keys, message)])

    def add_entered(self, keys: Keys, message: str) -> None:
        """Add a mistake in a field. It has a line only if the plan's `fields` gives that key."""
        fields = self.root.child("fields")
        node = fields.child(keys[0]) if fields else None
        self._found[keys, message] = (node.line if node else ENTERED_LINE, Mistake(keys, message))

    def replace_tree(self, root: YamlNode) -> None:
        self.root, self.data = root, root.plain()

    def read(self, section: type[S], given: object, keys: Keys = ()) -> S:
        """Validate `given` as `section`. On failure, record the mistakes and return only the valid fields."""
        try:
            return section.model_validate(given)
        except ValidationError as error:
            self.add(explain(error, section, lambda inner: self.root.closest((*keys, *inner)).plain()), keys)
        return _with_valid_fields_only(section, given)

    def has_mistake_at(self, keys: Keys) -> bool:
        return any(mistake.keys == keys for _, mistake in self._found.values())

    def messages(self) -> list[str]:
        found = sorted(self._found.values(), key=lambda pair: pair[0])
        return [
            f"{self.path}, as entered: {mistake}"
            if line == ENTERED_LINE
            else f"{self.path}:{line}: {mistake}"
            for line, mistake in found
        ]


def _with_valid_fields_only(section: type[S], given: object) -> S:
    """Build a section without its invalid fields, so that no rule checks a default in their place."""
    fields = fields_by_key(section)
    readable = respell_section(section, given) if isinstance(given, dict) else None
    misspelt = {nearest(key, fields) for key in readable or () if key not in fields}
    salvaged = section.model_construct()
    for key, (name, field) in fields.items():
        if readable is None or key in readable or key in misspelt:
            vars(salvaged).pop(name, None)
        if readable and key in readable:
            with suppress(ValidationError):
                vars(salvaged)[name] = _validator_for(field).validate_python(readable[key])
    return salvaged


@cache
def _validator_for(field: FieldInfo) -> TypeAdapter[Any]:
    annotation: Any = Annotated[(field.annotation, None, *field.metadata)]
    return TypeAdapter(annotation)


def raise_if_mistakes(*files: YamlFile) -> None:
    """Raise one InputError that lists the mistakes of all the files, if there are any."""
    messages = [message for file in files for message in file.messages()]
    if len(messages) > MAX_REPORTED:
        messages[MAX_REPORTED:] = [f"… and {len(messages) - MAX_REPORTED} more mistakes."]
    if messages:
        raise InputError("\n".join(_printable(message) for message in messages))


def _printable(message: str) -> str:
    """Escape control characters: quoted YAML can contain line breaks and terminal escapes."""
    return CONTROL.sub(lambda found: repr(found[0])[1:-1], message[:1000])


def read_model(path: Path, section: type[S], mistakes: Callable[[S], Iterable[Mistake]] | None = None) -> S:
    """Read a whole file as one `section`. `mistakes` makes further checks on it. Raises InputError."""
    file = YamlFile(str(path), read_text(path, MAX_BYTES))
    model = file.read(section, file.data)
    raise_if_mistakes(file)
    if mistakes:
        file.add(mistakes(model))
        raise_if_mistakes(file)
    return model
