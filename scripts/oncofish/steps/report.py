"""Write the report."""

from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.documents import Document, read_json
from oncofish.formats.roster import load_roster
from oncofish.formats.trees import load_tree
from oncofish.report.page import Chapter, page
from oncofish.trees.tree import Tree


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    roster, samples = load_roster(inputs[0])
    chapters = [
        Chapter(
            folder.name,
            entry["metadata"],
            read_json(folder / "summary.json"),
            _without_assignments(folder / "clones.json"),
            {name: folder / "figures" / f"{name}.svg" for name in settings["figures"]},
        )
        for entry, folder in samples
    ]
    figures = {path.stem: path for path in inputs[2:]}
    write(outputs[0], page(chapters, read_json(inputs[1]), figures, roster))


def _without_assignments(path: Path) -> Tree:
    clones = load_tree(path)
    del clones.about["assignments"]  # the bulk of the file, and not shown
    return clones
