"""The banner that shows the recorder's state, large enough to read across a room."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from daq_app.acquisition.status import Status
from daq_app.console.live.readiness import Readiness
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import shortcut_text
from daq_app.console.widgets.labels import Badge, ElidedLabel, Label
from daq_app.console.widgets.layouts import column_in
from daq_app.console.widgets.result_tables import ABSENT
from daq_app.units import format_si

_FLASH_MS = 500
_FLASHES_PER_BEEP = 10
_MAX_ALARM_LINES = 4
_FIGURES_FROM_EM = (0, 60, 72, 72)  # the width at which each figure is shown
_STYLE = """
#state {{ background: {back}; }}
#state QLabel {{ color: {fore}; }}
#state QPushButton {{ background: #f4f6f9; color: #11141a; border: none;
    border-radius: 5px; padding: 6px 14px; }}
#state QPushButton:hover {{ background: #cfe5f5; }}
#state QPushButton:disabled {{ background: rgba(255, 255, 255, 50); color: rgba(0, 0, 0, 130); }}
"""


class StateBanner(QWidget):
    def __init__(self, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.word = Label(scale=3.1, bold=True)
        self.detail = ElidedLabel(scale=1.15)
        self.simulated = Badge(1.5)
        self.alarm = Badge(1.25, wrap=True)
        self.figures = {
            name: Label(ABSENT, 1.6, True) for name in ("Next shot", "Armed for", "Backlog", "Disk free")
        }
        self._buttons = {action: _button(action) for action in actions}
        self._figure_boxes: list[QWidget] = []
        self._signal, self._flashes = "", 0
        self._alarms: tuple[str, ...] = ()
        self._flasher = QTimer(self, interval=_FLASH_MS)
        self._flasher.timeout.connect(self._flash)
        self._state = QFrame()
        self._state.setObjectName("state")
        self._row = QHBoxLayout(self._state)
        self._lay_out()
        self.setMinimumWidth(theme.em(45))

    def show_state(self, readiness: Readiness, status: Status | None) -> None:
        self.word.setText(readiness.word)
        self.detail.setText(readiness.detail)
        if readiness.signal != self._signal:
            self._signal = readiness.signal
            back, fore = theme.SIGNAL_COLOURS[readiness.signal]
            self._state.setStyleSheet(_STYLE.format(back=back, fore=fore))
            if readiness.signal == "alarm":  # at once: its text moves the whole window, which is slow
                self._row.activate()
                self._state.repaint()
        for label, text in zip(self.figures.values(), _figures(status), strict=True):
            label.setText(text)
        self._show_alarms(readiness.alarms)

    def show_buttons(self, actions: Sequence[QAction]) -> None:
        """Show the buttons of these actions and hide the others."""
        for action, button in self._buttons.items():
            button.setVisible(action in actions)
            button.setEnabled(action.isEnabled())

    def silence(self) -> None:
        """Stop the flashing and beeping. The alarm's text stays until its cause is gone."""
        self._flasher.stop()
        self.alarm.show_text(self.alarm.text(), "alarm")

    def resizeEvent(self, event: QResizeEvent) -> None:
        """On a narrow screen the last figures give way. Each has an alarm of its own."""
        for box, least_em in zip(self._figure_boxes, _FIGURES_FROM_EM, strict=True):
            box.setVisible(self.width() >= theme.em(least_em))

    def _show_alarms(self, alarms: tuple[str, ...]) -> None:
        if alarms == self._alarms:
            return
        fresh, self._alarms = set(alarms) - set(self._alarms), alarms
        lines = "\n".join(alarms).splitlines()
        more = [f"… and {len(lines) - _MAX_ALARM_LINES} more lines."] if len(lines) > _MAX_ALARM_LINES else []
        self.alarm.show_text("\n".join(lines[:_MAX_ALARM_LINES] + more), "alarm")
        if fresh and not self._flasher.isActive():
            self._flashes = 0
            self._flasher.start()
            QApplication.alert(self.window())
        elif not alarms:
            self._flasher.stop()

    def _flash(self) -> None:
        if self._flashes % _FLASHES_PER_BEEP == 0:
            QApplication.beep()
        self._flashes += 1
        self.alarm.show_text(self.alarm.text(), "flash" if self._flashes % 2 else "alarm")

    def _lay_out(self) -> None:
        words, top = QVBoxLayout(), QHBoxLayout()
        words.setSpacing(0)
        top.setSpacing(theme.em())
        top.addWidget(self.word)
        top.addWidget(self.simulated, alignment=Qt.AlignmentFlag.AlignVCenter)
        top.addStretch()
        for name, figure in self.figures.items():
            self._figure_boxes.append(QWidget())
            column = column_in(self._figure_boxes[-1], spacing=0)
            column.addStretch()
            column.addWidget(Label(name, 0.9))
            column.addWidget(figure)
            column.addStretch()
            top.addWidget(self._figure_boxes[-1])
        words.addLayout(top)
        words.addWidget(self.detail)
        row = self._row
        row.setContentsMargins(theme.em(0.8), 0, theme.em(0.8), theme.em(0.3))
        row.addLayout(words, 1)
        row.addSpacing(theme.em())
        for button in self._buttons.values():
            row.addWidget(button)
        column_in(self, self._state, self.alarm, spacing=2)


def _button(action: QAction) -> QPushButton:
    button = QPushButton(f"{action.iconText()}\n{shortcut_text(action)}")
    button.setFont(theme.font(1.15, bold=True))
    button.setMinimumWidth(theme.em(5.5))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # so that a stray space bar presses nothing
    button.clicked.connect(action.trigger)
    return button


def _figures(status: Status | None) -> tuple[str, ...]:
    if status is None:
        return (ABSENT,) * 4
    minutes, seconds = divmod(int(status.armed_for_s), 60)
    armed_for = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if status.arming else ABSENT
    return (
        str(status.next_shot),
        armed_for,
        f"{status.backlog * 100:.0f} %",
        format_si(status.disk_free_bytes, "B", 3),
    )
