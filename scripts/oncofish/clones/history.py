"""What is known of one tumour's clones and their history. A support is a posterior probability."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import ClassVar, NamedTuple, Self

import numpy as np

from oncofish.clones.fit_check import PredictiveCheck
from oncofish.counts.changes import GAIN, Aberration, Change, aberrations_of
from oncofish.counts.panel import is_male, of_other_sex
from oncofish.counts.probes import Probe, probe_named
from oncofish.counts.sample import unit_of
from oncofish.counts.tallies import AMPLIFIED, Tally
from oncofish.errors import InputError

Copies = tuple[int, ...]
Supports = tuple[tuple[Change, float], ...]  # the highest first
NORMAL = "normal"
LIKELY, WELL_SUPPORTED = 0.5, 0.8
_OFTEN_CUT = 0.15
# Beyond those that miscounts give, an order needs so many witnesses, and so many nuclei with both
# changes. If a doubling times it, the nuclei with both are its witnesses.
MIN_WITNESSES, _MIN_WITH_BOTH = 10, 3
_MIN_TO_CONTEST = 2, 1.5  # witnesses beyond the miscounts, and standard deviations of those
# Fewer nuclei than this give no share and no order.
MIN_NUCLEI = 20


class TumourKind(StrEnum):
    """What the user says of the tumour, for the prior of a whole-genome doubling."""

    ANY = "any"
    SOLID = "solid"
    BLOOD = "blood"
    UNDOUBLED = "undoubled"


@dataclass(frozen=True)
class Assumptions:
    """What the user knows and the counts may not show."""

    tumour: TumourKind = TumourKind.ANY
    is_filtered: bool | None = None  # whether the wholly normal nuclei were taken out

    @classmethod
    def stated(cls, tumour: str, filtered: bool | None) -> "Assumptions":
        if tumour not in tuple(TumourKind):
            raise InputError(f'tumour: "{tumour}" is none of {", ".join(TumourKind)}.')
        return cls(TumourKind(tumour), filtered)


NOTHING_STATED = Assumptions()


@dataclass(frozen=True)
class Step:
    """A gain or a loss of so many copies, or with no `change` a whole-genome doubling."""

    change: Change | None
    copies: int = 1


class Move(NamedTuple):
    """A step with its copies. `baseline` is the normal count, doubled with the genome."""

    start: int
    end: int
    baseline: int

    def is_named(self, normal: int) -> bool:
        """Whether a lab would call it a gain or a loss: 8 to 7, 1 to 2 and 4 to 3 are neither."""
        return self.end > max(self.start, self.baseline) or self.end < min(self.start, normal)

    def is_shown(self, counts: np.ndarray, doublings: np.ndarray, normal: int) -> np.ndarray:
        """Whether each nucleus's count lies beyond the copies from which the move starts.

        Those are scaled to the nucleus's own genome: 2 of 4 copies show a loss from 2 to 1.
        """
        sign = np.sign(self.end - self.start)
        scale = normal * 2**doublings / self.baseline if self.baseline else 1
        return np.asarray(sign * (counts - (self.start + sign / 2) * scale) > 0)


@dataclass(frozen=True)
class Clone:
    """A node of the tree: the normal state, a clone, or an ancestor of which no nucleus is left.

    Its support is the probability of a clone whose copies lie from `fewest` to `most`. Those equal
    `state`, unless a gene is amplified or its copies are uncertain.
    """

    name: str
    parent: str | None
    steps: tuple[Step, ...]  # from its parent; only a doubling puts them in an order
    revived: tuple[str, ...]  # genes of which its parent has no copy; the tree is suspect there
    state: Copies
    fewest: Copies
    most: Copies
    doublings: int
    is_ancestor: bool
    support: float
    cells: int
    share: float  # of the nuclei that belong to a clone or are normal
    interval: tuple[float, float]  # 90%, given that the clone exists
    agreed: bool = True  # whether the chains agree on its support; likewise below

    @classmethod
    def normal(
        cls, state: Copies, cells: int, share: float, interval: tuple[float, float]
    ) -> "Clone":
        return cls(NORMAL, None, (), (), state, state, state, 0, False, 1.0, cells, share, interval)

    @property
    def changes(self) -> list[Change]:
        return list(dict.fromkeys(step.change for step in self.steps if step.change))

    @property
    def doubles(self) -> bool:
        return any(step.change is None for step in self.steps)


@dataclass(frozen=True)
class Witness:
    """A pattern of counts that shows the earlier change of an order, and not the later one."""

    sample: str
    state: Copies  # on that sample's own genes
    cells: int


@dataclass(frozen=True)
class Evidence:
    """What an order rests on. Miscounts are those that the fit expects of all the other nuclei."""

    witnesses: int  # nuclei that show the earlier change and not the later one
    witnesses_by_miscounts: float
    patterns: tuple[Witness, ...]  # their commonest, if the order is more likely than not
    with_both: int
    with_both_by_miscounts: float
    is_timed: bool  # a doubling lies between the two changes, which needs no witness
    rests_on_doubling: bool  # it is not likely if the copies are read as they were counted
    rests_on_one_origin: bool = False  # it is not likely if each sample is a tumour of its own
    rests_on_doubt: bool = False  # it rests on one of those two, and that is not well supported
    samples: int = 1  # over which the nuclei are summed
    is_contested: bool = False  # the opposite order has some support, and witnesses of its own
    shown_in: tuple[str, ...] = ()  # the samples of a patient whose own clones have the order

    @property
    def is_witnessed(self) -> bool:
        return _exceeds(self.witnesses, self.witnesses_by_miscounts, MIN_WITNESSES)

    @property
    def is_seen(self) -> bool:
        needed = MIN_WITNESSES if self.is_timed and not self.is_witnessed else _MIN_WITH_BOTH
        return _exceeds(self.with_both, self.with_both_by_miscounts, needed)

    @property
    def is_enough(self) -> bool:
        is_shown = self.is_timed or (self.is_witnessed and not self.is_contested)
        return self.is_seen and is_shown and not self.rests_on_doubt

    @property
    def contests(self) -> bool:
        """Whether it contests the opposite order, which takes fewer nuclei than to support one."""
        return _exceeds(self.witnesses, self.witnesses_by_miscounts, *_MIN_TO_CONTEST)


def _exceeds(nuclei: int, by_miscounts: float, needed: int, deviations: float = 2) -> bool:
    """Whether the nuclei exceed the miscounts by `needed`, and by so many standard deviations."""
    return nuclei - by_miscounts >= max(needed, deviations * math.sqrt(by_miscounts))


@dataclass(frozen=True)
class Precedence:
    """The order of two changes.

    `before` is on an earlier edge than the first with `after`, or before a doubling on that edge.
    """

    before: Change
    after: Change
    support: float
    nested: float  # that `before` is in more nuclei, and in half of those with `after`
    named: float = math.nan  # the support, if only named moves count as changes
    moves: tuple[Move, Move] | None = None  # the usual ones
    agreed: bool = True
    evidence: Evidence | None = None  # the files of earlier releases have none

    @property
    def is_well_supported(self) -> bool:
        has_evidence = self.evidence is None or self.evidence.is_enough
        return self.agreed and self.support >= WELL_SUPPORTED and has_evidence

    def __post_init__(self) -> None:
        if math.isnan(self.named):
            object.__setattr__(self, "named", self.support)


@dataclass(frozen=True)
class Timing:
    """The probabilities that a change first arose before the doubling, or after it, given one."""

    change: Change
    before: float
    after: float


@dataclass(frozen=True)
class Doubling:
    support: float
    share: float  # of nuclei, given that the genome doubled
    timing: tuple[Timing, ...]
    named_timing: tuple[Timing, ...] = None  # type: ignore[assignment]  # of the named moves alone
    agreed: bool = True

    def __post_init__(self) -> None:
        if self.named_timing is None:
            object.__setattr__(self, "named_timing", self.timing)

    @property
    def is_well_supported(self) -> bool:
        """The one definition of "doubled". Short of it, copies are read as they were counted."""
        return self.agreed and self.support >= WELL_SUPPORTED


@dataclass(frozen=True)
class ProbeRates:
    probe: str
    missed: float  # the share of spots
    extra: float  # for each true spot
    failed: float  # the share of nuclei
    unusable: float = 0.0  # the probability that it shows under half of its spots


@dataclass(frozen=True)
class FailedRound:
    probes: tuple[str, ...]
    nuclei: int  # in which none of them has a spot


@dataclass(frozen=True)
class Slide:
    """A slide's estimated faults. All but `sections` and `instability` are shares of nuclei."""

    probes: tuple[ProbeRates, ...]
    sections: float  # the probability that the nuclei are from a tissue section
    cut: float
    dividing: float  # in S or G2
    touching: float
    outliers: float
    instability: float  # private changes of a tumour nucleus, for each copy
    dim: float = 0.0
    filtered: float = 0.0  # the probability that wholly normal nuclei were taken out of the table

    @property
    def missed(self) -> float:
        return sum(rates.missed for rates in self.probes) / len(self.probes)

    @property
    def extra(self) -> float:
        return sum(rates.extra for rates in self.probes) / len(self.probes)


@dataclass(frozen=True)
class Assignment:
    """The likeliest clone of the nuclei with one pattern of counts; None if they fit no clone."""

    state: Copies
    cells: int
    clone: str | None
    probability: float
    doubled: float  # the probability that such a nucleus belongs to a doubled clone
    fitted: float | None = None  # the nuclei with this pattern that the fit expects


@dataclass(frozen=True)
class CutOff:
    """The share of nuclei that show a change, beside the most that normal nuclei may show."""

    change: Change
    control_share: float
    cut_off: float
    sample_share: float
    at_least: int | None = None  # if only nuclei with so many signals of a rearrangement count

    @property
    def is_above(self) -> bool:
        return self.sample_share > self.cut_off


@dataclass(frozen=True)
class Control:
    name: str
    cells: int
    sources: tuple[dict[str, str], ...]
    abnormal: float  # the probability that it holds a tumour
    cut_offs: tuple[CutOff, ...]


@dataclass(frozen=True)
class Sampling:
    chains: int
    sweeps: int  # of each chain, after its warm-up
    nuclei: int  # that the chains saw; a very large sample is thinned
    # The rest is None in the files of earlier releases, where the counts were not resolved.
    error: float | None  # the largest standard error of a support
    agreed: bool | None
    r_hat: float | None = None  # the largest split R-hat of a finding that could be stated
    effective: float | None = None  # the smallest effective sample size of one
    at_cap: float = 0.0  # the share of the draws that have as many clones as there is room for
    cap: int | None = None


@dataclass(frozen=True)
class Phylogeny:
    """The tree of clones and the order of changes, of one sample or of several."""

    genes: tuple[str, ...]
    clones: tuple[Clone, ...]  # the normal state first, and each after its parent
    order: tuple[Precedence, ...]  # highest support first
    # These three are of named moves alone.
    earliest: Supports  # that nothing precedes the change, and most tumour nuclei have it
    trunk: Supports  # that the change came before the first fork of the largest tree
    carried: Supports  # that any clone has it
    doubling: Doubling
    sampling: Sampling
    replicates: int
    probes: tuple[Probe, ...] = field(default=(), kw_only=True)  # what each of `genes` is
    disputed_earliest: tuple[Change, ...] = field(default=(), kw_only=True)  # by the chains
    genome: str | None = field(default=None, kw_only=True)  # the build, if all cells are sequenced
    unusable: tuple[str, ...] = field(default=(), kw_only=True)  # genes that the clones leave out
    # In one sample's part of a patient's history: whether the whole has cells of the other sex.
    other_sex_elsewhere: bool = field(default=False, kw_only=True)
    assumptions: Assumptions = field(default=NOTHING_STATED, kw_only=True)
    other_slides: tuple[Self, ...] = field(default=(), kw_only=True)  # with other probes

    def __post_init__(self) -> None:
        """Infer any probes that are not given from the genes' names and the normal state."""
        if not self.probes and self.clones:
            normal = zip(self.genes, self.clones[0].state)
            probes = tuple(probe_named(gene).with_normal(copies) for gene, copies in normal)
            object.__setattr__(self, "probes", probes)

    @property
    def slides(self) -> tuple[Self, ...]:
        """Each slide's history. Which nuclei have changes from two slides is not known."""
        if not self.other_slides:
            return (self,)
        return replace(self, other_slides=()), *self.other_slides

    @property
    def likeliest_doubled(self) -> Self:
        """The slide with most support for a whole-genome doubling, which stands for the case."""
        return max(self.slides, key=lambda slide: slide.doubling.support)

    @property
    def views(self) -> tuple["History", ...]:
        """Each sample's part of the phylogeny, with its nuclei."""
        return ()

    @property
    def unit(self) -> str:
        return unit_of(self.genome)

    @property
    def is_human(self) -> bool:
        return all(probe.is_human for probe in self.probes)

    @property
    def shares_of(self) -> str:
        """The words for what its shares count, such as "the nuclei that were kept"."""
        is_filtered = any(view.is_filtered for view in self.views)
        return f"the {self.unit} that were kept" if is_filtered else self.unit

    @property
    def is_doubled(self) -> bool:
        return self.doubling.is_well_supported

    @property
    def is_doubling_in_doubt(self) -> bool:
        support = self.doubling.support
        return not self.doubling.agreed or max(support, 1 - support) < WELL_SUPPORTED

    def probe(self, gene: str) -> Probe:
        return self.probes[self.genes.index(gene)]

    def aberrations(self, clone: Clone) -> list[Aberration]:
        """A clone's aberrations: against the normal count, unless a doubling is well supported."""
        if self.other_sex(clone):
            return []
        doublings = clone.doublings if self.is_doubled else 0
        return self.aberrations_at(clone.state, doublings, self.probes_for(clone))

    def aberrations_at(
        self, state: Copies, doublings: int, probes: Sequence[Probe]
    ) -> list[Aberration]:
        """The aberrations of any copies, such as a nucleus's or a clone's before its doubling."""
        return aberrations_of(probes, state, doublings, self.unusable)

    def other_sex(self, clone: Clone) -> str | None:
        """ "XY" or "XX" if the clone is normal cells of the other sex, as after a transplant."""
        changes = aberrations_of(self.probes, clone.state, unusable=self.unusable)
        return self._other_x_and_y(clone) if all(a.probe.is_sex_linked for a in changes) else None

    def _other_x_and_y(self, clone: Clone) -> str | None:
        """The other sex, if the clone has its X and Y, whatever its other chromosomes show."""
        for_this_sex = aberrations_of(self.probes, clone.state, unusable=self.unusable)
        for_other_sex = aberrations_of(
            of_other_sex(self.probes), clone.state, unusable=self.unusable
        )
        # Tumours often lose a Y or an X, so it takes a gain too, and a probe on Y, to show a sex.
        has_gain = any(a.probe.is_sex_linked and a.copies > a.baseline for a in for_this_sex)
        shows_sex = has_gain and any(probe.chromosome == "Y" for probe in self.probes)
        if not shows_sex or any(a.probe.is_sex_linked for a in for_other_sex):
            return None
        return "XX" if is_male(self.probes) else "XY"

    def probes_for(self, clone: Clone) -> tuple[Probe, ...]:
        """The probes, with the normal counts of the person whose cells the clone is.

        A man's tumour may lose its Y and double its X. So an XX clone is a woman's only where her
        normal cells are seen too.
        """
        sexes = {self._other_x_and_y(node) for node in self.lineage(clone)}
        is_other = "XY" in sexes or ("XX" in sexes and self.has_other_sex)
        return of_other_sex(self.probes) if is_other else self.probes

    @property
    def has_other_sex(self) -> bool:
        return self.other_sex_elsewhere or any(map(self.other_sex, self.living))

    def copies_text(self, clone: Clone, gene: str) -> str:
        """A gene's copies in a clone as text: "3", "20–80" for a range, or "?" if unusable."""
        if gene in self.unusable:
            return "?"
        column = self.genes.index(gene)
        fewest, most = clone.fewest[column], clone.most[column]
        return str(fewest) if fewest == most else f"{fewest}–{most}"

    def moves(self, clone: Clone) -> list[Move | None]:
        """The move of each of the clone's steps, or None for a doubling."""
        if clone.parent is None:
            return []
        [parent] = [node for node in self.clones if node.name == clone.parent]
        copies, doublings = dict(zip(self.genes, parent.state)), parent.doublings
        moves: list[Move | None] = []
        for step in clone.steps:
            if step.change is None:
                copies, doublings = {gene: 2 * n for gene, n in copies.items()}, doublings + 1
                moves.append(None)
                continue
            gene, start = step.change.gene, copies[step.change.gene]
            copies[gene] += step.copies if step.change.change == GAIN else -step.copies
            moves.append(Move(start, copies[gene], self.probe(gene).normal * 2**doublings))
        return moves

    @property
    def living(self) -> list[Clone]:
        """The clones that have nuclei, without the normal state."""
        return [clone for clone in self.clones[1:] if not clone.is_ancestor]

    @property
    def tumour_clones(self) -> list[Clone]:
        """The living clones, without the normal cells of another person."""
        return [clone for clone in self.living if not self.other_sex(clone)]

    def lineage(self, clone: Clone) -> Iterator[Clone]:
        """The clone and its ancestors, up to but without the normal state."""
        by_name = {node.name: node for node in self.clones}
        while clone.parent is not None:
            yield clone
            clone = by_name[clone.parent]


@dataclass(frozen=True)
class History(Phylogeny):
    """One sample's phylogeny, with its slide and its nuclei."""

    abnormal: float  # the probability that the sample holds a tumour, with or without clear clones
    slide: Slide
    assignments: tuple[Assignment, ...]
    control: Control | None
    tallies: tuple[Tally, ...] = ()  # of every probe that was counted, analysed or not
    failed_rounds: tuple[FailedRound, ...] = ()
    fit_check: PredictiveCheck | None = None
    # These differ only in `AmplifiedClasses`, the result of a slide that is too noisy for clones.
    resolved: ClassVar[bool] = True
    amplifications: ClassVar[tuple] = ()
    links: ClassVar[tuple] = ()

    @property
    def views(self) -> tuple["History", ...]:
        return (self,)

    def label(self, name: str) -> str:
        """The label of any probe that was counted."""
        return next((t.probe.label for t in self.tallies if t.probe.name == name), name)

    @property
    def nuclei(self) -> int:
        return sum(entry.cells for entry in self.assignments)

    @property
    def is_too_few(self) -> bool:
        return self.nuclei < MIN_NUCLEI

    @property
    def is_filtered(self) -> bool:
        return self.slide.filtered > LIKELY

    @property
    def doubled(self) -> np.ndarray:
        """The number of nuclei in each observed state, or 0 unless its clone has doubled."""
        doubled = {clone.name for clone in self.clones if clone.doublings and self.is_doubled}
        return np.array([entry.cells * (entry.clone in doubled) for entry in self.assignments])

    @property
    def doubled_share(self) -> float:
        return int(self.doubled.sum()) / self.nuclei

    @property
    def links_genes(self) -> bool:
        """Whether the slide lowers all counts of so many nuclei that it links any two genes."""
        return bool(self.amplifications) or self.slide.cut + self.slide.dim > _OFTEN_CUT


# --- Slides that are too noisy for clones


@dataclass(frozen=True)
class Amplification:
    gene: str
    share: float  # of the nuclei, were they all of usual brightness
    interval: tuple[float, float]
    support: float
    counted: float  # the share with six or more spots
    is_distinct: bool  # whether the amplified nuclei stand apart, or the counts are a continuum


@dataclass(frozen=True)
class Link:
    """Whether two amplifications share nuclei, with dim and bright nuclei allowed for."""

    genes: tuple[str, str]
    odds_ratio: float
    interval: tuple[float, float]  # 95%
    counted: float  # the odds ratio of six or more spots
    both: float  # the share of nuclei

    @property
    def direction(self) -> int:
        """1 if they share nuclei, −1 if they avoid each other, and 0 if that cannot be told."""
        return (self.interval[0] > 1) - (self.interval[1] < 1)


@dataclass(frozen=True)
class AmplifiedClasses(History):
    """The result for a noisy slide. Its `clones` group nuclei by amplified genes, with no order.

    It is a `History` because programs read the groups, the slide and the nuclei by those names.
    """

    resolved: ClassVar[bool] = False
    amplifications: tuple[Amplification, ...] = ()  # type: ignore[misc]
    links: tuple[Link, ...] = ()  # type: ignore[misc]

    def aberrations_at(
        self, state: Copies, doublings: int, probes: Sequence[Probe]
    ) -> list[Aberration]:
        """The aberrations, with only a high centromere as a reference: low counts are unknown."""
        return [
            aberration
            if (aberration.reference_copies or 0) >= AMPLIFIED
            else replace(aberration, reference_copies=None)
            for aberration in super().aberrations_at(state, doublings, probes)
        ]
