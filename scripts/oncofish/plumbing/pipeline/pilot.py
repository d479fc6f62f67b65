"""Choosing probes from the files of a pilot."""

from collections.abc import Sequence
from pathlib import Path

from oncofish.beyond.probes.choice import ProbeChoice
from oncofish.beyond.probes.choose import choose_probes
from oncofish.plumbing.inputs.options import ReadOptions, Settings
from oncofish.plumbing.inputs.sequenced.labels import clone_labels
from oncofish.plumbing.inputs.sequenced.parts import pooled_cells


def chosen_from(
    paths: Sequence[Path],
    *,
    genome: str | None,
    read: Settings,
    clones: str | None,
    number: int,
    require: Sequence[str],
    among: Sequence[str],
    seed: int,
) -> tuple[ProbeChoice, list[str]]:
    """The choice, and remarks on how the files were read. `read` is that section of the config."""
    options = ReadOptions(genome=genome, **read)
    cells, remarks, _ = pooled_cells(paths, options)
    remarks = [f"Read {len(cells.names):,} cells in {len(cells.starts):,} bins.", *remarks]
    labels = None
    if clones:
        labels, remark = clone_labels(Path(clones), cells.names, options.encoding)
        remarks.append(remark)
    choice = choose_probes(cells, number, clones=labels, require=require, among=among, seed=seed)
    return choice, remarks
