"""What a job asks of a cluster. It grows with the job's input, and doubles on each retry."""

from collections.abc import Callable
from typing import Any

_MOST_MINUTES = 24 * 60


def memory(base: int, per_megabyte: float) -> Callable[[Any, Any, int], int]:
    return lambda wildcards, input, attempt: (
        round(base + per_megabyte * input.size_mb) * 2 ** (attempt - 1)
    )


def minutes(base: int, per_megabyte: float, power: int = 1) -> Callable[[Any, Any, int], int]:
    return lambda wildcards, input, attempt: min(
        round(base + per_megabyte * input.size_mb**power) * 2 ** (attempt - 1), _MOST_MINUTES
    )
