"""The prior of a tumour's history: how many clones it has, and what may happen on each edge."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from oncofish.clones.history import Assumptions, TumourKind
from oncofish.clones.model.arrays import (
    COPIES,
    MAX_DOUBLINGS,
    NO_LOCUS,
    REGIMES,
    ROOT,
    SELECTIONS,
    STAGES,
    TEMPOS,
    TRUNK,
    Evolution,
    Forest,
    level_of,
)
from oncofish.counts.genes import arm_of, band_of_gene, known_gene
from oncofish.counts.probes import Probe, ProbeKind
from oncofish.counts.table import DIPLOID
from oncofish.shipped import GENOME_PRIOR

# --- Copy-number transitions of one locus on one edge

# The next four are set by hand, as whole genomes show only where a path has ended.
# A step that would restore the baseline is this much rarer than others.
_REVERSION = 0.5
# More copies give more chances to change, up to this many times those of two copies.
_MAX_DOSE = 2.5
# The share of gains that are amplifications, their fewest levels, and the odds of one more.
_JUMPS, _MIN_JUMP, _JUMP_EXTENSION = 0.15, 4, 0.86
# How often a gain and a loss go on for one more copy. At a fast tempo, gains also pile up.
_GAIN_EXTENSION, _LOSS_EXTENSION = 0.15, 0.06
# A doubled genome has copies to spare, so its losses pile up too, at this part of their rate. Two
# of four copies may thus be two losses after the doubling, and not one before it.
_PILING_LOSSES = 0.5
# How much rarer the loss of the last copy is, and the share of losses that take all copies at
# once. Set by hand: CDKN2A has no copy in 10% of PCAWG's tumours, and most other genes in none.
_LAST_COPY, _ALL_COPIES, _LAST_ESSENTIAL_COPY = 0.15, 0.05, 0.0001
# A doubled genome falls below half of its copies this much more seldom than to other numbers. With
# this, the fit gives one copy to as many loci as PCAWG's doubled tumours have: 2%.
_BELOW_HALF = 0.2
# How often a rearrangement gives one signal, two or three. A dual fusion probe shows two.
_FIRST_SIGNALS = (0.48, 0.48, 0.04)
# A rearrangement is not undone. Its last signal goes this much more seldom than another's.
_REARRANGEMENT_LOSS = 0.001


class Tempo(NamedTuple):
    """The rates of gain and of loss on an edge, for a locus with two copies."""

    gain: float
    loss: float
    long_steps: float = 1  # multiplies the chance that a change is of more than one copy


@dataclass(frozen=True)
class Locus:
    normal: int
    is_ploidy: bool = False
    is_auxiliary: bool = False
    is_rearrangement: bool = False
    is_chromosome: bool = False
    is_y: bool = False  # a cell does well without it
    may_be_deleted: bool = False  # whether tumours are known to lose every copy of it
    is_human: bool = True
    arm: str | None = None
    gain: float = 1  # how much more often it is gained than the usual locus
    loss: float = 1


def transitions(
    locus: Locus, doublings: int, tempo: Tempo, gain: np.ndarray, loss: np.ndarray, levels: int
) -> np.ndarray:
    """[..., from, to]: transition probabilities, for each factor `gain` and `loss` on the rates."""
    copies, baseline = COPIES[:levels], max(locus.normal, 1) * 2**doublings
    # A lost gene comes back only as a mistake of ours. A lone X or Y changes as often as a pair.
    dose = (copies / DIPLOID).clip(0.001, _MAX_DOSE) * (DIPLOID if locus.normal == 1 else 1)
    up = _step_sizes(
        1,
        _GAIN_EXTENSION * tempo.long_steps,
        _JUMPS * tempo.long_steps,
        tempo.gain * tempo.long_steps,
    )
    falls = _step_sizes(-1, _LOSS_EXTENSION * tempo.long_steps, _JUMPS * tempo.long_steps)
    piling = _PILING_LOSSES * tempo.loss * (doublings > 0)
    steps_down = _step_sizes(-1, _LOSS_EXTENSION * tempo.long_steps, 0, piling)
    down = np.where(2 * baseline <= COPIES[:, None], falls, steps_down)[:levels]
    up = up[:levels] * (dose * np.where(baseline - 1 == copies, _REVERSION, 1))[:, None]
    down = down * (dose * np.where(baseline + 1 == copies, _REVERSION, 1))[:, None]
    if locus.normal == DIPLOID:
        down[:, : baseline // 2] *= _BELOW_HALF**doublings
    if locus.is_rearrangement:
        up[0, 1 : 1 + len(_FIRST_SIGNALS)] = _FIRST_SIGNALS
        down[:, 0] *= _REARRANGEMENT_LOSS
    elif locus.may_be_deleted:
        down[:, 0] *= _LAST_COPY
        down[1 : baseline + 1, 0] += _ALL_COPIES
    elif not locus.is_y:
        # No cell lives without a whole chromosome.
        down[:, 0] *= 0 if locus.is_chromosome else _LAST_ESSENTIAL_COPY
    gains, losses = (
        np.asarray(factor)[..., None] for factor in (tempo.gain * gain, tempo.loss * loss)
    )
    total = gains * up.sum(axis=1) + losses * down.sum(axis=1)
    rates = gains[..., None] * up[:, :levels] + losses[..., None] * down[:, :levels]
    changed = -np.expm1(-total) / total.clip(1e-300)
    return np.asarray(np.exp(-total)[..., None] * np.eye(levels) + rates * changed[..., None])


def trisomies(locus: Locus, chance: float, levels: int) -> np.ndarray:
    """[from, to]: one bad division, which gives each copy of a chromosome a twin with this chance.

    Only a trunk has it, so only the row of the normal copies is filled in.
    """
    table = np.eye(levels)
    for gained in range(locus.normal + 1):
        ways = math.comb(locus.normal, gained)
        odds = chance**gained * (1 - chance) ** (locus.normal - gained)
        table[locus.normal, level_of(locus.normal + gained)] = ways * odds
    return table


@lru_cache(maxsize=256)
def _step_sizes(direction: int, extension: float, jumps: float, rate: float = 0) -> np.ndarray:
    """[from, to]: where a change in this direction ends. Most are short, and a few jump."""
    levels = np.arange(len(COPIES))
    length = direction * (levels - levels[:, None])
    short = np.cumprod([1, *(extension + rate / (levels + 2))])
    far = np.where(levels + 1 >= _MIN_JUMP, _JUMP_EXTENSION**levels, 0)
    by_length = (1 - jumps) * short[:-1] / short.sum() + jumps * far / far.sum()
    return np.where(length > 0, by_length[length.clip(1) - 1], 0)


# --- The prior of the trunk, which `resources/fit_prior.py` fits to whole genomes


class Trunk(NamedTuple):
    """One kind of trunk. With an `after`, the genome doubles between its two tempos."""

    share: float
    before: Tempo
    after: Tempo | None = None


class GeneRates(NamedTuple):
    gain: float  # as a multiple of the usual gene's
    loss: float
    gained: float  # the share of tumours with that change, in the kind of tumour that has most
    lost: float


@dataclass(frozen=True)
class GenomePrior:
    trunks: tuple[Trunk, ...]
    genes: dict[str, GeneRates]
    same_arm: float  # the chance that a locus just has the copies of its neighbour on the arm
    whole_chromosomes: tuple[float, float]  # the share of gains, and of losses, that take one
    most_doubled: float  # the share of doubled tumours, in the kind of tumour that has most

    @property
    def doubled(self) -> float:
        return sum(trunk.share for trunk in self.trunks if trunk.after)

    def rates_of(self, probe: Probe) -> GeneRates:
        """The rates of the probe's gene, or the mean over its arm or chromosome, or over all genes.

        A centromere changes only with its whole chromosome.
        """
        gene = known_gene(probe.label)
        symbol = gene.symbol if gene else probe.label.upper()
        if symbol in self.genes:
            return self.genes[symbol]
        place = f"{probe.chromosome}" if probe.kind == ProbeKind.CHROMOSOME else probe.arm
        neighbours = [
            rates
            for symbol, rates in self.genes.items()
            if place in (arm := arm_of(str(band_of_gene(symbol))), arm[:-1])
        ]
        usual = GeneRates(*map(fmean, zip(*self.genes.values())))._replace(gain=1, loss=1)
        # A neighbour may be a target of its own, so the usual gene weighs as one more of them.
        rates = GeneRates(*map(fmean, zip(usual, *neighbours)))
        if probe.kind != ProbeKind.CHROMOSOME:
            return rates
        gains, losses = self.whole_chromosomes
        return rates._replace(gain=gains * rates.gain, loss=losses * rates.loss)


def prior_from(table: dict[str, Any]) -> GenomePrior:
    trunks = (Trunk(share, *(Tempo(*t) for t in tempos)) for share, *tempos in table["trunks"])
    genes = {symbol: GeneRates(*rates) for symbol, rates in table["genes"].items()}
    gains, losses = table["whole_chromosomes"]
    return GenomePrior(
        tuple(trunks), genes, table["same_arm"], (gains, losses), table["most_doubled"]
    )


# For other species nothing is fitted. Trunks have few changes, some or many, one in five doubles,
# and every gene is as likely to be gained as lost.
_FEW, _SOME, _MANY = Tempo(0.01, 0.01), Tempo(0.1, 0.1), Tempo(0.3, 0.3)
_UNFITTED = GenomePrior(
    trunks=(
        *(Trunk(0.8 / 3, tempo) for tempo in (_FEW, _SOME, _MANY)),
        *(Trunk(0.2 / 3, _SOME, tempo) for tempo in (_FEW, _SOME, _MANY)),
    ),
    genes={"any": GeneRates(gain=1, loss=1, gained=0.5, lost=0.5)},
    same_arm=0.0,
    whole_chromosomes=(1.0, 1.0),
    most_doubled=0.5,
)


@cache
def genome_prior(is_human: bool = True) -> GenomePrior:
    if not is_human:
        return _UNFITTED
    return prior_from(json.loads(GENOME_PRIOR.read_text(encoding="utf-8")))


# --- The prior of the tree
#
# Each edge has a tempo, which is a rate of gains and a rate of losses for all loci. An edge that
# doubles the genome has one tempo before the doubling and another after it.
#
# The tempos of the trunk, and each gene's own rates, are fitted to whole genomes; see above.
# Those genomes show no branches. So the constants here are round values that were set by hand, on
# simulated tumours and on the eight real histories of `docs/trust.md`.


class _BranchTempo(NamedTuple):
    """A tempo of a branch, and its prior share in each regime."""

    tempo: Tempo
    punctuated: float
    gradual: float


# An edge without change stands for a living ancestor, or for a fork with three children.
_WITHOUT_DOUBLING = [
    _BranchTempo(Tempo(0, 0), 0.42, 0.33),
    _BranchTempo(Tempo(0.012, 0.018), 0.2, 0.002),
    _BranchTempo(Tempo(0.04, 0.06), 0.22, 0.32),
    _BranchTempo(Tempo(0.11, 0.05), 0.05, 0.002),
    _BranchTempo(Tempo(0.03, 0.17), 0.05, 0.002),
    _BranchTempo(Tempo(0.13, 0.2, long_steps=0.3), 0.03, 0.31),
    _BranchTempo(Tempo(0.4, 0.1), 0.015, 0.002),
    _BranchTempo(Tempo(0.06, 0.6), 0.01, 0.001),
    _BranchTempo(Tempo(0.4, 0.6, long_steps=0.3), 0.003, 0.03),
    _BranchTempo(Tempo(0.9, 0.12), 0.002, 0.001),
]
_BEFORE_DOUBLING = [
    _BranchTempo(Tempo(0.002, 0.002), 0.7, 0.7),
    _BranchTempo(Tempo(0.07, 0.08), 0.22, 0.25),
    _BranchTempo(Tempo(0.1, 0.3), 0.05, 0.01),
    _BranchTempo(Tempo(0.25, 0.25), 0.03, 0.04),
]
# A genome that has just doubled sheds chromosomes one at a time, so its steps are seldom long.
_AFTER_DOUBLING = [
    _BranchTempo(Tempo(0.005, 0.01, long_steps=0.3), 0.5, 0.75),
    _BranchTempo(Tempo(0.025, 0.09, long_steps=0.3), 0.3, 0.23),
    _BranchTempo(Tempo(0.06, 0.3, long_steps=0.3), 0.15, 0.01),
    _BranchTempo(Tempo(0.3, 0.1), 0.05, 0.01),
]
# The share of tumours in each regime, and of loci that are neutral there.
_REGIME_SHARES, _NEUTRAL_LOCI = (0.45, 0.55), (0.9, 0.03)
# Selection multiplies the rate of the change that it favours, and that of the opposite one.
_FAVOURED, _OPPOSED = 1.85, 0.04
# Whole genomes give the shares of the kinds of trunk. These factors deal them out between the two
# regimes. A gradual tumour seldom begins with a doubling, or a stepwise rise of a few genes would
# pass for a doubling and then losses. Nor is its trunk quiet, with a low sum of the two rates.
_DOUBLED_TRUNK, _QUIET_TRUNK, _MAX_QUIET_RATE = (2.2, 0.12), (1.8, 0.02), 0.02
# Whole genomes are of solid tumours, at genes that nobody chose, and their alleles show a doubling.
# Three more kinds of trunk reach many copies without one, each with its share beside theirs, which
# add up to 1. A tumour may gain chromosomes in one bad division, each copy with this chance.
_TRISOMIES = (0.004, 0.25, Tempo(0.03, 0.04)), (0.005, 0.4, Tempo(0.03, 0.03))
# Total copies cannot tell a doubling and many losses from the gain of all that was not lost. So a
# doubled trunk that loses at this rate or more has a twin that has not doubled. The twin has this
# part of its share, and ends as if the losses had been so much faster. Its subclones evolve as a
# doubled genome's do, so the sampler counts it as doubled; see `TreePrior.as_reported`.
_MANY_LOSSES, _TWIN_SHARE, _TWIN_LOSSES = 0.3, 0.28, 1.7
# And a lab chooses its probes where it expects changes.
_TARGETED_TRUNKS = (0.01, Tempo(0.6, 0.5)), (0.005, Tempo(1.2, 0.25))
# Centromeres are chosen to count trisomies, which are this much commoner on a panel of those alone.
_ON_CENTROMERES = 20
# What a kind of tumour does to the odds of a doubling, and to those of three copies without one.
_ODDS_BY_TUMOUR_KIND = {
    TumourKind.ANY: (1, 1),
    TumourKind.SOLID: (1, 0.02),
    TumourKind.BLOOD: (0.05, 3),
    TumourKind.UNDOUBLED: (0, 3),
}
# The chance that a branch doubles, after no doubling, one or two.
_BRANCH_DOUBLES = 0.025, 0.003, 0
# A small panel holds just the genes that are expected to be gained, so it says little about the
# rest of the genome. Below this many loci, and with no ploidy column, a doubling is made rarer.
_ENOUGH_LOCI, _RARER_BY_POWER = 6, 7
# The odds of one more clone in each regime, and of one more independent origin.
_ONE_MORE_CLONE, _ONE_MORE_ORIGIN = (0.8, 0.93), 0.05
_NO_TUMOUR = 0.2
# The ploidy that a lab gives a clone that has doubled never, once or twice. Any other is so rare
# that no prior outweighs it. A triploid clone may have doubled or not.
_PLOIDIES = (
    {1: 0.01, 2: 0.9, 3: 0.09},
    {3: 0.27, 4: 0.66, 5: 0.04, 6: 0.02},
    {4: 0.01, 5: 0.08, 6: 0.25, 7: 0.25, 8: 0.4},
)
_NEAR_TRIPLOID, _ANY_PLOIDY = {2: 0.4, 3: 0.6}, 1e-6


class _Edge(NamedTuple):
    """One kind of edge. With an `after`, it doubles the genome, or is the twin of one that does."""

    shares: tuple[float, float]  # in each regime
    before: Tempo
    after: Tempo | None
    trisomies: float = 0
    is_twin: bool = False


@dataclass(frozen=True)
class TreePrior:
    """The tables for the sampler, and the two halves of an edge that doubles."""

    evolution: Evolution
    before: np.ndarray  # [kind of locus, selection, stage, tempo, from, to]
    after: np.ndarray  # the same; `from` is the level just before the doubling
    is_twin: np.ndarray  # [tempo of a trunk that doubles]

    def as_reported(self, forest: Forest) -> Forest:
        """A copy of the forest, without the doubling of any trunk that is an undoubled twin."""
        forest = Forest(*(array.copy() for array in forest))
        is_trunk = (forest.parent == ROOT) & (forest.state[:, -1] > 0)
        nodes = np.flatnonzero(is_trunk & self.is_twin[forest.tempo])
        while len(nodes):
            forest.state[nodes, -1] -= 1
            nodes = np.flatnonzero((forest.parent[:, None] == nodes).any(axis=1))
        return forest

    def before_doubling(self, forest: Forest, node: int) -> np.ndarray:
        """[locus, level]: weights of the level just before the doubling on the edge to a node."""
        above, below = forest.state[forest.parent[node]], forest.state[node]
        stage = TRUNK if forest.parent[node] == ROOT else above[-1]
        edge = self.evolution.kind, forest.selection, stage, forest.tempo[node]
        return self.before[*edge, above[:-1]] * self.after[*edge, :, below[:-1]]


def tree_prior(
    loci: list[Locus], population: np.ndarray, max_clones: int, assumptions: Assumptions
) -> TreePrior:
    """Tabulate the prior of trees over these loci. `population` is `Evolution.population`."""
    levels, is_human = population.shape[1], all(locus.is_human for locus in loci)
    alike = [replace(locus, is_auxiliary=False, arm=None) for locus in loci]
    kinds = list(dict.fromkeys(alike))
    steps, before, after = map(np.array, zip(*(_edge_tables(locus, levels) for locus in kinds)))
    with_copies = max(sum(locus.normal > 0 for locus in loci), 1)
    is_enough = with_copies >= _ENOUGH_LOCI or any(locus.is_ploidy for locus in loci)
    rarity = 1 if is_enough else (with_copies / _ENOUGH_LOCI) ** _RARER_BY_POWER
    doubling, twin = _ODDS_BY_TUMOUR_KIND[assumptions.tumour]
    centromeres = fmean(locus.is_chromosome for locus in loci if not locus.is_auxiliary)
    odds = doubling * rarity, twin, twin * (1 + (_ON_CENTROMERES - 1) * centromeres)
    leader, follower = _neighbours(loci)
    evolution = Evolution(
        steps=steps,
        tempo_shares=np.array(
            [_tempo_shares(regime, is_human, *odds) for regime in range(REGIMES)]
        ),
        selection_shares=np.array(
            [[_selection_shares(locus, neutral) for locus in loci] for neutral in _NEUTRAL_LOCI]
        ),
        kind=np.array([kinds.index(locus) for locus in alike]),
        doubled=level_of(2 * COPIES[:levels]),
        halved=level_of((COPIES[:levels] + 1) // 2),
        size_prior=np.array([_size_prior(regime, max_clones) for regime in range(REGIMES)]),
        rearrangements=np.flatnonzero([locus.is_rearrangement for locus in loci]),
        leader=leader,
        follower=follower,
        same_arm=genome_prior(is_human).same_arm,
        population=population,
    )
    doubled_trunks = _edges(TRUNK, is_human, doubles=True)
    twins = [tempo for tempo, edge in enumerate(doubled_trunks) if edge.is_twin]
    return TreePrior(evolution, before, after, np.isin(range(TEMPOS), twins))


def _selection_shares(locus: Locus, neutral: float) -> list[float]:
    """The prior of a locus's selection. A gene that is often gained tends to have gain favoured."""
    for_gain = locus.gain / (locus.gain + locus.loss)
    return [neutral, (1 - neutral) * for_gain, (1 - neutral) * (1 - for_gain)]


def _neighbours(loci: Sequence[Locus]) -> np.ndarray:
    """[before or after, locus]: the neighbouring locus on the same arm, or NO_LOCUS."""
    neighbours, last = np.full((2, len(loci)), NO_LOCUS), dict[str, int]()
    for index, locus in enumerate(loci):
        if locus.arm in last:
            neighbours[0, index], neighbours[1, last[locus.arm]] = last[locus.arm], index
        if locus.arm:
            last[locus.arm] = index
    return neighbours


def _edges(stage: int, is_human: bool, doubles: bool) -> list[_Edge]:
    if stage == TRUNK:
        trunks = [*genome_prior(is_human).trunks, *(Trunk(*chosen) for chosen in _TARGETED_TRUNKS)]
        edges = [_trunk_edge(trunk) for trunk in trunks if bool(trunk.after) == doubles]
        return [*edges, *(_twins(is_human) if doubles else _trisomic_trunks())]
    chance = _BRANCH_DOUBLES[stage]
    if not doubles:
        stays = 1 - chance
        return [
            _Edge((stays * e.punctuated, stays * e.gradual), e.tempo, None)
            for e in _WITHOUT_DOUBLING
        ]
    return [
        _Edge(
            (chance * a.punctuated * b.punctuated, chance * a.gradual * b.gradual), a.tempo, b.tempo
        )
        for a, b in product(_BEFORE_DOUBLING, _AFTER_DOUBLING)
    ]


def _trisomic_trunks() -> list[_Edge]:
    """Trunks with trisomies. The regimes weigh them as doubled trunks, and so favour neither."""
    return [
        _Edge((_DOUBLED_TRUNK[0] * share, _DOUBLED_TRUNK[1] * share), tempo, None, chance)
        for share, chance, tempo in _TRISOMIES
    ]


def _twins(is_human: bool) -> list[_Edge]:
    twins = [
        Trunk(_TWIN_SHARE * share, before, after._replace(loss=_TWIN_LOSSES * after.loss))
        for share, before, after in genome_prior(is_human).trunks
        if after and max(before.loss, after.loss) >= _MANY_LOSSES
    ]
    return [_trunk_edge(twin)._replace(is_twin=True) for twin in twins]


def _trunk_edge(trunk: Trunk) -> _Edge:
    punctuated, gradual = 1.0, 1.0
    if trunk.after:
        punctuated, gradual = _DOUBLED_TRUNK
    elif trunk.before.gain + trunk.before.loss < _MAX_QUIET_RATE:
        punctuated, gradual = _QUIET_TRUNK
    return _Edge((punctuated * trunk.share, gradual * trunk.share), trunk.before, trunk.after)


def _edge_tables(locus: Locus, levels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One kind of locus's part of `Evolution.steps`, and of the two halves in `TreePrior`."""
    # A gene's own rates were learnt from trunks, and hold only there.
    usual = replace(locus, gain=1, loss=1)
    by_stage = [_stage_tables(locus if s == TRUNK else usual, s, levels) for s in range(STAGES)]
    plain, before, after = np.stack(by_stage, axis=2)
    steps = np.moveaxis(np.stack([plain, before @ after], axis=2), 3, -1)
    return np.ascontiguousarray(steps), before, after


@lru_cache(maxsize=64)
def _stage_tables(locus: Locus, stage: int, levels: int) -> np.ndarray:
    """Transition tables by [no doubling, before one or after; selection, tempo, from, to]."""
    plain, before, after = tables = np.zeros((3, SELECTIONS, TEMPOS, levels, levels))
    doublings, doubled = 0 if stage == TRUNK else stage, level_of(2 * COPIES[:levels])
    has_room = doubled < levels
    # Under selection, `_selection_shares` has already used the ratio of the gene's two rates.
    mean_rate = (locus.gain + locus.loss) / 2
    gain = np.array([locus.gain, _FAVOURED * mean_rate, _OPPOSED * mean_rate])
    loss = np.array([locus.loss, _OPPOSED * mean_rate, _FAVOURED * mean_rate])

    def steps(doublings: int, tempo: Tempo, is_triploid: bool = False) -> np.ndarray:
        if locus.is_ploidy:
            ploidies = _NEAR_TRIPLOID if is_triploid else _PLOIDIES[min(doublings, MAX_DOUBLINGS)]
            return _ploidy_steps(ploidies, tempo)[None, :levels, :levels]
        return transitions(locus, doublings, tempo, gain, loss, levels)

    for index, edge in enumerate(_edges(stage, locus.is_human, doubles=False)):
        plain[:, index] = steps(doublings, edge.before, edge.trisomies > 0)
        if edge.trisomies:
            plain[:, index] = trisomies(locus, edge.trisomies, levels) @ plain[:, index]
    for index, edge in enumerate(_edges(stage, locus.is_human, doubles=True)):
        assert edge.after
        before[:, index] = steps(doublings, edge.before)
        second_half = steps(doublings + 1, edge.after, edge.is_twin)
        after[:, index] = second_half[:, doubled * has_room] * has_room[:, None]
    return tables


def _ploidy_steps(ploidies: dict[int, float], tempo: Tempo) -> np.ndarray:
    """The lab's ploidy of a new clone depends on its doublings alone.

    A lab that misjudges one nucleus of a clone misjudges them all. So the column counts as one
    observation of each clone, and not as one of each nucleus.
    """
    if tempo.gain == tempo.loss == 0:
        return np.eye(len(COPIES))
    chances = np.array([ploidies.get(copies, _ANY_PLOIDY) for copies in COPIES])
    return np.tile(chances / chances.sum(), (len(COPIES), 1))


def _tempo_shares(
    regime: int, is_human: bool, doubling: float, twin: float, trisomy: float
) -> np.ndarray:
    """[stage, doubles, tempo]: each kind of edge's prior share, with these factors on its odds."""
    shares = np.zeros((STAGES, 2, TEMPOS))
    for stage, doubles in product(range(STAGES), (False, True)):
        for tempo, edge in enumerate(_edges(stage, is_human, doubles)):
            factor = trisomy if edge.trisomies else 1
            if edge.after:
                factor = twin if edge.is_twin else doubling
            shares[stage, int(doubles), tempo] = factor * edge.shares[regime]
    shares /= shares.sum(axis=(1, 2), keepdims=True)
    # Each trunk is an origin, and pays for it here.
    shares[TRUNK] *= _ONE_MORE_ORIGIN
    return shares


def _size_prior(regime: int, max_clones: int) -> np.ndarray:
    """[clones]: the log prior of the regime and clone number, less the log count of forests."""
    chances = _ONE_MORE_CLONE[regime] ** np.arange(max_clones)
    logs = [math.log(_NO_TUMOUR)]
    for clones, chance in enumerate((1 - _NO_TUMOUR) * chances / chances.sum(), 1):
        weight = sum(_count_forests(clones, n) * _ONE_MORE_ORIGIN**n for n in range(1, clones + 1))
        logs.append(math.log(chance) - math.log(weight))
    return np.array(logs) + math.log(_REGIME_SHARES[regime])


def _count_forests(leaves: int, trees: int) -> int:
    """The number of forests of rooted binary trees over labelled leaves."""
    forks = leaves - trees
    ways = math.factorial(leaves + forks - 1)
    return ways // (math.factorial(trees - 1) * math.factorial(forks) * 2**forks)
