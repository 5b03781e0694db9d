"""The open folder or file: its shots, their series and the operator's annotations."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from daq_app.acquisition.link.client import attach
from daq_app.acquisition.saving.adoption import adopted_shot, run_folder_of
from daq_app.acquisition.saving.cut import save_afterwards
from daq_app.console.review.shot_index import ShotEntry, ShotIndex, files_in
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions, analyse_shot, load_preview
from daq_app.console.worker import Worker
from daq_app.evaluation.series import SeriesFolder
from daq_app.evaluation.shot import warm_up
from daq_app.evaluation.summaries import FileStamp, file_stamp
from daq_app.plan.model import Plan
from daq_app.results import Results
from daq_app.storage.shots.folder import SAFETY_FOLDER

_WATCH_MS = 2000


class ShotBrowser(QObject):
    """Lists, opens and analyses shots in background threads, and reports the outcomes through signals."""

    listed = Signal()
    shot_chosen = Signal(Path)  # emitted before the shot is opened
    shot_opened = Signal(LoadedShot)
    shot_unreadable = Signal(Path, str)
    new_shot_analysed = Signal(LoadedShot)  # just saved, and now analysed
    new_shot_unreadable = Signal(str)  # just saved, but cannot be read
    earlier_opened = Signal()
    series_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.source = Path()
        self.options = ViewOptions()
        self.shots: list[ShotEntry] = []
        self.safety_records: list[ShotEntry] = []
        self.is_listing = False  # until the first listing ends, an empty `shots` means nothing
        self.chosen: Path | None = None
        self.earlier: dict[Path, LoadedShot] = {}
        self.series: Results | None = None
        self.series_problem = ""
        self.shot_worker, self.folder_worker = Worker(self, "shots"), Worker(self, "folder")
        self._index = ShotIndex(None)
        self._series_folder: SeriesFolder | None = None
        self._saved: list[Path] = []  # some may have gone to a fallback folder
        self._arriving: set[Path] = set()
        self._follows_new_shots = (
            False  # new shots are shown as they come, until the operator chooses another
        )
        self._stamps: list[FileStamp] = []
        self._watch_timer = QTimer(self, interval=_WATCH_MS)
        self._watch_timer.timeout.connect(self._look_for_changes)

    @property
    def awaits_results(self) -> bool:
        return bool(self._arriving)

    @property
    def has_series(self) -> bool:
        return any(shot.number and shot.path != self.source for shot in self.shots)

    def entry(self, path: Path | None) -> ShotEntry | None:
        return next((shot for shot in (*self.shots, *self.safety_records) if shot.path == path), None)

    def open(self, source: Path, options: ViewOptions) -> None:
        self.source, self.options, self.is_listing = source, options, True
        self.shots, self.chosen, self.earlier, self._saved = [], None, {}, []
        self.safety_records, self.series, self.series_problem = [], None, ""
        self._index, self._series_folder = ShotIndex(options.plan), SeriesFolder(source, options.plan)
        self.shot_worker.cancel("chosen")
        self.shot_worker.cancel("earlier")
        self.folder_worker.cancel("series")
        self.listed.emit()
        self.earlier_opened.emit()
        self.series_changed.emit()
        self.refresh()
        self._watch_timer.start()

    def warm_up(self, plan: Plan) -> None:
        self.shot_worker.submit(partial(warm_up, plan))

    def choose(self, path: Path, preview: LoadedShot | None = None) -> None:
        """Open and analyse a shot for display. `preview` is that shot, if it is already open."""
        self.chosen, self._follows_new_shots = path, False
        self.shot_chosen.emit(path)
        work = partial(self._open_shot, path, self.options, preview)
        self.shot_worker.submit(
            work, self._show, partial(self._unreadable, path), f"Opening {path.name}", "chosen"
        )

    def add_new_shot(self, path: Path) -> None:
        """Analyse and show a shot that was just saved. A newer shot does not cancel the analysis."""

        def done(shot: LoadedShot) -> None:
            self._show(shot)
            self._arriving.discard(path)
            self.new_shot_analysed.emit(shot)
            self.refresh()

        def failed(message: str) -> None:
            self._unreadable(path, message)
            self._arriving.discard(path)
            self.new_shot_unreadable.emit(message)
            self.refresh()

        self._follows_new_shots = True
        self._saved.append(path)
        self._arriving.add(path)
        self.shot_worker.submit(
            partial(self._open_shot, path, self.options), done, failed, f"Opening {path.name}"
        )

    def overlay_shots(self, paths: Sequence[Path]) -> None:
        """Load these shots into `earlier`, to be overlaid on the shot that is shown."""
        known, options = dict(self.earlier), self.options

        def work() -> dict[Path, LoadedShot]:
            progress = self.shot_worker.progress
            return {
                path: known.get(path)
                or analyse_shot(load_preview(path, options, progress), options, progress)
                for path in paths
            }

        def done(earlier: dict[Path, LoadedShot]) -> None:
            self.earlier = earlier
            self.earlier_opened.emit()

        self.shot_worker.submit(work, done, activity="Opening earlier shots", replaces="earlier")

    def annotate(self, write: Callable[[], str]) -> None:
        """Run `write`, which changes a shot's annotations and returns any warning; then refresh the list."""

        def done(warning: str) -> None:
            if warning:
                self.folder_worker.failed.emit(warning)
            self.refresh()

        self.folder_worker.submit(write, done)

    def adopt(self, path: Path) -> None:
        """Make a shot of a safety record, through the folder's recorder if it has one, and show that shot."""

        def work() -> Path:
            folder = run_folder_of(path)
            if recorder := attach(folder):
                with recorder:
                    return recorder.adopt(path)
            shot, alarms = save_afterwards(folder, partial(adopted_shot, path, None, folder))
            if alarms:
                self.shot_worker.post(partial(self.shot_worker.failed.emit, " ".join(alarms)))
            return shot

        def done(shot: Path) -> None:
            if shot not in self._saved:  # else the recorder has announced it already
                self._saved.append(shot)
                self.choose(shot)
                self.refresh()

        self.shot_worker.submit(work, done, activity="Making the shot")

    def refresh(self) -> None:
        source, saved, shot_index = self.source, list(self._saved), self._index

        def work() -> list[ShotEntry]:
            return shot_index.listing(dict.fromkeys([*files_in(source), *filter(Path.exists, saved)]))

        self.folder_worker.submit(work, self._update_list, replaces="list")

    def _open_shot(self, path: Path, options: ViewOptions, preview: LoadedShot | None = None) -> LoadedShot:
        preview = preview or load_preview(path, options, self.shot_worker.progress)
        if preview.is_long:
            self.shot_worker.post(partial(self._show, preview))
        return analyse_shot(preview, options, self.shot_worker.progress)

    def _is_wanted(self, path: Path) -> bool:
        """Whether to show this shot. While following new shots, a new one becomes the chosen shot here."""
        if self._follows_new_shots and path in self._arriving:
            self.chosen = path
        return path == self.chosen

    def _show(self, shot: LoadedShot) -> None:
        if self._is_wanted(shot.path):
            self.shot_opened.emit(shot)

    def _unreadable(self, path: Path, message: str) -> None:
        if self._is_wanted(path):
            self.shot_unreadable.emit(path, message)

    def _update_list(self, entries: list[ShotEntry]) -> None:
        shots = [entry for entry in entries if not entry.is_safety_record]
        records = [entry for entry in entries if entry.is_safety_record]
        if (shots, records) == (self.shots, self.safety_records) and not self.is_listing:
            return
        before, was = [(shot.path, shot.annotations) for shot in self.shots], self.entry(self.chosen)
        self.shots, self.safety_records, self.is_listing = shots, records, False
        self.listed.emit()
        now = self.entry(self.chosen)
        if self.chosen is None and entries and not self._arriving:
            self.choose((entries[-1] if entries[-1].number is not None else entries[0]).path)
        elif was and now and was.annotations != now.annotations and not self._arriving:
            self.choose(now.path)
        if before != [(shot.path, shot.annotations) for shot in shots]:
            self._update_series()

    def _update_series(self) -> None:
        def done(series: Results | None, problem: str = "") -> None:
            self.series, self.series_problem = series, problem
            self.series_changed.emit()
            self.refresh()  # the series has analysed any shot that had no results

        if self._series_folder is None or not self.has_series:
            done(None)
            return
        work = partial(self._series_folder.like_latest, self.folder_worker.progress)
        self.folder_worker.submit(work, done, partial(done, None), "Working out the series", "series")

    def _look_for_changes(self) -> None:
        """Refresh if the source changed on disk: another program may add or exclude shots."""

        def done(stamps: list[FileStamp]) -> None:
            if stamps != self._stamps:
                self._stamps = stamps
                self.refresh()

        places = (self.source, self.source / SAFETY_FOLDER)
        if not self.folder_worker.busy:
            self.folder_worker.submit(lambda: list(map(file_stamp, places)), done)
