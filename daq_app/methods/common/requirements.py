"""A standard's requirements, shown in three ways: as checks before the shot, as flags, and as a table."""

from collections.abc import Iterable
from dataclasses import dataclass

from daq_app.check import Check
from daq_app.results import Flag, Table


@dataclass(frozen=True)
class Requirement:
    topic: str  # for scripts
    title: str
    required: str
    found: str  # where `met` is None, what to state so that it can be judged
    met: bool | None

    def sentence(self, asker: str) -> str:
        """What was found and what is required, as one sentence. `asker` names the standard."""
        found = f"not known ({self.found})" if self.met is None else self.found
        return f"{self.title}: {found}; {asker} asks for {self.required}."


def requirement_checks(standard: str, requirements: Iterable[Requirement]) -> list[Check]:
    """A check for each requirement. An unmet one is only a warning, since the record is still usable."""
    return [
        Check("go" if one.met else "warning", standard, one.topic, one.sentence("the standard"))
        for one in requirements
    ]


def requirement_flags(code: str, standard: str, requirements: Iterable[Requirement]) -> list[Flag]:
    return [Flag(code, one.sentence(standard)) for one in requirements if one.met is False]


def requirement_table(title: str, requirements: Iterable[Requirement]) -> Table:
    outcomes = {True: "yes", False: "NO", None: "?"}
    rows = tuple((one.title, outcomes[one.met], one.found, one.required) for one in requirements)
    return Table(title, ("Item", "Met", "Found", "Required"), rows)
