"""Choose FISH probes from sequenced cells, and draw them."""

import sys
from collections.abc import Sequence
from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.documents import read_json, to_record, write_json
from oncofish.inputs.options import ReadOptions, Settings
from oncofish.inputs.sequenced.labels import clone_labels
from oncofish.inputs.sequenced.parts import pooled_cells
from oncofish.panel_design.choice import ProbeChoice
from oncofish.panel_design.choose import choose_probes
from oncofish.pipeline.download import verified_files
from oncofish.plots.graph import save_each
from oncofish.plots.probes import probe_figures
from oncofish.report.choice import choice_sentences, panel_text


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
    """The probes chosen from a pilot's files, and remarks on how those were read.

    `read` is that section of the config.
    """
    options = ReadOptions(genome=genome, **read)
    cells, remarks, _ = pooled_cells(paths, options)
    remarks = [f"Read {len(cells.names):,} cells in {len(cells.starts):,} bins.", *remarks]
    labels = None
    if clones:
        labels, remark = clone_labels(Path(clones), cells.names, options.encoding)
        remarks.append(remark)
    choice = choose_probes(cells, number, clones=labels, require=require, among=among, seed=seed)
    return choice, remarks


def run(
    *,
    pilot: Path,
    receipt: Path | None,
    choice: Path,
    table: Path,
    figures: list[Path],
    number: int,
    require: list[str],
    among: list[str],
    seed: int,
) -> None:
    recipe = read_json(pilot)
    reading = {key: recipe[key] for key in ("genome", "read", "clones")}
    paths = verified_files(recipe, receipt)
    chosen, remarks = chosen_from(
        paths, **reading, number=number, require=require, among=among, seed=seed
    )
    print("\n".join(remarks), file=sys.stderr)
    write(table, panel_text(chosen))
    save_each(probe_figures(chosen), figures)
    write_json(
        choice, {"findings": choice_sentences(chosen), "remarks": remarks} | to_record(chosen)
    )
