"""Trees as JSON, DOT, Newick and GraphML."""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.documents import Document, read_as, result_text
from oncofish.method.trees.tree import Record, Tree


def dot_string(text: str) -> str:
    """Quoted so that Graphviz shows it as typed: no escape, entity or markup is read."""
    for special, escaped in (("\\", "\\\\"), ('"', '\\"'), ("&", "&amp;"), ("\n", "\\n")):
        text = text.replace(special, escaped)
    return f'"{text}"'


def _label(node: Record) -> str:
    if "state" in node:
        return ",".join("" if copies is None else str(copies) for copies in node["state"])
    return "" if node.get("inferred") else node["id"]


def _json(tree: Tree) -> str:
    return result_text(tree.about | {"nodes": tree.nodes, "edges": tree.edges})


def _dot(tree: Tree) -> str:
    lines = [f"  {dot_string(n['id'])} [label={dot_string(_label(n))}];" for n in tree.nodes]
    for edge in tree.edges:
        number = edge.get("length", edge.get("probability"))
        label = "" if number is None else f' [label="{number:.3g}"]'
        lines.append(f"  {dot_string(edge['source'])} -> {dot_string(edge['target'])}{label};")
    return "digraph tree {\n" + "\n".join(lines) + "\n}\n"


def _newick(tree: Tree) -> str:
    subtrees: dict[str, str] = {}
    for node in reversed(list(tree.from_root())):
        text = _newick_name(_label(tree.node[node]))
        if children := [subtrees.pop(child) for child in tree.children[node]]:
            text = f"({','.join(children)}){text}"
        length = tree.edge_to.get(node, {}).get("length")
        subtrees[node] = text if length is None else f"{text}:{length:.6g}"
    return subtrees[tree.root] + ";\n"


def _newick_name(name: str) -> str:
    # Unquoted, an underscore would be read as a space.
    if re.fullmatch(r"[A-Za-z0-9.+-]*", name):
        return name
    return "'" + name.replace("'", "''") + "'"


def _graphml(tree: Tree) -> bytes:
    import networkx as nx

    def values(record: Record) -> Record:
        return {
            key: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
            for key, value in record.items()
            if key not in ("id", "source", "target") and value is not None
        }

    graph, text = nx.DiGraph(), io.BytesIO()
    graph.add_nodes_from((node["id"], values(node)) for node in tree.nodes)
    graph.add_edges_from((edge["source"], edge["target"], values(edge)) for edge in tree.edges)
    nx.write_graphml_xml(graph, text, infer_numeric_types=True)
    return text.getvalue()


_WRITERS: dict[str, Callable[[Tree], str | bytes]] = {
    ".dot": _dot,
    ".nwk": _newick,
    ".graphml": _graphml,
}


def save_tree(tree: Tree, path: Path | str) -> None:
    """Write a tree as `.dot`, `.nwk` or `.graphml` by the path's ending, and otherwise as JSON."""
    write(Path(path), _WRITERS.get(Path(path).suffix, _json)(tree))


def load_tree(path: Path | str) -> Tree:
    """Open the JSON of any tree: oncogenetic, lineage or clones."""
    return read_as(path, "tree", _tree_from)


def _tree_from(document: Document) -> Tree:
    tree = Tree(document.pop("nodes"), document.pop("edges"), document)
    one_parent_each = len(tree.edges) == len(tree.edge_to) and tree.root not in tree.edge_to
    if not one_parent_each or sorted(tree.from_root()) != sorted(n["id"] for n in tree.nodes):
        raise ValueError("its edges do not join its nodes into one rooted tree")
    return tree
