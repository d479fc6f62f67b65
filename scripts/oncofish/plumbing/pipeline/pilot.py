"""Choosing probes from the files of a pilot."""

from collections.abc import Sequence
from pathlib import Path

from oncofish.beyond.probes.choice import ProbeChoice
from oncofish.beyond.probes.choose import choose_probes
from oncofish.plumbing.inputs.sequenced.labels import clone_labels
from oncofish.plumbing.inputs.sequenced.parts import pooled_cells


def chosen_from(
    paths: Sequence[Path],
    *,
    genome: str | None,
    encoding: str | None,
    clones: str | None,
    number: int,
    require: Sequence[str],
    among: Sequence[str],
    seed: int,
) -> tuple[ProbeChoice, list[str]]:
    """The choice, and remarks on how the files were read."""
    cells, remarks = pooled_cells(paths, genome, encoding)
    remarks = [f"Read {len(cells.names):,} cells in {len(cells.starts):,} bins.", *remarks]
    labels = None
    if clones:
        labels, remark = clone_labels(Path(clones), cells.names, encoding)
        remarks.append(remark)
    choice = choose_probes(cells, number, clones=labels, require=require, among=among, seed=seed)
    return choice, remarks
