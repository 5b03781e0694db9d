"""A progress bar for long work, shown on standard error only if that is a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from daq_app.aliases import Progress

_DELAY_S = 0.5  # quick work shows no bar


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a function to call with the fraction done and the name of the current item."""
    if not sys.stderr.isatty():
        yield lambda fraction, text: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as RichProgress

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = RichProgress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, began = bar.add_task(title, total=1.0), time.monotonic()

    def advance(fraction: float, text: str) -> None:
        bar.update(task, completed=fraction, description=f"{title} {text}".rstrip())
        if time.monotonic() - began > _DELAY_S:
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
