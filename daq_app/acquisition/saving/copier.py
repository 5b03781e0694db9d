"""Makes a verified copy of each shot in the plan's second folder."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from daq_app.acquisition.saving.disk_threads import TaskQueue
from daq_app.acquisition.saving.folders import RunFolders
from daq_app.errors import InputError
from daq_app.storage.shots.folder import shot_files, unused_path
from daq_app.storage.shots.layout import PART_SUFFIX
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.path_length import fitted_file
from daq_app.storage.shots.reader import find_damage, is_same_shot, read_shot_info
from daq_app.storage.shots.sidecars import copy_annotations
from daq_app.storage.shots.writer import copy_shot

_FINISH_TIMEOUT_S = 120.0


class Copier:
    def __init__(
        self, run: RunFolders, folder: Path, log: Callable[..., None], on_failure: Callable[[Exception], None]
    ) -> None:
        self._run, self._folder, self._log = run, folder, log
        self._tasks = TaskQueue("copy", on_failure)

    def add(self, path: Path) -> None:
        self._tasks.add(partial(self._copy, path))

    def catch_up(self) -> None:
        """Queue the shots that were not copied because a recorder was killed or the disk was absent."""
        self._tasks.add(self._add_uncopied)

    def finish(self) -> None:
        self._tasks.finish(_FINISH_TIMEOUT_S)

    def _add_uncopied(self) -> None:
        # Compare checksums too: a shot recovered here may have the same name as one saved in a fallback.
        events = (event for event in read_events(self._run.main) if event.get("event") == "copied")
        copied = {(event.get("file"), event.get("checksum")) for event in events}
        folders = (folder for folder in (self._run.main, *self._run.fallbacks) if folder.is_dir())
        for path in (path for folder in folders for path in shot_files(folder)):
            with suppress(InputError):  # damaged beyond reading
                if (path.name, read_shot_info(path)[0].checksum) not in copied and not find_damage(path):
                    self._copy(path)

    def _copy(self, path: Path) -> None:
        shot, _ = read_shot_info(path)
        self._folder.mkdir(parents=True, exist_ok=True)
        target = fitted_file(self._folder / path.name)
        # A copy that was cut off may have had another name, if this one was taken: `tank (2)-0001.tdms`.
        stem, _, ending = target.name.rpartition("-")
        unfinished = re.compile(rf"{re.escape(stem)}( \(\d+\))?-{re.escape(ending + PART_SUFFIX)}")
        for leftover in [each for each in self._folder.iterdir() if unfinished.fullmatch(each.name)]:
            leftover.unlink(missing_ok=True)
        # The halves of a long record that was recovered on two disks differ only in their samples.
        if not (is_same_shot(target, shot) and read_shot_info(target)[0].checksum == shot.checksum):
            target = unused_path(target)
            copy_shot(path, shot.checksum, target)
        copy_annotations(path, target)
        self._log(
            "copied",
            file=path.name,
            checksum=shot.checksum,
            to=str(target),
            original=str(path.resolve()),
        )
