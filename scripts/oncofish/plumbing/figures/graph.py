"""Graphs in Graphviz's language, laid out by the pygraphviz wheel or by a `dot` program."""

import atexit
import html
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib as mpl

from oncofish.errors import InputError
from oncofish.plumbing.figures.style import DPI, FONT, GREY, INK, MAX_PIXELS
from oncofish.plumbing.formats.trees import dot_string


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
        """A node whose lines of (text, colour) each have a colour of their own."""
        rows = [f'<font color="{colour}">{_markup(text)}</font>' for text, colour in lines]
        label = "<br/>".join(rows)
        self._lines.append(f"{self._id(name)} {_attributes(look)} [label=<{label}>]")

    def edge(self, source: str, target: str, **look: object) -> None:
        self._lines.append(f"{self._id(source)} -> {self._id(target)} {_attributes(look)}")

    def render(self, kinds: Sequence[str]) -> list[bytes]:
        """The drawing as each of "svg", "pdf" and "png"."""
        use_own_fonts()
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
def use_own_fonts() -> None:
    """Without system fonts Graphviz draws empty boxes, so it always gets matplotlib's."""
    folder = Path(tempfile.mkdtemp(prefix="oncofish-fonts-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for font in Path(mpl.get_data_path(), "fonts", "ttf").glob("DejaVuSans*.ttf"):
        if font.stem in ("DejaVuSans", "DejaVuSans-Bold"):
            shutil.copy(font, folder)
    escaped = html.escape(str(folder))
    settings = f"<fontconfig><dir>{escaped}</dir><cachedir>{escaped}/cache</cachedir></fontconfig>"
    (folder / "fonts.conf").write_text(settings)
    os.environ["FONTCONFIG_FILE"] = str(folder / "fonts.conf")
