"""Follows the tutorial on the real console, and makes its pictures: python scripts/tutorial_pictures.py

It needs poppler's pdftoppm for the picture of the report.
"""

import os
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtWidgets import QWidget
from screenshots import IMAGES, RANGE_FOLDER, is_idle, pause

from daq_app.bench.scripted_window import shown, start_qt, wait
from daq_app.console.preferences import Preferences
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.start import choices
from daq_app.console.start.window import StartWindow
from daq_app.plan_files.examples import example_plan
from daq_app.plan_files.new_plan import write_example

SIZE = (1280, 720)
RIGHT_RANGE, NARROW_RANGE = "P1, range: 5 V", "P1, range: 1 V"


def save(picture: Image.Image, name: str) -> None:
    few_colours = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few_colours.save(IMAGES / f"tutorial-{name}.png", optimize=True)


def save_window(window: QWidget, name: str, height: int) -> None:
    pause(0.5)  # so that it has been laid out
    save(ImageQt.fromqpixmap(window.grab()).crop((0, 0, window.width(), height)), name)


def edit(plan: Path, old: str, new: str) -> None:
    text = plan.read_text(encoding="utf-8")
    if text.count(old) != 1:
        raise ValueError(f"The example does not hold '{old}' once. Mend the tutorial and this script.")
    plan.write_text(text.replace(old, new), encoding="utf-8")


def picture_start_screen() -> None:
    Preferences().store("recent_plans", [f"{RANGE_FOLDER}/tank.yaml"])
    with shown(StartWindow(), (960, 560)) as start:
        save_window(start, "start", 500)


def picture_no_go(window: RecordingWindow, plan: Path) -> None:
    wait(lambda: bool(window.session.checks))
    edit(plan, RIGHT_RANGE, NARROW_RANGE)
    wait(lambda: window.session.readiness.word == "NO-GO")
    pause(2 * window.live.seconds)  # the recorder starts again, and the traces fill
    save_window(window, "no-go", 400)
    edit(plan, NARROW_RANGE, RIGHT_RANGE)
    wait(lambda: window.session.readiness.word == "NOT ARMED" and bool(window.session.checks))


def picture_shot(window: RecordingWindow) -> None:
    window.live.next_shot.label.setText("First shot")
    wait(window.controls.arm.isEnabled)
    window.controls.arm.trigger()
    wait(lambda: bool(window.review.shot.results) and is_idle(window))
    wait(lambda: window.session.readiness.word == "ARMED")
    save_window(window, "shot", window.height() - window.status_line.height())
    window.session.send(lambda client: client.disarm())


def picture_summary(window: RecordingWindow, page: Path) -> None:
    window.exporter.report(summary=True)
    wait(lambda: window.exporter.last_report is not None)
    subprocess.run(
        ["pdftoppm", "-png", "-r", "80", "-singlefile", str(window.exporter.last_report), str(page)],
        check=True,
    )
    save(Image.open(page.with_suffix(".png")), "summary")


def take_pictures(folder: Path) -> None:
    plan = folder / "tank.yaml"
    write_example(example_plan("tank"), plan)
    edit(plan, "delay: 1 s", "delay: 20 s")
    picture_start_screen()
    job = choices.recording(choices.plan_to_record(plan), simulate=True).job
    with shown(RecordingWindow(job, beside_plan=True), SIZE) as window:
        picture_no_go(window, plan)
        picture_shot(window)
        picture_summary(window, folder / "page")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DAQ_HOME"] = scratch
        start_qt()
        take_pictures(Path(scratch))
