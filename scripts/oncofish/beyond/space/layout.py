"""All that is found of where a slide's populations lie."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import History
from oncofish.beyond.space.fields import Differences, differences_of
from oncofish.beyond.space.mixing import Mixing, mixing_of
from oncofish.beyond.space.scores import neutral_scores
from oncofish.method.counts.positions import sums_by
from oncofish.method.counts.sample import Sample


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
    mixing: Mixing
    differences: Differences | None  # None with one field
    fields: tuple[Field, ...]
    other_slides: tuple["Space", ...] = ()

    @property
    def is_uniform(self) -> bool:
        """Whether all nuclei are of one population, so that there is nothing to test."""
        return bool(np.count_nonzero(np.sum([own.cells for own in self.fields], axis=0)) < 2)


def space_of(
    sample: Sample, history: History, populations: Mapping[str, str], rng: np.random.Generator
) -> Space:
    """Of one slide that has positions."""
    assert sample.gene_positions is not None
    positions = sample.gene_positions.used
    members = np.array([[own.clone == name for name in populations] for own in history.assignments])
    members = members.astype(float)
    scores = neutral_scores(sample.gene_counts, members)
    # The normal nuclei come first, and are a trait only where there is no other.
    traits = dict(list(zip(populations.values(), members.T))[len(populations) > 1 :])
    for gene in (own.gene for own in history.amplifications):
        carriers = [c.name for c in history.living if gene in (own.gene for own in c.changes)]
        traits[f"{history.label(gene)} amplification"] = members @ np.isin([*populations], carriers)
    cells = sums_by(positions.field, members[positions.state]).astype(int).tolist()
    nuclei = np.bincount(positions.field).tolist()
    is_several = len(positions.fields) > 1
    return Space(
        probes=sample.genes,
        unit=positions.unit,
        populations=dict(populations),
        mixing=mixing_of(positions, members, scores, rng),
        differences=differences_of(positions, members, scores, traits) if is_several else None,
        fields=tuple(map(Field, positions.fields, nuclei, map(tuple, cells))),
    )
