"""From paths to samples."""

from collections.abc import Sequence
from pathlib import Path

from oncofish.counts.genes import is_centromere, is_ploidy, probe_key
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.errors import InputError, suggestion
from oncofish.inputs.files import sources
from oncofish.inputs.part import Part
from oncofish.inputs.tables import read_part


def read_samples(paths: Sequence[Path], genes: Sequence[str] = ()) -> list[Sample]:
    return [_sample(read_part(source), genes) for path in paths for source in sources(path)]


def _sample(part: Part, genes: Sequence[str]) -> Sample:
    keys = [probe_key(probe) for probe in part.probes]
    names = list(part.probes)
    for gene in genes:
        if probe_key(gene) not in keys:
            raise InputError(f'{part.where}: no probe "{gene}". {suggestion(gene, part.probes)}')
        names[keys.index(probe_key(gene))] = gene
    found = [n for n in names if not (is_ploidy(n) or is_centromere(n) or n in part.references)]
    return Sample(
        part.sample,
        CountTable.tally(names, part.copies, part.cells),
        genes=tuple(genes or found),
        shown=tuple(genes or names),
        ploidy=next(filter(is_ploidy, names), None),
        sources=(part.source,),
    )
