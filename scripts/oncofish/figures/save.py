"""Writing a drawing as SVG, PDF and PNG, the same bytes every time."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from fontTools import subset
from matplotlib.figure import Figure

from oncofish.figures.graph import Graph
from oncofish.formats.atomic import write

Drawing = Figure | Graph
_PDF_DATE = re.compile(rb"/CreationDate \(D:[^)]*\)")
_OPTIONS: dict[str, dict] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # about twice as fast as the default
}
# Embedding a font in a PDF spends most of its time on tables for laying out text, which is laid
# out by then. matplotlib has no setting for this; without it, saving is only slower.
getattr(subset.Options, "_drop_tables_default", []).extend(["GSUB", "GPOS", "GDEF", "MATH", "kern"])


def save(drawing: Drawing, paths: Sequence[Path]) -> None:
    kinds = [path.suffix[1:] for path in paths]
    contents = drawing.render(kinds) if isinstance(drawing, Graph) else rendered(drawing, kinds)
    for path, content in zip(paths, contents):
        # Graphviz dates its PDFs. Spaces of the same length keep the file's offsets right.
        write(path, _PDF_DATE.sub(lambda date: b" " * len(date[0]), content))


def save_each(drawings: Mapping[str, Drawing], paths: Sequence[Path]) -> None:
    """Write each path from the drawing of its name."""
    for name in dict.fromkeys(path.stem for path in paths):
        save(drawings[name], [path for path in paths if path.stem == name])


def rendered(figure: Figure, kinds: Sequence[str]) -> list[bytes]:
    frame = figure.get_tightbbox().padded(0.1)
    dpi = min(200, 5000 / max(frame.size))
    contents = []
    for kind in kinds:
        content = io.BytesIO()
        figure.savefig(content, format=kind, dpi=dpi, bbox_inches=frame, **_OPTIONS[kind])
        contents.append(content.getvalue())
    return contents
