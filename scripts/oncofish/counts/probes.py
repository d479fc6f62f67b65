"""What a probe is: its kind, its place and its normal count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from itertools import pairwise

from oncofish.counts import genes
from oncofish.counts.amplification_rules import RuleRow
from oncofish.counts.table import DIPLOID


class ProbeKind(StrEnum):
    LOCUS = "locus"
    CHROMOSOME = "chromosome"  # a centromere, or a whole chromosome
    FUSION = "fusion"  # its count is that of the fused signals
    BREAK_APART = "break-apart"  # its count is that of the broken copies
    PLOIDY = "ploidy"  # the lab's judgement of the nucleus, and no probe


REARRANGEMENTS = ProbeKind.FUSION, ProbeKind.BREAK_APART
_BREAK_APART = re.compile(r"(?i)[\W_]*(?<![a-z])(?:break[\W_]?apart|bap?|split)(?![a-z0-9])\)?")
LONE = "lone"
_LONE_SIGNAL = re.compile(rf"(?:^| ){LONE} (?:[35]′|red|green)$")
_FUSION = re.compile(
    r"(?i)::|(?<![a-z])(?:t|inv)\(\w+(?:[;:,]\w+)?\)|(?<![a-z])(?:fusions?|fused)\b"
)
# Genes that FISH labs count as one half of a fusion. The first three may join any gene.
_PROMISCUOUS = {"IGH", "IGK", "IGL"}
_PARTNERS = _PROMISCUOUS | set(
    "ABL ABL1 AFF1 ALK AML1 API2 BCR BIRC3 CBFB COL1A1 DEK E2A EML4 ERG ETO ETV6 EWSR1 FIP1L1 FLI1"
    " KMT2A MALT1 MECOM MLL MLLT3 MYH11 NPM1 NTRK3 NUP214 PBX1 PDGFB PDGFRA PML RARA RPN1 RUNX1"
    " RUNX1T1 TCF3 TEL TMPRSS2".split()
)
# Up to this number, "Ch 2" or "2" is as likely to be a channel as a chromosome.
_MAX_CHANNEL = 6
# Of two probes on the arms of a chromosome, the target is the first that lies in one of these
# places, and otherwise the one on the long arm, as with 5q, 7q, 19q and 20q.
_USUAL_TARGETS = "1p36 1q21 1p 2p 3q26 3p 7p11 9p 12p13 17q12 17p".split()
_WORD = re.compile(r"[A-Z]+[A-Z\d]*(?![a-z])|[A-Z]?[a-z]+[a-z\d]*|\d[a-z\d]*")


@dataclass(frozen=True)
class Probe:
    name: str  # as the user spells it
    kind: ProbeKind
    chromosome: str | None
    band: str | None  # such as "17q12", or just the arm
    normal: int  # its count in a normal nucleus
    is_human: bool = True
    rule: tuple[RuleRow, ...] | None = None  # its rows of the lab's own table, if there is one

    @property
    def label(self) -> str:
        """Its name in a sentence or a table."""
        return self.stem or self.name

    @property
    def stem(self) -> str:
        """What is left of its name without the words for its kind. That may be nothing."""
        label = genes.unwrapped(self.name)
        if self.is_rearrangement:
            return re.sub(r"(?i)[\W_]*(fusions?|fused)$", "", _BREAK_APART.sub("", label)).strip()
        change = genes.CHANGE.fullmatch(label)
        return change[1] if change and change[1] else label

    @property
    def keys(self) -> list[str]:
        """The keys of its label and of each word in it, so that "HER2 (17q12)" is ERBB2."""
        return [genes.probe_key(term) for term in _terms(self.label)]

    @property
    def arm(self) -> str | None:
        return self.band and genes.arm_of(self.band)

    @property
    def is_locus(self) -> bool:
        return self.kind == ProbeKind.LOCUS

    @property
    def is_rearrangement(self) -> bool:
        return self.kind in REARRANGEMENTS

    @property
    def is_sex_linked(self) -> bool:
        return self.chromosome in ("X", "Y") and not self.is_rearrangement

    @property
    def usual_direction(self) -> int:
        return genes.usual_direction(self.name) if self.is_human else 0

    @property
    def may_be_deleted(self) -> bool:
        """Whether tumours are known to lose every copy. No cell lives without a whole autosome."""
        return self.is_locus and self.usual_direction <= 0

    def of_other_species(self) -> "Probe":
        """The probe without its human location. A whole chromosome keeps its number."""
        chromosome = self.chromosome if self.kind == ProbeKind.CHROMOSOME else None
        return replace(self, chromosome=chromosome, band=None, is_human=False)

    def with_normal(self, copies: int) -> "Probe":
        """The probe with this normal count, and with a kind to match.

        Apart from Y, only a rearrangement is absent from normal nuclei.
        """
        kind = self.kind
        if self.is_rearrangement and copies > 0:
            kind = ProbeKind.LOCUS
        elif kind == ProbeKind.LOCUS and copies == 0 and self.chromosome != "Y":
            kind = ProbeKind.FUSION
        return replace(self, kind=kind, normal=copies)


@lru_cache(maxsize=4096)
def probe_named(name: str, kind: ProbeKind | None = None) -> Probe:
    """The probe that a name stands for. `kind` is what the user, or the table's layout, says."""
    if genes.is_ploidy(name):
        return Probe(name, ProbeKind.PLOIDY, None, None, DIPLOID)
    kind = kind or rearrangement_in(name)
    if kind in REARRANGEMENTS:
        return Probe(name, kind, None, None, 0)
    core = genes.unwrapped(name)
    if change := genes.CHANGE.fullmatch(core):
        core = change[1] or f"chr{change[2]}"
    terms = _terms(core)
    whole = _whole_chromosome(core, terms)
    bands = _bands(core, terms)
    if whole and not bands:
        return Probe(name, ProbeKind.CHROMOSOME, whole, None, DIPLOID)
    chromosomes = {*map(genes.chromosome_with, bands), *map(genes.chromosome_of, terms)} - {None}
    # A name such as "HER2/CEP17 red" does not say which of its probes is meant.
    if whole or len(chromosomes) != 1:
        return Probe(name, ProbeKind.LOCUS, None, None, DIPLOID)
    return Probe(name, ProbeKind.LOCUS, chromosomes.pop(), next(iter(bands), None), DIPLOID)


def rearrangement_in(name: str) -> ProbeKind | None:
    """The kind of a probe whose name says that it shows a rearrangement."""
    if is_partner_count(name):
        return None
    core = genes.unwrapped(name)
    if is_lone_signal(name) or (
        _BREAK_APART.search(core) and genes.normalised_name(core) not in ("ba", "bap")
    ):
        return ProbeKind.BREAK_APART
    if _FUSION.search(core.replace("_", " ")) or are_partners(gene_pair_in(core)):
        return ProbeKind.FUSION
    return None


def is_lone_signal(name: str) -> bool:
    """Whether it is the reader's name for half a break-apart probe, such as "ALK lone 5′"."""
    return _LONE_SIGNAL.search(name) is not None


def is_partner_count(name: str) -> bool:
    """Whether it is the reader's name for a fusion partner's count, as "BCR::ABL1 red copies"."""
    return f" {name}".endswith((" red copies", " green copies"))


def gene_pair_in(name: str) -> tuple[str, ...]:
    """The two genes of a name such as "BCR/ABL1", or none."""
    core = re.sub(r"( (ES|DC|DF|SF|dual \w+))+$", "", genes.unwrapped(name))  # the probe's design
    sides = tuple(side.strip().upper() for side in re.split(r"::|[-/:_–]", core))
    if len(sides) != 2 or genes.probe_key(sides[0]) == genes.probe_key(sides[1]):
        return ()
    return sides if all(side in _PARTNERS or genes.band_of_gene(side) for side in sides) else ()


def are_partners(symbols: Sequence[str]) -> bool:
    """Whether these are two genes that are usually counted as a fusion."""
    pair = {genes.unwrapped(symbol).upper() for symbol in symbols}
    return len(pair) == 2 and (pair <= _PARTNERS or not pair.isdisjoint(_PROMISCUOUS))


def _terms(core: str) -> list[str]:
    """The name, its words, and its pairs of adjacent words, as in "CEP 17"."""
    words = [*re.findall(r"[^\W_]+", core), *_WORD.findall(core)]
    return [core, *words, *(first + second for first, second in pairwise(_WORD.findall(core)))]


def _whole_chromosome(core: str, terms: list[str]) -> str | None:
    bare = re.sub(rf"\(?{genes.DYE}\)?$", "", core.casefold()).strip()
    if short := re.fullmatch(rf"(?:ch[\s_.]?)?0?{genes.CHROMOSOME}", bare):
        is_channel = short[1].isdecimal() and int(short[1]) <= _MAX_CHANNEL
        return None if is_channel else short[1].upper()
    return genes.whole_chromosome(bare) or next(filter(None, map(genes.centromere_of, terms)), None)


def _bands(core: str, terms: list[str]) -> list[str]:
    """The bands of the genes and loci in a name.

    Within a longer name, a gene that is not in `genes.tsv` has to be written in capitals.
    """
    if genes.is_centromere(core):
        return []  # CEP19 is also a gene
    if band := genes.band_of_gene(core):
        return [band]
    usual = [gene.band for gene in map(genes.known_gene, terms) if gene]
    written = [band for band in map(genes.band_in, re.split("[/,;]", core)) if band]
    symbols = [term for term in terms if term.isupper() and not genes.is_centromere(term)]
    return [*usual, *written] or [band for band in map(genes.band_of_gene, symbols) if band]


def centromeres_among(probes: Sequence[Probe]) -> dict[Probe, Probe]:
    """The centromere of each locus, where the panel has it."""
    centromeres = {p.chromosome: p for p in probes if p.kind == ProbeKind.CHROMOSOME}
    loci = [probe for probe in probes if probe.is_locus and probe.chromosome]
    return {p: centromeres[p.chromosome] for p in loci if p.chromosome in centromeres}


def references_among(probes: Sequence[Probe]) -> dict[Probe, Probe]:
    """The probe with which a lab would compare each locus, where the panel has one.

    That is its centromere. Failing that, two probes on the arms of one chromosome are a pair, if
    they are named by their bands or are the whole panel. The usual target is then compared with
    the other, in whatever order they come.
    """
    references = centromeres_among(probes)
    loci = [probe for probe in probes if probe.is_locus and probe.band]
    arms = [probe for probe in loci if len(probes) == 2 or genes.band_in(probe.label)]
    for chromosome in dict.fromkeys(p.chromosome for p in arms if p not in references):
        pair = [probe for probe in arms if probe.chromosome == chromosome]
        if len(pair) == 2 and sum("p" in str(probe.band) for probe in pair) == 1:
            target, reference = sorted(pair, key=_rank_as_target)
            references[target] = reference
    return references


def _rank_as_target(probe: Probe) -> int:
    places = [*_USUAL_TARGETS, f"{probe.chromosome}q", ""]
    return next(rank for rank, place in enumerate(places) if str(probe.band).startswith(place))
