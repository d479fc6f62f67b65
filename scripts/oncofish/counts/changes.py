"""Gains and losses, and the cytogenetic terms for them, which depend on the final copy number."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from oncofish.counts.amplification_rules import Verdict, call_by_rule
from oncofish.counts.probes import Probe, ProbeKind, centromeres_among, is_lone_signal
from oncofish.counts.table import DIPLOID, CountTable
from oncofish.counts.tallies import AMPLIFIED
from oncofish.words import listed

GAIN, LOSS = "gain", "loss"


class Change(NamedTuple):
    gene: str
    change: str

    def __str__(self) -> str:
        return f"{self.gene} {self.change}"

    @classmethod
    def parse(cls, event: str) -> "Change":
        """Parse an event of a stored lineage tree, which has only its name, such as "MYC gain"."""
        gene, _, change = event.rpartition(" ")
        return cls(gene, change)


class Term(StrEnum):
    REARRANGEMENT = "rearrangement"
    HOMOZYGOUS_DELETION = "homozygous deletion"
    AMPLIFICATION = "amplification"
    TRISOMY = "trisomy"
    POLYSOMY = "polysomy"
    MONOSOMY = "monosomy"
    GAIN = "gain"
    LOSS = "loss"


@dataclass(frozen=True)
class Aberration:
    """A probe's copies, where they differ from the baseline."""

    probe: Probe
    copies: int
    baseline: int  # the normal count, doubled with the genome
    reference_copies: int | None = None  # those of its centromere, if that was counted

    @property
    def change(self) -> Change:
        return Change(self.probe.name, GAIN if self.copies > self.baseline else LOSS)

    @property
    def is_doubled(self) -> bool:
        return self.baseline > self.probe.normal

    @property
    def is_relative(self) -> bool:
        """Whether it is a loss only against a doubled genome, and is not under normal."""
        return self.probe.normal <= self.copies < self.baseline

    @property
    def is_amplified(self) -> bool:
        """Whether it is amplified: by its rule if it has a reference, or else by its copies."""
        if call := call_by_rule(self.probe, self.copies, self.reference_copies or 0):
            return call.verdict == Verdict.AMPLIFIED
        # A doubled genome needs twice its own baseline, as labs ask for twice the reference.
        return self.probe.is_locus and self.copies >= max(AMPLIFIED, 2 * self.baseline)

    @property
    def term(self) -> Term:
        probe, copies = self.probe, self.copies
        is_autosome = probe.kind == ProbeKind.CHROMOSOME and probe.normal == DIPLOID
        if probe.is_rearrangement:
            return Term.REARRANGEMENT
        if copies > self.baseline and is_autosome:
            return Term.TRISOMY if copies == DIPLOID + 1 else Term.POLYSOMY
        if copies > self.baseline:
            return Term.AMPLIFICATION if self.is_amplified else Term.GAIN
        if copies == 0 and probe.kind == ProbeKind.LOCUS and probe.normal == DIPLOID:
            return Term.HOMOZYGOUS_DELETION
        return Term.MONOSOMY if copies == 1 and is_autosome and not self.is_doubled else Term.LOSS

    @property
    def ending(self) -> str:
        """The words that follow a loss in a doubled genome, such as " to 3 of 4 copies"."""
        if self.term == Term.LOSS and self.is_doubled and self.copies > 0:
            return f" to {self.copies} of {self.baseline} copies"
        return ""

    def __str__(self) -> str:
        return aberration_phrase(self.term, [self.probe]) + self.ending


def aberrations_of(
    probes: Sequence[Probe],
    state: Sequence[int],
    doublings: int = 0,
    unusable: Collection[str] = (),
) -> list[Aberration]:
    """The aberrations of a state. An `unusable` probe has none, and is no reference."""
    copies = {probe: n for probe, n in zip(probes, state) if probe.name not in unusable}
    references = {
        locus: copies[centromere] for locus, centromere in centromeres_among(list(copies)).items()
    }
    candidates = [
        Aberration(p, n, p.normal * 2**doublings, references.get(p)) for p, n in copies.items()
    ]
    return [aberration for aberration in candidates if aberration.copies != aberration.baseline]


def aberration_phrase(term: Term, probes: Sequence[Probe]) -> str:
    """A phrase such as "13q14 and TP53 loss", "trisomy 12" or "loss of Y"."""
    if not any(probe.stem for probe in probes):
        return f"a {term}"
    if all(is_lone_signal(probe.name) for probe in probes):
        return f"{listed([probe.label for probe in probes])} signal"
    if probes[0].kind != ProbeKind.CHROMOSOME:
        return f"{listed([probe.label for probe in probes])} {term}"
    numbers = listed([str(probe.chromosome) for probe in probes])
    if term not in (Term.GAIN, Term.LOSS):
        return f"{term} {numbers}"
    return f"{term} of {numbers}" if probes[0].is_sex_linked else f"{term} of chromosome {numbers}"


def phrases(aberrations: Sequence[Aberration]) -> list[str]:
    """Name the aberrations, with one phrase for the probes of a kind that have the same term."""
    alike: dict[tuple[Term, str, bool, bool], list[Probe]] = {}
    for aberration in aberrations:
        probe, is_chromosome = aberration.probe, aberration.probe.kind == ProbeKind.CHROMOSOME
        is_apart = (is_chromosome and probe.is_sex_linked) or is_lone_signal(probe.name)
        key = aberration.term, aberration.ending, is_chromosome, is_apart
        alike.setdefault(key, []).append(probe)
    return [
        aberration_phrase(term, probes) + ending for (term, ending, *_), probes in alike.items()
    ]


def change_name(probe: Probe, change: str) -> str:
    """The name of a gain or a loss whose size is not known."""
    if probe.is_rearrangement and change == GAIN:
        return aberration_phrase(Term.REARRANGEMENT, [probe])
    return aberration_phrase(Term(change), [probe])


# Among a tree's events, the name of a whole-genome doubling. Every other event is a `Change`.
DOUBLING = "doubling"


def changes_of(probes: tuple[str, ...]) -> list[Change]:
    return [Change(gene, change) for gene in probes for change in (GAIN, LOSS)]


def has_changes(states: np.ndarray, normal: tuple[int, ...]) -> np.ndarray:
    """Whether each of `states` [state, gene] has each of `changes_of`, as [state, change]."""
    return np.stack([states > normal, states < normal], axis=2).reshape(len(states), -1)


def change_shares(counts: CountTable) -> dict[Change, float]:
    shares = counts.cells @ has_changes(counts.states, counts.normal) / counts.total
    return dict(zip(changes_of(counts.probes), shares.tolist()))
