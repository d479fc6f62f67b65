"""Scoring clones and orders against a sequenced tumour's tree. docs/trust.md defines the scores."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from benchmarks.sequenced_tumours import ROOT_NODE, Case, TrueTree
from oncofish.clones.history import LIKELY, Copies, Phylogeny
from oncofish.counts.changes import GAIN, LOSS, Change

Pair = tuple[Change, Change]
MIN_SHARE = 0.05  # of a sample's nuclei, for a clone that is to be found
MIN_DOUBLED = 0.1  # a doubling in fewer nuclei is not scored


class Scores(NamedTuple):
    nuclei_placed: float
    states: float
    order: float
    sure_pairs_right: float
    found_and_sure: float
    doubling_right: float


SCORE_NAMES = [name.replace("_", " ").capitalize() for name in Scores._fields]


@dataclass(frozen=True)
class Answer:
    shares: dict[str, dict[Copies, float]]  # by sample, then by state
    order: dict[Pair, float]
    doubling: float
    sure: frozenset[Pair] = frozenset()  # the orders that are well supported

    @classmethod
    def of(cls, case: Case, phylogeny: Phylogeny) -> "Answer":
        names = [sample.name for sample in getattr(phylogeny, "samples", case.samples)]
        shares: dict[str, dict[Copies, float]] = {name: Counter() for name in case.shares}
        for name, view in zip(names, phylogeny.views, strict=True):
            for clone in view.clones:
                shares[name][clone.state] += clone.share
        order = {(pair.before, pair.after): pair.support for pair in phylogeny.order}
        sure = frozenset((p.before, p.after) for p in phylogeny.order if p.is_well_supported)
        return cls(shares, order, phylogeny.doubling.support, sure)

    def pairs_from(self, support: float) -> set[Pair]:
        return {pair for pair, own in self.order.items() if own >= support}


@dataclass(frozen=True)
class Truth:
    """What is right to say of a case, and the part of it that its large clones can show."""

    states: set[Copies]
    states_to_find: set[Copies]
    pairs: set[Pair]
    pairs_to_find: set[Pair]
    doubled_share: float  # the highest of a sample

    @classmethod
    def of(cls, case: Case) -> "Truth":
        tree, samples = case.tree, case.shares.values()
        living = {node for shares in samples for node in shares}
        ancestors = {node for leaf in living for node in tree.path(leaf)}
        common = {s for own in samples for s, n in tree.by_state(own).items() if n >= MIN_SHARE}
        common.discard(tree.states[ROOT_NODE])

        def largest(state: Copies) -> str:
            nodes = sorted(node for node in living if tree.states[node] == state)
            return max(nodes, key=lambda node: max(own.get(node, 0) for own in samples))

        large = {largest(state) for state in common}
        to_find = _ordered_pairs(tree, large, large | _forks(tree, large))
        doubled = {node for node in living if tree.doubled.intersection(tree.path(node))}
        return cls(
            states={tree.states[node] for node in ancestors},
            states_to_find=common,
            pairs=to_find | _ordered_pairs(tree, living, ancestors),
            pairs_to_find=to_find,
            doubled_share=max(sum(own.get(node, 0) for node in doubled) for own in samples),
        )

    def order_f1(self, pairs: set[Pair]) -> float:
        return _f1(pairs, self.pairs, self.pairs_to_find)


def _forks(tree: TrueTree, leaves: set[str]) -> set[str]:
    """The last common ancestor of each two."""
    shared = (
        [a for a, b in zip(tree.path(x), tree.path(y)) if a == b]
        for x, y in combinations(leaves, 2)
    )
    return {nodes[-1] for nodes in shared if nodes}


def _before_doubling(parent: int, child: int) -> int:
    """The copies that were doubled, by the fewest events; of equals, the fewest copies."""
    candidates = np.arange(max(parent, child) + 1)
    return int(np.argmin(abs(candidates - parent) + abs(2 * candidates - child)))


def _legs(tree: TrueTree, leaf: str, seen: set[str]) -> list[tuple[Copies, Copies]]:
    """A path, cut at its doublings and at the nodes that are seen: each part's two ends."""
    marks = [tree.states[ROOT_NODE]]
    for node in tree.path(leaf):
        if node in tree.doubled:
            edge = zip(tree.states[tree.parents[node]], tree.states[node])
            single = tuple(_before_doubling(*copies) for copies in edge)
            marks += [single, tuple(2 * copies for copies in single)]
        if node in seen:
            marks += [tree.states[node]] * 2
    return list(zip(marks[::2], marks[1::2]))


def _ordered_pairs(tree: TrueTree, leaves: Iterable[str], seen: set[str]) -> set[Pair]:
    """Two changes are in order if, on some path, the first appears on an earlier leg."""
    pairs = set()
    for leaf in leaves:
        first_leg: dict[Change, int] = {}
        for leg, (start, end) in enumerate(_legs(tree, leaf, seen)):
            for gene, step in zip(tree.genes, np.subtract(end, start)):
                if step:
                    first_leg.setdefault(Change(gene, GAIN if step > 0 else LOSS), leg)
        pairs |= {(a, b) for a, b in product(first_leg, repeat=2) if first_leg[a] < first_leg[b]}
    return pairs


def _share_in(some: set, others: set, if_none: float) -> float:
    return len(some & others) / len(some) if some else if_none


def _f1(claimed: set, right: set, to_find: set) -> float:
    precision, recall = _share_in(claimed, right, 1.0), _share_in(to_find, claimed, 1.0)
    return 0.0 if precision * recall == 0 else 2 / (1 / precision + 1 / recall)


def overlap(true: dict[Copies, float], reported: dict[Copies, float]) -> float:
    return sum(min(share, reported.get(state, 0)) for state, share in true.items())


def score(case: Case, answer: Answer) -> Scores:
    truth, sure = Truth.of(case), set(answer.sure)
    states = {state for own in answer.shares.values() for state, n in own.items() if n > 0}
    placed = [
        overlap(case.tree.by_state(own), answer.shares[name]) for name, own in case.shares.items()
    ]
    is_right = (answer.doubling >= LIKELY) == (truth.doubled_share > 0)
    return Scores(
        nuclei_placed=float(np.mean(placed)),
        states=_f1(states - {case.tree.states[ROOT_NODE]}, truth.states, truth.states_to_find),
        order=truth.order_f1(answer.pairs_from(LIKELY)),
        sure_pairs_right=_share_in(sure, truth.pairs, math.nan),
        found_and_sure=_share_in(truth.pairs_to_find, sure, math.nan),
        doubling_right=math.nan if 0 < truth.doubled_share < MIN_DOUBLED else float(is_right),
    )


def mean_scores(answers: Iterable[tuple[Case, Answer]]) -> Scores:
    scores = np.ma.masked_invalid([score(*answer) for answer in answers])
    return Scores(*scores.mean(axis=0).filled(math.nan).tolist())
