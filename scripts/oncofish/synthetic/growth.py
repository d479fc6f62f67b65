"""Clonal evolution: cells divide, die and mutate under selection."""

import numpy as np

from oncofish.synthetic.tumour import DOUBLING, FAVOURED, GENES, Tumour, history_of, step_event

GENERATIONS = 45
CAPACITY = 3000
MUTATION = 0.035  # for each daughter cell
DOUBLING_ADVANTAGE = 0.35
MAIN_LINEAGE = 0.05
CUT, LOST_IF_CUT = 0.08, 0.3
SPLIT, OVERLAP = 0.012, 0.01


def growth(rng: np.random.Generator, doubled: bool = False) -> Tumour:
    """The history is that of the lineages from which 5% of the tumour descends."""
    while True:
        states, parents, cells = _grow(rng, doubled)
        clade = np.bincount(cells, minlength=len(states)) / max(len(cells), 1)
        for lineage in range(len(states) - 1, 0, -1):
            clade[parents[lineage]] += clade[lineage]
        main = np.flatnonzero(clade >= MAIN_LINEAGE)
        shifts = states[main[1:]] - states[parents[main[1:]]]
        doublings = np.count_nonzero(shifts, axis=1) > 1
        if len(main) > 3 and (not doubled or clade[main[1:]][doublings].sum() >= 0.2):
            break
    above = np.searchsorted(main, parents[main[1:]])
    events = [
        [DOUBLING if doubles else step_event(int(np.abs(shift).argmax()), shift.sum())]
        for shift, doubles in zip(shifts, doublings)
    ]
    normal = rng.uniform(0.05, 0.25)
    shares = (1 - normal) * (clade[main] - np.bincount(above, clade[main[1:]], len(main))).clip(0)
    shares[0] += normal

    def true_copies(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        return states[rng.choice(cells, nuclei) * (rng.random(nuclei) >= normal)]

    def spots(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = true_copies(nuclei, rng)
        copies = rng.binomial(copies, 1 - LOST_IF_CUT * (rng.random((nuclei, 1)) < CUT))
        merged = rng.binomial(copies * (copies - 1) // 2, OVERLAP).clip(max=copies // 2)
        return copies - merged + rng.binomial(copies, SPLIT)

    return Tumour(history_of(states[main], shares, above.tolist(), events), spots, true_copies)


def _grow(rng: np.random.Generator, doubled: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every lineage's state and parent, and the lineage of each cell that is alive at the end."""
    benefit = FAVOURED * rng.uniform(0.05, 0.3, len(GENES))
    states = np.full((2, len(GENES)), 2)
    founder = rng.integers(len(GENES))
    states[1, founder] += FAVOURED[founder]
    parents, scale, cells = np.zeros(2, dtype=int), np.ones(2, dtype=int), np.ones(8, dtype=int)
    doubles_at = int(rng.integers(12, 32)) if doubled else None
    for generation in range(GENERATIONS):
        # What counts is the dose against the rest of the genome, and its benefit levels off.
        dose = np.log2(states[cells] / (2 * scale[cells, None]))
        fitness = np.exp(
            np.tanh(1.5 * dose) @ benefit + DOUBLING_ADVANTAGE * (scale[cells] - 1) / 3
        )
        size = min(1.25 * len(cells), CAPACITY)
        cells = np.repeat(cells[rng.random(len(cells)) < size / 2 * fitness / fitness.sum()], 2)
        if not len(cells):
            break
        doubles = generation == doubles_at
        chance = MUTATION * scale[cells]
        mutants = (
            rng.integers(len(cells), size=1)
            if doubles
            else np.flatnonzero(rng.random(len(cells)) < chance)
        )
        born = states[cells[mutants]] * (1 + doubles)
        if not doubles:
            genes = rng.integers(len(GENES), size=len(born))
            born[np.arange(len(born)), genes] += rng.choice([-1, 1], len(born))
        parents = np.append(parents, cells[mutants])
        scale = np.append(scale, scale[cells[mutants]] * (1 + doubles))
        cells[mutants] = len(states) + np.arange(len(born))
        states = np.vstack([states, born])
        if doubles:  # enough daughters that the doubling is not always lost by chance
            cells = np.append(cells, np.full(len(cells) // 20, len(states) - 1))
        cells = cells[states[cells].min(axis=1) > 0]  # a cell that loses its last copy dies
    return states, parents, cells
