"""Writing a drawing as SVG, PDF and PNG, the same bytes every time."""

import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure

from oncofish.plumbing.figures.graph import Graph
from oncofish.plumbing.figures.style import DPI, MAX_PIXELS
from oncofish.plumbing.formats.atomic import write

Drawing = Figure | Graph
_PDF_DATE = re.compile(rb"/CreationDate \(D:[^)]*\)")
_OPTIONS: dict[str, dict] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # about twice as fast as the default
}
_LAYOUT_TABLES = ("GSUB", "GPOS", "GDEF", "MATH", "kern")
_load_font = subset.load_font


@cache
def _slim_font(path: str) -> tuple[bytes, list[str]]:
    """A font without what a PDF does not need of it, and the names of its glyphs.

    Embedding a font would spend most of its time on the tables for laying out text, which has been
    laid out by then, and on reading those names again. matplotlib has no setting to skip them.
    """
    with TTFont(path, recalcBBoxes=False, recalcTimestamp=False) as font:
        names = font.getGlyphOrder()
        for table in _LAYOUT_TABLES:
            if table in font:
                del font[table]
        font["post"].formatType = 3.0  # which has no names
        characters = font.getBestCmap()
        font["cmap"].tables = [t for t in font["cmap"].tables if t.cmap is characters]
        content = io.BytesIO()
        font.save(content)
    return content.getvalue(), names


def _load_font_to_embed(path: Any, *arguments: Any, **options: Any) -> TTFont:
    if not Path(str(path)).match("DejaVuSans*.ttf"):
        return _load_font(path, *arguments, **options)
    content, names = _slim_font(str(path))
    font = _load_font(io.BytesIO(content), *arguments, **options)
    font.setGlyphOrder(list(names))
    return font


subset.load_font = _load_font_to_embed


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
    dpi = min(DPI, MAX_PIXELS / max(frame.size))
    contents = []
    for kind in kinds:
        content = io.BytesIO()
        figure.savefig(content, format=kind, dpi=dpi, bbox_inches=frame, **_OPTIONS[kind])
        contents.append(content.getvalue())
    return contents
