"""`daq status`: which recorders are running?"""

import json

import click

from daq_app.acquisition.link.client import no_answer_message, running_recorders, unresponsive_recorders
from daq_app.cli.options import json_option


@click.command("status")
@json_option
def command(as_json: bool) -> None:
    """List this user's running recorders, such as one whose window was closed by force."""
    recorders = running_recorders()
    silent = unresponsive_recorders(recorders)
    for card in silent:
        told: dict[str, object] = {"folder": card.folder, "pid": card.pid, "state": "silent"}
        click.echo(
            json.dumps({**told, "alarms": [no_answer_message(card)]}) if as_json else no_answer_message(card)
        )
    if not recorders and not silent:
        click.echo("No recorder is running.", err=as_json)
    for recorder in recorders:
        with recorder:
            status = recorder.status()
        if as_json:
            told = {
                "folder": str(recorder.folder),
                "plan": recorder.job.plan.path,
                "pid": recorder.pid,
                "state": status.state,
                "simulated": status.simulated,
                "shots_saved": status.shots_saved,
                "shots_unsaved": status.shots_unsaved,
                "lost_samples": status.lost_samples,
                "alarms": status.alarms,
            }
            click.echo(json.dumps(told))
            continue
        click.echo(
            f"{status.state.upper()}{' (SIMULATED)' if status.simulated else ''}  {recorder.folder}\n"
            f"  plan {recorder.job.plan.path}, process {recorder.pid}, shots saved: {status.shots_saved}"
        )
        for alarm in status.alarms:
            click.secho(f"  {alarm}", fg="red", bold=True)
