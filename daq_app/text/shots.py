"""Names shots in a message."""

from collections.abc import Sequence

_MAX_SHOTS_NAMED = 8


def shots_text(names: Sequence[str]) -> str:
    """The shots as text for a message: `shot 3`, or `shots 3, 4 and 9`."""
    if len(names) == 1:
        return f"shot {names[0]}"
    if len(names) > _MAX_SHOTS_NAMED:
        return (
            f"shots {', '.join(names[: _MAX_SHOTS_NAMED - 1])} and {len(names) - _MAX_SHOTS_NAMED + 1} more"
        )
    return f"shots {', '.join(names[:-1])} and {names[-1]}"
