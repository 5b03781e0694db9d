"""Keeps the shot list, the Shot page and the Series page up to date with the `ShotBrowser`."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from daq_app.console.display_units import DisplayUnits
from daq_app.console.review.corrections import Corrections
from daq_app.console.review.results_page import ResultsPage
from daq_app.console.review.shot_browser import ShotBrowser
from daq_app.console.review.shot_index import ShotEntry
from daq_app.console.review.shot_list import ShotList
from daq_app.console.review.shot_loader import LoadedShot
from daq_app.console.review.shot_page import ShotPage
from daq_app.console.review.shot_title import series_title, shot_title
from daq_app.console.widgets.actions import MenuEntry, action
from daq_app.console.widgets.labels import chip
from daq_app.plan.mistakes import listed
from daq_app.storage.shots.verification import Finding, verify
from daq_app.text.numbers import counted


class ReviewController(QObject):
    wants_shot_page = Signal()
    status_message = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.browser = ShotBrowser(self)
        self.list, self.shot, self.series = ShotList(), ShotPage(), ResultsPage("series")
        self._corrections = Corrections(window, self.browser, self._chosen_entry)
        self._adopt = action(
            self, "Make a shot of the safety record shown", "Ctrl+F10", self._adopt_shown, "Make it a shot"
        )
        self._adopt_button = chip(self._adopt)
        self.shot.header.row.insertWidget(2, self._adopt_button)
        self.browser.listed.connect(self._listed)
        self.browser.shot_chosen.connect(self._show_loading)
        self.browser.shot_opened.connect(self._show_shot)
        self.browser.shot_unreadable.connect(self._show_unreadable)
        self.browser.earlier_opened.connect(
            lambda: self.shot.overlay_shots(list(self.browser.earlier.values()))
        )
        self.browser.series_changed.connect(self._show_series)
        self.list.chosen.connect(self._choose)
        self.list.ticks_changed.connect(lambda: self.browser.overlay_shots(self.list.ticked))
        self.redraw()

    def menu_entries(self) -> list[MenuEntry]:
        return [
            action(self, "The shot above", "PgUp", partial(self.list.step, -1)),
            action(self, "The shot below", "PgDown", partial(self.list.step, 1)),
            None,
            action(self, "Overlay an earlier shot", "E", self.list.tick_earlier),
            action(self, "Overlay no earlier shot", "Shift+E", self.list.clear_ticks),
            None,
            *self._corrections.actions,
            self._adopt,
            None,
            action(self, "Verify the files", "Ctrl+Shift+V", self._verify),
        ]

    def redraw(self, units: DisplayUnits | None = None) -> None:
        self.shot.units = units or self.shot.units
        self._listed()
        self.shot.refresh()
        self._show_series()

    def _listed(self) -> None:
        self.list.show_shots(self.browser.shots, self.browser.safety_records)
        if self.browser.chosen is None:
            self.shot.show_nothing(
                "Opening…" if self.browser.is_listing or self.browser.shots else "No shots yet"
            )
        if self.browser.series is None:
            self._show_series()
        self._mark_chosen()

    def _chosen_entry(self) -> ShotEntry | None:
        """The chosen shot's list entry, or a temporary one if the shot is shown but not yet listed."""
        # Listing a new shot can be delayed by the time that it takes to compute the series.
        shot = self.shot.shot
        if shot and shot.record.shot and shot.path == self.browser.chosen:
            return self.browser.entry(shot.path) or ShotEntry(shot.path, shot.record.shot.number)
        return self.browser.entry(self.browser.chosen)

    def _mark_chosen(self) -> None:
        self.list.mark_shown(self.browser.chosen)
        entry = self._chosen_entry()
        for each in self._corrections.actions:
            each.setEnabled(entry is not None and bool(entry.number))
        self._adopt.setEnabled(entry is not None and entry.is_safety_record and not entry.adopted_as)
        self._adopt_button.setVisible(self._adopt.isEnabled())

    def _verify(self) -> None:
        worker = self.browser.folder_worker

        def done(findings: list[Finding]) -> None:
            faulty = [each for each in findings if each.status != "whole"]
            self.status_message.emit(
                f"Whole and unchanged: {len(findings) - len(faulty)} of {counted(len(findings), 'file')}."
            )
            if faulty:
                worker.failed.emit(
                    listed([f"{Path(each.file).name} is {each.status}" for each in faulty], "and") + "."
                )

        worker.submit(partial(verify, self.browser.source, worker.progress, True), done, activity="Verifying")

    def _adopt_shown(self) -> None:
        if self.browser.chosen:
            self.browser.adopt(self.browser.chosen)

    def _choose(self, path: Path) -> None:
        self.browser.choose(path)
        self.wants_shot_page.emit()

    def _show_loading(self, path: Path) -> None:
        if self.shot.shot is None:
            self.shot.show_nothing(f"Opening {path.name}…")
        self._mark_chosen()

    def _show_shot(self, shot: LoadedShot) -> None:
        info = shot.record.shot
        notes = shot.results.fields.get("notes") if shot.results else info.notes if info else ""
        waiting = ["Checking and analysing the file…"] * (shot.results is None and not shot.problem)
        self.shot.show_shot(shot, shot_title(shot), waiting + [f"Notes: {notes}"] * bool(notes))
        self._mark_chosen()

    def _show_unreadable(self, path: Path, message: str) -> None:
        self.shot.show_nothing(path.name, message)
        self._mark_chosen()

    def _show_series(self) -> None:
        series = self.browser.series
        if series is None:
            self.series.show_nothing(self._why_no_series(), self.browser.series_problem)
            return
        self.series.simulated = series.simulated
        self.series.show_results(
            series_title(series), self.shot.units.convert_results(series), list(series.channels), ()
        )

    def _why_no_series(self) -> str:
        if self.browser.series_problem:
            return "No series"
        if self.browser.is_listing or self.browser.has_series:
            return "Working out the series…"
        return "A series needs a folder of shots" if self.browser.shots else "No shots yet"
