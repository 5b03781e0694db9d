"""Normalises a unit as people and programs write it: one spelling for display, and one to calculate with."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache

from daq_app.text.numbers import shorten
from daq_app.units.rare_units import full_name, import_unit
from daq_app.units.table import PREFIXES, UNITS

MAX_LETTERS = 80

_NO_UNIT = {"", "-", "1", "none", "unitless", "dimensionless", "full scale = 1"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LOOK_ALIKES = str.maketrans({"μ": "µ", "−": "-", "⁄": "/", "∕": "/", "ϵ": "ε"} | dict.fromkeys("·⋅×•", "*"))
_PHRASES = (
    (r"(?i)per ?cent", "%"),
    (r"(?i)\s+per\s+", "/"),
    (r"(?i)(?:deg(?:rees?)?|°)[ ._]*([CF])(?:elsius|ahrenheit)?\b", r"deg\1"),
    (r"(?i)^\s*([kmg]?) ?(?:s|sa|samples?) ?/ ?s(?:ec|econd)?\s*$", r"\1sps"),
    (r"\bms\^?-2\b", "(m/s^2)"),
)
_TOKEN = re.compile(
    r"(?P<word>(?:H2O|_\d+|(?<=[^\W\d])0|[^\W\d]|°)+|[%‰])"
    r"|\s*(?:\^|\*\*)\s*(?P<open>\()?(?P<power>-?\d(?:\.\d{1,4})?)(?(open)\))"
    r"|(?<=[^\W\d]|\))(?P<suffix>-?\d)"
    r"|\s*(?P<operator>[*/])\s*|(?P<mark>[()1])|(?P<gap>\s+|[.-](?=[^\W\d]))"
)


class UnitError(ValueError):
    """The message says what is wrong with the text and how to write it."""


@dataclass(frozen=True)
class Spelling:
    shown: str
    product: str  # of the units' names, in Python's notation


@cache
def _words() -> dict[str, Spelling]:
    words: dict[str, Spelling] = {}
    for unit in UNITS:
        forms = [unit.symbol, unit.name, f"{unit.name}s", *unit.spellings.split()]
        words |= dict.fromkeys(forms, Spelling(unit.symbol, unit.name))
        for prefix in unit.prefixes:
            name = PREFIXES[prefix][0]
            starts = [prefix, "u"] if prefix == "µ" else [prefix]
            spelt = [start + form for start in starts for form in forms]
            spelt += [name + form for form in forms if len(form) > 2]
            words |= dict.fromkeys(spelt, Spelling(prefix + unit.symbol, name + unit.name))
    return words | {"S": words["s"], "G": words["g"], "M": words["m"]}


@cache
def _words_in_any_case() -> dict[str, set[Spelling]]:
    found = defaultdict(set)
    for word, spelling in _words().items():
        found[word.casefold()].add(spelling)
    return dict(found)


def _spell_word(word: str, unit: str) -> Spelling:
    """Look up one word of `unit`. Letter case is ignored, except where it distinguishes milli from mega."""
    if word in _words():
        return _words()[word]
    alike = _words_in_any_case().get(word.casefold(), set())
    if word.startswith("M") and not word.lower().startswith(("milli", "mbar")):
        fitting = {one for one in alike if not one.product.startswith("milli")}
    else:
        fitting = alike
    if len(fitting) == 1:
        return next(iter(fitting))
    if len(alike) > 1:
        meant = " or ".join(sorted(spelling.shown for spelling in alike))
        raise UnitError(f"'{word}' could be {meant}. Write it with the capitals of the one that you mean.")
    if alike and (other := full_name(word)):
        raise UnitError(
            f"'{word}' could be {min(one.shown for one in alike)} or {other}. Write one of these."
        )
    if imported := import_unit(word):
        return Spelling(word, imported)
    if other := full_name(word):
        raise UnitError(f"'{word}' ({other}) is not a multiple of an SI unit. Convert it to one that is.")
    near = get_close_matches(word.casefold(), _words_in_any_case(), n=1, cutoff=0.75)
    fix = "Write it like MPa, m/s^2 or mV/g."
    if near:
        fix = f"Did you mean {min(spelling.shown for spelling in _words_in_any_case()[near[0]])}?"
    raise UnitError(f"'{word if near else unit}' is not a known unit. {fix}")


def _normalise(unit: str) -> str:
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), unit)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).translate(_LOOK_ALIKES)
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)  # of any script
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text)
    text = re.sub(r"(?<=\()\s+|\s+(?=\))", "", text.strip())
    return text[1:-1] if re.fullmatch(r"\[[^][]*]|\([^()]*\)", text) else text


@lru_cache(maxsize=1024)
def spell(unit: str) -> Spelling:
    """Return both spellings of a unit, or raise UnitError.

    Only words, one-digit powers, brackets, * and / are accepted, so that no input can take long.
    """
    unknown = UnitError(f"'{shorten(unit)}' is not a known unit. Write it like MPa, m/s^2 or mV/g.")
    if len(unit) > MAX_LETTERS:
        raise unknown
    text = _normalise(unit)
    if text.casefold() in _NO_UNIT:
        return Spelling("", "")
    parts, shape, position = [], "", 0
    while token := _TOKEN.match(text, position):
        position = token.end()
        if token["word"]:
            parts.append(_spell_word(token["word"], unit))
            shape += "w"
        elif power := token["power"] or token["suffix"]:
            parts.append(Spelling(f"^{power}", f"**{power}"))
            shape += "^"
        else:
            mark = token["operator"] or token["mark"] or "*"
            parts.append(Spelling(mark.replace("*", "·"), mark))
            shape += mark.replace("/", "*")
    if position < len(text) or not _well_formed(shape):
        raise unknown
    return Spelling("".join(part.shown for part in parts), "".join(part.product for part in parts))


def _well_formed(shape: str) -> bool:
    """Whether the tokens form a valid unit. In `shape`, w is a word, ^ a power and * an operator."""
    product = r"(?:w\^?|1)(?:\*(?:w\^?|1))*"
    while (simpler := re.sub(rf"\({product}\)", "w", shape)) != shape:
        shape = simpler
    return re.fullmatch(product, shape) is not None
