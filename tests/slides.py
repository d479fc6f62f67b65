"""Simulated samples of chosen clones, on slides with chosen faults."""

import numpy as np

from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.synthetic.tumour import SimulatedSlide

NORMAL, A, AB = (2, 2, 2, 2, 2, 2), (2, 2, 2, 1, 2, 2), (2, 3, 2, 1, 2, 2)


def slide_with(missed=0.04, split=0.012, failed=0.0, **faults):
    return SimulatedSlide(
        np.array(missed), np.array(split), np.array(0.0), np.array(failed), **faults
    )


def sample_of(rows, probes=None, genes=None, normal=None, **known):
    probes = tuple(probes or (f"g{n}" for n in range(len(rows[0]))))
    counts = CountTable.tally(probes, rows, normal=normal)
    return Sample("s", counts, tuple(genes or probes), probes, **known)


def spots(clones, seed=0, **faults):
    """A row for each nucleus; `clones` has the number of nuclei with each state."""
    copies = np.repeat(list(clones), list(clones.values()), axis=0)
    return slide_with(**faults).count(copies, np.random.default_rng(seed))


def counted(clones, seed=0, **faults):
    return sample_of(spots(clones, seed, **faults))
