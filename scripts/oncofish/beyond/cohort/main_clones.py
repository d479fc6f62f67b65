"""Each patient's main clone in each group of samples, and what became of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from oncofish.beyond.clones.history import Clone, Phylogeny
from oncofish.method.counts.genes import probe_key

PERSISTED, REPLACED, SAME = "persisted", "replaced", "the same"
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
    # Of the main clone of the group before, if that is of the same history.
    fate: str | None = None
    kept: float | None = None  # its share here
    kinship: str | None = None  # of this clone to that one


def main_clones_of(
    patient: str, history: Phylogeny, shares: dict[str, dict[str, float]]
) -> list[MainClone]:
    """`shares` has each clone's share of the tumour nuclei, by group in their order."""
    mains = {
        group: max(history.living, key=lambda clone: own[clone.name])
        for group, own in shares.items()
        if any(own.values())
    }
    before = {second: mains[first] for first, second in pairwise(mains)}
    earlier = {second: shares[first] for first, second in pairwise(mains)}
    rows = []
    for group, own in shares.items():
        if group not in mains:
            rows.append(MainClone(patient, group, None, 0.0, {}, False))
            continue
        main, fate, kept, kinship = mains[group], None, None, None
        if last := before.get(group):
            kept = own[last.name]
            has_persisted = last is main or kept >= _MIN_KEPT * earlier[group][last.name]
            fate, kinship = PERSISTED if has_persisted else REPLACED, _kinship(history, main, last)
        copies = {gene: history.copies_text(main, gene) for gene in history.genes}
        share, is_doubled = own[main.name], main.doublings > 0 and history.is_doubled
        rows.append(
            MainClone(patient, group, main.name, share, copies, is_doubled, fate, kept, kinship)
        )
    return rows


def _kinship(history: Phylogeny, clone: Clone, other: Clone) -> str:
    if clone is other:
        return SAME
    if other in history.lineage(clone):
        return "a descendant"
    return "an ancestor" if clone in history.lineage(other) else "another branch"


def tumour_shares(history: Phylogeny) -> dict[str, float]:
    tumour = sum(clone.share for clone in history.living)
    return {clone.name: clone.share / tumour for clone in history.living}


def respelt(row: MainClone, spelling: dict[str, str]) -> MainClone:
    """With the cohort's name for each probe, which `spelling` has by `probe_key`."""
    return replace(row, copies={spelling[probe_key(p)]: own for p, own in row.copies.items()})


def probes_of(rows: Sequence[MainClone]) -> list[str]:
    return list(dict.fromkeys(probe for row in rows for probe in row.copies))
