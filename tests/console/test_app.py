import gc
import threading
import time

from PySide6.QtCore import QTimer

from daq_app.console.app import application, run_until_closed
from daq_app.console.base_window import BaseWindow
from daq_app.console.worker import Worker


def test_no_task_outlives_its_window_or_collects_its_garbage(qapp, monkeypatch):
    monkeypatch.setattr(Worker.close, "__defaults__", (0.0,))  # closing gives up on it at once
    application()
    window, began, closed, could_collect = BaseWindow(), threading.Event(), threading.Event(), []

    def slow_analysis():
        began.set()
        closed.wait(90)
        time.sleep(0.3)
        could_collect.append(gc.isenabled())

    Worker(window, "slow").submit(slow_analysis)
    assert began.wait(90)
    window.closed.connect(closed.set)
    QTimer.singleShot(0, window, window.interrupt)
    run_until_closed(window)
    assert (could_collect, gc.isenabled()) == ([False], True)
    assert "slow" not in [thread.name for thread in threading.enumerate()]
