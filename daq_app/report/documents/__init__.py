"""PDF and HTML reports. The source is read and built into one `Document`, which either format renders."""

from collections.abc import Callable
from pathlib import Path

from daq_app.aliases import Progress
from daq_app.errors import InputError, RunError
from daq_app.plan.model import Plan
from daq_app.report.documents.contents import build_document
from daq_app.report.documents.html import render_html
from daq_app.report.documents.pdf import render_pdf
from daq_app.report.documents.report_data import read_report_data
from daq_app.storage.durable import replacing, write_synced
from daq_app.storage.shots.layout import is_shot_file

_RENDERERS = {".pdf": render_pdf, ".html": render_html, ".htm": render_html}


def write_report(
    source: Path,
    out: Path,
    plan: Plan | None = None,
    progress: Progress | None = None,
    rate_hz: float | None = None,
    summary: bool = False,
) -> list[str]:
    """Write a report of `source` as PDF or HTML, by the suffix of `out`. Returns any rendering warnings.

    `summary` keeps only the first page.
    To cancel, raise an exception from `progress`; no file is left behind.
    """
    _check_target(source, out)
    report_progress = progress or (lambda fraction, text: None)
    data = read_report_data(source, plan, rate_hz, _stage(report_progress, 0.0, 0.6))
    document = build_document(data, _stage(report_progress, 0.6, 0.8), summary)
    content, warnings = _RENDERERS[out.suffix.lower()](document, _poller(report_progress, out))
    report_progress(1.0, out.name)
    _write_atomically(content, out)
    return warnings


def _stage(progress: Progress, start: float, end: float) -> Progress:
    return lambda fraction, text: progress(start + fraction * (end - start), text)


def _poller(progress: Progress, out: Path) -> Callable[[], None]:
    return lambda: progress(0.85, out.name)


def _check_target(source: Path, out: Path) -> None:
    if out.suffix.lower() not in _RENDERERS:
        raise InputError(f"{out}: the ending chooses the format. End the name in .pdf or .html.")
    try:
        if not out.parent.is_dir():
            raise InputError(f"{out}: there is no folder {out.parent}. Make it, or choose another.")
        if not out.exists():
            return
        if not out.is_file():
            raise InputError(f"{out}: this is not a file. Choose another name.")
        if (source.exists() and out.samefile(source)) or is_shot_file(out):
            raise InputError(f"{out}: this holds measurements, so it is never replaced. Choose another name.")
    except OSError as error:
        raise InputError(f"{out}: it cannot be made ({error.strerror}). Choose another name.") from error


def _write_atomically(content: bytes, out: Path) -> None:
    advice = "Check that its folder may be written and has room."
    try:
        with replacing(out) as part:
            write_synced(part, content)
            advice = "If it is open in a viewer, close it there; or choose another name."
    except OSError as error:
        raise RunError(f"{out}: it could not be written ({error.strerror}). {advice}") from error
