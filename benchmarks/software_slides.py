"""Slides counted by software: amplified populations, territories, and fields that differ."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import dataset
from benchmarks.measure import in_parallel
from benchmarks.tables import Bound, Figure, Table, at_least, at_most, listed
from oncofish.clones.history import History
from oncofish.clones.inference import infer_history
from oncofish.counts.sample import Sample
from oncofish.findings.space import population_names
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.inputs.samples import read
from oncofish.seeds import stream
from oncofish.spatial.layout import Space, space_of
from oncofish.spatial.mixing import LEVEL
from tests import software

SLIDES, PLACINGS, REPLICATES = 80, 3, 25
NUCLEI, FIELDS = 1500, 6
# A planted territory has this share of its nuclei from one population, and the rest from any.
PLANTED = 0.6
CLONES = np.array([(2, 2, 2), (3, 2, 1), (3, 4, 1)])
CLASSES = np.array([(0, 0, 0), (0, 0, 1), (1, 0, 0), (1, 0, 1)]) > 0


class Outcome(NamedTuple):
    error: float  # the largest, in the share of a population
    direction: int
    false_losses: int
    mixed: list[float]  # p, for each placing
    mixed_as_assigned: list[float]
    planted: list[float]


def _space(sample: Sample, history: History, rng: np.random.Generator) -> Space:
    return space_of(sample, history, population_names(history), rng)


def _shares(history: History) -> np.ndarray:
    """Of the four CLASSES."""
    kinds = [2 * (own.state[0] > 5) + (own.state[2] > 5) for own in history.clones]
    return np.bincount(kinds, [own.share for own in history.clones], 4)


def outcome(number: int, odds_ratio: float | None, nuclei: int = NUCLEI) -> Outcome:
    """With no odds ratio, the counts are clean but for their dim patches."""
    rng = stream(number, "software", str(odds_ratio))
    shine, field = software.patchy_shine(nuclei, rng), rng.integers(FIELDS, size=nuclei)
    if odds_ratio:
        is_amplified = software.amplifications(nuclei, odds_ratio, rng)
        kind = is_amplified @ [2, 0, 1]
        # Half of these slides are as noisy as the glioblastomas, and the others patchy as well.
        shine = shine if number % 2 else np.ones(nuclei)
        spots = software.noisy_spots(is_amplified, rng, shine / shine.mean())
    else:
        kind = rng.choice(len(CLONES), nuclei, p=rng.dirichlet([6, 6, 6]))
        spots = software.clean_spots(CLONES[kind], rng, shine)
    history = infer_history(
        software.on_a_slide(spots, 0 * field, 0 * spots[:, :2]), rng, REPLICATES
    )

    def tested(gathered: np.ndarray) -> Space:
        sample = software.on_a_slide(spots, field, software.placed(field, gathered, rng))
        return _space(sample, history, rng)

    mixed = [tested(shine).mixing for _ in range(PLACINGS)]
    planted = tested(np.where(rng.random(nuclei) < PLANTED, kind, rng.permutation(kind))).mixing
    links = [own.direction for own in history.links if "PDGFRA" not in own.genes]
    return Outcome(
        error=np.abs(_shares(history) - np.bincount(kind, minlength=4) / nuclei).max(),
        direction=sum(links),
        false_losses=sum(min(own.state) < 2 for own in history.living),
        mixed=[own.p for own in mixed],
        mixed_as_assigned=[own.p_as_assigned for own in mixed],
        planted=[planted.p],
    )


def _amplified(independent: list[Outcome]) -> Table:
    errors = np.array([own.error for own in independent])
    few = SLIDES // 4
    linked = in_parallel(outcome, range(2 * few), [3] * few + [1 / 3] * few)
    found = np.mean([own.direction for own in linked] == np.repeat([1, -1], few))
    figures = {
        f"Of {SLIDES} slides, those with every population's share within 5 points": Figure(
            np.mean(errors <= 0.05), ".0%", at_least(0.85), at_least(0.9)
        ),
        "The largest error of a share, in the average slide (points)": Figure(
            100 * errors.mean(), ".1f", at_most(4), at_most(5)
        ),
        "Slides with a loss": Figure(sum(o.false_losses > 0 for o in independent), "d", at_most(0)),
        "Independent amplifications that are called linked": Figure(
            np.mean([own.direction != 0 for own in independent]),
            ".1%",
            at_most(0.08),
            at_most(0.05),
        ),
        "Odds ratios of 3 and of 1/3 that are found": Figure(found, ".0%", at_least(0.85)),
    }
    return listed("amplified populations", figures)


def covered(number: int, is_noisy: bool) -> list[bool]:
    """Whether each population's interval holds its share of the tumour."""
    rng, states = stream(number, "fields", str(is_noisy)), CLASSES if is_noisy else CLONES
    shares = rng.dirichlet([8] * len(states))
    field, kind = software.by_field(shares, rng.integers(4, 13), rng.uniform(4, 30), rng)
    spots = (software.noisy_spots if is_noisy else software.clean_spots)(states[kind], rng)
    sample = software.on_a_slide(spots, field, software.placed(field, 0 * field, rng))
    clones = infer_history(sample, rng, REPLICATES).clones
    found = {tuple(np.greater(c.state, 5) if is_noisy else c.state): c.interval for c in clones}
    intervals = [found.get(tuple(state), (0, 0)) for state in states]
    return [low <= share <= high for share, (low, high) in zip(shares, intervals)]


def _territory_row(
    name: str, outcomes: list[Outcome], coverage: Figure | str, min_found: float = 0.85
) -> tuple[object, ...]:
    def called(key: str, level: float) -> float:
        return float(np.mean([np.array(getattr(own, key)) <= level for own in outcomes]))

    return (
        name,
        Figure(called("mixed", LEVEL), ".1%", at_most(0.05), at_most(0.05)),
        Figure(called("mixed", 0.05), ".1%", at_most(0.1)),
        Figure(called("mixed_as_assigned", LEVEL), ".0%"),
        Figure(called("planted", LEVEL), ".0%", at_least(min_found), at_least(0.9)),
        coverage,
    )


def _coverage(is_noisy: bool) -> Figure:
    share = np.mean(in_parallel(covered, range(SLIDES), [is_noisy] * SLIDES))
    return Figure(share, ".0%", Bound(0.82, 0.97), Bound(0.85, 0.95))


def _glioblastoma(name: str, part: slice) -> tuple[History, Space]:
    paths = [path for path, samples in dataset("glioblastoma").items() if name in samples]
    [sample] = read([SheetRow(path, name) for path in paths[part]], ReadOptions()).samples
    history = infer_history(sample, stream(1, name), REPLICATES)
    return history, _space(sample, history, stream(1, name))


def _halves() -> Table:
    """A tumour's first fields against its last, as fields that follow each other lie together."""
    fields = [name for samples in dataset("glioblastoma").values() for name in samples]
    names = [name for name in dict.fromkeys(fields) if fields.count(name) >= 4]
    middles = [fields.count(name) // 2 for name in names]
    first = in_parallel(_glioblastoma, names, [slice(None, n) for n in middles])
    last = in_parallel(_glioblastoma, names, [slice(n, None) for n in middles])
    gaps, overlaps, directions = [], [], []
    for (a, _), (b, _) in zip(first, last):
        for x, y in ((x, y) for x in a.amplifications for y in b.amplifications):
            if x.gene == y.gene:
                gaps.append(abs(x.share - y.share))
                overlaps.append(x.interval[0] <= y.interval[1] and y.interval[0] <= x.interval[1])
        pairs = [(x, y) for x in a.links for y in b.links if x.genes == y.genes]
        directions += [x.direction * y.direction for x, y in pairs]
    alike = sum(
        a.mixing.has_territories == b.mixing.has_territories for (_, a), (_, b) in zip(first, last)
    )
    figures = {
        f"The median gap in a gene's amplified share, over {len(gaps)} (points)": Figure(
            100 * np.median(gaps), ".0f"
        ),
        "Their intervals overlap": Figure(np.mean(overlaps), ".0%", at_least(0.8)),
        f"Of {len(directions)} pairs of genes, those with opposite verdicts": Figure(
            directions.count(-1), "d", at_most(0)
        ),
        f"Of {len(names)} tumours, those with the same verdict on territories": Figure(
            alike, "d", at_least(10)
        ),
    }
    return listed("halves of the glioblastomas", figures)


def run(scratch: Path) -> Iterator[Table]:
    noisy = in_parallel(outcome, range(SLIDES), [1] * SLIDES)
    yield _amplified(noisy)
    few = range(SLIDES // 2)
    small = in_parallel(outcome, few, [None] * len(few), [NUCLEI // 3] * len(few))
    coverages = _coverage(True), _coverage(False)
    clean = in_parallel(outcome, few, [None] * len(few))
    header = ["Counts", "Mixed, and called territorial", "With p up to 0.05"]
    header += ["With no allowance for dim patches", "Planted, and found", "Intervals that cover"]
    rows = [
        _territory_row(f"Noisy, {NUCLEI:,} nuclei", noisy, coverages[0]),
        _territory_row(f"Clean, {NUCLEI:,} nuclei", clean, coverages[1]),
        _territory_row(f"Clean, {NUCLEI // 3:,} nuclei", small, "", min_found=0.6),
    ]
    yield Table("territories", header, rows)
    yield _halves()
