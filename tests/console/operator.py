"""Drives the console as a person would: through its keys and dialogs."""

import time
from contextlib import suppress

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QLineEdit

PATIENCE_MS = 120_000

# Slow enough to hold on a loaded machine.
PLAN = """\
name: bench
devices:
  cdaq: {{model: NI 9234, resource: cDAQ1Mod1, rate: 5.12 kS/s}}
sensors:
  P1: {{sensitivity: 100 mV/MPa, uncertainty: {{expanded: 3 %, k: 2}}, calibration_due: {due}}}
channels:
  near: {{input: 0, sensor: P1, unit: MPa, expected_peak: 20 MPa}}
  "=<b>far</b> & 遠": {{input: 1, sensor: P1, unit: MPa, expected_peak: 10 MPa}}
trigger: {{channel: near, level: {level}, pre: 50 ms, post: 100 ms}}
simulation: {{delay: {delay}, duration: 20 ms}}
{more}
"""
ODD_NAME = "=<b>far</b> & 遠"


def write_plan(path, level="5 MPa", delay="1000 s", due="2999-01-01", more=""):
    """Write the plan atomically, so that the console never reads half of it, even on a slow machine."""
    part = path.with_suffix(".part")
    part.write_text(PLAN.format(level=level, delay=delay, due=due, more=more), encoding="utf-8")
    for _ in range(100):
        with suppress(PermissionError):  # Windows refuses while the console reads the old file
            return part.replace(path)
        time.sleep(0.01)
    return part.replace(path)


class Operator:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        window.show()

    def wait(self, condition):
        def met():
            assert condition(), [
                label.text() for label in self.window.findChildren(QLabel) if label.isVisible()
            ]

        self.qtbot.waitUntil(met, timeout=PATIENCE_MS)

    def press(self, *keys):
        for key in keys:
            target = self.dialog or self.window
            target.activateWindow()
            self.wait(target.isActiveWindow)
            QTest.keySequence(target, QKeySequence(key))
            QApplication.processEvents()

    @property
    def dialog(self):
        return next((dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()), None)

    def answer(self, text):
        self.wait(lambda: self.dialog)
        self.dialog.findChild(QLineEdit).setText(text)
        self.dialog.yes.click()

    def choose_file(self, path):
        self.wait(lambda: self.dialog)
        self.dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        self.dialog.accept()

    def type(self, box, text):
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, text)

    def click(self, widget, at=None):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at or widget.rect().center())

    def drop(self, path):
        data, place = QMimeData(), QPointF(self.window.rect().center())
        data.setUrls([QUrl.fromLocalFile(path)])
        how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        for event in (QDragEnterEvent(place, *how), QDropEvent(place, *how)):
            QApplication.sendEvent(self.window, event)

    def sees(self, word):
        self.wait(lambda: self.window.controls.banner.word.text() == word)

    def sees_shot(self, number):
        page = self.window.review.shot
        self.wait(lambda: page.results and page.results.fields["shot"] == number and page.isVisible())
        return page

    def sees_series_of(self, count):
        page = self.window.review.series
        self.wait(lambda: page.results and page.results.shots == count)
        return page
