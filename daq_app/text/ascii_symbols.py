"""Spells symbols such as ± and µ in ASCII, for output whose reader may use any code page."""

import io
import re
import unicodedata

_SPELLINGS = {
    "±": "+/-", "−": "-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt ", "∞": "inf",
    "°": "deg", "‰": "permille", "µε": "microstrain", "µ": "u", "⅓": "1/3", "→": "->",
    "…": "...", "–": "-", "—": "-", "“": '"', "”": '"', "‘": "'", "’": "'",
    "\xa0": " ", "\u2009": " ", "\u202f": " ",
}  # fmt: skip
_GREEK_UNITS = {"μ": "u", "Ω": "ohm"}
_GREEK = "[\u0370-\u03ff]"
_SYMBOL = re.compile(
    "|".join(
        [
            *map(re.escape, _SPELLINGS),
            "(?P<power>[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)",
            "(?P<index>[₀-₉]+)",
            f"(?<!{_GREEK})(?P<letter>[Α-ΡΣ-Ωα-ω])(?!{_GREEK})",  # alone, so that Greek words stay
        ]
    )
)


def in_ascii(text: str) -> str:
    """The text with its symbols spelled out: `5 ± 1 m/s²` gives `5 +/- 1 m/s^2`. Words stay as they are."""
    return text if text.isascii() else _SYMBOL.sub(_spelling, text)


def _spelling(found: re.Match[str]) -> str:
    if found["power"] or found["index"]:
        digits = unicodedata.normalize("NFKC", found[0]).replace("−", "-")
        return f"^{digits}" if found["power"] else digits
    if letter := found["letter"]:
        name = unicodedata.name(letter).split()[-1]
        return _GREEK_UNITS.get(letter, name.title() if letter.isupper() else name.lower())
    return _SPELLINGS[found[0]]


class AsciiSymbolStream(io.TextIOWrapper):
    """A text stream that spells out the symbols in all that is written to it."""

    def write(self, text: str) -> int:
        super().write(in_ascii(text) if isinstance(text, str) else text)  # click tries bytes on it
        return len(text)
