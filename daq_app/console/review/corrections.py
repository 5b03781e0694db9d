"""What the operator adds to a saved shot: a note, its fields, or the reason to leave it out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from daq_app.console.review.shot_browser import ShotBrowser
from daq_app.console.review.shot_index import ShotEntry
from daq_app.console.widgets import dialogs, theme
from daq_app.console.widgets.actions import action
from daq_app.console.widgets.field_form import FieldForm
from daq_app.console.widgets.layouts import scrolling
from daq_app.evaluation.later_values import set_values
from daq_app.evaluation.shot_plan import fields_of, plan_of_shot
from daq_app.plan_files.shot_values import OfferedKey, keys_to_offer
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.reader import read_shot_info


class Corrections(QObject):
    def __init__(self, window: QWidget, browser: ShotBrowser, chosen: Callable[[], ShotEntry | None]) -> None:
        super().__init__(window)
        self._window, self._browser = window, browser

        def on_chosen(ask: Callable[[ShotEntry], None]) -> Callable[[], None]:
            return lambda: ask(entry) if (entry := chosen()) else None

        self.actions = [
            action(self, "Leave the shot out, or take it back…", "X", on_chosen(self._ask_to_leave_out)),
            action(self, "Add a note to the shot…", "N", on_chosen(self._ask_for_note)),
            action(self, "Correct the shot's fields…", "Shift+N", on_chosen(self._load_fields)),
        ]

    def _annotate(self, write: Callable[..., None], path: Path, *words: str) -> None:
        def work() -> str:
            write(path, *words)
            return sidecars.update_copy(path)

        self._browser.annotate(work)

    def _ask_to_leave_out(self, entry: ShotEntry) -> None:
        name, path = entry.name.lower(), entry.path
        if left_out := entry.annotations.exclusion:
            take_back = partial(self._annotate, sidecars.include, path)
            question, text = f"Take {name} back into the series?", f"It was left out: {left_out.text}"
            dialogs.confirm(
                self._window, question, text, ("Take it back", self.actions[0]), "Cancel", take_back
            )
            return
        text = (
            "Give the reason. It is kept with the shot and stands in reports; the file itself stays as it is."
        )
        leave_out = partial(self._annotate, sidecars.exclude, path)
        dialogs.ask_text(self._window, f"Leave {name} out of the series?", text, "Leave it out", leave_out)

    def _ask_for_note(self, entry: ShotEntry) -> None:
        dialogs.ask_text(
            self._window,
            f"Add a note to {entry.name.lower()}",
            "It is kept beside the shot and stands in reports.",
            "Add",
            partial(self._annotate, sidecars.add_note, entry.path),
        )

    def _load_fields(self, entry: ShotEntry) -> None:
        self._browser.shot_worker.submit(
            partial(_offered_keys, entry.path), partial(self._ask_for_fields, entry)
        )

    def _ask_for_fields(self, entry: ShotEntry, offered: list[OfferedKey]) -> None:
        def store(values: dict[str, str]) -> None:
            self._browser.annotate(lambda: " ".join(set_values([entry.path], values)[0].warnings))

        question, text = (
            f"Correct {entry.name.lower()}",
            "It is kept beside the shot; the file stays as it is.",
        )
        if not offered:
            dialogs.ask_for_field(self._window, question, text, lambda key, value: store({key: value}))
            return
        dialog, form = dialogs.Question(self._window, question, text, "Correct"), FieldForm()
        form.show_values(offered)
        dialog.column.insertWidget(2, scrolling(form))
        dialog.setMinimumWidth(theme.em(36))
        dialog.yes.setDefault(True)
        dialog.accepted.connect(lambda: store(form.edits))
        form.boxes[offered[0].key].setFocus(Qt.FocusReason.TabFocusReason)
        dialog.open()


def _offered_keys(path: Path) -> list[OfferedKey]:
    (shot, _), annotations = read_shot_info(path), sidecars.read_annotations(path)
    return keys_to_offer(replace(plan_of_shot(shot, annotations), fields=fields_of(shot, annotations)))
