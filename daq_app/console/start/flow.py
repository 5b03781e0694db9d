"""Goes from the start screen to the console that was chosen, and back when that is closed."""

from pathlib import Path

from daq_app.console.app import application, open_viewer, run_until_closed
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.start.choices import RecordChoice
from daq_app.console.start.window import StartWindow


def run_start(path: Path | None) -> None:
    """Show the start screen until it is closed. With a `path`, end when the console for that is closed."""
    application()
    problem = ""
    while True:
        start = StartWindow(path, problem)
        run_until_closed(start)
        if (choice := start.choice) is None:
            return
        console = (
            RecordingWindow(choice.job, choice.arm, beside_plan=True)
            if isinstance(choice, RecordChoice)
            else open_viewer(choice.source, choice.options, choice.preview)
        )
        run_until_closed(console)
        if path or console.was_interrupted:
            return
        problem = str(console.failure or "") if isinstance(console, RecordingWindow) else ""
