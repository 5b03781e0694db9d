"""Times a real console window. Call each in a process of its own; no display is needed."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QPicture
from PySide6.QtWidgets import QApplication, QWidget

from daq_app.acquisition.job import Job
from daq_app.aliases import TimeRange
from daq_app.bench.scripted_window import PATIENCE_S, shown, start_qt, wait
from daq_app.console.app import open_viewer
from daq_app.console.live.poller import FRAME_S
from daq_app.console.plots.trace_view import TraceView
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.review.shot_loader import (
    LoadedShot,
    ViewOptions,
    analyse_shot,
    load_preview,
    preview_from_record,
)
from daq_app.console.window import ReviewWindow
from daq_app.record import Record, Trace

_RATE_HZ = 12.5e6


@dataclass(frozen=True)
class Timings:
    """One figure for each round; ours and the baseline take turns."""

    ours_s: list[float]
    baseline_s: list[float]
    floor_s: list[float] = field(default_factory=list)


class _Playback(QWidget):
    """Works out a view's outlines and draws its recorded frames again, with no axes or labels to lay out."""

    def __init__(self, view: TraceView, moves: list[TimeRange]) -> None:
        super().__init__()
        self._pictures = {span: QPicture() for span in moves}
        for span, picture in self._pictures.items():
            view.set_time_range(span)
            with QPainter(picture) as painter:
                view.drawBackground(painter, QRectF(view.viewport().rect()))
        self._traces, self._span = view.traces, moves[0]
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.resize(view.size())
        self.show()

    def set_time_range(self, span: TimeRange) -> None:
        self._span = span
        for trace in self._traces:
            trace.outline(span, self.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPicture(0, 0, self._pictures[self._span])


def pan_and_zoom(channels: int = 4, samples: int = 12_500_000, rounds: int = 3) -> Timings:
    """Seconds a frame in the shot's view, against stock pyqtgraph with peak downsampling and clipToView."""
    shot = analyse_shot(
        preview_from_record(_pulses(channels, samples), ViewOptions()), ViewOptions(), lambda *_: None
    )
    start_qt()
    with shown(_empty_viewer()) as window:
        window.review.shot.show_shot(shot, "Benchmark", ())
        wait(lambda: True)
        ours, stock = window.review.shot.traces, _stock_plots(shot)
        stock.resize(ours.size())
        stock.show()
        moves = list(_moves(ours.full_range_s))
        timings, playback = Timings([], []), _Playback(ours, moves)

        def move_stock(span: TimeRange) -> None:
            stock.getItem(0, 0).setXRange(*span, padding=0)

        for _ in range(rounds + 1):
            timings.ours_s.append(_frame_s(ours.viewport(), ours.set_time_range, moves))
            timings.baseline_s.append(_frame_s(stock.viewport(), move_stock, moves))
            timings.floor_s.append(_frame_s(playback, playback.set_time_range, moves))
        stock.close()
        playback.close()
    # The first round lays the windows out.
    return Timings(timings.ours_s[1:], timings.baseline_s[1:], timings.floor_s[1:])


def first_plot(path: Path, rounds: int = 3) -> Timings:
    """Seconds from the file's name to a new window with its traces drawn, against npTDMS reading it all."""
    start_qt()
    _first_plot_s(path)  # loads libraries and fonts, and brings the file into the system's cache for both
    pairs = [(_first_plot_s(path), _read_all_s(path)) for _ in range(rounds)]
    return Timings([ours for ours, _ in pairs], [baseline for _, baseline in pairs])


def _first_plot_s(path: Path) -> float:
    started_s = time.perf_counter()
    with shown(open_viewer(path, ViewOptions(), load_preview(path, ViewOptions()))) as window:
        wait(lambda: window.review.shot.traces.frames_drawn > 0)
        taken_s = time.perf_counter() - started_s
        wait(lambda: not window.browser.shot_worker.busy)
    return taken_s


def _read_all_s(path: Path) -> float:
    from nptdms import TdmsFile

    started_s = time.perf_counter()
    TdmsFile.read(path)  # the raw codes; scaling them would take several times longer
    return time.perf_counter() - started_s


def frames_per_second(job: Job, seconds: float, large_shot: Path | None = None) -> float:
    """The frame rate of the live traces while armed, or of zooming `large_shot` during its reports.

    It uses a recorder that already runs on the job's folder and leaves that one running.
    """
    start_qt()
    with shown(RecordingWindow(job, arm=True)) as window:
        session = window.session
        wait(lambda: session.error is not None or session.engaged)
        if session.error:
            raise session.error
        wait(lambda: not window.browser.shot_worker.busy)  # it loads the analysis, once
        work = _busy_operator(window, large_shot) if large_shot else None
        view = window.review.shot.traces if large_shot else window.live.traces
        frames, started_s = view.frames_drawn, time.perf_counter()
        wait(lambda: time.perf_counter() - started_s > seconds, seconds + PATIENCE_S)
        rate = (view.frames_drawn - frames) / (time.perf_counter() - started_s)
        if work:
            work.stop()
        if window.reattached:
            window.leave_running()
        return rate


def _busy_operator(window: RecordingWindow, large_shot: Path) -> QTimer:
    page = window.review.shot
    window.show_page(page)
    window.browser.choose(large_shot)
    wait(lambda: page.results is not None and not window.browser.shot_worker.busy)
    moves = cycle(_moves(page.traces.full_range_s))

    def act() -> None:
        page.traces.set_time_range(next(moves))
        if not window.exporter.worker.busy:
            window.exporter.report(window.browser.source / "benchmark.pdf")

    timer = QTimer(window, interval=round(FRAME_S * 1000))
    timer.timeout.connect(act)
    timer.start()
    return timer


def _pulses(channels: int, samples: int) -> Record:
    rng, traces = np.random.default_rng(0), []
    for index in range(channels):
        codes = rng.integers(-200, 200, samples, dtype=np.int16)
        front = codes[samples // 3 :][:10_000]
        front += (20_000 * np.exp(-np.arange(len(front)) / 1250)).astype(np.int16)
        traces.append(Trace(f"channel {index}", codes, _RATE_HZ, 0.0, "V", (0.0, 5 / 32768)))
    return Record("benchmark", tuple(traces), simulated=True)


def _stock_plots(shot: LoadedShot) -> pg.GraphicsLayoutWidget:
    plots = pg.GraphicsLayoutWidget()
    times_s = np.arange(len(shot.record.traces[0].samples)) / _RATE_HZ
    for row, trace in enumerate(shot.record.traces):
        plot = plots.addPlot(row=row, col=0)
        plot.setDownsampling(auto=True, mode="peak")
        plot.setClipToView(True)
        plot.plot().setData(times_s, trace.samples)
        if row:
            plot.setXLink(plots.getItem(0, 0))
    return plots


def _moves(full_range_s: TimeRange) -> Iterator[TimeRange]:
    """Zoom in from the whole record to a hundredth of it; then drag half of it, and a tenth."""
    first_s, length_s = full_range_s[0], full_range_s[1] - full_range_s[0]
    zooms = [((1 - share) / 3, share) for share in np.geomspace(1, 0.01, 12)]
    drags = [(start, share) for share in (0.5, 0.1) for start in np.linspace(0, 1 - share, 9)]
    for start, share in zooms + drags:
        yield first_s + start * length_s, first_s + (start + share) * length_s


def _frame_s(viewport: QWidget, move: Callable[[TimeRange], object], moves: list[TimeRange]) -> float:
    QApplication.processEvents()  # the other window may have left a repaint
    started_s = time.perf_counter()
    for span in moves:
        move(span)
        viewport.update()
        QApplication.processEvents()
    return (time.perf_counter() - started_s) / len(moves)


def _empty_viewer() -> ReviewWindow:
    window = ReviewWindow()
    window.finish_setup()
    return window
