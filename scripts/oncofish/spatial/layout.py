"""Where a slide's populations lie, and how much its fields differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from oncofish.clones.history import History
from oncofish.counts.positions import FieldEffect, Positions, sums_by
from oncofish.counts.sample import Sample
from oncofish.spatial.mixing import LEVEL, SpatialMixing, mixing_of, neutral_scores

# A smaller field's share is mostly chance, and is left out of the range.
_MIN_NUCLEI = 20


@dataclass(frozen=True)
class Differences:
    """How much the fields of one sample differ."""

    p: float  # of the null that all fields are alike, but for how well they hybridised
    p_as_assigned: float
    design_effect: float  # so many nuclei weigh as one that is independent
    trait: str  # what varies most, and its lowest and highest share of a field's nuclei
    lowest: float
    highest: float

    @property
    def is_real(self) -> bool:
        return self.p <= LEVEL


def _score_test_p(values: np.ndarray, field: np.ndarray) -> float:
    """The p-value of a score test that the fields have equal means, in each column.

    It has Bonferroni's correction over the columns. Fields may differ in variance.
    """
    if not values.size:
        return 1.0
    centred = values - values.mean(axis=0)
    # One more nucleus of the usual spread keeps a field with no spread from an infinite weight.
    spreads = sums_by(field, centred**2) + centred.var(axis=0) + 1e-12
    chi_squares = (sums_by(field, centred) ** 2 / spreads).sum(axis=0)
    return min(float(chdtrc(field.max(), chi_squares.max())) * values.shape[1], 1.0)


def differences_of(
    positions: Positions, members: np.ndarray, scores: np.ndarray, traits: Mapping[str, np.ndarray]
) -> Differences:
    """Test whether the fields differ, and find the trait whose share varies most among them.

    `members`, `scores` and each of the `traits` have a row for each state.
    """
    field, state = positions.field, positions.state
    nuclei = sums_by(field, members[state]).sum(axis=1)
    is_large = nuclei >= min(_MIN_NUCLEI, np.sort(nuclei)[-2])
    shares = sums_by(field, np.column_stack(list(traits.values()))[state]) / nuclei.clip(1)[:, None]
    widest = int(np.ptp(shares[is_large], axis=0).argmax())
    effect = FieldEffect.of(positions, members.T)
    p_by_scores, p_as_assigned = (
        _score_test_p(values[state], field) for values in (scores, members)
    )
    return Differences(
        p=max(p_by_scores, p_as_assigned),
        p_as_assigned=p_as_assigned,
        design_effect=1 + float(effect.extra.sum() / max(effect.plain.sum(), 1e-12)),
        trait=list(traits)[widest],
        lowest=float(shares[is_large, widest].min()),
        highest=float(shares[is_large, widest].max()),
    )


@dataclass(frozen=True)
class Field:
    name: str
    nuclei: int
    cells: tuple[int, ...]  # of each population; the rest belong to none


@dataclass(frozen=True)
class Space:
    probes: tuple[str, ...]
    unit: str
    populations: dict[str, str]  # what each has, by its name among the sample's own clones
    mixing: SpatialMixing
    differences: Differences | None  # None with one field
    fields: tuple[Field, ...]
    other_slides: tuple[Self, ...] = ()

    @property
    def is_uniform(self) -> bool:
        """Whether all nuclei are of one population, so that there is nothing to test."""
        return bool(np.count_nonzero(np.sum([field.cells for field in self.fields], axis=0)) < 2)


def space_of(
    sample: Sample, history: History, populations: Mapping[str, str], rng: np.random.Generator
) -> Space:
    """The spatial analysis of one slide that has positions: its mixing, and its fields."""
    assert sample.gene_positions is not None
    positions = sample.gene_positions.used
    members = np.array(
        [[call.clone == name for name in populations] for call in history.assignments]
    )
    members = members.astype(float)
    scores = neutral_scores(sample.gene_counts, members)
    # The normal nuclei come first, and are a trait only where there is no other.
    traits = dict(list(zip(populations.values(), members.T))[len(populations) > 1 :])
    for gene in (amplification.gene for amplification in history.amplifications):
        carriers = [c.name for c in history.living if gene in (change.gene for change in c.changes)]
        traits[f"{history.label(gene)} amplification"] = members @ np.isin([*populations], carriers)
    cells = sums_by(positions.field, members[positions.state]).astype(int).tolist()
    nuclei = np.bincount(positions.field).tolist()
    has_several_fields = len(positions.fields) > 1
    return Space(
        probes=sample.genes,
        unit=positions.unit,
        populations=dict(populations),
        mixing=mixing_of(positions, members, scores, rng),
        differences=differences_of(positions, members, scores, traits)
        if has_several_fields
        else None,
        fields=tuple(map(Field, positions.fields, nuclei, map(tuple, cells))),
    )
