"""A finding, with its support, its conditions, and the nuclei on which it rests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from pathlib import PurePath

import numpy as np

from oncofish.clones.history import WELL_SUPPORTED, Copies, Evidence, History, Move, Phylogeny
from oncofish.clones.reportable import Reportable, reportable_of
from oncofish.counts.amplification_rules import RuleCall
from oncofish.counts.changes import Change
from oncofish.counts.panel import matching_columns
from oncofish.counts.sample import Sample
from oncofish.counts.table import distinct_rows
from oncofish.patient.history import PatientHistory
from oncofish.words import listed, support_text

# --- Findings

MAX_ANSWER = 5


class Kind(StrEnum):
    """The kinds of finding. Those that can be in the answer come first, in order of priority."""

    SLIDES = auto()
    TOO_FEW = auto()
    NO_CLONE = auto()
    CLONES = auto()
    TWO_PEOPLE = auto()
    NOT_HUMAN = auto()
    AMPLIFICATION = auto()
    NOISY = auto()
    EARLIEST = auto()
    NO_ORDER = auto()
    ORIGIN = auto()
    DOUBLING = auto()
    RATIO = auto()
    UNANALYSED = auto()
    SHIFT = auto()
    ORDER = auto()
    CUT_OFF = auto()
    LINK = auto()
    TERRITORIES = auto()
    PAPER_FIRST = auto()
    PAPER_DOUBLED = auto()
    ASSOCIATION = auto()
    LINEAGE = auto()
    CLONE = auto()
    CHANGE = auto()
    SHARED = auto()
    PRIVATE = auto()
    COMMONER = auto()
    TIMING = auto()
    NO_TUMOUR = auto()
    LEFT_OUT = auto()
    FIELDS = auto()
    PAPER_DIFFERS = auto()
    FILTERED = auto()
    DIVIDING = auto()
    NO_CONTROL = auto()
    # Findings across a cohort.
    COHORT_CLONES = auto()
    COHORT_FIRST = auto()
    RECURRENCE = auto()
    COMMONEST = auto()
    COMPARISON = auto()
    COHORT_LINK = auto()
    COHORT_SPACE = auto()
    FATES = auto()
    ORIGINS = auto()
    CLASSIFICATION = auto()
    CLUSTERS = auto()
    # Warnings.
    FEW_NUCLEI = auto()
    READING = auto()
    SMALL_CONTROL = auto()
    ABNORMAL_CONTROL = auto()
    MISFIT = auto()
    CONTINUUM = auto()
    FAILED_ROUND = auto()
    FAILED_PROBE = auto()
    WEAK_PROBE = auto()
    ZEROS = auto()
    DIM = auto()
    RAISED = auto()
    OUTLIERS = auto()
    CHAINS_DISAGREE = auto()
    TOO_MANY_CLONES = auto()
    SEX = auto()
    ONE_SLIDE = auto()
    PAPER_FIT = auto()


_RANKS = {kind: rank for rank, kind in enumerate(Kind)}
WARNINGS = {
    Kind.FEW_NUCLEI: "Too few were counted",
    Kind.READING: "A doubt about a file",
    Kind.SMALL_CONTROL: "The control is small",
    Kind.ABNORMAL_CONTROL: "The control looks like a tumour",
    Kind.MISFIT: "The model does not describe the counts well",
    Kind.CONTINUUM: "The counts are too noisy for clones",
    Kind.FAILED_ROUND: "A round of probes failed in some nuclei",
    Kind.FAILED_PROBE: "A probe has failed",
    Kind.WEAK_PROBE: "A probe is weak",
    Kind.ZEROS: "A probe has no spot in many nuclei",
    Kind.DIM: "Many nuclei hardly hybridised",
    Kind.RAISED: "Too many seem to be dividing",
    Kind.OUTLIERS: "Many fit no clone",
    Kind.CHAINS_DISAGREE: "The MCMC chains disagree",
    Kind.TOO_MANY_CLONES: "There are more clones than the model has room for",
    Kind.SEX: "A loss on X rests on the patient's sex",
    Kind.ONE_SLIDE: "The paper's trees are of one slide alone",
    Kind.PAPER_FIT: "The paper's trees may be off",
}


class Certainty(StrEnum):
    WELL_SUPPORTED = "well supported"
    IN_DOUBT = "in doubt"  # though more likely than not
    UNTOLD = "cannot be told"

    @classmethod
    def of(cls, support: float, is_agreed: bool = True) -> "Certainty":
        return cls.WELL_SUPPORTED if is_agreed and support >= WELL_SUPPORTED else cls.IN_DOUBT


class Condition(StrEnum):
    """What has to be true for a finding to hold, and the counts do not themselves show."""

    ONE_TUMOUR = "the samples are one tumour"
    DOUBLED = "the genome doubled"
    SOLID = "this is a solid tumour"
    PLOIDY = "the lab's ploidy is right"


class Remedy(StrEnum):
    NUCLEI = "more nuclei"
    CONTROL = "a control"
    PLOIDY = "the ploidy"
    PROBES = "more probes"
    NONE = "not more counting"


@dataclass(frozen=True)
class Advice:
    """What would settle a finding."""

    remedy: Remedy
    sentence: str
    nuclei: int | None = None  # how many more


@dataclass(frozen=True)
class Pattern:
    counts: Copies
    nuclei: int
    fitted: float | None


@dataclass(frozen=True)
class Count:
    """A count of one sample's nuclei, with the rows at which a reader can look them up."""

    sample: str
    what: str  # such as "have under 2 spots of TP53"
    nuclei: int
    total: int
    estimate: float | None  # of their true share, with miscounts allowed for
    interval: tuple[float, float] | None  # 90%
    probes: tuple[str, ...]
    patterns: tuple[Pattern, ...]  # the commonest
    rows: tuple[str, ...]  # for each of the user's tables


@dataclass(frozen=True)
class Finding:
    kind: Kind
    statement: str  # one sentence, without its full stop
    certainty: Certainty | None = None  # None for what was counted or tested
    supports: tuple[float, ...] = ()  # posterior probabilities, one for each thing that it states
    conditions: tuple[Condition, ...] = ()
    remarks: tuple[str, ...] = ()
    advice: Advice | None = None
    is_main: bool = False  # whether it may be part of the answer
    # What it is about.
    changes: tuple[Change, ...] = ()  # of an order, the earlier one first
    clones: tuple[str, ...] = ()
    probes: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    slide: tuple[str, ...] = ()  # its probes, if the case has several slides
    subject: str | None = None  # the name of its change, in the lab's words
    verdict: str | None = None  # one of the few words that its kind can have
    value: float | None = None  # its ratio, share, score or number
    # What it rests on.
    counts: tuple[Count, ...] = ()
    evidence: Evidence | None = None
    rule: RuleCall | None = None

    @property
    def support(self) -> float | None:
        return min(self.supports, default=None)

    @property
    def is_well_supported(self) -> bool:
        return self.certainty == Certainty.WELL_SUPPORTED

    @property
    def is_warning(self) -> bool:
        return self.kind in WARNINGS

    @property
    def sentence(self) -> str:
        """The statement with its conditions and its certainty, without which it is never shown."""
        text = f"Slide of {listed(self.slide)}: {self.statement}" if self.slide else self.statement
        if self.conditions:
            text += f", if {listed(self.conditions)}"
        return f"{text} ({self._sureness})." if self._sureness else f"{text}."

    @property
    def _sureness(self) -> str:
        if not self.supports:
            return ""
        lowest = min(self.supports)
        figure = support_text(lowest)
        if self.certainty == Certainty.WELL_SUPPORTED:
            return f"{self.certainty}: {figure}"
        if self.certainty == Certainty.IN_DOUBT and lowest >= WELL_SUPPORTED:
            return f"{self.certainty}, despite a support of {figure}"
        if self.certainty == Certainty.IN_DOUBT:
            return f"{self.certainty}: support {figure}"
        return f"support {figure}"

    @property
    def text(self) -> str:
        advice = [self.advice.sentence] if self.advice else []
        return " ".join([self.sentence, *self.remarks, *advice])


def answer_of(findings: Sequence[Finding]) -> list[Finding]:
    """The few main findings that a reader sees first."""
    main = [finding for finding in findings if finding.is_main]
    return sorted(main, key=lambda finding: _RANKS[finding.kind])[:MAX_ANSWER]


def of_kind(findings: Iterable[Finding], *kinds: Kind) -> list[Finding]:
    return [finding for finding in findings if finding.kind in kinds]


def texts_of(findings: Sequence[Finding]) -> list[str]:
    """The text of each finding, those of the answer first. Warnings are left out."""
    answer = answer_of(findings)
    rest = [finding for finding in findings if finding not in answer and not finding.is_warning]
    return [finding.text for finding in [*answer, *rest]]


def warnings_of(findings: Iterable[Finding]) -> list[str]:
    return [finding.text for finding in findings if finding.is_warning]


def terminal_text(findings: Sequence[Finding]) -> str:
    """The answer, the other findings and the warnings, for a command that writes no report."""
    texts, answer = texts_of(findings), len(answer_of(findings))
    rest = [f"  {text}" for text in texts[answer:]]
    warnings = [f"warning: {warning}" for warning in warnings_of(findings)]
    return "\n".join([*texts[:answer], *(["Also:"] if rest else []), *rest, *warnings])


# --- The nuclei behind a finding

_MAX_PATTERNS, _MAX_ROWS = 5, 150


@dataclass(frozen=True)
class SampleNuclei:
    """The nuclei of one slide of one sample. Its arrays have an entry for each count pattern."""

    name: str
    history: History
    sample: Sample | None  # without it, no rows can be given

    @cached_property
    def reportable(self) -> Reportable:
        return reportable_of(self.history)

    @cached_property
    def states(self) -> np.ndarray:
        return np.array([entry.state for entry in self.history.assignments])

    @cached_property
    def cells(self) -> np.ndarray:
        return np.array([entry.cells for entry in self.history.assignments])

    @cached_property
    def _clones(self) -> np.ndarray:
        return np.array([entry.clone or "" for entry in self.history.assignments])

    @cached_property
    def _pattern_of_state(self) -> np.ndarray:
        """The pattern of each state of the sample's `counts`, then −1 for rows left out."""
        return np.append(distinct_rows(self.sample.gene_states)[1] if self.sample else [], -1)

    def column(self, gene: str) -> int | None:
        """The column of a gene, or None if its probe was not counted here or has failed."""
        column = matching_columns(self.history.genes, [gene]).get(gene)
        if column is None or self.history.genes[column] in self.history.unusable:
            return None
        return column

    def respelt(self, change: Change) -> Change | None:
        column = self.column(change.gene)
        return None if column is None else Change(self.history.genes[column], change.change)

    def of_clones(self, names: Sequence[str]) -> np.ndarray:
        return np.isin(self._clones, names)

    def showing(self, change: Change, move: Move, is_doubled: bool) -> np.ndarray | None:
        """Whether each pattern shows the change, by the rule that counts an order's witnesses."""
        column = self.column(change.gene)
        if column is None:
            return None
        doublings = np.zeros(len(self.states))
        if is_doubled and not (self.sample and self.sample.relative_to):
            for clone in self.history.clones:
                doublings[self._clones == clone.name] = clone.doublings
        return move.is_shown(self.states[:, column], doublings, self.history.probes[column].normal)

    def count(
        self,
        what: str,
        is_in: np.ndarray,
        estimate: float | None = None,
        interval: tuple[float, float] | None = None,
    ) -> Count:
        chosen = np.flatnonzero(is_in)
        commonest = chosen[np.argsort(-self.cells[chosen], kind="stable")[:_MAX_PATTERNS]]
        entries = [self.history.assignments[index] for index in commonest]
        return Count(
            sample=self.name,
            what=what,
            nuclei=int(self.cells[chosen].sum()),
            total=self.history.nuclei,
            estimate=estimate,
            interval=interval,
            probes=tuple(probe.label for probe in self.history.probes),
            patterns=tuple(Pattern(entry.state, entry.cells, entry.fitted) for entry in entries),
            rows=self._rows(chosen),
        )

    def _rows(self, patterns: np.ndarray) -> tuple[str, ...]:
        if self.sample is None:
            return ()
        has_columns = any(reading.unit == "column" for reading in self.sample.readings)
        places = []
        for origin in self.sample.origins:
            is_in = np.isin(self._pattern_of_state[origin.state], patterns)
            lines = np.unique(origin.lines[is_in & (origin.lines > 0)]).tolist()
            if not lines:
                continue
            numbers = ", ".join(map(str, lines[:_MAX_ROWS]))
            if len(lines) > _MAX_ROWS:
                numbers += f" and {len(lines) - _MAX_ROWS:,} more"
            sheet = f", sheet {origin.sheet}" if origin.sheet else ""
            unit = ("column" if has_columns else "row") + ("s" if len(lines) > 1 else "")
            places.append(f"{PurePath(origin.file).name}{sheet}, {unit} {numbers}")
        return tuple(places)


def nuclei_in(history: Phylogeny, samples: Sequence[Sample]) -> list[SampleNuclei]:
    """The nuclei of each sample in one slide's history."""
    slides = {(sample.name, slide.genes): slide for sample in samples for slide in sample.slides}
    if isinstance(history, PatientHistory):
        names = [sample.name for sample in history.samples]
    else:
        names = [samples[0].name if samples else ""]
    return [
        SampleNuclei(name, view, slides.get((name, view.genes)))
        for name, view in zip(names, history.views)
    ]
