"""A program that reads a document as JSON on stdin, and writes one line and then the PDF to stdout.

With --strict, the line lists the characters that no font has, and if there are any no PDF follows.
It imports nothing from daq, so that it starts quickly.
"""

import json
import os
import sys
from pathlib import Path

import typst

_NEARLY_EMPTY = 0.3  # of a page
_PROBE = b'#for character in json(bytes(sys.inputs.characters)) { par("a " + character) }'


def missing_from(fonts: typst.Fonts, characters: list[str]) -> list[str]:
    """Those of `characters` that none of `fonts` has, found by bisection."""
    # Typst reports a missing character only for PDF/A; otherwise it silently draws an empty box.
    try:
        inputs = {"characters": json.dumps(characters)}
        typst.compile(_PROBE, font_paths=fonts, sys_inputs=inputs, pdf_standards=["a-2b"])
    except typst.TypstError as error:
        if "could not be displayed" not in error.diagnostic:
            return []
        if len(characters) == 1:
            return characters
        middle = len(characters) // 2
        return missing_from(fonts, characters[:middle]) + missing_from(fonts, characters[middle:])
    return []


def typeset(document: str, fonts: typst.Fonts) -> bytes:
    """The PDF. Its tables are set tighter if that saves a last page that would be nearly empty."""
    template = Path(__file__).with_name("report.typ").read_bytes()

    def end_of(inputs: dict[str, str]) -> tuple[int, float]:
        found = typst.query(template, "<end>", field="value", one=True, font_paths=fonts, sys_inputs=inputs)
        page, share = json.loads(found)
        return page, share

    inputs, tight = {"document": document}, {"document": document, "tight": "yes"}
    pages, share = end_of(inputs)
    if pages > 1 and share < _NEARLY_EMPTY and end_of(tight)[0] < pages:
        inputs = tight
    return typst.compile(template, font_paths=fonts, sys_inputs=inputs, pdf_tags=False)


def main() -> None:
    if sys.platform != "win32":
        os.nice(5)  # a recorder may be running
    document, fonts = sys.stdin.buffer.read().decode("utf-8"), typst.Fonts()
    unusual = sorted(character for character in set(document) if not character.isascii())
    missing = missing_from(fonts, unusual) if "--strict" in sys.argv else []
    sys.stdout.buffer.write("".join(missing).encode("utf-8") + b"\n")
    if not missing:
        sys.stdout.buffer.write(typeset(document, fonts))


if __name__ == "__main__":
    main()
