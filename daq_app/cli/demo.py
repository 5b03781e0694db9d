"""`daq demo`: a packaged example on simulated devices."""

from dataclasses import replace
from typing import Any

import click

from daq_app.cli.run import RunFlags, run, run_options
from daq_app.cli.shot_printer import say
from daq_app.console.display_check import has_display
from daq_app.plan_files.examples import DEFAULT_EXAMPLE, example_names, example_plan


@click.command("demo", epilog=f"Examples: {', '.join(example_names())}.")
@click.argument("name", default=DEFAULT_EXAMPLE)
@run_options
def command(name: str, **given: Any) -> None:
    """Run a packaged example on simulated devices. It arms itself; with no window it takes one shot."""
    plan_path, flags = example_plan(name), RunFlags(**given)
    if not flags.headless and not has_display():
        say("There is no display, so the demo runs headless.")
        flags = replace(flags, headless=True)
    shots = flags.shots or (1 if flags.headless else None)
    run(plan_path, replace(flags, simulate=not flags.replay, shots=shots), arm=True)
