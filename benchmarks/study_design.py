"""How many nuclei and probes find a subclone, on simulated slides that have every fault.

A tumour has a main clone, subclones in 5, 10 and 20% of the nuclei, and 20% normal nuclei. Half the
tumours have doubled. A genome has 20 loci, and a panel has some of them at random.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import (
    in_parallel,
)
from benchmarks.tables import Figure, Table, at_most
from oncofish.clones.inference import infer_history
from oncofish.synthetic.tumour import faulty_slide
from tests.slides import sample_of

TUMOURS, LOCI, CONTROL_NUCLEI = 30, 20, 200
SUBCLONES, MAIN, NORMAL = (0.05, 0.1, 0.2), 0.45, 0.2
# In the real histories, the four quarters of the subclones differ from the nearest larger clone at
# about so many of 20 loci.
DIFFERENCES = (1, 2, 4, 7)


class Design(NamedTuple):
    probes: int
    nuclei: int
    sections: bool = False
    has_control: bool = True


SIZES = {
    f"{probes} probes, {nuclei} nuclei": Design(probes, nuclei)
    for probes, nuclei in product((4, 8, 20), (100, 200, 500))
}
SLIDES = {
    "200 whole nuclei, no control": Design(8, 200, has_control=False),
    "200 nuclei in a section": Design(8, 200, sections=True),
    "500 nuclei in a section": Design(8, 500, sections=True),
}


def _changed(state: np.ndarray, loci: int, rng: np.random.Generator) -> np.ndarray:
    changed = state.copy()
    for locus in rng.choice(LOCI, loci, replace=False):
        changed[locus] += rng.choice([-1, 1]) if state[locus] > 1 else 1
    return changed


def _tumour(number: int) -> np.ndarray:
    """[clone, locus]: the normal state, the main clone and the subclones, in every design."""
    rng, normal = np.random.default_rng(number), np.full(LOCI, 2)
    main = _changed(normal, 6, rng)
    if number % 2:
        main = _changed(2 * main, 4, rng)
    subclones = [_changed(main, rng.choice(DIFFERENCES), rng) for _ in SUBCLONES]
    return np.array([normal, main, *subclones])


def _outcome(design: Design, number: int) -> list[float]:
    """Whether each subclone is found; the share that the panel can show; the false clones."""
    rng, states = np.random.default_rng([number, *design]), _tumour(number)[:, : design.probes]
    slide = faulty_slide(rng, design.probes, design.sections)
    copies = rng.choice(states, design.nuclei, p=[NORMAL, MAIN, *SUBCLONES])
    sample = sample_of(slide.count(copies, rng))
    control = sample_of(slide.count(np.full((CONTROL_NUCLEI, design.probes), 2), rng))
    history = infer_history(sample, rng, control=control if design.has_control else None)
    reported = {clone.state for clone in history.living}
    normal, main, *subclones = map(tuple, states.tolist())
    visible = [state for state in subclones if state not in (normal, main)]
    found = [state in visible and state in reported for state in subclones]
    return [*found, len(visible) / len(subclones), len(reported - {main, *subclones})]


def _row(name: str, design: Design) -> tuple[object, ...]:
    *shares, false = np.mean(in_parallel(_outcome, [design] * TUMOURS, range(TUMOURS)), axis=0)
    limit = at_most(0.6 if design.sections else 0.3)
    return name, *(Figure(share, ".0%") for share in shares), Figure(false, limit=limit)


def run(scratch: Path) -> Iterator[Table]:
    found = [f"A subclone in {share:.0%}" for share in SUBCLONES]
    header = [*found, "The best possible", "Wrong clones in a tumour"]
    yield Table("probes and nuclei", ["Study", *header], [_row(*own) for own in SIZES.items()])
    yield Table("kinds of slide", ["Eight probes", *header], [_row(*own) for own in SLIDES.items()])
