"""Small pieces of sentences."""

import math
from collections.abc import Sequence


def listed(items: Sequence[str]) -> str:
    """ "a", "a and b", or "a, b and c"."""
    if len(items) > 1:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return "".join(items)


def capped(items: Sequence[str], shown: int) -> list[str]:
    """The first few items, and then "4 more" in place of the rest."""
    if len(items) > shown:
        return [*items[:shown], f"{len(items) - shown:,} more"]
    return list(items)


def first_few(names: Sequence[str], shown: int = 3) -> str:
    """ "a, b", or "a, b, c and 4 more"."""
    if len(names) > shown:
        return listed(capped(names, shown))
    return ", ".join(names)


def percent(share: float) -> str:
    """A share that is neither none nor all never reads as 0% or 100%."""
    text = f"{share:.0%}"
    if 0 < share < 1:
        return {"0%": "under 1%", "100%": "over 99%"}.get(text, text)
    return text


def short_percent(share: float) -> str:
    """As a figure has it."""
    return percent(share).replace("under ", "<").replace("over ", ">")


def up_to(share: float) -> str:
    """An upper limit, rounded up so that it stays one."""
    return f"{math.ceil(round(100 * share, 4))}%"


def counted(number: int, singular: str, plural: str) -> str:
    return f"{number:,} {singular if number == 1 else plural}"


def capitalised(text: str) -> str:
    """For the start of a sentence. A name such as p53 keeps its small letter."""
    first = text.partition(" ")[0]
    is_word = first in ("a", "gain", "loss") or first.endswith("somy")
    return text[0].upper() + text[1:] if is_word else text


def support_text(support: float) -> str:
    """Rounded down, so that it never seems to reach a threshold. No sampler can tell 1."""
    return ">0.99" if support >= 0.995 else f"{math.floor(round(100 * support, 6)) / 100:.2f}"
