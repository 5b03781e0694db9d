"""`daq cut`: a shot from the continuous recording, when the trigger never came."""

import json
from datetime import date, datetime, time
from pathlib import Path

import click

from daq_app.acquisition.link.client import attach
from daq_app.acquisition.saving.cut import CutRequest, save_cut
from daq_app.cli.options import DURATION, PATH, json_option
from daq_app.errors import InputError


@click.command("cut")
@click.argument("folder", type=PATH)
@click.option(
    "--near", help='About when it was, by this computer\'s clock: 14:03:07 or "2026-03-04 14:03:07".'
)
@click.option(
    "--within",
    "within_s",
    type=DURATION,
    default=CutRequest.within_s,
    help="How far from then to look.  [5 s]",
)
@click.option("--channel", help="Where to look.  [the channel that triggers]")
@click.option("--pre", "pre_s", type=DURATION, help="How much to keep before it.  [as in the plan]")
@click.option("--post", "post_s", type=DURATION, help="How much to keep after it.  [as in the plan]")
@json_option
def command(
    folder: Path,
    near: str | None,
    within_s: float,
    channel: str | None,
    pre_s: float | None,
    post_s: float | None,
    as_json: bool,
) -> None:
    """Save a shot around the largest excursion in FOLDER's continuous recording."""
    if not folder.is_dir():
        raise InputError(
            f"{folder}: there is no such folder. Name the folder that the run saved its shots in."
        )
    cut = CutRequest(_parse_time(near) if near else None, within_s, channel, pre_s, post_s)
    if recorder := attach(folder):
        with recorder:
            path = recorder.cut(cut=cut)
    else:
        path, alarms = save_cut(folder, cut)
        for alarm in alarms:
            click.echo(alarm, err=True)
    click.echo(json.dumps({"file": str(path)}) if as_json else f"Saved {path}")


def _parse_time(text: str) -> datetime:
    try:
        if "-" in text:
            return datetime.fromisoformat(text).astimezone()
        return datetime.combine(
            date.today(), time.fromisoformat(text.zfill(8) if text.count(":") == 2 else text)
        ).astimezone()
    except ValueError:
        raise InputError(
            f"--near: '{text}' is not a time. Write it like 14:03:07 or 2026-03-04 14:03:07."
        ) from None
