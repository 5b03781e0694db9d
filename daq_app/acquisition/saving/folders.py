"""The folders that a run writes to."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from daq_app.home import home_folder
from daq_app.plan.model import Plan
from daq_app.storage.shots.folder import last_number


@dataclass(frozen=True)
class RunFolders:
    main: Path
    fallbacks: tuple[Path, ...]  # this run's own subfolders: in the plan's fallback, then the user's
    copy: Path | None

    def last_number(self) -> int:
        """The highest shot number used in the main folder or a fallback."""
        return max(map(last_number, (self.main, *self.fallbacks)))


def folder_of_plan(plan: Plan) -> Path:
    return Path(plan.source.path).absolute().parent


def folders_for(plan: Plan, main: Path, plan_folder: Path | None = None) -> RunFolders:
    """The folders of a run that saves into `main`. The plan's relative folders start at `plan_folder`."""
    plan_folder = plan_folder or folder_of_plan(plan)
    fallback, copy = (
        plan_folder / folder.expanduser() if folder else None
        for folder in (plan.storage.fallback, plan.storage.copy_to)
    )
    path_hash = hashlib.sha256(str(main.resolve()).encode(errors="replace")).hexdigest()[:8]
    own_name = f"{main.resolve().name}-{path_hash}"
    parents = (fallback, home_folder("fallback"))
    return RunFolders(main, tuple(parent / own_name for parent in parents if parent), copy)
