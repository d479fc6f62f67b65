"""Choose FISH probes from sequenced cells, and draw them."""

import sys
from pathlib import Path

from oncofish.plumbing.figures.probes import probe_figures
from oncofish.plumbing.figures.save import save_each
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.documents import read_json, write_json
from oncofish.plumbing.formats.records import to_record
from oncofish.plumbing.pipeline.pilot import chosen_from
from oncofish.plumbing.pipeline.recipes import verified_files
from oncofish.plumbing.report.choice import choice_sentences, panel_text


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
