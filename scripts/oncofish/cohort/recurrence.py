"""The order of changes that recurs across patients. A patient counts once, weighted by support."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oncofish.clones.history import LIKELY, Phylogeny, Precedence
from oncofish.clones.reportable import reportable_of
from oncofish.cohort.groups import sign_flip_test
from oncofish.counts.changes import Change, changes_of
from oncofish.counts.genes import probe_key

RECURRENCE_LEVEL = 0.05
# A change is listed if it is expected in at least this many patients.
_MIN_PATIENTS = 0.5
# The test counts a support in this many steps from 0 to 1.
_SUPPORT_STEPS = 20


@dataclass(frozen=True)
class PairCount:
    """The patients with each order of two changes, weighted by support. Most have `first` first."""

    first: Change
    second: Change
    patients: int  # whose panel has both genes
    forward: float
    backward: float
    voters: int  # in whom either order is more likely than not; only these are tested
    p: float
    p_adjusted: float | None  # None if it has too few voters for the test to pass

    @property
    def untold(self) -> float:
        """The patients in whom the order cannot be told, or who lack one of the changes."""
        return self.patients - self.forward - self.backward

    @property
    def recurs(self) -> bool:
        return self.p_adjusted is not None and self.p_adjusted <= RECURRENCE_LEVEL


@dataclass(frozen=True)
class ChangeCount:
    """The patients who have a change, and when it arose, each weighted by support."""

    change: Change
    patients: int  # whose panel has the gene
    carried: float
    on_trunk: float
    before_doubling: float
    after_doubling: float
    earliness: float  # of the orders that it takes part in, the share in which it is first


@dataclass(frozen=True)
class Recurrence:
    patients: int
    changes: tuple[ChangeCount, ...]  # from early to late
    pairs: tuple[PairCount, ...]  # the lowest p first

    @property
    def tested(self) -> list[PairCount]:
        return [pair for pair in self.pairs if pair.p_adjusted is not None]


class _Votes(NamedTuple):
    """One patient's supports, for every change and pair that its panel can show."""

    changes: dict[Change, np.ndarray]  # carried, on the trunk, before a doubling, after one
    pairs: dict[tuple[Change, Change], float]


def recurrence(patients: Sequence[Sequence[Phylogeny]], spelling: dict[str, str]) -> Recurrence:
    """Count the changes and their orders across patients, and test which orders recur.

    Each patient has one joint phylogeny, or those of its samples, which are then averaged.
    `spelling` has the cohort's name for each gene, by `probe_key`; new genes are added to it.
    """

    def cohort_change(change: Change) -> Change:
        return Change(spelling.setdefault(probe_key(change.gene), change.gene), change.change)

    totals: dict[Change, np.ndarray] = defaultdict(lambda: np.zeros(5))
    # For each order, its support in every patient whose panel has both genes.
    ordered: dict[tuple[Change, Change], list[float]] = defaultdict(list)
    for phylogenies in patients:
        votes = _votes(phylogenies, cohort_change)
        for change, supports in votes.changes.items():
            totals[change] += (1, *supports)
        for pair, support in votes.pairs.items():
            ordered[pair].append(support)
    listed = [change for change, total in totals.items() if total[1] >= _MIN_PATIENTS]
    pairs = [
        _pair_count(a, b, np.array(ordered[a, b]), np.array(ordered[b, a]))
        for a, b in combinations(listed, 2)
        if (a, b) in ordered
    ]
    changes = [_change_count(change, totals[change], pairs) for change in listed]
    return Recurrence(
        patients=len(patients),
        changes=tuple(sorted(changes, key=lambda count: -count.earliness)),
        pairs=tuple(sorted(_corrected(pairs), key=lambda pair: pair.p)),
    )


def _votes(phylogenies: Sequence[Phylogeny], cohort_change: Callable[[Change], Change]) -> _Votes:
    """One patient's supports, only for the changes and orders that its tree shows.

    The posterior draws also hold clones that no figure or sentence has.
    """
    changes, pairs = defaultdict(list), defaultdict(list)
    for phylogeny in (slide for history in phylogenies for slide in history.slides):
        cohort_names = {change: cohort_change(change) for change in changes_of(phylogeny.genes)}
        reportable = reportable_of(phylogeny)
        doubled, timing = phylogeny.doubling.support, phylogeny.doubling.named_timing
        findings = [
            {
                change: support
                for change, support in phylogeny.carried
                if change in reportable.changes
            },
            {
                change: support
                for change, support in phylogeny.trunk
                if change in reportable.changes
            },
            {
                t.change: doubled * t.before
                for t in timing
                if t.change in reportable.before_doubling
            },
            {t.change: doubled * t.after for t in timing if t.change in reportable.after_doubling},
        ]
        order = {
            (pair.before, pair.after): pair.named for pair in reportable.order if _is_vote(pair)
        }
        for a in cohort_names:
            changes[cohort_names[a]].append([supports.get(a, 0) for supports in findings])
            for b in cohort_names:
                pairs[cohort_names[a], cohort_names[b]].append(order.get((a, b), 0))
    return _Votes(
        {change: np.mean(supports, axis=0) for change, supports in changes.items()},
        {pair: sum(supports) / len(supports) for pair, supports in pairs.items()},
    )


def _is_vote(pair: Precedence) -> bool:
    """Whether an order counts: the MCMC chains must agree on it, and it must rest on no doubt."""
    return pair.agreed and not (pair.evidence and pair.evidence.rests_on_doubt)


def _change_count(change: Change, totals: np.ndarray, pairs: Sequence[PairCount]) -> ChangeCount:
    patients, carried, on_trunk, before, after = totals.tolist()
    earliness = _earliness(change, pairs)
    return ChangeCount(change, int(patients), carried, on_trunk, before, after, earliness)


def _pair_count(a: Change, b: Change, forward: np.ndarray, backward: np.ndarray) -> PairCount:
    """Count and test the two orders of a pair of changes.

    `forward` and `backward` have each patient's support for a before b, and for the reverse. Only
    an order that is more likely than not is a vote, which a mean over samples may not be.
    """
    if backward.sum() > forward.sum():
        return _pair_count(b, a, backward, forward)
    votes = np.concatenate([forward[forward > LIKELY], -backward[backward > LIKELY]])
    return PairCount(
        first=a,
        second=b,
        patients=len(forward),
        forward=float(forward.sum()),
        backward=float(backward.sum()),
        voters=len(votes),
        # The votes must lean the same way as the sums, in whose name they are reported.
        p=sign_flip_test(np.rint(_SUPPORT_STEPS * votes).astype(int)) if votes.sum() > 0 else 1.0,
        p_adjusted=None,
    )


def _corrected(pairs: list[PairCount]) -> list[PairCount]:
    """Benjamini and Hochberg's correction, over the pairs that have enough voters to pass it.

    Those are chosen by Tarone's rule, as in Gilbert 2005. It is blind to the direction of the
    votes, so it does not bias the test.
    """
    p_if_unanimous = np.array([2.0 ** (1 - pair.voters) for pair in pairs])
    tests = 1
    while (p_if_unanimous <= RECURRENCE_LEVEL / tests).sum() > tests:
        tests += 1
    tested = [
        pair for pair, lowest in zip(pairs, p_if_unanimous) if lowest <= RECURRENCE_LEVEL / tests
    ]
    if not tested:
        return pairs
    from scipy.stats import false_discovery_control

    adjusted = dict(zip(tested, false_discovery_control([pair.p for pair in tested]).tolist()))
    return [replace(pair, p_adjusted=adjusted.get(pair)) for pair in pairs]


def _earliness(change: Change, pairs: Sequence[PairCount]) -> float:
    """The share of a change's orders in which it is first.

    One order each way is added, so that a change with little evidence stands in the middle.
    """
    votes = [(p.forward, p.backward) for p in pairs if p.first == change]
    votes += [(p.backward, p.forward) for p in pairs if p.second == change]
    first, last = np.sum([(1, 1), *votes], axis=0).tolist()
    return float(first / (first + last))
