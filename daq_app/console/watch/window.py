"""The window of `daq watch`: the state, the alarms and the last shot's verdict, to be read across a room."""

import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from daq_app.acquisition.status import SafetyRecord
from daq_app.console.base_window import BaseWindow
from daq_app.console.live.answer_timer import LOOK_MS
from daq_app.console.watch.last_shot import LastShot
from daq_app.console.watch.lookout import Lookout, Sighting
from daq_app.console.watch.outlook import outlook
from daq_app.console.watch.signboard import Signboard
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import action
from daq_app.console.widgets.labels import SIMULATED
from daq_app.console.widgets.layouts import column_in
from daq_app.storage.shots.folder import shot_number_in

_MAX_ALARMS = 4
_NOTICE_LASTS = timedelta(minutes=2)


class WatchWindow(BaseWindow):
    layout_name = "watch"

    def __init__(self, folder: Path | None = None) -> None:
        super().__init__()
        self.setWindowTitle("daq watch – F11 fills the screen")
        self.lookout, self.last_shot = Lookout(folder), LastShot(self)
        self.subject, self.mark, self.clock = Signboard(), Signboard(bold=True), Signboard()
        self.word, self.detail = Signboard(bold=True, wrap=False), Signboard(tallest=0.7)
        self.alarms = Signboard(bold=True, tallest=0.4)
        self.shot, self.verdict = Signboard(tallest=0.45), Signboard(bold=True, wrap=False, tallest=0.6)
        self.advice = Signboard(tallest=0.3)
        self._lay_out()
        self.addActions([*self.appearance_actions(), action(self, "Close", "Ctrl+Q", self.close)])
        self.restore_layout(self.screen().availableSize() * 0.7)
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()
        self._refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.lookout.stop()
        super().closeEvent(event)

    def _refresh(self) -> None:
        self.lookout.answers.look()
        sightings = self.lookout.sightings
        state, sighting = outlook(sightings, self.lookout.answers.is_overdue)
        self.word.show_text(state.word, state.signal)
        self.detail.show_text(state.detail, state.signal)
        self.clock.show_text(time.strftime("%H:%M:%S"))  # it shows that this window has not frozen
        self.subject.show_text(_subject(sighting, len(sightings)))
        self.mark.show_text(_mark(sighting), "simulated" if _mark(sighting) else "")
        self._show_alarms(state.alarms, sighting)
        self._show_last_shot(sighting.last_shot if sighting else None)

    def _show_alarms(self, alarms: tuple[str, ...], sighting: Sighting | None) -> None:
        lines = list(alarms[:_MAX_ALARMS])
        if len(alarms) > _MAX_ALARMS:
            lines.append(f"… and {len(alarms) - _MAX_ALARMS} more.")
        if sighting:
            records = sighting.status.safety_records
            lines += [record.notice for record in records if _is_recent(record)][-1:]
        self.alarms.show_text("\n".join(lines), "flash" if alarms else "wait")
        self.alarms.setVisible(bool(lines))

    def _show_last_shot(self, path: Path | None) -> None:
        self.last_shot.follow(path)
        verdict = self.last_shot.verdict
        self.shot.show_text(f"Shot {shot_number_in(path.name)}" if path else "")
        if verdict:
            signal = theme.SIGNAL_OF_QUALITY[verdict.quality]
            self.verdict.show_text(f"{theme.SYMBOLS[verdict.quality]} {verdict.word}", signal)
        else:
            self.verdict.show_text("saved" if path else "")
        self.advice.show_text(
            verdict.text if verdict else "Analysing…" if path else "No shot in this run yet."
        )
        for board in (self.shot, self.verdict):
            board.setVisible(path is not None)

    def _lay_out(self) -> None:
        middle = QWidget()
        column = column_in(middle, spacing=0)
        column.addLayout(_row({self.subject: 4, self.mark: 2, self.clock: 2}), 7)
        for board, share in ((self.word, 52), (self.detail, 12), (self.alarms, 24)):
            column.addWidget(board, share)
        column.addSpacing(theme.em(0.6))
        column.addLayout(_row({self.shot: 2, self.verdict: 3, self.advice: 5}), 22)
        self.setCentralWidget(middle)
        self.setMinimumSize(theme.em(24), theme.em(14))


def _row(shares: dict[Signboard, int]) -> QHBoxLayout:
    row = QHBoxLayout()
    for board, share in shares.items():
        row.addWidget(board, share)
    return row


def _subject(sighting: Sighting | None, count: int) -> str:
    if sighting is None:
        return ""
    others = f" · the least ready of {count} recorders" if count > 1 else ""
    return f"{Path(sighting.job.plan.path).stem} · next shot {sighting.status.next_shot}{others}"


def _mark(sighting: Sighting | None) -> str:
    if sighting is None:
        return ""
    return (
        SIMULATED if sighting.status.simulated else "REPLAY" if sighting.job.source.kind == "replay" else ""
    )


def _is_recent(record: SafetyRecord) -> bool:
    """Nobody can dismiss a notice here, so it goes by itself."""
    return datetime.now(UTC) - record.time < _NOTICE_LASTS
