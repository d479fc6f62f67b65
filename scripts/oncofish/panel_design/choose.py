"""Choosing probes one at a time, each the one that best tells the pilot's clones apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import comb
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import CHROMOSOMES, arm_of
from oncofish.counts.sequenced import SequencedCells
from oncofish.counts.table import DIPLOID
from oncofish.counts.tallies import share_interval
from oncofish.errors import InputError
from oncofish.panel_design.choice import (
    NORMAL,
    ChosenProbe,
    PilotClone,
    ProbeChoice,
    Stretch,
    are_distinguishable,
)
from oncofish.panel_design.pilot import (
    MAX_COPIES,
    Candidate,
    Locator,
    Segments,
    cleaned_copies,
    cluster,
    medians,
    nearest,
    numbered_by_size,
    segments_of,
    tallies,
)
from oncofish.seeds import stream

# --- Assigning nuclei to clones from miscounted spots

# A spot is missed, and one splits, about as in the breast samples of Heselmeyer-Haddad et al.
_MISSED, _SPLIT = 0.03, 0.01
# The chance that two given spots lie on each other. It makes high counts unreliable.
_OVERLAP = 0.01
# From so many copies up, spots form clusters, and a count is an estimate within about a fifth.
_CLUSTERED, _ESTIMATE_CV = 6, 0.2
# Each clone is taken to have this many more cells, with any copies.
_PSEUDO_CELLS = 0.5


def _binomial(trials: int, chance: float) -> np.ndarray:
    return np.array(
        [comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)]
    )


@cache
def miscounts() -> np.ndarray:
    """[copies, spots counted]: the probability of each spot count, given the true copies."""
    spots = np.arange(MAX_COPIES + 1)
    table = np.zeros((len(spots), len(spots)))
    for copies in spots[:_CLUSTERED].tolist():
        seen = _binomial(copies, (1 - _MISSED) * (1 - _OVERLAP * (copies - 1) / 2))
        counted = np.convolve(seen, _binomial(copies, _SPLIT))
        table[copies, : len(counted)] = counted
    for copies in spots[_CLUSTERED:]:
        table[copies] = np.exp(-0.5 * ((spots / copies - 1) / _ESTIMATE_CV) ** 2)
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


def spot_chances(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, probe, spots counted]: each count's probability, from `copies` [cell, probe]."""
    cells = tallies(copies, clone_of) + _PSEUDO_CELLS / (MAX_COPIES + 1)
    return (cells / cells.sum(axis=2, keepdims=True) @ miscounts()).astype(np.float32)


class ClonePosteriors:
    """Each cell's posterior over the clones, from simulated spot counts of the probes so far."""

    def __init__(
        self, copies: np.ndarray, clone_of: np.ndarray, chances: np.ndarray, shares: np.ndarray
    ) -> None:
        self.copies, self.clone_of, self._chances = copies, clone_of, chances
        self.beliefs = np.tile(shares.astype(np.float32), (len(copies), 1))  # [cell, clone]

    def count(self, probe: int, rng: np.random.Generator) -> None:
        """Simulate each cell's spot count of one more probe, and update its posterior."""
        below = miscounts().cumsum(axis=1)[self.copies[:, probe], :-1]
        spots = (below < rng.random((len(below), 1))).sum(axis=1)
        self.beliefs *= self._chances[:, probe, spots].T
        self.beliefs /= self.beliefs.sum(axis=1, keepdims=True)

    def with_each_probe(self) -> np.ndarray:
        """[probe]: the mean `chance` after one more probe, over all its miscounts."""
        clones, probes, spots = self._chances.shape
        total = np.zeros(probes)
        for clone in range(clones):
            in_clone = self.clone_of == clone
            beliefs = self.beliefs[in_clone]
            marginal = (beliefs @ self._chances.reshape(clones, -1)).reshape(-1, probes, spots)
            seen = miscounts()[self.copies[in_clone]]
            right = np.einsum("cps,cps,ps->cp", seen, 1 / marginal, self._chances[clone])
            total += beliefs[:, clone] @ right
        return total / len(self.copies)

    @property
    def chance(self) -> float:
        """The mean posterior probability of a cell's true clone."""
        return float(self.beliefs[np.arange(len(self.beliefs)), self.clone_of].mean())

    @property
    def is_right(self) -> np.ndarray:
        return np.asarray(self.beliefs.argmax(axis=1) == self.clone_of)


# --- Greedy choice of probes

MIN_CELLS, MAX_CLONES = 20, 60
# One cell in so many is held out. Of the rest, at most so many are used, as more change nothing.
_HOLD_OUT_EVERY, _MAX_USED = 5, 2500
# A probe is judged on so many nuclei, drawn from the cells and miscounted.
_TRAINING_NUCLEI = 1000
# The share of normal nuclei on a slide, where a pilot has had them sorted out.
_NORMAL_SHARE = 0.15
# A clone is normal if it has two copies of this share of its autosomes.
_ALL_NORMAL = 0.99
# Probes do equally well if they gain within this much of the best, or this share of its gain.
_TIED_GAIN, _TIED_SHARE = 0.001, 0.1
_RECOUNTS = 20  # of each held-out cell


class _Pilot(NamedTuple):
    copies: np.ndarray  # [cell, bin]
    clone_of: np.ndarray  # [cell]
    names: list[str]  # of the clones
    used: np.ndarray  # the cells from which the probes are chosen
    held_out: np.ndarray
    profiles: np.ndarray  # [clone, bin]
    segments: Segments


def choose_probes(
    cells: SequencedCells,
    number: int = 8,
    *,
    clones: Mapping[str, str] | None = None,
    require: Sequence[str] = (),
    among: Sequence[str] = (),
    seed: int = 1,
) -> ProbeChoice:
    """The genes at which FISH would best tell a tumour's clones from each other and from normal.

    `clones` has each cell's label, by its name; cells without one are not used. The panel begins
    with the genes in `require`. With `among`, the others are chosen from that list.
    """
    if len(require) > number:
        raise InputError(f"{len(require)} probes are required, but the panel is to have {number}.")
    if clones is not None:
        cells = cells.among(np.flatnonzero([name in clones for name in cells.names]))
    if len(cells.names) < MIN_CELLS:
        raise InputError(
            f"probes cannot be chosen from {len(cells.names)} cells; it takes {MIN_CELLS}."
        )
    rng = stream(seed, "probes")
    pilot = _pilot(cells, clones, rng)
    locator = Locator(cells, pilot.profiles)
    required = locator.named(list(require))
    others = locator.named(list(among)) if among else _altered_genes(locator, pilot)
    by_place = {gene.place: gene for gene in [*others, *required]}
    candidates = [by_place.pop(place) for place in dict.fromkeys(o.place for o in required)]
    required_probes, candidates = len(candidates), [*candidates, *by_place.values()]
    if not candidates:
        raise InputError(
            "no gene tells these cells from normal ones, so there is no probe to choose."
        )
    return _GreedyChoice(cells, pilot, candidates, rng).choice(
        number, required_probes, clones is not None
    )


def _pilot(
    cells: SequencedCells, labels: Mapping[str, str] | None, rng: np.random.Generator
) -> _Pilot:
    copies, shuffled = cleaned_copies(cells), rng.permutation(len(cells.names))
    held_out = shuffled[::_HOLD_OUT_EVERY]
    used = np.delete(shuffled, np.s_[::_HOLD_OUT_EVERY])[:_MAX_USED]
    if labels is None:
        segments = segments_of(cells, copies[used])
        by_segment = segments.copies_of(copies)
        clusters = cluster(by_segment[used], segments.lengths)
        clone_of = nearest(by_segment, medians(by_segment[used], clusters), segments.lengths)
        clone_of[used] = clusters
        clone_of = numbered_by_size(clone_of)
        names = [f"clone {letter}" for letter in ascii_uppercase[: clone_of.max() + 1]]
    else:
        cell_labels = np.array([labels[name] for name in cells.names])
        clone_of = numbered_by_size(cell_labels)
        if clone_of.max() >= MAX_CLONES:
            raise InputError(
                f"the cells have {clone_of.max() + 1:,} labels; the limit is {MAX_CLONES}."
            )
        firsts = shuffled[np.unique(clone_of[shuffled], return_index=True)[1]]
        used, held_out = np.union1d(used, firsts), np.setdiff1d(held_out, firsts)
        names, segments = cell_labels[firsts].tolist(), segments_of(cells, copies[used])
        # The user's clones may differ in just a short segment.
        segments = replace(segments, lengths=segments.lengths.clip(1))
    profiles = medians(copies[used], clone_of[used])
    autosomes = cells.lengths * (cells.chromosomes < CHROMOSOMES.index("X"))
    is_normal = (profiles == DIPLOID) @ autosomes >= _ALL_NORMAL * autosomes.sum()
    is_normal &= (np.abs(profiles - DIPLOID) < DIPLOID)[:, autosomes > 0].all(axis=1)
    if labels is None and is_normal.any():
        names.insert(int(is_normal.argmax()), NORMAL)
        names.pop()
    return _Pilot(copies, clone_of, names, used, held_out, profiles, segments)


def _altered_genes(locator: Locator, pilot: _Pilot) -> list[Candidate]:
    genes = locator.of_segments(pilot.segments)
    return [gene for gene in genes if (pilot.profiles[:, gene.bin] != DIPLOID).any()]


class _GreedyChoice:
    """Chooses probes one at a time, on the pilot's cells with normal cells added to them."""

    def __init__(
        self,
        cells: SequencedCells,
        pilot: _Pilot,
        candidates: list[Candidate],
        rng: np.random.Generator,
    ) -> None:
        self._cells, self._pilot, self._candidates, self._rng = cells, pilot, candidates, rng
        self._chosen: list[Candidate] = []
        bins = [candidate.bin for candidate in candidates]
        self._copies, self._profiles = pilot.copies[:, bins], pilot.profiles[:, bins]
        self._is_autosomal = np.array([gene.place.chromosome.isdecimal() for gene in candidates])
        copies, clone_of = self._copies[pilot.used], pilot.clone_of[pilot.used]
        # On X and Y the normal count is not known, so normal cells are given the tumour's.
        normal = np.where(self._is_autosomal, DIPLOID, self._profiles[0])
        added = round(len(copies) * _NORMAL_SHARE / (1 - _NORMAL_SHARE))
        copies = np.vstack([copies, np.tile(normal, (added, 1))])
        clone_of = np.append(clone_of, [[*pilot.names, NORMAL].index(NORMAL)] * added)
        chances, shares = spot_chances(copies, clone_of), np.bincount(clone_of) / len(clone_of)
        nuclei = np.resize(rng.permutation(len(copies)), _TRAINING_NUCLEI)
        self._training = ClonePosteriors(copies[nuclei], clone_of[nuclei], chances, shares)
        recounted = np.repeat(pilot.held_out, _RECOUNTS)
        self._held_out = ClonePosteriors(
            self._copies[recounted], pilot.clone_of[recounted], chances, shares
        )

    def _marked_cells(self) -> np.ndarray:
        """[candidate]: the number of cells in the clones that it tells from normal."""
        differs_from_normal = np.array(
            [are_distinguishable(copies, DIPLOID) for copies in range(MAX_COPIES + 1)]
        )
        return (
            np.bincount(self._pilot.clone_of)
            @ differs_from_normal[self._profiles]
            * self._is_autosomal
        )

    def _best(self, is_available: np.ndarray) -> int:
        gains = np.where(
            is_available, self._training.with_each_probe() - self._training.chance, -np.inf
        )
        is_tied = gains >= gains.max() - max(_TIED_GAIN, _TIED_SHARE * gains.max())
        arms = [arm_of(gene.place.band) for gene in self._chosen]
        return int(max(np.flatnonzero(is_tied), key=lambda n: self._candidates[n].preference(arms)))

    def choice(self, number: int, required: int, is_labelled: bool) -> ProbeChoice:
        without_probes, marked = float(np.mean(self._held_out.clone_of == 0)), self._marked_cells()
        is_available, probes = np.ones(len(self._candidates), dtype=bool), []
        size = min(number, len(is_available))
        for rank in range(size):
            # The last probe has to tell the tumour from normal cells, if none does yet.
            is_marker = marked == marked.max()
            needs_marker = rank == size - 1 and is_available[is_marker].all()
            index = (
                rank if rank < required else self._best(is_marker if needs_marker else is_available)
            )
            is_available[index] = False
            self._chosen.append(self._candidates[index])
            self._training.count(index, self._rng)
            self._held_out.count(index, self._rng)
            probes.append(self._probe(index, is_required=rank < required))
        clones = tuple(map(self._clone, range(len(self._pilot.names))))
        return ProbeChoice(
            self._cells.build, is_labelled, clones, tuple(probes), without_probes, number
        )

    def _probe(self, index: int, is_required: bool) -> ChosenProbe:
        gene, cells = self._candidates[index], len(self._pilot.held_out)
        copies = {NORMAL: DIPLOID} if self._is_autosomal[index] else {}
        recognised = float(self._held_out.is_right.mean())
        return ChosenProbe(
            gene=gene.name,
            band=gene.place.band,
            chromosome=gene.place.chromosome,
            position=gene.place.middle,
            copies=copies | dict(zip(self._pilot.names, self._profiles[:, index].tolist())),
            is_required=is_required,
            is_cancer_gene=gene.is_cancer_gene,
            to_breakpoint=gene.to_breakpoint,
            recognised=recognised,
            interval=share_interval(round(recognised * cells), cells),
        )

    def _clone(self, clone: int) -> PilotClone:
        cells, profile = self._cells, self._pilot.profiles[clone]
        is_new = (np.diff(profile, prepend=-1) != 0) | (np.diff(cells.chromosomes, prepend=-1) != 0)
        first = np.flatnonzero(is_new)
        last = np.append(first[1:], len(profile)) - 1
        columns = cells.chromosomes[first], cells.starts[first], cells.ends[last], profile[first]
        rows = np.column_stack(columns).tolist()
        is_right = self._held_out.is_right[self._held_out.clone_of == clone]
        return PilotClone(
            name=self._pilot.names[clone],
            cells=int((self._pilot.clone_of == clone).sum()),
            held_out=len(is_right) // _RECOUNTS,
            recognised=round(is_right.sum() / _RECOUNTS),
            genome=tuple(Stretch(CHROMOSOMES[index], *rest) for index, *rest in rows),
        )
