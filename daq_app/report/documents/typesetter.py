"""A program: a document as JSON comes in; a line of the characters that no font has, then the PDF, go out.

With --strict, a document that has such characters is not set. It imports nothing of ours, to start quickly.
"""

import json
import os
import sys
from pathlib import Path

import typst

_PROBE = b'#for character in json(bytes(sys.inputs.characters)) { par("a " + character) }'


def missing_from(fonts: typst.Fonts, characters: list[str]) -> list[str]:
    """Typst draws an empty box in silence, except in PDF/A. Halving finds which characters that refuses."""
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
