"""A tree of a few clones, with private changes and miscounted spots."""

import numpy as np

from oncofish.synthetic.tumour import DOUBLING, FAVOURED, GENES, Tumour, history_of, step_event

PRIVATE_CHANGE = 0.04  # for each gene of each cell
EXTRA_SPOT = 0.008  # for each copy, and one more


def clone_tree(rng: np.random.Generator, doubled: bool = False) -> Tumour:
    """Four to eight clones, one or two events apart. Some ancestors are nearly extinct."""
    clones = int(rng.integers(4, 9))
    doubles_at = int(rng.integers(2, 5)) if doubled else None
    states, parents, events = [np.full(len(GENES), 2)], [], []
    while len(states) <= clones:
        # Later clones are likelier parents, which gives trunks as well as forks.
        parent = int(max(rng.integers(len(states), size=2)))
        doubles = len(states) == doubles_at
        state, steps = states[parent] * (1 + doubles), [DOUBLING] * doubles
        for gene in rng.choice(len(GENES), rng.integers(1, 3) - doubles, replace=False):
            step = FAVOURED[gene] * rng.choice([1, -1], p=[0.8, 0.2])
            state[gene] += step
            steps.append(step_event(gene, step))
        if state.min() > 0 and not any((state == other).all() for other in states):
            states.append(state)
            parents.append(parent)
            events.append(steps)
    shares = rng.dirichlet([3] * len(states))
    shares[[clone for clone in sorted(set(parents) - {0}) if rng.random() < 0.3]] *= 0.05
    shares /= shares.sum()
    missed = rng.uniform(0.015, 0.05)

    def true_copies(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = np.array(states)[rng.choice(len(states), nuclei, p=shares)]
        private = (rng.random(copies.shape) < PRIVATE_CHANGE) * rng.choice([-1, 1], copies.shape)
        return copies + private

    def spots(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = true_copies(nuclei, rng)
        return rng.binomial(copies, 1 - missed) + rng.poisson(EXTRA_SPOT * (copies + 1))

    return Tumour(history_of(np.array(states), shares, parents, events), spots, true_copies)
