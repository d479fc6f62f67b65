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
from oncofish.figures.style import FONT, GREY, INK
from oncofish.formats.trees import dot_string

# Graphviz's raster is held to this many pixels a side, well under cairo's limit.
_MOST_PIXELS = 5000
_DPI = 200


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
        signs = "    ".join(
            f'<font color="{colour}">{sign}</font> {html.escape(text)}'
            for sign, colour, text in key
        )
        rows = [f'<font point-size="12"><b>{_markup(title)}</b></font>', signs]
        rows += [f'<font color="{GREY}">{_markup(line)}</font>' for line in note.splitlines()]
        cells = "".join(f'<tr><td align="left">{row}</td></tr>' for row in rows if row)
        font = {"fontname": f"{FONT},Verdana,sans-serif", "fontcolor": INK}
        frame = {"labelloc": "t", "labeljust": "l", "fontsize": 9, "pad": 0.1, "bgcolor": "white"}
        self._lines = [
            f"graph {_attributes(font | frame | graph)}",
            f'label=<<table border="0" cellpadding="1">{cells}<tr><td> </td></tr></table>>',
            f"node {_attributes(font | {'fontsize': 10, 'shape': 'box', 'height': 0.3})}",
            f"edge {_attributes(font | {'fontsize': 9, 'color': GREY, 'arrowsize': 0.6})}",
        ]
        self._ids: dict[str, int] = {}

    def _id(self, name: str) -> str:
        return f"n{self._ids.setdefault(name, len(self._ids))}"

    def node(self, name: str, **look: object) -> None:
        self._lines.append(f"{self._id(name)} {_attributes({'label': name} | look)}")

    def edge(self, source: str, target: str, **look: object) -> None:
        self._lines.append(f"{self._id(source)} -> {self._id(target)} {_attributes(look)}")

    def render(self, kinds: Sequence[str]) -> list[bytes]:
        """The drawing as each of "svg", "pdf" and "png"."""
        use_own_fonts()
        source = 'digraph "" {\n' + ";\n".join(self._lines) + "\n}"
        raster = [f"-Gdpi={_DPI}", f"-Gsize={_MOST_PIXELS / _DPI}"]
        try:
            import pygraphviz
        except ImportError as error:
            if not shutil.which("dot"):
                raise InputError(
                    f"Graphviz cannot be loaded ({error}). Install the system package graphviz."
                ) from None
            commands = [
                ["dot", f"-K{self.engine}", f"-T{kind}", *(raster if kind == "png" else ())]
                for kind in kinds
            ]
            return [subprocess.check_output(c, input=source.encode()) for c in commands]
        graph = pygraphviz.AGraph(string=source)
        graph.layout(self.engine)
        return [graph.draw(format=k, args=" ".join(raster) if k == "png" else "") for k in kinds]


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
    place = html.escape(str(folder))
    settings = f"<fontconfig><dir>{place}</dir><cachedir>{place}/cache</cachedir></fontconfig>"
    (folder / "fonts.conf").write_text(settings)
    os.environ["FONTCONFIG_FILE"] = str(folder / "fonts.conf")
