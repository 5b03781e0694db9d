"""Has the PDF set in a process of its own, which cannot stall a live window and can be cancelled."""

import json
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from daq_app.errors import RunError
from daq_app.report.documents.model import Document, as_data, code_of

_TYPESETTER = Path(__file__).with_name("typesetter.py")
_POLL_S = 0.1
_MOST_NAMED = 5
if sys.platform == "win32":
    _FLAGS = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
else:
    _FLAGS = 0


def render_pdf(document: Document, waiting: Callable[[], None]) -> tuple[bytes, list[str]]:
    """A character that no font has is shown by its code, and both the page and the caller are told."""
    data = as_data(document)
    missing, content = _typeset({**data, "notice": ""}, waiting, strict=True)
    if not missing:
        return content, []
    named = ", ".join(map(code_of, missing[:_MOST_NAMED])) + (" …" if len(missing) > _MOST_NAMED else "")
    notice = (
        f"No font on this computer has some of the characters, so the PDF gives their codes: {named}. "
        "Install a font for their script, or make the report as HTML."
    )
    codes = {ord(character): code_of(character) for character in missing}
    spelled = json.loads(json.dumps(data, ensure_ascii=False).translate(codes))
    return _typeset({**spelled, "notice": notice}, waiting, strict=False)[1], [notice]


def _typeset(data: object, waiting: Callable[[], None], strict: bool) -> tuple[str, bytes]:
    # -P keeps this folder's html.py from standing in for the standard library's.
    command = [sys.executable, "-P", str(_TYPESETTER), *(["--strict"] if strict else [])]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, creationflags=_FLAGS) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        talk = pool.submit(process.communicate, json.dumps(data, ensure_ascii=False).encode("utf-8"))
        try:
            while not wait([talk], _POLL_S).done:
                waiting()
        except BaseException:
            process.kill()
            raise
        output, errors = talk.result()
    if process.returncode:
        cause = errors.decode("utf-8", "replace").strip().rpartition("\n")[2] or "the typesetter was stopped"
        raise RunError(f"The PDF could not be made ({cause}). Make the report as HTML, which holds the same.")
    missing, _, content = output.partition(b"\n")
    return missing.decode("utf-8"), content
