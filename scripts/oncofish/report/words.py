"""Small pieces of sentences."""

from collections.abc import Sequence


def listed(items: Sequence[str]) -> str:
    """ "a", "a and b", or "a, b and c"."""
    if len(items) > 1:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return "".join(items)
