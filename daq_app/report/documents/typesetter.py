"""A program that reads a document as JSON on stdin, and writes one line and then the PDF to stdout.

With --strict, the line lists the characters that no font has, and if there are any no PDF follows.
It imports nothing from daq, so that it starts quickly.
"""

import json
import os
import sys
from pathlib import Path

import typst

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


def main() -> None:
    if sys.platform != "win32":
        os.nice(5)  # a recorder may be running
    document, fonts = sys.stdin.buffer.read().decode("utf-8"), typst.Fonts()
    unusual = sorted(character for character in set(document) if not character.isascii())
    missing = missing_from(fonts, unusual) if "--strict" in sys.argv else []
    sys.stdout.buffer.write("".join(missing).encode("utf-8") + b"\n")
    if not missing:
        template = Path(__file__).with_name("report.typ").read_bytes()
        content = typst.compile(template, font_paths=fonts, sys_inputs={"document": document}, pdf_tags=False)
        sys.stdout.buffer.write(content)


if __name__ == "__main__":
    main()
