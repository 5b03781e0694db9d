"""The start screen. It closes once something is chosen, and `choice` then says what."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QSize, QStandardPaths
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from daq_app import __version__
from daq_app.acquisition.link.client import no_answer_message
from daq_app.console.base_window import BaseWindow
from daq_app.console.other_programs import open_in_editor, open_window
from daq_app.console.start import choices
from daq_app.console.start.choices import Choice, RecordChoice, RunningRecorder
from daq_app.console.start.new_plans import NewPlans, ask_example
from daq_app.console.start.running import RunningList
from daq_app.console.start.tiles import Tile, TileList
from daq_app.console.widgets import dialogs, theme
from daq_app.console.widgets.actions import action, shortcut_text
from daq_app.console.widgets.labels import Badge, Label
from daq_app.console.widgets.layouts import column_in, scrolling
from daq_app.console.widgets.status_line import StatusLine
from daq_app.console.worker import Worker
from daq_app.plan.model import Plan
from daq_app.plan_files.new_plan import is_plan_path
from daq_app.storage.recordings.record_builder import UnknownRateError
from daq_app.units import UnitError, parse_as

_MOST_PLANS, _MOST_FOLDERS = 5, 4
_MOST_MESSAGE_LINES = 8


class StartWindow(BaseWindow):
    layout_name = "start"

    def __init__(self, path: Path | None = None, problem: str = "") -> None:
        """It opens `path` at once, and shows `problem`."""
        super().__init__()
        self.setWindowTitle("daq")
        self.setAcceptDrops(True)
        self.choice: Choice | None = None
        self.worker = Worker(self, "start")
        self.message, self._status_line = Badge(wrap=True), StatusLine()
        self.running, self.ways = RunningList(), TileList("Begin")
        self.plans = TileList("Recent plans", "None yet. Open one, make a new one, or try the demo.")
        self.folders = TileList("Recent shots", "None yet.")
        self.running.picked.connect(self._go_back_to)
        self.running.rebuilt.connect(self._order_tiles)
        self._new_plans = NewPlans(self, self.worker, self._usual_folder)
        self._new_plans.written.connect(self._plan_written)
        self.worker.failed.connect(self._show_problem)
        self._status_line.follow(self.worker)
        self._lay_out()
        self._show_ways()
        self._show_recent()
        self._show_problem(problem)
        if path:
            self.open_dropped(path)

    def open_dropped(self, path: Path) -> None:
        if is_plan_path(path) and not path.is_dir():
            self._open_plan(path, simulate=False)
        else:
            self._view(path)

    def _choose(self, choice: Choice) -> None:
        self.choice = choice
        self.close()

    def _open_plan(self, path: Path, simulate: bool) -> None:
        def work() -> tuple[Plan, list[str]]:
            plan = choices.plan_to_record(path)
            return plan, [] if simulate else choices.missing_drivers(plan)

        def done(found: tuple[Plan, list[str]]) -> None:
            plan, missing = found
            if missing:
                rehearse = partial(self._choose, choices.recording(plan, simulate=True))
                question = f"{path.name} cannot record on this computer. Rehearse it on simulated devices?"
                dialogs.confirm(
                    self, question, "\n".join(missing), ("Rehearse", self._rehearse), "Cancel", rehearse
                )
            else:
                self._choose(choices.recording(plan, simulate))

        def failed(message: str) -> None:
            if path.is_file():  # so that its Edit button is at hand
                self.preferences.add_recent_plan(path)
                self._show_recent()
                message = message.replace(str(path.absolute()), path.name)
            self._show_problem(message)

        self._show_problem("")
        self.worker.submit(work, done, failed, f"Reading {path.name}", "open")

    def _view(self, path: Path, rate_hz: float | None = None) -> None:
        def work() -> Choice | None:
            try:
                return choices.viewing(path.absolute(), rate_hz, self.worker.progress)
            except UnknownRateError:
                return None

        def done(choice: Choice | None) -> None:
            if choice:
                self._choose(choice)
                return
            text = f"{path.name} does not hold it. Type it like 10 MS/s or 51.2 kHz."
            dialogs.ask_text(
                self,
                "At which rate was it sampled?",
                text,
                "Open",
                lambda typed: self._view(path, _rate_hz(typed)),
                lambda typed: _rate_hz(typed) is not None,
            )

        self._show_problem("")
        self.worker.submit(work, done, activity=f"Opening {path.name}", replaces="open")

    def _ask_for_plan(self, simulate: bool) -> None:
        title = "Rehearse a plan" if simulate else "Open a plan"
        dialogs.ask_file(
            self, title, self._usual_folder(), dialogs.PLANS, partial(self._open_plan, simulate=simulate)
        )

    def _ask_for_demo(self) -> None:
        def run(name: str) -> None:
            self.worker.submit(partial(choices.demo, name), self._choose, activity="Reading the example")

        ask_example(self, "Which test do you want to see?", "Run the demo", run)

    def _plan_written(self, path: Path, remarks: str) -> None:
        self.preferences.add_recent_plan(path)
        self._show_recent()
        self.plans.rows[0][-1].setFocus()
        self.message.show_text(
            f"{path.name} is written. Edit it, then rehearse it or record. {remarks}", "ready"
        )

    def _usual_folder(self) -> Path:
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        recent = self.preferences.string_list("recent_plans")
        return (
            Path(recent[0]).parent if recent else Path(documents) if Path(documents).is_dir() else Path.home()
        )

    def _show_problem(self, text: str) -> None:
        lines = text.splitlines()
        more = [f"… and {len(lines) - _MOST_MESSAGE_LINES} more lines."] * (len(lines) > _MOST_MESSAGE_LINES)
        self.message.show_text("\n".join(lines[:_MOST_MESSAGE_LINES] + more), "wait")

    def _show_ways(self) -> None:
        def ask_for_file() -> None:
            dialogs.ask_file(self, "Open a file", self._usual_folder(), "", self.open_dropped)

        def ask_for_folder() -> None:
            dialogs.ask_folder(self, "Open a folder", self._usual_folder(), self._view)

        ways: list[tuple[str, str, str, Callable[[], object]]] = [
            (
                "Record with a plan…",
                "It opens the devices, and does not arm.",
                "Ctrl+O",
                partial(self._ask_for_plan, False),
            ),
            (
                "Rehearse a plan…",
                "The same, on simulated devices.",
                "Ctrl+R",
                partial(self._ask_for_plan, True),
            ),
            ("Open a folder of shots…", "Results, the series and reports.", "Ctrl+Shift+O", ask_for_folder),
            ("Open a file…", "A shot, or another program's recording.", "Ctrl+F", ask_for_file),
            (
                "New plan from an example…",
                "With comments that explain it.",
                "Ctrl+N",
                self._new_plans.from_example,
            ),
            (
                "New plan from the devices…",
                "For the cards in this computer.",
                "Ctrl+Shift+N",
                self._new_plans.from_devices,
            ),
            ("Try the demo…", "Five simulated shots. It needs no devices.", "Ctrl+D", self._ask_for_demo),
            (
                "Firing officer's window",
                "The state, in large letters.",
                "Ctrl+W",
                partial(open_window, "watch"),
            ),
        ]
        actions = {key: action(self, title, key, do) for title, _, key, do in ways}
        self._rehearse = actions["Ctrl+R"]
        self.addActions(
            [*actions.values(), *self.appearance_actions(), action(self, "Close", "Ctrl+Q", self.close)]
        )
        self.ways.show_rows(
            [[Tile(title, below, do, shortcut_text(actions[key]))] for title, below, key, do in ways]
        )

    def _show_recent(self) -> None:
        def plan_row(path: Path) -> list[Tile]:
            return [
                Tile(path.stem, str(path.parent), partial(self._open_plan, path, simulate=False), "Record"),
                Tile("Rehearse", "", partial(self._open_plan, path, simulate=True)),
                Tile("Edit", "", lambda: self._show_problem(open_in_editor(path))),
            ]

        plans, folders = (
            map(Path, self.preferences.string_list(f"recent_{kind}")) for kind in ("plans", "folders")
        )
        self.plans.show_rows([plan_row(path) for path in plans][:_MOST_PLANS])
        self.folders.show_rows(
            [[Tile(path.name or str(path), str(path.parent), partial(self._view, path))] for path in folders][
                :_MOST_FOLDERS
            ]
        )
        self._order_tiles(take_focus=True)

    def _go_back_to(self, recorder: RunningRecorder) -> None:
        if recorder.job:
            self._choose(RecordChoice(recorder.job))
        else:
            self._show_problem(no_answer_message(recorder.entry))

    def _order_tiles(self, take_focus: bool) -> None:
        """Let Tab and the arrows go through the tiles as they are read, and let Enter press the first."""
        tiles = [
            tile
            for each in (self.running, self.plans, self.folders, self.ways)
            for row in each.rows
            for tile in row
        ]
        for before, after in pairwise(tiles):
            self.setTabOrder(before, after)
        if take_focus:
            tiles[0].setFocus()

    def _lay_out(self) -> None:
        page, heading, columns, recent, ways = (
            QWidget(),
            QHBoxLayout(),
            QHBoxLayout(),
            QVBoxLayout(),
            QVBoxLayout(),
        )
        heading.addWidget(Label("daq", 2.4, bold=True))
        heading.addWidget(
            Label("Drop a plan, a shot, a recording or a folder anywhere on this window.", wrap=True), 1
        )
        heading.addWidget(Label(__version__, 0.9))
        for side, lists, share in ((recent, (self.plans, self.folders), 3), (ways, (self.ways,), 2)):
            for each in lists:
                side.addWidget(each)
            side.addStretch()
            columns.addLayout(side, share)
        for row in (heading, columns):
            row.setSpacing(theme.em(1.5))
        column = column_in(page, self.message, self.running, spacing=theme.em(0.7))
        column.setContentsMargins(theme.em(1.5), theme.em(0.7), theme.em(1.5), 0)
        column.insertLayout(0, heading)
        column.addLayout(columns, 1)
        self.running.hide()
        self.setCentralWidget(scrolling(page))
        self.setStatusBar(self._status_line)
        self.setMinimumWidth(theme.em(48))
        self.restore_layout(QSize(theme.em(66), theme.em(43)))


def _rate_hz(text: str) -> float | None:
    try:
        rate_hz = parse_as(text, "S/s")
    except UnitError:
        return None
    return rate_hz if 0 < rate_hz < float("inf") else None
