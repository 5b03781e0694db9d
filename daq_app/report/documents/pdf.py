"""Renders a report as PDF in a subprocess, so that it cannot stall the live window and can be cancelled."""

import json
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from daq_app.errors import RunError
from daq_app.report.documents.model import Document, code_point_text, template_data

_TYPESETTER = Path(__file__).with_name("typesetter.py")
_POLL_S = 0.1
_MOST_NAMED = 5
if sys.platform == "win32":
    _PROCESS_FLAGS = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
else:
    _PROCESS_FLAGS = 0


def render_pdf(document: Document, poll: Callable[[], None]) -> tuple[bytes, list[str]]:
    """The PDF's bytes, and any warnings. `poll` is called while waiting, and may raise to cancel.

    A character that no font has is shown as its code point, with a notice in the PDF and a warning.
    """
    data = template_data(document)
    missing, content = _typeset({**data, "notice": ""}, poll, strict=True)
    if not missing:
        return content, []
    named = ", ".join(map(code_point_text, missing[:_MOST_NAMED])) + (
        " …" if len(missing) > _MOST_NAMED else ""
    )
    notice = (
        f"No font on this computer has some of the characters, so the PDF gives their codes: {named}. "
        "Install a font for their script, or make the report as HTML."
    )
    codes = {ord(character): code_point_text(character) for character in missing}
    spelled = json.loads(json.dumps(data, ensure_ascii=False).translate(codes))
    return _typeset({**spelled, "notice": notice}, poll, strict=False)[1], [notice]


def _typeset(data: object, poll: Callable[[], None], strict: bool) -> tuple[str, bytes]:
    """Run the typesetter. Returns the characters that no font has (only if `strict`), and the PDF's bytes."""
    # -P keeps this folder's html.py from standing in for the standard library's.
    command = [sys.executable, "-P", str(_TYPESETTER), *(["--strict"] if strict else [])]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, creationflags=_PROCESS_FLAGS
        ) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        exchange = pool.submit(process.communicate, json.dumps(data, ensure_ascii=False).encode("utf-8"))
        try:
            while not wait([exchange], _POLL_S).done:
                poll()
        except BaseException:
            process.kill()
            raise
        output, errors = exchange.result()
    if process.returncode:
        cause = errors.decode("utf-8", "replace").strip().rpartition("\n")[2] or "the typesetter was stopped"
        raise RunError(f"The PDF could not be made ({cause}). Make the report as HTML, which holds the same.")
    missing, _, content = output.partition(b"\n")
    return missing.decode("utf-8"), content
