"""The folders that a run writes to."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from daq_app.home import home_folder
from daq_app.plan.model import Plan


@dataclass(frozen=True)
class Folders:
    main: Path
    fallbacks: tuple[Path, ...]  # the plan's, then one in the user's own data folder
    copy: Path | None


def folders_for(plan: Plan, main: Path) -> Folders:
    beside_plan = Path(plan.source.path).absolute().parent
    fallback, copy = (
        beside_plan / folder.expanduser() if folder else None
        for folder in (plan.storage.fallback, plan.storage.copy_to)
    )
    mark = hashlib.sha256(str(main.resolve()).encode(errors="replace")).hexdigest()[:8]
    last_resort = home_folder("fallback") / f"{main.resolve().name}-{mark}"
    return Folders(main, (fallback, last_resort) if fallback else (last_resort,), copy)
