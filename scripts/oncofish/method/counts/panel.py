"""The probes that were counted, and the part that each plays in the analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import is_ploidy, probe_key
from oncofish.method.counts.probes import Probe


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
