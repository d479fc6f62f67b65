"""One consistent tree over the likely clones."""

from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import LIKELY, Copies, Step
from oncofish.beyond.clones.modelling.arrays import ROOT
from oncofish.beyond.clones.modelling.ladder import Levels, is_amplified
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.likely import LikelyClone
from oncofish.beyond.clones.reading.paths import Node, moves_in, order_of, pruned, stages
from oncofish.beyond.clones.sampling.chain import Chain
from oncofish.beyond.clones.sampling.loops_tree import attach
from oncofish.method.counts.panel import Panel
from oncofish.method.events.changes import Change

_WARM_UP_SWEEPS, _CANDIDATES, _SWEEPS_A_CANDIDATE = 100, 80, 4
# Of two trees that agree equally with the posterior, the one with fewer steps is shown.
_STEP_PRICE = 0.6
# An amplified gene may take another level than its likeliest, if that saves a step.
_STRAYING_PRICE = 0.3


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
    model: Model,
    clones: list[LikelyClone],
    pairs: np.ndarray,
    ancestors: dict[Copies, float],
    is_told: np.ndarray,
    may_double: bool,
    rng: np.random.Generator,
) -> Branch:
    """Of trees drawn for these clones, the one that agrees best with the posterior.

    `pairs` and `ancestors` are the supports of each order and of each state, and `is_told` has the
    genes with usable counts. The tree has a doubling only if it `may_double`.
    """
    panel, normal = model.panel, model.panel.gene_normal
    chain = _chain_of(model, clones, may_double, rng)
    allowed = _allowed(chain, clones)
    chain.run_ancestry(allowed, _WARM_UP_SWEEPS)
    leaves = {leaf: round(1000 * clone.shares.mean()) + 1 for leaf, clone in enumerate(clones, 1)}
    living = {normal, *(clone.copies for clone in clones)}
    best, best_score = Branch(normal, (), None, []), -np.inf
    for _ in range(_CANDIDATES if clones else 0):
        chain.run_ancestry(allowed, _SWEEPS_A_CANDIDATE)
        nodes = pruned(chain.forest, leaves, model, is_told, lambda w: w.argmax(axis=1))
        tree = _merged(nodes, clones, panel)
        score = (pairs - LIKELY)[order_of(nodes, moves_in(nodes, normal), normal).pairs].sum()
        for branch in tree.descendants():
            score -= _STEP_PRICE * len(branch.steps)
            if branch.clone is not None:
                score -= _STRAYING_PRICE * (branch.copies != branch.clone.copies)
            else:
                # A clone's own state is well supported, but not as that of a second node.
                score += -1 if branch.copies in living else ancestors.get(branch.copies, 0) - LIKELY
        if score > best_score:
            best, best_score = tree, score
    return best


def _chain_of(
    model: Model, clones: list[LikelyClone], may_double: bool, rng: np.random.Generator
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


def _allowed(chain: Chain, clones: list[LikelyClone]) -> np.ndarray:
    """[locus and doublings, clone, value]: a clone is as it is, but where that is uncertain.

    Those are its amplified genes, and the loci that its samples lack.
    """
    states = chain.forest.state[1 : 1 + len(clones)]
    allowed = np.eye(chain.model.levels)[states.T]
    for index, clone in enumerate(clones):
        is_counted = chain.model.measured[clone.samples].any(axis=0)
        for locus in np.flatnonzero(is_amplified(Levels(clone.state[:-1])) | ~is_counted):
            drawn = np.bincount(clone.states[:, locus], minlength=chain.model.levels)
            allowed[locus, index] = drawn / drawn.max()
    return allowed


def _merged(nodes: list[Node], clones: list[LikelyClone], panel: Panel) -> Branch:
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
