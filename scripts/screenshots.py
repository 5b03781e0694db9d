"""Makes the manual's pictures from the real console, on simulated devices: python scripts/screenshots.py"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.bench.scripted_window import shown, start_qt, wait
from daq_app.console.recording_window import RecordingWindow
from daq_app.plan_files.examples import example_plan
from daq_app.plan_files.reader import load_plan

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SIZE = (1440, 860)
SHOTS = 4


def save(window: RecordingWindow, page: QWidget, name: str) -> None:
    def is_at_rest() -> bool:
        window.show_page(page)  # a new shot would take its place
        busy = window.browser.shot_worker.busy or window.browser.folder_worker.busy
        return not busy and window.session.readiness.word == "ARMED"

    wait(is_at_rest)
    wait(is_at_rest)  # once more, so that the page has been laid out
    window.show_status("")  # it names a folder of this computer
    if not window.grab().save(str(IMAGES / f"{name}.png"), quality=0):  # for a PNG, 0 only packs hardest
        raise OSError(f"{name}.png could not be written in {IMAGES}.")


def take_pictures(folder: Path) -> None:
    plan = load_plan(example_plan("tank")).source
    unhurried = replace(
        plan, path=str(folder / "tank.yaml"), text=plan.text.replace("delay: 1 s", "delay: 8 s")
    )
    Path(unhurried.path).write_text(unhurried.text, encoding="utf-8")
    with shown(
        RecordingWindow(Job(unhurried, Source("twins"), folder / "shots", shots=100), arm=True), SIZE
    ) as window:
        window.live.label.setText("1 kg at 5 m")
        live, series = window.live, window.review.series
        live.spectrum_action.trigger()
        wait(lambda: series.results is not None and (series.results.shots or 0) >= SHOTS)
        save(window, window.review.shot, "console")
        window.show_page(live)
        frames = live.traces.frames_drawn
        wait(lambda: live.traces.frames_drawn > frames + 20 and bool(live.spectrum.plots))
        save(window, live, "console-live")
        window.toggle_theme()
        save(window, series, "console-series")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DAQ_HOME"] = scratch
        start_qt()
        take_pictures(Path(scratch))
