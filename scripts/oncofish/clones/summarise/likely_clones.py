"""The clones that are more likely than not, their one tree, and the nuclei of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.clones.history import LIKELY, NORMAL, Assignment, Clone, Copies, Step
from oncofish.clones.mcmc.chains import Chain
from oncofish.clones.mcmc.loops_tree import attach
from oncofish.clones.model.arrays import ROOT, Levels, is_amplified, level_of
from oncofish.clones.model.joint import JointModel
from oncofish.clones.summarise.draws import (
    Draw,
    Node,
    Posterior,
    leaves_of,
    moves_in,
    order_of,
    pruned,
    stages,
    thinned,
)
from oncofish.counts.changes import Change
from oncofish.counts.panel import Panel
from oncofish.counts.positions import FieldEffect
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable, distinct_rows
from oncofish.seeds import fixed_stream

# --- Likely clones
#
# A clone whose copies are uncertain in a few genes may be in every draw, yet seldom twice with the
# same state. Such a clone is given a range in those genes, no wider than it takes to be likely.

# How many levels a range may span beyond its first. A small clone gets no range: if it needs
# one, it is only a scatter of odd nuclei.
_MAX_WIDTH, _MIN_SHARE_WITH_RANGE = 1, 0.08
# The search ends after so many states in a row have led to no likely clone.
_MAX_MISSES = 12


@dataclass(frozen=True, eq=False)
class LikelyClone:
    copies: Copies
    population: Copies  # see `DrawnClone.population`
    fewest: Copies
    most: Copies
    state: np.ndarray  # its typical state in the forest
    states: np.ndarray  # the states that it had in the draws
    support: float
    draws: np.ndarray  # the indices of the draws that have it
    shares: np.ndarray  # [one of these draws, sample]
    is_seen: np.ndarray  # likewise

    @property
    def samples(self) -> np.ndarray:
        """[sample]: where it is more likely seen than not, or else where it is likeliest."""
        seen = self.is_seen.mean(axis=0)
        return np.asarray((seen > LIKELY) | (seen == seen.max()))


@dataclass(frozen=True)
class _Drawn:
    """The clones of all draws, one to a row."""

    copies: np.ndarray  # [row, gene]
    populations: np.ndarray  # [row, gene]
    extents: np.ndarray  # [row, fewest or most, gene]
    levels: np.ndarray  # [row, gene]: of the populations
    states: np.ndarray  # [row, locus and doublings]
    draw: np.ndarray
    shares: np.ndarray  # [row, sample]
    is_seen: np.ndarray  # [row, sample]
    draws: int

    @property
    def share(self) -> np.ndarray:
        """[row]: the clone's share in the sample where it is largest."""
        return np.asarray(self.shares.max(axis=1))

    def inside(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return _inside(self.levels, low, high)

    def support(self, rows: np.ndarray) -> float:
        return int(np.count_nonzero(np.bincount(self.draw[rows]))) / self.draws

    def among(self, rows: np.ndarray) -> "_Drawn":
        columns = {name: column[rows] for name, column in vars(self).items() if name != "draws"}
        return _Drawn(**columns, draws=self.draws)


def _inside(levels: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.asarray(((low <= levels) & (levels <= high)).all(axis=1))


def likely_clones(draws: list[Draw], normal: Copies) -> list[LikelyClone]:
    """The clones whose posterior probability is over one half.

    States that are likely without a range come first, and then the rest by their expected share.
    """
    clones = [clone for draw in draws for clone in draw.clones]
    if not clones:
        return []
    populations = np.array([clone.population for clone in clones])
    drawn = _Drawn(
        np.array([clone.copies for clone in clones]),
        populations,
        np.array([clone.extent for clone in clones]),
        level_of(populations),
        np.array([clone.state for clone in clones]),
        np.repeat(np.arange(len(draws)), [len(draw.clones) for draw in draws]),
        np.array([clone.shares for clone in clones]),
        np.array([clone.is_seen for clone in clones]),
        len(draws),
    )
    seeds, seed_of = distinct_rows(drawn.levels)
    is_likely = np.bincount(seed_of) > LIKELY * len(draws)
    # No range may reach a state that is a clone in its own right.
    taken = np.vstack([level_of(normal), seeds[is_likely]])
    likely, misses = [], 0
    for seed in seeds[np.lexsort([-np.bincount(seed_of, drawn.share), ~is_likely])]:
        if misses == _MAX_MISSES:
            break
        if not drawn.inside(seed, seed).any():
            continue
        rows = _rows_around(seed, drawn, taken[(taken != seed).any(axis=1)])
        if rows is None:
            misses += 1
            continue
        likely.append(_clone_of(drawn.among(rows), drawn.support(rows)))
        taken = np.vstack([taken, level_of(likely[-1].population)])
        drawn, misses = drawn.among(~rows), 0
    return likely


def _rows_around(seed: np.ndarray, drawn: _Drawn, others: np.ndarray) -> np.ndarray | None:
    """The rows within the narrowest range around `seed` that is likely, if there is one."""
    is_large = drawn.share[drawn.inside(seed, seed)].mean() >= _MIN_SHARE_WITH_RANGE
    widest = _MAX_WIDTH if is_large else 0

    def is_allowed(low: np.ndarray, high: np.ndarray) -> bool:
        return bool((high - low <= widest).all() and not _inside(others, low, high).any())

    low, high = seed, seed
    while (support := drawn.support(drawn.inside(low, high))) <= LIKELY:
        # Each way to widen the range by one level in one gene that takes in some row.
        excess = (low - drawn.levels).clip(0) + (drawn.levels - high).clip(0)
        nearby = drawn.levels[excess.sum(axis=1) == 1]
        steps = np.unique(nearby - nearby.clip(low, high), axis=0)
        wider = [(low + step.clip(max=0), high + step.clip(min=0)) for step in steps]
        allowed = [bounds for bounds in wider if is_allowed(*bounds)]
        supports = [drawn.support(drawn.inside(*bounds)) for bounds in allowed]
        if max(supports, default=0) <= support:
            return None
        low, high = allowed[int(np.argmax(supports))]
    return drawn.inside(low, high)


def _clone_of(members: _Drawn, support: float) -> LikelyClone:
    """Summarise drawn clones as one likely clone.

    Its typical row agrees best with the others: in the genes, and then in the other loci.
    """

    def agreement(rows: np.ndarray) -> np.ndarray:
        return np.sum([np.bincount(column, members.share)[column] for column in rows.T], axis=0)

    typical = np.lexsort([agreement(members.states), agreement(members.copies).round(9)])[-1]
    draws, firsts = np.unique(members.draw, return_index=True)
    copies = members.copies[typical]
    fewest, most = np.quantile(members.extents, 0.5, axis=0, method="nearest")
    # The support is of all these rows, so the range holds each population among them.
    is_exact = (members.copies == members.populations).all(axis=0)
    fewest = np.minimum(fewest, np.where(is_exact, members.copies.min(axis=0), copies))
    most = np.maximum(most, np.where(is_exact, members.copies.max(axis=0), copies))
    return LikelyClone(
        copies=tuple(copies.tolist()),
        population=tuple(members.populations[typical].tolist()),
        fewest=tuple(fewest.tolist()),
        most=tuple(most.tolist()),
        state=members.states[typical],
        states=members.states,
        support=support,
        draws=draws,
        shares=np.add.reduceat(members.shares, firsts),
        is_seen=np.logical_or.reduceat(members.is_seen, firsts),
    )


# --- The consensus tree

_WARM_UP_SWEEPS, _CANDIDATES, _SWEEPS_PER_CANDIDATE = 100, 80, 4
# Of two trees that agree equally with the posterior, the one with fewer steps is shown.
_STEP_PENALTY = 0.6
# An amplified gene may take another level than its likeliest, if that saves a step.
_OTHER_LEVEL_PENALTY = 0.3


@dataclass
class Branch:
    """A node of the tree that is shown, with the edge above it."""

    copies: Copies
    steps: tuple[Step, ...]
    clone: LikelyClone | None
    children: list["Branch"]

    def descendants(self) -> list["Branch"]:
        return [node for child in self.children for node in (child, *child.descendants())]


def best_tree(
    model: JointModel,
    clones: list[LikelyClone],
    pairs: np.ndarray,
    ancestors: dict[Copies, float],
    has_usable_counts: np.ndarray,
    may_double: bool,
    rng: np.random.Generator,
) -> Branch:
    """Draw trees over these clones, and return the one that agrees best with the posterior.

    `pairs` and `ancestors` are the supports of each order and of each state, and
    `has_usable_counts` is by gene. The tree has a doubling only if it `may_double`.
    """
    panel, normal = model.panel, model.panel.gene_normal
    chain = _chain_of(model, clones, may_double, rng)
    allowed = _allowed_values(chain, clones)
    chain.run_ancestry(allowed, _WARM_UP_SWEEPS)
    leaves = {leaf: round(1000 * clone.shares.mean()) + 1 for leaf, clone in enumerate(clones, 1)}
    living = {normal, *(clone.copies for clone in clones)}
    best, best_score = Branch(normal, (), None, []), -np.inf
    for _ in range(_CANDIDATES if clones else 0):
        chain.run_ancestry(allowed, _SWEEPS_PER_CANDIDATE)
        nodes = pruned(chain.forest, leaves, model, has_usable_counts, lambda w: w.argmax(axis=1))
        tree = _collapsed_tree(nodes, clones, panel)
        score = (pairs - LIKELY)[order_of(nodes, moves_in(nodes, normal), normal).pairs].sum()
        for branch in tree.descendants():
            score -= _STEP_PENALTY * len(branch.steps)
            if branch.clone is not None:
                score -= _OTHER_LEVEL_PENALTY * (branch.copies != branch.clone.copies)
            else:
                # A clone's own state is well supported, but not as that of a second node.
                score += -1 if branch.copies in living else ancestors.get(branch.copies, 0) - LIKELY
        if score > best_score:
            best, best_score = tree, score
    return best


def _chain_of(
    model: JointModel, clones: list[LikelyClone], may_double: bool, rng: np.random.Generator
) -> Chain:
    """A chain whose leaves are these clones, each on a trunk of its own to begin with."""
    chain = Chain(model.with_room_for(len(clones)), rng)
    forest, doubled_once = chain.forest, None
    for leaf, clone in sorted(enumerate(clones, 1), key=lambda entry: entry[1].state[-1]):
        forest.state[leaf] = clone.state
        doublings = clone.state[-1] if may_double else 0
        # An edge doubles at most once, so a second doubling needs a clone with one to hang from.
        if doublings == 2 and doubled_once is not None:
            attach(forest, leaf, doubled_once, forest.state[doubled_once])
            continue
        forest.state[leaf, -1] = min(doublings, 1)
        forest.parent[leaf] = ROOT
        if doublings == 1:
            doubled_once = leaf
    return chain


def _allowed_values(chain: Chain, clones: list[LikelyClone]) -> np.ndarray:
    """[locus and doublings, clone, value]: the weights of the values that each clone may take.

    A clone's state is fixed, except in its amplified genes and in the loci that its samples lack.
    """
    states = chain.forest.state[1 : 1 + len(clones)]
    allowed = np.eye(chain.model.levels)[states.T]
    for index, clone in enumerate(clones):
        is_counted = chain.model.measured[clone.samples].any(axis=0)
        for locus in np.flatnonzero(is_amplified(Levels(clone.state[:-1])) | ~is_counted):
            drawn = np.bincount(clone.states[:, locus], minlength=chain.model.levels)
            allowed[locus, index] = drawn / drawn.max()
    return allowed


def _collapsed_tree(nodes: list[Node], clones: list[LikelyClone], panel: Panel) -> Branch:
    """The tree without its edges of no change: a clone takes the place of a fork like itself."""
    root = Branch(panel.gene_normal, (), None, [])
    branches = {-1: root}
    for index, node in enumerate(nodes):
        parent = branches[node.parent]
        steps = _steps(parent.copies, node, panel)
        if steps:
            parent.children.append(Branch(node.copies, steps, None, []))
        branches[index] = parent.children[-1] if steps else parent
        if node.leaf is not None:
            branches[index].clone = clones[node.leaf - 1]
    return root


def _steps(start: Copies, node: Node, panel: Panel) -> tuple[Step, ...]:
    # Copies relative to a reference do not show a doubling.
    parts = [(start, node.copies)] if panel.relative_to else stages(start, node)
    steps: list[Step] = []
    for number, (first, last) in enumerate(parts):
        if number > 0:
            steps.append(Step(None))
        steps += [
            Step(Change(gene, "gain" if b > a else "loss"), abs(b - a))
            for gene, a, b in zip(panel.genes, first, last)
            if a != b
        ]
    return tuple(steps)


# --- Names and shares of the clones

_INTERVAL = [0.05, 0.95]


def named_clones(
    root: Branch,
    genes: tuple[str, ...],
    sizes: dict[LikelyClone | None, tuple[int, float]],
    supports: dict[Copies, float],
    normal_shares: np.ndarray,
) -> tuple[tuple[Clone, ...], dict[LikelyClone | None, str]]:
    """Name the nodes of the tree, and list them depth first with the larger branch first.

    Also returns each likely clone's name. `sizes` has their cells and shares, with those of the
    normal state under None. `supports` are those of the ancestors' states.
    """

    def clade_share(branch: Branch) -> float:
        return sum(sizes[node.clone][1] for node in [branch, *branch.descendants()] if node.clone)

    def add_children(above: Branch, parent: Clone) -> None:
        for branch in sorted(above.children, key=clade_share, reverse=True):
            copies, likely = branch.copies, branch.clone
            kind = "clone" if likely else "ancestor"
            numbers[kind] += 1
            cells, share = sizes[likely] if likely else (0, 0.0)
            clone = Clone(
                name=f"{kind} {numbers[kind]}",
                parent=parent.name,
                steps=branch.steps,
                revived=tuple(g for g, a, b in zip(genes, parent.state, copies) if a == 0 < b),
                state=copies,
                fewest=likely.fewest if likely else copies,
                most=likely.most if likely else copies,
                doublings=parent.doublings + sum(step.change is None for step in branch.steps),
                is_ancestor=likely is None,
                support=likely.support if likely else supports.get(copies, 0.0),
                cells=cells,
                share=share,
                interval=interval_around(share, likely.shares.mean(axis=1))
                if likely
                else (0.0, 0.0),
            )
            clones.append(clone)
            if likely:
                names[likely] = clone.name
            add_children(branch, clone)

    names: dict[LikelyClone | None, str] = {None: NORMAL}
    numbers: Counter[str] = Counter()
    cells, share = sizes[None]
    clones = [Clone.normal(root.copies, cells, share, interval_around(share, normal_shares))]
    add_children(root, clones[0])
    return tuple(clones), names


def interval_around(share: float, drawn: np.ndarray) -> tuple[float, float]:
    """The 90% credible interval, widened to hold `share`, which includes doubtful offshoots."""
    low, high = np.quantile(drawn, _INTERVAL).tolist()
    return min(low, share), max(high, share)


# --- Assigning nuclei to clones

_DRAWS = 60
# Populations that the counts tell apart less well than this are left blurred.
_MIN_SEPARATION = 0.1


@dataclass(frozen=True)
class Membership:
    """The probabilities of belonging to each clone, for each state of a sample's `gene_counts`."""

    clones: np.ndarray  # [the normal state, each clone, and last none of them; state]
    doubled: np.ndarray  # [state]

    def cells(self, sample: Sample) -> list[int]:
        """For each row of `clones`, the nuclei for which it is the likeliest."""
        likeliest, cells = self.clones.argmax(axis=0), sample.gene_counts.cells
        return np.bincount(likeliest, cells, len(self.clones)).astype(int).tolist()

    def outliers(self, sample: Sample) -> float:
        return self.cells(sample)[-1] / sample.counts.total

    def shares(self, sample: Sample) -> list[float]:
        """The shares of the normal state and each clone, among the nuclei that belong to one."""
        expected = self.clones[:-1] @ sample.gene_counts.cells + 1e-12
        return (expected / expected.sum()).tolist()

    def field_effect(self, sample: Sample) -> FieldEffect:
        """The effect of the fields of view on the share of each row of `clones`."""
        if sample.positions is None:
            return FieldEffect.of(None, self.clones)
        return FieldEffect.of(
            sample.gene_positions, deconvolved(self.clones, sample.gene_counts.cells)
        )

    def assignments(
        self, sample: Sample, names: Sequence[str | None], drawn: np.ndarray | None = None
    ) -> tuple[Assignment, ...]:
        """Assign each state to its likeliest clone.

        `drawn` has posterior predictive counts, by [nucleus, gene].
        """
        counts, row_names = sample.gene_counts, [*names, None]
        fitted = (
            np.full(len(counts.cells), None) if drawn is None else _expected_nuclei(counts, drawn)
        )
        chances = self.clones.argmax(axis=0), self.clones.max(axis=0), self.doubled
        rows = zip(*(column.tolist() for column in (counts.states, counts.cells, *chances, fitted)))
        return tuple(
            Assignment(tuple(state), cells, row_names[index], probability, doubled, expected)
            for state, cells, index, probability, doubled, expected in rows
        )


def _expected_nuclei(counts: CountTable, drawn: np.ndarray) -> np.ndarray:
    """The expected nuclei in each counted state: the drawn ones, scaled to the table's total."""
    states, state_of = distinct_rows(np.vstack([counts.states, drawn]))
    of_counted, of_drawn = np.split(state_of, [len(counts.states)])
    shares = np.bincount(of_drawn, minlength=len(states))[of_counted] / len(drawn)
    return np.asarray((counts.total * shares).round(1))


def deconvolved(chances: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """[population, state]: values whose mean over any part of the nuclei is that part's share.

    The mean of the `chances` themselves would be drawn towards the share in the whole sample.
    """
    weighted = chances * cells
    confusion = weighted @ chances.T / weighted.sum(axis=1).clip(1e-9)
    return np.asarray(np.linalg.pinv(confusion, _MIN_SEPARATION) @ chances)


def memberships(posterior: Posterior, clones: list[LikelyClone]) -> list[Membership]:
    """Each sample's membership, averaged over draws and given that the likely clones exist."""
    model, snapshots = posterior.model, posterior.snapshots
    nuclei = model.nuclei_of([sample.counts for sample in model.samples])
    sample_of = np.where(nuclei.cells > 0, nuclei.sample[: len(nuclei.cells)], -1)
    patterns = [sample_of == index for index in range(len(model.samples))]
    chain = Chain(model, fixed_stream())  # it is never moved
    chosen = thinned(snapshots, _DRAWS)
    chances = [np.zeros((len(clones) + 2, in_sample.sum())) for in_sample in patterns]
    doubled = np.zeros(len(nuclei.cells))
    seen_clones = [_SeenClones(model, index, clones) for index in range(len(patterns))]
    for snapshot in chosen:
        chain.restore(snapshot)
        by_leaf = chain.membership(nuclei)
        leaves = leaves_of(snapshot, model)
        for in_sample, sample_chances, seen in zip(patterns, chances, seen_clones):
            np.add.at(sample_chances, seen.nearest(leaves.labels), by_leaf[:, in_sample])
            sample_chances[-1] += (1 - by_leaf[:, in_sample].sum(axis=0)).clip(0)
        doubled += (leaves.states[:, -1] > 0) @ by_leaf
    members = []
    for sample, in_sample, sample_chances in zip(model.samples, patterns, chances):
        sample_chances[1:-1] /= np.array([clone.support for clone in clones])[:, None]
        rows = [_by_gene_state(sample, row) for row in sample_chances / sample_chances.sum(axis=0)]
        members.append(
            Membership(np.array(rows), _by_gene_state(sample, doubled[in_sample] / len(chosen)))
        )
    return members


def _by_gene_state(sample: Sample, values: np.ndarray) -> np.ndarray:
    """Average values over the rows of a sample's `counts`, for each row of its `gene_counts`."""
    state_of = distinct_rows(sample.gene_states)[1]
    return np.bincount(state_of, values * sample.counts.cells) / sample.gene_counts.cells


class _SeenClones:
    """The normal state and the likely clones that are seen in one sample, on its own genes."""

    def __init__(self, model: JointModel, sample: int, clones: list[LikelyClone]) -> None:
        seen = {
            row: clone.population for row, clone in enumerate(clones, 1) if clone.samples[sample]
        }
        self._genes = model.counted_genes[sample]
        self._rows, self._nowhere = np.array([0, *seen]), len(clones) + 1
        self._levels = level_of([model.panel.gene_normal, *seen.values()])[:, self._genes]

    def nearest(self, leaves: list[Copies]) -> np.ndarray:
        """For each leaf, the row of `Membership.clones` that it counts towards.

        A clone that is too uncertain to be shown counts towards the nearest that is. An abnormal
        one never counts as normal.
        """
        gaps = np.abs(level_of(leaves)[:, None, self._genes] - self._levels)
        distances = np.sqrt(gaps).sum(axis=2)
        # Of a clone and the normal state at the same distance, the clone is taken.
        nearest = self._rows[::-1][distances[:, ::-1].argmin(axis=1)]
        return np.where((nearest == 0) & (distances[:, 0] > 0), self._nowhere, nearest)
