"""`daq status`: which recorders are running, and would they take a shot now? It only reports."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from daq_app.acquisition.link import registry
from daq_app.acquisition.link.client import LinkLost, RecorderObserver, no_answer_message
from daq_app.cli.options import PATH, json_option
from daq_app.errors import InputError

_ANSWER_S, _WATCHED_ANSWER_S = 5.0, 0.9
_LOOK_EVERY_S = 0.04
_REPEAT_EVERY_S = 1.0
_NO_RECORDER = "No recorder is running."

Report = dict[str, Any]


@click.command("status")
@click.argument("folder", type=PATH, required=False)
@click.option("--armed", is_flag=True, help="Exit 1 unless armed, with no alarm, and a shot could trigger.")
@click.option("--watch", is_flag=True, help="Print a line each second, and at each change, until Ctrl-C.")
@json_option
def command(folder: Path | None, armed: bool, watch: bool, as_json: bool) -> None:
    """List this user's running recorders, or the one that saves into FOLDER."""
    if armed and watch:
        raise InputError("--armed and --watch exclude each other. Each line of --watch says if it is ready.")
    if watch:
        with suppress(KeyboardInterrupt):
            _watch(folder, as_json)
        return
    reports = _reports(folder, _ANSWER_S)
    for report in reports:
        click.echo(json.dumps(report) if as_json else _as_text(report))
    if not reports:
        click.echo(f"No recorder is saving into {folder}." if folder else _NO_RECORDER, err=as_json)
    if armed and not (reports and all(report["ready"] for report in reports)):
        raise SystemExit(1)


def _watch(folder: Path | None, as_json: bool) -> None:
    nobody: Report = {"state": "none", "ready": False, "detail": _NO_RECORDER, "alarms": []}
    shown, due_s = None, 0.0
    while True:
        reports = _reports(folder, _WATCHED_ANSWER_S) or [nobody]
        if reports != shown or time.monotonic() >= due_s:
            shown, due_s = reports, time.monotonic() + _REPEAT_EVERY_S - _LOOK_EVERY_S / 2
            for report in reports:
                click.echo(json.dumps(report) if as_json else _as_line(report))
        time.sleep(_LOOK_EVERY_S)


def _reports(folder: Path | None, timeout_s: float) -> list[Report]:
    entries = (e for e in registry.live_entries() if folder is None or Path(e.folder) == folder.resolve())
    return [report for entry in entries if (report := _report(entry, timeout_s))]


def _report(entry: registry.RegistryEntry, timeout_s: float) -> Report | None:
    """What the recorder says of itself; None if it has just ended."""
    try:
        with RecorderObserver(entry, answer_timeout_s=timeout_s) as recorder:
            status = recorder.status()
    except LinkLost:
        silent = {"state": "silent", "ready": False, "detail": "", "alarms": [no_answer_message(entry)]}
        return {"folder": entry.folder, "pid": entry.pid, **silent} if registry.is_alive(entry) else None
    return {
        "folder": entry.folder,
        "plan": recorder.job.plan.path,
        "pid": entry.pid,
        "state": status.state,
        "ready": status.ready,
        "detail": status.detail,
        "simulated": status.simulated,
        "shots_saved": status.shots_saved,
        "shots_unsaved": status.shots_unsaved,
        "lost_samples": status.lost_samples,
        "safety_records": [str(record.path) for record in status.safety_records],
        "alarms": status.alarms,
    }


def _state_text(report: Report) -> str:
    return f"{report['state'].upper()}{' (SIMULATED)' if report.get('simulated') else ''}"


def _reasons(report: Report) -> list[str]:
    detail = [report["detail"]] if report["detail"] and report["detail"] not in report["alarms"] else []
    return detail + [click.style(alarm, fg="red", bold=True) for alarm in report["alarms"]]


def _as_text(report: Report) -> str:
    if report["state"] == "silent":
        return "\n".join(report["alarms"])
    lines = [
        f"{_state_text(report)}  {report['folder']}",
        f"plan {report['plan']}, process {report['pid']}, shots saved: {report['shots_saved']}",
        *_reasons(report),
        *(f"safety record: {path}" for path in report["safety_records"]),
    ]
    return "\n  ".join(lines)


def _as_line(report: Report) -> str:
    verdict = click.style("READY    ", fg="green") if report["ready"] else click.style("NOT READY", fg="red")
    where = [_state_text(report), report["folder"]] if "folder" in report else []
    return "  ".join([time.strftime("%H:%M:%S"), verdict, *where, *_reasons(report)])
