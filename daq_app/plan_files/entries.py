"""Reads a file's top-level sections, and sections of named entries."""

from typing import Any, TypeVar

from daq_app.errors import InputError
from daq_app.plan.fields import Section
from daq_app.plan.mistakes import Keys, Mistake, nearest
from daq_app.plan.model import (
    FORMAT,
)
from daq_app.plan.spelling import fields_by_key, respell_section
from daq_app.plan_files.yaml_file import YamlFile

MAX_ENTRIES = 512  # channels; and likewise devices, and sensors

S = TypeVar("S", bound=Section)


class UnreadableEntries(dict[str, S]):
    """Stands for entries that could not be read. `in` raises, so a rule is skipped instead of misled."""

    def __contains__(self, name: object) -> bool:
        raise LookupError(name)


def sections_of(file: YamlFile, outline: type[Section]) -> dict[str, Any]:
    """The top-level sections by key. A misspelt key is read too, so that mistakes under it are found."""
    given, known = respell_section(outline, file.data), fields_by_key(outline)
    if isinstance(number := given.get("format"), int) and number > FORMAT:
        # Report only this: the unknown keys of a newer format are not mistakes.
        raise InputError(
            f"{file.path}:{file.root.closest(('format',)).line}: format: this file is in format {number}, "
            f"and this version of daq reads format {FORMAT}. Install a newer daq."
        )
    misspelt = {near: value for key, value in given.items() if (near := nearest(key, known))}
    return misspelt | given


def read_entries(file: YamlFile, section: type[S], given: object, keys: Keys) -> dict[str, S]:
    if given is None:
        return {}
    if not isinstance(given, dict):
        message = "this needs named entries. Write each as 'name: {key: value}', with no dash before it."
    elif len(given) > MAX_ENTRIES:
        message = f"{len(given)} entries are over the limit of {MAX_ENTRIES}. Split the file."
    else:
        return {name: file.read(section, entry, (*keys, name)) for name, entry in given.items()}
    file.add([Mistake(keys, message)])
    return UnreadableEntries()
