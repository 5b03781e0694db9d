"""Says one thing about many subjects in few words."""

import re
from collections.abc import Iterable, Sequence

# A figure in quotes or after ± is a setting, and sentences with different settings are not alike.
_FIGURE = re.compile(r"(\B'[^']*'|±[\d.]+)|(?<![\w.,-])-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?(?![\w-]|[.,]\d)")
_MOST_LISTED, _MOST_LETTERS = 8, 72


def names_text(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    """`a, b and c`; of more than `most` names, or of long ones, `a, b, c and 29 more`."""
    while most > 2 and len("".join(names[:most])) > _MOST_LETTERS:
        most -= 1
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def merge_alike(said: Iterable[tuple[str, str]], most_apart: int) -> list[tuple[list[str], str]]:
    """Turn (subject, sentence) pairs into (subjects, sentence) lines, each sentence once.

    Where more than `most_apart` sentences differ only in their figures, the first stands for all.
    """
    by_wording: dict[str, dict[str, dict[str, None]]] = {}
    for subject, sentence in said:
        wording = _FIGURE.sub(lambda found: found[1] or "#", sentence)
        by_wording.setdefault(wording, {}).setdefault(sentence, {})[subject] = None
    lines = []
    for alike in by_wording.values():
        (sentence, subjects), *rest = alike.items()
        others = dict.fromkeys(name for _, names in rest for name in names if name not in subjects)
        if len(alike) > most_apart and others:
            lines.append((list(subjects), f"{sentence} Likewise {names_text(list(others))}."))
        else:
            lines += [(list(names), sentence) for sentence, names in alike.items()]
    return lines
