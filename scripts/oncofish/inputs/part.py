"""The cells that one file or sheet gives to a sample."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Part:
    sample: str
    where: str
    probes: tuple[str, ...]
    copies: np.ndarray  # rows by probes
    cells: np.ndarray
    source: dict[str, str]
    chromosomes: dict[str, str] = field(default_factory=dict)
    references: tuple[str, ...] = ()  # probes that the file itself says are not genes
