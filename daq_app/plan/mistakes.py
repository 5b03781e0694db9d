"""Something wrong in a typed file, and the words that such messages share."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

Keys = tuple[str | int, ...]
Found = Iterator[tuple[str, str]]  # within one entry: a dotted key, and its message

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Mistake:
    """The loader finds the line from the keys that lead to it."""

    keys: Keys
    message: str  # the cause and the fix

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.keys))}: {self.message}" if self.keys else self.message


def fold(word: object) -> str:
    """What stays the same however a key or a choice is typed: `Rise-Time` is `rise_time`."""
    return unicodedata.normalize("NFKC", str(word)).strip().casefold().replace("-", "_").replace(" ", "_")


def nearest(word: object, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    by_fold = {fold(name): name for name in known}
    near = get_close_matches(fold(word)[:60], by_fold, n=1, cutoff=cutoff)
    return by_fold[near[0]] if near else None


def listed(words: Iterable[object], last: str = "or") -> str:
    texts = [str(word) for word in words]
    if len(texts) > _MOST_LISTED:
        return f"{', '.join(texts[:_MOST_LISTED])}, …"
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def choose_from(word: object, known: Iterable[str]) -> str:
    """The fix for a word that is none of `known`."""
    names = list(known)
    near = nearest(word, names)
    return f"Did you mean '{near}'?" if near else f"Use {listed(names)}."


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """For a reference to a channel, a device or a sensor that the plan lacks."""
    names = list(known)
    fix = choose_from(name, names) if names else f"Add it under '{kind}s'."
    return f"there is no {kind} named '{name}'. {fix}"
