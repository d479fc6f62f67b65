"""Everything that is found across a cohort, with what became of each patient's main clone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from oncofish.clones.history import WELL_SUPPORTED, Clone, Phylogeny
from oncofish.cohort.consensus import Clustering, ConsensusBranching, clusters, consensus_trees
from oncofish.cohort.groups import (
    Classification,
    Comparison,
    Declined,
    classify,
    compare,
    design_of,
)
from oncofish.cohort.members import Member, all_changes
from oncofish.cohort.recurrence import Recurrence
from oncofish.counts.genes import probe_key
from oncofish.seeds import stream

# --- Main clones

PERSISTED, REPLACED, UNTOLD, SAME = "persisted", "replaced", "cannot be told", "the same"
# A main clone has persisted if it is still the largest, or keeps this part of its share.
_MIN_KEPT = 0.5


@dataclass(frozen=True)
class MainClone:
    patient: str
    group: str
    clone: str | None  # None where no tumour was found
    share: float  # of the group's tumour nuclei
    copies: dict[str, str]  # by probe; a range is written as "20–80"
    is_doubled: bool
    # These three are about the previous group's main clone, if that is of the same history.
    fate: str | None = None
    kept: float | None = None  # its share here
    kinship: str | None = None  # of this clone to that one
    support: float = 1.0  # of this clone
    # `share` and `kept` as shares of all the group's nuclei, not only of its tumour.
    share_of_all: float | None = None
    kept_of_all: float | None = None
    is_one_tumour: bool = True  # if not, a fate holds only should the samples be of one tumour


class Share(NamedTuple):
    """A clone's share of a group's tumour nuclei, and of all its nuclei."""

    of_tumour: float
    of_all: float


def main_clones_of(
    patient: str, history: Phylogeny, shares: dict[str, dict[Clone, Share]]
) -> list[MainClone]:
    """The main clone of each group, and the fate of the one before it.

    `shares` has the groups in their order. A fate passes over a group without tumour.
    """
    rows = []
    last: Clone | None = None
    last_share = 0.0
    for group, clone_shares in shares.items():
        if not any(share.of_tumour for share in clone_shares.values()):
            rows.append(MainClone(patient, group, None, 0.0, {}, False, share_of_all=0.0))
            continue
        main = max(clone_shares, key=lambda clone: clone_shares[clone].of_tumour)
        row = MainClone(
            patient=patient,
            group=group,
            clone=main.name,
            share=clone_shares[main].of_tumour,
            copies={gene: history.copies_text(main, gene) for gene in history.genes},
            is_doubled=main.doublings > 0 and history.is_doubled,
            support=main.support,
            share_of_all=clone_shares[main].of_all,
        )
        if last:
            kept = clone_shares[last]
            row = replace(
                row,
                fate=_fate(last, main, kept.of_tumour / last_share),
                kept=kept.of_tumour,
                kept_of_all=kept.of_all,
                kinship=_kinship(history, main, last),
            )
        rows.append(row)
        last, last_share = main, row.share
    return rows


def _fate(last: Clone, main: Clone, part_kept: float) -> str:
    """The fate of `last`. Persistence needs support for it alone; replacement, also for `main`."""
    if last is main or part_kept >= _MIN_KEPT:
        return PERSISTED if _is_well_supported(last) else UNTOLD
    return REPLACED if _is_well_supported(last) and _is_well_supported(main) else UNTOLD


def _is_well_supported(clone: Clone) -> bool:
    return clone.agreed and clone.support >= WELL_SUPPORTED


def _kinship(history: Phylogeny, clone: Clone, other: Clone) -> str:
    if clone is other:
        return SAME
    if other in history.lineage(clone):
        return "a descendant"
    return "an ancestor" if clone in history.lineage(other) else "another branch"


def with_probe_names(row: MainClone, spelling: dict[str, str]) -> MainClone:
    """The row with the cohort's name for each probe, which `spelling` has by `probe_key`."""
    return replace(row, copies={spelling[probe_key(p)]: copies for p, copies in row.copies.items()})


def probes_of(rows: Sequence[MainClone]) -> list[str]:
    return list(dict.fromkeys(probe for row in rows for probe in row.copies))


# --- The analysis of a cohort


@dataclass(frozen=True)
class SampleShares:
    name: str
    group: str | None
    shares: tuple[float | None, ...]  # of each of the cohort's changes; None if it cannot show one
    estimates: dict[str, float] | None = None  # by the clones, if they were analysed


@dataclass(frozen=True)
class Analysis:
    changes: tuple[str, ...]
    samples: tuple[SampleShares, ...]
    consensus: tuple[ConsensusBranching, ...]
    clusters: Clustering | Declined
    comparison: Comparison | Declined
    classification: Classification | Declined
    order: Recurrence
    main_clones: tuple[MainClone, ...] = ()


def analyse(
    members: Sequence[Member],
    order: Recurrence,
    groups: Sequence[str],
    seed: int,
    main_clones: Sequence[MainClone] = (),
) -> Analysis:
    """Run every analysis of the cohort. `groups` names the two to compare, if there are more."""
    changes, design = all_changes(members), design_of(members, groups)
    with_trees = [member for member in members if member.has_branching]
    comparison: Comparison | Declined
    classification: Classification | Declined
    if isinstance(design, Declined):
        comparison = classification = design
    else:
        comparison = compare(design, stream(seed, "comparison"))
        classification = classify(design, stream(seed, "labels"))
    return Analysis(
        changes=tuple(map(str, changes)),
        samples=tuple(
            SampleShares(
                member.name, member.group, tuple(map(member.shares.get, changes)), member.estimates
            )
            for member in members
        ),
        consensus=consensus_trees(with_trees) if with_trees else (),
        clusters=clusters(with_trees, stream(seed, "clusters")),
        comparison=comparison,
        classification=classification,
        order=order,
        main_clones=tuple(main_clones),
    )
