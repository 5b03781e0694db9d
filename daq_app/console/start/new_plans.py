"""Asks what a new plan starts from and where it goes, and writes it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from daq_app.console.start import choices
from daq_app.console.widgets import dialogs
from daq_app.console.worker import Worker
from daq_app.errors import InputError
from daq_app.plan_files.examples import DEFAULT_EXAMPLE, example_plan
from daq_app.plan_files.installed_plan import plan_for_drivers
from daq_app.plan_files.new_plan import write_example, write_plan
from drivers.inventory import take_inventory


class NewPlans(QObject):
    written = Signal(Path, str)  # and any remarks

    def __init__(self, window: QWidget, worker: Worker, folder: Callable[[], Path]) -> None:
        super().__init__(window)
        self._window, self._worker, self._folder = window, worker, folder

    def from_example(self) -> None:
        def chosen(name: str) -> None:
            self._ask_where(name, partial(write_example, example_plan(name)))

        ask_example(self._window, "Which example is nearest to your test?", "Choose", chosen)

    def from_devices(self) -> None:
        def found(plan: tuple[str, list[str]]) -> None:
            text, remarks = plan
            self._ask_where("plan", lambda path: write_plan(path, text), " ".join(remarks))

        self._worker.submit(lambda: plan_for_drivers(take_inventory()), found, activity="Looking for devices")

    def _ask_where(self, name: str, write: Callable[[Path], object], remarks: str = "") -> None:
        def work(path: Path) -> None:
            if path.exists():
                raise InputError(
                    f"{path}: this file exists already, and a plan is never overwritten. Name another."
                )
            write(path)

        def chosen(path: Path) -> None:
            self._worker.submit(partial(work, path), lambda _: self.written.emit(path, remarks))

        start = self._folder() / f"{name}.yaml"
        dialogs.ask_new_file(
            self._window, "Save the new plan", start, {"yaml": "Plan"}, chosen, replaces=False
        )


def ask_example(window: QWidget, question: str, yes: str, do: Callable[[str], object]) -> None:
    dialogs.ask_choice(window, question, choices.examples(), DEFAULT_EXAMPLE, yes, do)
