"""Clonal evolution: cells divide, die and mutate under selection.

Every mutation founds a lineage. Lineage 0 is normal, and lineage 1 founded the tumour.
"""

import numpy as np

from oncofish.counts.table import DIPLOID
from oncofish.method.trees.tree import Record
from oncofish.synthetic.tumour import (
    DOUBLING,
    FAVOURED,
    GENES,
    SimulatedTumour,
    history_of,
    step_event,
)

GENERATIONS = 45
FOUNDERS, GROWTH, CAPACITY = 8, 1.25, 3000
MUTATION = 0.035  # for each daughter cell
BENEFIT = (0.05, 0.3)  # the range of a gene's effect on log fitness
DOUBLING_GENERATIONS, DOUBLING_ADVANTAGE = (12, 32), 0.35
# A doubled lineage starts with one cell in this many, or it would nearly always be lost by chance.
DOUBLED_START = 20
# The true history has the lineages from which this share descends. A tumour needs so many of them
# and, if it is to be doubled, this share of doubled cells.
MAIN_LINEAGE, MIN_MAIN_LINEAGES, MIN_DOUBLED = 0.05, 4, 0.2
NORMAL_SHARE = (0.05, 0.25)
CUT, LOST_IF_CUT = 0.08, 0.3
SPLIT, OVERLAP = 0.012, 0.01


class _Population:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._benefit = FAVOURED * rng.uniform(*BENEFIT, len(GENES))
        self.states = np.full((2, len(GENES)), DIPLOID)  # [lineage, gene]
        first_gene = rng.integers(len(GENES))
        self.states[1, first_gene] += FAVOURED[first_gene]
        self.parents = np.zeros(2, dtype=int)  # [lineage]
        self.genomes = np.ones(2, dtype=int)  # [lineage]: 2 if it has doubled
        self.cells = np.ones(FOUNDERS, dtype=int)  # the lineage of each living cell

    def grow(self, doubled: bool) -> None:
        doubling_generation = int(self._rng.integers(*DOUBLING_GENERATIONS)) if doubled else None
        for generation in range(GENERATIONS):
            self._divide()
            if not len(self.cells):
                return
            if generation == doubling_generation:
                self._double_one()
            else:
                self._mutate()
            has_every_gene = self.states[self.cells].min(axis=1) > 0
            self.cells = self.cells[has_every_gene]

    def _divide(self) -> None:
        """Fitter cells are likelier to divide. The others die."""
        genomes = self.genomes[self.cells]
        # What counts is the dose against the rest of the genome, and its benefit levels off.
        dose = np.log2(self.states[self.cells] / (DIPLOID * genomes[:, None]))
        log_fitness = np.tanh(1.5 * dose) @ self._benefit + DOUBLING_ADVANTAGE * (genomes - 1) / 3
        fitness = np.exp(log_fitness)
        mothers = min(GROWTH * len(self.cells), CAPACITY) / 2
        divides = self._rng.random(len(self.cells)) < mothers * fitness / fitness.sum()
        self.cells = np.repeat(self.cells[divides], 2)

    def _mutate(self) -> None:
        chances = MUTATION * self.genomes[self.cells]
        mutants = np.flatnonzero(self._rng.random(len(self.cells)) < chances)
        lineages = self.cells[mutants]
        states = self.states[lineages]
        genes = self._rng.integers(len(GENES), size=len(mutants))
        states[np.arange(len(mutants)), genes] += self._rng.choice([-1, 1], len(mutants))
        self._start_lineages(mutants, states, self.genomes[lineages])

    def _double_one(self) -> None:
        mutant = self._rng.integers(len(self.cells), size=1)
        lineage = self.cells[mutant]
        self._start_lineages(mutant, 2 * self.states[lineage], 2 * self.genomes[lineage])
        daughters = np.full(len(self.cells) // DOUBLED_START, len(self.states) - 1)
        self.cells = np.append(self.cells, daughters)

    def _start_lineages(self, mutants: np.ndarray, states: np.ndarray, genomes: np.ndarray) -> None:
        self.parents = np.append(self.parents, self.cells[mutants])
        self.cells[mutants] = len(self.states) + np.arange(len(mutants))
        self.states = np.vstack([self.states, states])
        self.genomes = np.append(self.genomes, genomes)

    def clade_shares(self) -> np.ndarray:
        """[lineage]: the share of the cells that belong to it or descend from it."""
        shares = np.bincount(self.cells, minlength=len(self.states)) / max(len(self.cells), 1)
        for lineage in range(len(self.states) - 1, 0, -1):
            shares[self.parents[lineage]] += shares[lineage]
        return shares

    def event_of(self, lineage: int) -> Record:
        parent = self.parents[lineage]
        if self.genomes[lineage] > self.genomes[parent]:
            return DOUBLING
        shift = self.states[lineage] - self.states[parent]
        return step_event(int(np.abs(shift).argmax()), shift.sum())


def growth(rng: np.random.Generator, doubled: bool = False) -> SimulatedTumour:
    """Simulate a tumour's growth. Its history has the lineages from which 5% of it descends."""
    population = _varied_population(rng, doubled)
    clades = population.clade_shares()
    main = np.flatnonzero(clades >= MAIN_LINEAGE)
    parents = np.searchsorted(main, population.parents[main[1:]])
    events = [[population.event_of(lineage)] for lineage in main[1:]]
    normal_share = rng.uniform(*NORMAL_SHARE)
    in_main_children = np.bincount(parents, clades[main[1:]], len(main))
    shares = (1 - normal_share) * (clades[main] - in_main_children).clip(0)
    shares[0] += normal_share

    def true_copies(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        lineages = rng.choice(population.cells, nuclei)
        is_normal = rng.random(nuclei) < normal_share
        return population.states[np.where(is_normal, 0, lineages)]

    def spots(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = true_copies(nuclei, rng)
        is_cut = rng.random((nuclei, 1)) < CUT
        copies = rng.binomial(copies, 1 - LOST_IF_CUT * is_cut)
        merged = rng.binomial(copies * (copies - 1) // 2, OVERLAP).clip(max=copies // 2)
        return copies - merged + rng.binomial(copies, SPLIT)

    history = history_of(population.states[main], shares, parents.tolist(), events)
    return SimulatedTumour(history, spots, true_copies)


def _varied_population(rng: np.random.Generator, doubled: bool) -> _Population:
    """Grow tumours until one has a history that is worth inferring."""
    while True:
        population = _Population(rng)
        population.grow(doubled)
        clades = population.clade_shares()
        is_doubling = population.genomes > population.genomes[population.parents]
        has_lineages = (clades >= MAIN_LINEAGE).sum() >= MIN_MAIN_LINEAGES
        if has_lineages and (not doubled or clades[is_doubling].sum() >= MIN_DOUBLED):
            return population
