"""Graphs in Graphviz's language, and writing any drawing as SVG, PDF and PNG."""

import atexit
import html
import io
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure

from oncofish.errors import InputError
from oncofish.formats.atomic import write
from oncofish.formats.trees import dot_string
from oncofish.plots.style import DPI, FONT, GREY, INK, MAX_PIXELS

# --- Graphs, laid out by the pygraphviz wheel or by a `dot` program


def _attributes(values: dict[str, object]) -> str:
    return "[" + ", ".join(f"{key}={dot_string(str(v))}" for key, v in values.items()) + "]"


class Graph:
    """A drawing of nodes and edges under a title, and a key of (sign, colour, meaning)."""

    def __init__(
        self,
        title: str,
        key: Sequence[tuple[str, str, str]] = (),
        note: str = "",
        engine: str = "dot",
        **graph: object,
    ) -> None:
        self.engine = engine
        font = {"fontname": f"{FONT},Verdana,sans-serif", "fontcolor": INK}
        frame = {"labelloc": "t", "labeljust": "l", "fontsize": 9, "pad": 0.1, "bgcolor": "white"}
        self._lines = [
            f"graph {_attributes(font | frame | graph)}",
            f"label=<{_heading(title, key, note)}>",
            f"node {_attributes(font | {'fontsize': 10, 'shape': 'box', 'height': 0.3})}",
            f"edge {_attributes(font | {'fontsize': 9, 'color': GREY, 'arrowsize': 0.6})}",
        ]
        self._ids: dict[str, int] = {}

    def _id(self, name: str) -> str:
        return f"n{self._ids.setdefault(name, len(self._ids))}"

    def node(self, name: str, **look: object) -> None:
        self._lines.append(f"{self._id(name)} {_attributes({'label': name} | look)}")

    def box(self, name: str, lines: Sequence[tuple[str, str]], **look: object) -> None:
        """Add a node whose label has lines of (text, colour)."""
        rows = [f'<font color="{colour}">{_markup(text)}</font>' for text, colour in lines]
        label = "<br/>".join(rows)
        self._lines.append(f"{self._id(name)} {_attributes(look)} [label=<{label}>]")

    def edge(self, source: str, target: str, **look: object) -> None:
        self._lines.append(f"{self._id(source)} -> {self._id(target)} {_attributes(look)}")

    def render(self, kinds: Sequence[str]) -> list[bytes]:
        """The bytes of the drawing in each of `kinds`: "svg", "pdf" or "png"."""
        use_matplotlib_fonts()
        source = 'digraph "" {\n' + ";\n".join(self._lines) + "\n}"
        try:
            import pygraphviz
        except ImportError as error:
            if not shutil.which("dot"):
                raise InputError(
                    f"Graphviz cannot be loaded ({error}). Install the system package graphviz."
                ) from None
            commands = [["dot", f"-K{self.engine}", f"-T{kind}", *_flags(kind)] for kind in kinds]
            return [subprocess.check_output(command, input=source.encode()) for command in commands]
        graph = pygraphviz.AGraph(string=source)
        graph.layout(self.engine)
        # Its flags stay with the graph, and would enlarge any other format, so the PNG comes last.
        drawn = {
            kind: graph.draw(format=kind, args=" ".join(_flags(kind)))
            for kind in sorted(kinds, key=lambda kind: kind == "png")
        }
        return [drawn[kind] for kind in kinds]


def _heading(title: str, key: Sequence[tuple[str, str, str]], note: str) -> str:
    """A table in Graphviz's HTML, whose last row is a gap above the drawing."""
    signs = [
        f'<font color="{colour}">{sign}</font> {html.escape(text)}' for sign, colour, text in key
    ]
    rows = [f'<font point-size="12"><b>{_markup(title)}</b></font>']
    if signs:
        rows.append("    ".join(signs))
    rows += [f'<font color="{GREY}">{_markup(line)}</font>' for line in note.splitlines()]
    cells = "".join(f'<tr><td align="left">{row}</td></tr>' for row in rows)
    return f'<table border="0" cellpadding="1">{cells}<tr><td> </td></tr></table>'


def _flags(kind: str) -> list[str]:
    return [f"-Gdpi={DPI}", f"-Gsize={MAX_PIXELS / DPI}"] if kind == "png" else []


def _markup(text: str) -> str:
    return html.escape(text).replace("\\", "\\\\")


@cache
def use_matplotlib_fonts() -> None:
    """Point Graphviz at matplotlib's fonts, since without system fonts it draws empty boxes."""
    folder = Path(tempfile.mkdtemp(prefix="oncofish-fonts-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for font in Path(mpl.get_data_path(), "fonts", "ttf").glob("DejaVuSans*.ttf"):
        if font.stem in ("DejaVuSans", "DejaVuSans-Bold"):
            shutil.copy(font, folder)
    escaped = html.escape(str(folder))
    settings = f"<fontconfig><dir>{escaped}</dir><cachedir>{escaped}/cache</cachedir></fontconfig>"
    (folder / "fonts.conf").write_text(settings)
    os.environ["FONTCONFIG_FILE"] = str(folder / "fonts.conf")


# --- Writing a drawing, with the same bytes every time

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
