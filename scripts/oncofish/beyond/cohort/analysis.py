"""Everything that is found across a cohort's samples."""

from collections.abc import Sequence
from dataclasses import dataclass

from oncofish.beyond.cohort.classify import Classification, classify
from oncofish.beyond.cohort.clusters import Clustering, clusters
from oncofish.beyond.cohort.compare import Comparison, compare
from oncofish.beyond.cohort.consensus import Consensus, consensus_trees
from oncofish.beyond.cohort.design import Declined, design_of
from oncofish.beyond.cohort.main_clones import MainClone
from oncofish.beyond.cohort.members import Member, all_changes
from oncofish.beyond.cohort.recurrence import Recurrence
from oncofish.seeds import stream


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
    consensus: tuple[Consensus, ...]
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
    """`groups` names the two to compare, where there are more."""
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
            SampleShares(own.name, own.group, tuple(map(own.shares.get, changes)), own.estimates)
            for own in members
        ),
        consensus=consensus_trees(with_trees) if with_trees else (),
        clusters=clusters(with_trees, stream(seed, "clusters")),
        comparison=comparison,
        classification=classification,
        order=order,
        main_clones=tuple(main_clones),
    )
