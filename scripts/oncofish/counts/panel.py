"""The counted probes: their roles, and the sex and species that set their normal counts."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import (
    HG38,
    band_in,
    gene_places,
    is_centromere,
    is_ploidy,
    known_gene,
    probe_key,
    unwrapped,
)
from oncofish.counts.probes import Probe, ProbeKind, probe_named
from oncofish.counts.tallies import Tally
from oncofish.errors import InputError
from oncofish.words import first_few

# --- Panels


@dataclass(frozen=True)
class Panel:
    probes: tuple[str, ...]
    normal: tuple[int, ...]  # the copies of each probe in a normal nucleus
    genes: tuple[str, ...]  # the probes that are analysed
    ploidy: str | None
    relative_to: str | None
    described: tuple[Probe, ...] = ()  # what each of `probes` is

    @property
    def auxiliary(self) -> tuple[str, ...]:
        """The columns that are only evidence of ploidy: the lab's, and spare centromeres."""
        analysed = (*self.genes, self.relative_to)
        return tuple(probe for probe in self.probes if probe not in analysed)

    @cached_property
    def gene_columns(self) -> list[int]:
        return [self.probes.index(gene) for gene in self.genes]

    @cached_property
    def gene_normal(self) -> tuple[int, ...]:
        return tuple(self.normal[column] for column in self.gene_columns)

    @cached_property
    def gene_probes(self) -> tuple[Probe, ...]:
        return tuple(self.described[column] for column in self.gene_columns)

    def genes_in(self, states: np.ndarray) -> np.ndarray:
        """The genes' analysed copy numbers, from rows with a column for each probe."""
        copies = states[:, self.gene_columns]
        if self.relative_to is None:
            return copies
        reference = self.probes.index(self.relative_to)
        scaled = copies * self.normal[reference] / states[:, [reference]].clip(1)
        # Rounding away from normal keeps the labs' rule: more spots than the reference is a gain.
        rounded = np.where(scaled > self.gene_normal, np.ceil(scaled), np.floor(scaled))
        # A rearrangement is there or not, however many copies the reference has.
        return np.where(np.array(self.gene_normal) > 0, rounded, copies).astype(np.int64)


def joint_panel(panels: Sequence[Panel]) -> Panel:
    """Every probe that any of the panels has, under its first spelling."""
    spelling: dict[str, str] = {}
    probes: dict[str, Probe] = {}
    for panel in panels:
        for probe in panel.described:
            name = spelling.setdefault(_key(probe.name), probe.name)
            if probes.setdefault(name, replace(probe, name=name)).normal != probe.normal:
                raise InputError(f"the samples differ in how many copies of {name} are normal.")
    references = {panel.relative_to and spelling[_key(panel.relative_to)] for panel in panels}
    if len(references) > 1:
        raise InputError("the samples' counts are not relative to the same probe.")
    genes = dict.fromkeys(spelling[_key(gene)] for panel in panels for gene in panel.genes)
    ploidies = [spelling[_key(panel.ploidy)] for panel in panels if panel.ploidy]
    return Panel(
        probes=tuple(probes),
        normal=tuple(probe.normal for probe in probes.values()),
        genes=tuple(genes),
        ploidy=ploidies[0] if ploidies else None,
        relative_to=references.pop(),
        described=tuple(probes.values()),
    )


def matching_columns(columns: Sequence[str], probes: Sequence[str]) -> dict[str, int]:
    """The index among `columns` of each of `probes` that is there, under any spelling or alias."""
    indices = {_key(column): index for index, column in enumerate(columns)}
    return {probe: indices[_key(probe)] for probe in probes if _key(probe) in indices}


def _key(probe: str) -> str:
    # The ploidy column goes by several names, which are not in the table of genes.
    return "ploidy" if is_ploidy(probe) else probe_key(probe)


# --- Sex, which sets the normal counts on X and Y

# Some nuclei of a tumour, the normal ones at least, show the two X of a woman or the Y of a man.
_MIN_SHARE, _MAJORITY = 0.1, 0.5
# A Y shows a man more surely than two X show a woman.
MALE, FEMALE = SEXES = "male", "female"


class SexReading(NamedTuple):
    normal: dict[str, int]  # by probe, where the counts settle it
    remarks: list[str]
    questions: list[str]
    sex: str | None = None


def whole_sex_chromosome(name: str) -> str | None:
    """The sex chromosome that a name stands for: "X" for X, chrX or CEPX, and likewise "Y"."""
    probe = probe_named(name)
    return probe.chromosome if probe.kind == ProbeKind.CHROMOSOME and probe.is_sex_linked else None


def normal_counts(probes: Sequence[Probe]) -> tuple[dict[str, int], dict[str, int]]:
    """The normal counts of probes on X and Y, in a man and in a woman."""
    female = {probe.name: 2 if probe.chromosome == "X" else 0 for probe in probes}
    return dict.fromkeys(female, 1), female


def of_other_sex(probes: Sequence[Probe]) -> tuple[Probe, ...]:
    """The same probes, with the normal counts of the other sex. Those of Y tell which that is."""
    linked = [probe for probe in probes if probe.is_sex_linked]
    male, female = normal_counts(linked)
    normal = female if is_male(probes) else male
    return tuple(
        probe.with_normal(normal[probe.name]) if probe in linked else probe for probe in probes
    )


def is_male(probes: Sequence[Probe]) -> bool:
    return any(probe.chromosome == "Y" and probe.normal > 0 for probe in probes)


def read_sex(
    tallies: Sequence[Tally], stated: Collection[str], genes: Collection[str], sex: str | None
) -> SexReading:
    """The normal counts of the probes on X and Y for which the user has `stated` none.

    `sex` is the patient's, if the user or another of the patient's slides has told it.
    """
    linked = [tally for tally in tallies if tally.probe.is_sex_linked]
    unstated = [tally.probe for tally in linked if tally.probe.name not in stated]
    if not unstated:
        return SexReading({}, [], [], sex)
    male, female = normal_counts(unstated)
    with_y = max((t.share(1) for t in linked if t.probe.chromosome == "Y"), default=0)
    with_two_x = max((t.share(2) for t in linked if t.probe.chromosome == "X"), default=0)
    if sex == FEMALE and with_y >= _MIN_SHARE:
        warning = f"Warning: the patient is a woman, but {with_y:.0%} of nuclei have a Y."
        return SexReading(female, [warning], [], sex)
    if sex:
        return SexReading(male if sex == MALE else female, [], [], sex)
    if with_y >= _MIN_SHARE:
        remark = (
            f"{with_y:.0%} of nuclei have a Y, so one copy of {', '.join(male)} is taken as normal."
        )
        return SexReading(male, [remark], [], MALE)
    if _MIN_SHARE <= with_two_x < _MAJORITY and 0 not in female.values():
        warning = (
            f"Warning: the patient is taken to be a woman, though only {with_two_x:.0%} of nuclei"
            f" have two X. For a man, add --sex {MALE}."
        )
        return SexReading(female, [warning], [], FEMALE)
    if with_two_x >= _MIN_SHARE:
        remark = "The nuclei have two X and hardly a Y, so the patient is taken to be a woman."
        return SexReading(female, [remark] if 0 in female.values() else [], [], FEMALE)
    ambiguous = [probe.name for probe in unstated if probe.name in genes]
    if not ambiguous:
        # A probe that is not analysed is not worth a question, and is not called abnormal.
        return SexReading(female | {p.name: 1 for p in unstated if p.chromosome == "X"}, [], [])
    question = (
        f"Hardly any nucleus has two copies of {', '.join(ambiguous)}, which may be a loss or the"
        f" patient's sex. Add --sex {MALE} for a man or --sex {FEMALE} for a woman, or give each"
        " patient's in a column `sex` of the sample sheet."
    )
    return SexReading({}, [], [question])


# --- Species
#
# A mouse's genes are spelt as Myc, and a human's as MYC.

HUMAN = "human"
# Genes that have another symbol in humans, and the mouse's markers and bands, such as 11qB3.
_ONLY_IN_MICE = re.compile(r"(?i:trp(?:53|63|73)|d(?:\d+|x)mit\d+)|Zfp\d+|(?:\d+|X)q[A-H]\d?")
_TITLE_CASE = re.compile(r"[A-Z][a-z][a-z\d]*")
_HUMAN_MARKER = re.compile(r"(?i)cep ?(?:\d+|[xy])|d(?:\d+|[xy])[sz]\d+")
# One symbol in title case may be a slip of the hand.
_MIN_TITLE_CASE = 2
_NOT_USED = "No human bands, chromosomes, amplification rules or rates of change are used."


class SpeciesReading(NamedTuple):
    is_human: bool
    remarks: list[str]


def read_species(names: Iterable[str], stated: str | None) -> SpeciesReading:
    """Tell the species from the names of all a sample's probes, unless the user has `stated` it."""
    if stated == HUMAN:
        return SpeciesReading(True, [])
    if stated:
        return SpeciesReading(False, [f"The sample is not human. {_NOT_USED}"])
    symbols = _mouse_symbols([unwrapped(name) for name in names])
    if not symbols:
        return SpeciesReading(True, [])
    remark = (
        f"The sample is taken not to be human, by the spelling of {first_few(symbols)}."
        f" {_NOT_USED} If it is human, add --species {HUMAN}."
    )
    return SpeciesReading(False, [remark])


def _mouse_symbols(names: list[str]) -> list[str]:
    """The symbols that show the panel to be a mouse's; none if it is more likely a human's."""
    words = list(dict.fromkeys(word for name in names for word in re.findall(r"[^\W_]+", name)))
    if only_in_mice := [word for word in words if _ONLY_IN_MICE.fullmatch(word)]:
        return only_in_mice
    if any(map(_is_human_spelling, [*names, *words])):
        return []
    symbols = [word for word in words if _TITLE_CASE.fullmatch(word) and _is_symbol(word)]
    return symbols if len(symbols) >= _MIN_TITLE_CASE else []


def _is_symbol(word: str) -> bool:
    return word.upper() in gene_places(HG38) and not is_centromere(word)


def _is_human_spelling(name: str) -> bool:
    """Whether it is spelt like MYC, CEP17 or 17q12; or like Her2, a clinical name and no symbol."""
    if _HUMAN_MARKER.fullmatch(name) or band_in(name):
        return True
    if known_gene(name) is None:
        return False
    return name.isupper() or (bool(_TITLE_CASE.fullmatch(name)) and not _is_symbol(name))
