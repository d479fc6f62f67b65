"""A control: normal nuclei that a lab counted with a batch, put on one sample's panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import is_centromere
from oncofish.method.counts.panel import matching_columns
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable


def matched_control(control: Sample, sample: Sample) -> Sample:
    """The control on the sample's probes, with the sample's spelling, order and normal copies.

    The control needs the sample's genes and its reference. Any other probe may be missing. It
    may be of the other sex, and so keeps its own normal counts on X and Y.
    """
    control = max(control.slides, key=lambda own: len(_shared_genes(own, sample)))
    files = dict.fromkeys(source["file"] for source in control.sources)
    where = ", ".join(files) or control.name
    require_probes(where, control.counts.probes, needed_probes(sample), sample.name)
    columns = matching_columns(control.counts.probes, sample.counts.probes)
    states = control.counts.states[:, list(columns.values())]
    cells = control.counts.cells
    left_out = dict(control.left_out)
    if sample.relative_to is not None:
        # A control that was read without the reference still has nuclei that cannot be scaled.
        scalable = control.counts.states[:, columns[sample.relative_to]] > 0
        if not scalable.any():
            raise InputError(f"{where}: no nucleus of the control has any {sample.relative_to}.")
        if not scalable.all():
            left_out[f"no {sample.relative_to} to compare with"] = int(cells[~scalable].sum())
        states, cells = states[scalable], cells[scalable]
    normal = {
        probe.name: (
            int(np.bincount(states[:, index], cells).argmax())
            if probe.is_sex_linked
            else probe.normal
        )
        for index, probe in enumerate(p for p in sample.probes if p.name in columns)
    }
    return replace(
        control,
        counts=CountTable.tally(list(columns), states, cells, [normal[p] for p in columns]),
        genes=tuple(gene for gene in sample.genes if gene in columns),
        shown=tuple(probe for probe in sample.shown if probe in columns),
        ploidy=sample.ploidy if sample.ploidy in columns else None,
        relative_to=sample.relative_to,
        chromosomes=sample.chromosomes,
        left_out=left_out,
        probes=sample.probes,
        origins=(),
    )


def _shared_genes(control: Sample, sample: Sample) -> dict[str, int]:
    return matching_columns(control.counts.probes, sample.genes)


def needed_probes(sample: Sample) -> list[str]:
    """The probes without which a control cannot serve this sample. It may lack a centromere."""
    genes = [gene for gene in sample.genes if not is_centromere(gene)] or list(sample.genes)
    return genes if sample.relative_to is None else [*genes, sample.relative_to]


def require_probes(
    where: str, control_probes: Sequence[str], needed: Sequence[str], sample_name: str
) -> None:
    columns = matching_columns(control_probes, needed)
    missing = [probe for probe in dict.fromkeys(needed) if probe not in columns]
    if missing:
        raise InputError(
            f"{where}: the control has no counts of {', '.join(missing)}, which sample"
            f" {sample_name} needs. Give a control with the same probes, or choose those that"
            " both have with --genes."
        )
