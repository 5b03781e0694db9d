"""Makes the manual's pictures from the real console, on simulated devices: python scripts/screenshots.py"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from daq_app import api
from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.bench.scripted_window import shown, start_qt, wait
from daq_app.console.app import open_viewer
from daq_app.console.preferences import Preferences
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.review.shot_loader import ViewOptions
from daq_app.console.start.window import StartWindow
from daq_app.console.watch.window import WatchWindow
from daq_app.console.window import ReviewWindow
from daq_app.plan_files.examples import example_plan
from daq_app.plan_files.reader import load_plan

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SIZE = (1440, 860)
SHOTS = 4
RANGE_FOLDER = "D:/range"  # stands in the pictures for this computer's scratch folder


def save(window: QWidget, name: str, is_ready: Callable[[], bool]) -> None:
    wait(is_ready)
    wait(is_ready)  # once more, so that it has been laid out
    if isinstance(window, ReviewWindow):
        window.show_status("")  # it names a folder of this computer
    if not window.grab().save(str(IMAGES / f"{name}.png"), quality=0):  # for a PNG, 0 only packs hardest
        raise OSError(f"{name}.png could not be written in {IMAGES}.")


def pause(seconds: float) -> None:
    until_s = time.monotonic() + seconds
    wait(lambda: time.monotonic() > until_s)


def is_idle(window: ReviewWindow) -> bool:
    return not (window.browser.shot_worker.busy or window.browser.folder_worker.busy)


def picture_tap_test(window: RecordingWindow) -> None:
    live = window.live
    wait(lambda: bool(window.session.checks and live.strips.strips))
    pause(live.seconds)
    live.tap_action.trigger()
    for count in (1, 2):
        window.controls.tap_twin.trigger()
        wait(lambda count=count: len(live.tap_test.outcomes) == count)
        pause(1)
    save(window, "console-live", lambda: True)


def picture_shots(window: RecordingWindow) -> None:
    def is_at_rest(page: QWidget) -> bool:
        window.show_page(page)  # a new shot would take its place
        return is_idle(window) and window.session.readiness.word == "ARMED"

    series = window.review.series
    window.controls.arm_without_asking()
    wait(lambda: series.results is not None and (series.results.shots or 0) >= SHOTS)
    save(window, "console", lambda: is_at_rest(window.review.shot))
    with shown(WatchWindow(), (960, 540)) as watch:
        save(watch, "console-watch", lambda: watch.verdict.signal == "ready" and watch.word.text == "ARMED")
    picture_start_screen(window.session.job.folder)
    window.toggle_theme()
    save(window, "console-series", lambda: is_at_rest(series))


def picture_start_screen(shots: Path) -> None:
    def is_ready() -> bool:
        for (tile,) in start.running.rows:
            tile.below = tile.below.replace(str(shots.resolve()), f"{RANGE_FOLDER}/shots/tank-simulated")
        return bool(start.running.rows) and start.running.rows[0][0].title.startswith("ARMED")

    preferences = Preferences()
    preferences.store("recent_plans", [f"{RANGE_FOLDER}/{name}.yaml" for name in ("tank", "blast-trial")])
    preferences.store("recent_folders", [f"{RANGE_FOLDER}/shots/{name}" for name in ("tank", "blast-trial")])
    with shown(StartWindow(), (1100, 720)) as start:
        save(start, "console-start", is_ready)


def picture_ailments(folder: Path) -> None:
    api.record(load_plan(example_plan("ailments")), folder, shots=1, simulate=True)
    with shown(open_viewer(folder, ViewOptions()), SIZE) as window:
        save(window, "console-ailments", lambda: bool(window.review.shot.results) and is_idle(window))


def take_pictures(folder: Path) -> None:
    text = example_plan("tank").read_text(encoding="utf-8").replace("delay: 1 s", "delay: 8 s")
    (folder / "tank.yaml").write_text(f"{text}\nfields: {{lot: A12}}\n", encoding="utf-8")
    job = Job(load_plan(folder / "tank.yaml").source, Source("twins"), folder / "shots")
    with shown(RecordingWindow(job), SIZE) as window:
        window.live.next_shot.label.setText("Trial 7")
        picture_tap_test(window)
        picture_shots(window)
    picture_ailments(folder / "ailments")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DAQ_HOME"] = scratch
        start_qt()
        take_pictures(Path(scratch))
