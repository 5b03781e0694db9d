"""Exports from the console: tables, plots, reports, samples and spreadsheets."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QPoint, QRectF, QUrl, Signal
from PySide6.QtGui import QColor, QDesktopServices, QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from daq_app.console.review.results_page import ResultsPage
from daq_app.console.review.shot_browser import ShotBrowser
from daq_app.console.review.shot_page import ShotPage
from daq_app.console.widgets import dialogs, theme
from daq_app.console.widgets.actions import MenuEntry, action, shortcut_text
from daq_app.console.widgets.labels import SIMULATED
from daq_app.console.widgets.painting import RIGHT, draw_text, text_width
from daq_app.console.widgets.result_tables import for_spreadsheet
from daq_app.console.worker import Worker
from daq_app.errors import RunError
from daq_app.text.names import safe_file_name

_PICTURE_SCALE = 2
_SAMPLE_KINDS = {"csv": "Text", "h5": "HDF5", "mat": "MATLAB", "uff": "UFF58", "wav": "Sound"}


def picture_of(plot: QWidget, caption: str, simulated: bool) -> QImage:
    """An image of the plot with `caption` above it, marked SIMULATED if `simulated`."""
    top, margin = theme.em(1.8), theme.em(0.5)
    picture = QImage(
        plot.width() * _PICTURE_SCALE, (plot.height() + top) * _PICTURE_SCALE, QImage.Format.Format_RGB32
    )
    picture.setDevicePixelRatio(_PICTURE_SCALE)
    picture.fill(QColor(theme.current().panel))
    QWidget.render(plot, picture, QPoint(0, top))
    with QPainter(picture) as painter:
        painter.setFont(theme.font(1.1, bold=True))
        line = QRectF(margin, 0, plot.width() - 2 * margin, top)
        if simulated:
            back, fore = theme.SIGNAL_COLOURS["simulated"]
            width = text_width(painter, SIMULATED) + 2 * margin
            painter.fillRect(QRectF(plot.width() - width, 0, width, top), QColor(back))
            draw_text(painter, line, SIMULATED, fore, RIGHT)
            line.adjust(0, 0, -width, 0)
        draw_text(painter, line, caption, theme.current().text)
    return picture


class Exporter(QObject):
    status_message = Signal(str)

    def __init__(self, window: QWidget, browser: ShotBrowser, page: Callable[[], ResultsPage]) -> None:
        super().__init__(window)
        self.worker = Worker(self, "reports")
        self.last_report: Path | None = None
        self._window, self._browser, self._page = window, browser, page
        self._open_report = action(self, "Open the last report", "Ctrl+F12", self._show_report)
        self._open_report.setEnabled(False)

    def menu_entries(self) -> list[MenuEntry]:
        return [
            action(self, "Report of the shot or series shown", "F12", self.report),
            action(self, "One-page summary of it", "Ctrl+P", partial(self.report, summary=True)),
            action(self, "Report as…", "Shift+F12", self._ask_for_report),
            self._open_report,
            None,
            action(self, "Copy the table", "Ctrl+C", self._copy_table),
            action(self, "Save the plot…", "Ctrl+S", self._ask_for_picture),
            action(self, "Export the shot's samples…", "Ctrl+Shift+S", self._ask_for_samples),
            action(self, "Export the series for a spreadsheet…", "Ctrl+Shift+X", self._ask_for_sheet),
        ]

    def report(self, out: Path | None = None, summary: bool = False) -> None:
        """Write a report of the shot or series shown to `out`, or to a time-stamped PDF in `reports`."""
        source, options = self._report_source(), self._browser.options
        if source is None:
            return
        name = f"{_stem(source)}{'-summary' * summary}-{datetime.now():%Y%m%d-%H%M%S}.pdf"
        target = out or self._folder() / "reports" / name

        def work() -> list[str]:
            from daq_app.report.documents import write_report

            target.parent.mkdir(exist_ok=True)
            return write_report(source, target, options.plan, self.worker.progress, options.rate_hz, summary)

        def done(warnings: list[str]) -> None:
            if warnings:
                self.worker.failed.emit(" ".join(warnings))
            self.last_report = target
            self._open_report.setEnabled(True)
            self.status_message.emit(
                f"The report is ready; {shortcut_text(self._open_report)} opens it. {target}"
            )

        self.worker.submit(work, done, activity="Making the report")

    def _report_source(self) -> Path | None:
        """The shot file or folder to report on. If there are no results yet, says so and returns None."""
        page = self._page()
        if page.results is None:
            self.status_message.emit("There are no results to report yet.")
            return None
        return page.shot.path if isinstance(page, ShotPage) and page.shot else self._browser.source

    def _folder(self) -> Path:
        source = self._browser.source
        return source.parent if self._browser.entry(source) else source

    def _ask_for_report(self) -> None:
        if source := self._report_source():
            kinds = {"pdf": "PDF", "html": "Web page"}
            dialogs.ask_new_file(
                self._window, "Save the report", self._folder() / _stem(source), kinds, self.report
            )

    def _show_report(self) -> None:
        if self.last_report and not QDesktopServices.openUrl(QUrl.fromLocalFile(self.last_report.absolute())):
            self.status_message.emit(f"No program is set to open it. The report is {self.last_report}")

    def _ask_for_samples(self) -> None:
        page = self._page()
        shot = page.shot if isinstance(page, ShotPage) else None
        if shot is None or not (shot.results or shot.problem):  # until then, its checksum is not verified
            self.status_message.emit("Show the shot that you want to export first.")
            return

        def write(out: Path) -> list[str]:
            from daq_app.storage.exports import export
            from daq_app.storage.exports.selection import select

            selection = select(shot.record, shot.signals)
            selection.progress = self.worker.progress
            export(selection, out)
            return [f"{shot.record.damage} The export is marked as damaged."] * bool(shot.record.damage)

        self._ask_and_write("Export the samples", _stem(shot.path), _SAMPLE_KINDS, write)

    def _ask_for_sheet(self) -> None:
        source, plan = self._browser.source, self._browser.options.plan
        if not self._browser.has_series:
            self.status_message.emit("A series needs a folder of shots.")
            return

        def write(out: Path) -> list[str]:
            from daq_app.evaluation.series_sheet import write_series_sheet

            return write_series_sheet(source, out, plan, self.worker.progress)

        self._ask_and_write("Export the series", _stem(source), {"xlsx": "Workbook", "csv": "Text"}, write)

    def _ask_and_write(
        self, title: str, name: str, kinds: dict[str, str], write: Callable[[Path], list[str]]
    ) -> None:
        """Ask for a file, and let `write` make it in the background. It returns any remarks."""

        def done(out: Path, remarks: list[str]) -> None:
            self.status_message.emit(f"It is exported to {out}")
            if remarks:
                self.worker.failed.emit(" ".join(remarks))

        def chosen(out: Path) -> None:
            self.worker.submit(partial(write, out), partial(done, out), activity="Exporting")

        dialogs.ask_new_file(self._window, title, self._folder() / name, kinds, chosen)

    def _copy_table(self) -> None:
        page = self._page()
        if tables := page.tables_to_copy():
            QApplication.clipboard().setText(for_spreadsheet(tables, page.simulated))
        self.status_message.emit(
            "The table is copied, ready to paste." if tables else "There is no table to copy yet."
        )

    def _ask_for_picture(self) -> None:
        page = self._page()
        plot = page.plot_in_view()
        if plot is None or not page.isVisible():
            self.status_message.emit("There is no plot to save. Show a shot's or the series' plot first.")
            return
        # Taken now, since the next shot may come while the dialog is open.
        save = partial(self._save_picture, picture_of(plot, page.plot_caption(), page.simulated))
        name = safe_file_name(f"{page.header.title.text().partition(' · ')[0]} {page.view}.png")
        dialogs.ask_new_file(self._window, "Save the plot", self._folder() / name, {"png": "Picture"}, save)

    def _save_picture(self, picture: QImage, path: Path) -> None:
        def work() -> None:
            if not picture.save(str(path)):
                raise RunError(
                    f"{path}: it cannot be written. End the name in .png, in a folder that you may change."
                )

        self.worker.submit(work, lambda _: self.status_message.emit(f"The plot is saved as {path}"))


def _stem(source: Path) -> str:
    return safe_file_name(source.absolute().name.removesuffix(".tdms"))
