"""A mistake in a user's YAML file, and helpers for wording its message."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

Keys = tuple[str | int, ...]
Found = Iterator[tuple[str, str]]  # a rule's mistakes in one entry, as (dotted key, message)

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Mistake:
    """One mistake in a file. `keys` is the path to the value; the reader finds the line number from it."""

    keys: Keys
    message: str  # the cause and the fix

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.keys))}: {self.message}" if self.keys else self.message


def fold(word: object) -> str:
    """Normalise a key or a choice for comparison: `Rise-Time` becomes `rise_time`."""
    return unicodedata.normalize("NFKC", str(word)).strip().casefold().replace("-", "_").replace(" ", "_")


def nearest(word: object, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The name in `known` that is most similar to `word`, or None if none is similar enough."""
    by_fold = {fold(name): name for name in known}
    near = get_close_matches(fold(word)[:60], by_fold, n=1, cutoff=cutoff)
    return by_fold[near[0]] if near else None


def listed(words: Iterable[object], last: str = "or") -> str:
    """Join words as `a, b or c`. A long list is cut off with an ellipsis."""
    texts = [str(word) for word in words]
    if len(texts) > _MOST_LISTED:
        return f"{', '.join(texts[:_MOST_LISTED])}, …"
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def choose_from(word: object, known: Iterable[str]) -> str:
    """Advice for a `word` that is not in `known`: the closest match, or else the list of choices."""
    names = list(known)
    near = nearest(word, names)
    return f"Did you mean '{near}'?" if near else f"Use {listed(names)}."


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a reference to a channel, device or sensor that the plan does not define."""
    names = list(known)
    fix = choose_from(name, names) if names else f"Add it under '{kind}s'."
    return f"there is no {kind} named '{name}'. {fix}"
