"""`daq export`: the samples in engineering units, for other programs."""

import math
from pathlib import Path

import click

from daq_app.cli.options import PATH, plan_option, rate_option
from daq_app.evaluation.shot import effective_plan
from daq_app.evaluation.shot_plan import plan_of_shot
from daq_app.plan.model import Plan
from daq_app.plan_files.reader import load_plan
from daq_app.record import Record
from daq_app.report.progress import progress_bar
from daq_app.signals import signals_of
from daq_app.storage.exports import export, writer_for
from daq_app.storage.exports.selection import Selection, select
from daq_app.storage.exports.wav import SCALING_NOTE, whole_rate_hz
from daq_app.storage.records import open_record
from daq_app.storage.shots.sidecars import read_annotations
from daq_app.units import UnitError, parse_as

_EXCEL_ROWS = 1_048_576


def _time_s(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    """Parse an option's time into seconds. A time before the trigger is negative."""
    if text is None:
        return None
    try:
        time_s = float(text)
    except ValueError:
        try:
            time_s = parse_as(text, "s")
        except UnitError as error:
            raise click.BadParameter(str(error)) from error
    if not math.isfinite(time_s):
        raise click.BadParameter(f"'{text}' is not a time. Write it like \"-1 ms\".")
    return time_s


@click.command("export")
@click.argument("file", type=PATH)
@click.option("--out", required=True, type=PATH, help="The file to write: .csv, .h5, .mat, .uff or .wav.")
@click.option("--channels", metavar="A,B", help="The channels to write, in this order. By default, all.")
@click.option("--from", "from_s", metavar="TIME", callback=_time_s, help='The first time, such as "-1 ms".')
@click.option("--to", "to_s", metavar="TIME", callback=_time_s, help='The last time, such as "20 ms".')
@plan_option
@rate_option
def command(
    file: Path,
    out: Path,
    channels: str | None,
    from_s: float | None,
    to_s: float | None,
    plan_path: Path | None,
    rate_hz: float | None,
) -> None:
    """Write the samples of a shot or a recording in engineering units, with their time axis."""
    writer_for(out)  # a mistyped suffix should not wait for a long file to be read
    plan = load_plan(plan_path) if plan_path else None
    with progress_bar("Reading") as progress:
        record = open_record(file, rate_hz, progress=progress)
    signals = signals_of(record, _plan_for(record, plan))
    names = [channels] if channels in signals else [name.strip() for name in (channels or "").split(",")]
    selection = select(record, signals, [name for name in names if name], from_s, to_s)
    with progress_bar("Exporting") as selection.progress:
        files = export(selection, out)
    for path, written in files.items():
        click.echo(f"Wrote {path}: {_contents(written)}")
    for remark in _remarks(selection, files, out.suffix.lower()):
        click.echo(remark, err=True)


def _plan_for(record: Record, given: Plan | None) -> Plan:
    if given:
        return plan_of_shot(record.shot, read_annotations(Path(record.path)), given) if record.shot else given
    plan, corrected_on = effective_plan(record)
    if corrected_on:
        click.echo(f"The correction of {corrected_on} is applied.", err=True)
    return plan


def _contents(selection: Selection) -> str:
    channels = (f"{each.signal.name} [{each.signal.unit or 'no unit'}]" for each in selection.channels)
    return " ".join([", ".join(channels), *selection.marks])


def _remarks(selection: Selection, files: dict[Path, Selection], suffix: str) -> list[str]:
    record, axes = selection.record, len(selection.by_time_axis())
    remarks = list(record.remarks)
    if record.damage:
        remarks.append(f"{record.path}: {record.damage} The export is marked as damaged.")
    if record.shot and record.shot.partial:
        remarks.append(record.shot.partial)
    if lost := [each.signal.name for each in selection.channels if each.signal.trace.gaps]:
        remarks.append(f"Missing samples are {'blank' if suffix == '.csv' else 'NaN'}: {', '.join(lost)}.")
    if axes > 1:
        remarks.append(f"The channels keep their {axes} different time axes; nothing was resampled.")
    if suffix == ".csv" and max(each.count for each in selection.channels) >= _EXCEL_ROWS:
        remarks.append(f"Excel opens only the first {_EXCEL_ROWS:,} rows. --from and --to choose a window.")
    if suffix == ".wav":
        remarks.append(SCALING_NOTE)
        remarks += [
            f"{path}: the header holds {whole_rate_hz(written)} S/s, the comment the exact {rate_hz:.9g}."
            for path, written in files.items()
            if not math.isclose(rate_hz := written.channels[0].signal.rate_hz, whole_rate_hz(written))
        ]
    return remarks
