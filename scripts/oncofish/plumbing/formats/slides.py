"""The `clones.json` of a case that was counted on several slides."""

from collections.abc import Sequence

from oncofish.method.trees.tree import Record, Tree
from oncofish.plumbing.formats.documents import Document

_OF_EVERY_SLIDE = (
    "order",
    "earliest_changes",
    "trunk_changes",
    "carried_changes",
    "kinds",
    "counted",
    "changes",
)
_OF_ONE_SLIDE = (
    "assignments",
    "noise",
    "control",
    "failed_rounds",
    "fit_check",
    "samples",
    "shifts",
    "origins",
)


def slides_tree(trees: Sequence[Tree]) -> Tree:
    """Each slide's clones hang from one normal state, with no copies for the other slides' probes.

    Each slide's own history stands whole under `slides`.
    """
    if len(trees) == 1:
        return trees[0]
    probes = list(dict.fromkeys(probe for tree in trees for probe in tree.about["probes"]))
    normal = {p: n for tree in trees for p, n in zip(tree.about["probes"], tree.nodes[0]["state"])}
    # At most the least of the slides' normal nuclei can be normal in every probe.
    root = min((tree.nodes[0] for tree in trees), key=lambda node: node["share"])
    nodes = [root | {key: list(normal.values()) for key in ("state", "fewest", "most")}]
    edges: list[Record] = []
    for number, tree in enumerate(trees, 1):
        ids = {node["id"]: f"slide {number}, {node['id']}" for node in tree.nodes[1:]}
        for node in tree.nodes[1:]:
            copies = {key: _on(probes, tree, node[key]) for key in ("state", "fewest", "most")}
            nodes.append(node | copies | {"id": ids[node["id"]], "slide": number})
        for edge in tree.edges:
            edges.append(
                edge | {end: ids.get(edge[end], edge[end]) for end in ("source", "target")}
            )
    details = {key: value for key, value in trees[0].about.items() if key not in _OF_ONE_SLIDE}
    for key in details.keys() & _OF_EVERY_SLIDE:
        details[key] = [entry for tree in trees for entry in tree.about[key]]
    for key in details.keys() & {"abnormal"}:
        details[key] = max(tree.about[key] for tree in trees)
    for key in details.keys() & {"order", "earliest_changes"}:
        details[key].sort(key=lambda entry: -entry["support"])
    details["doubling"] = max((t.about["doubling"] for t in trees), key=lambda own: own["support"])
    details |= {
        "probes": probes,
        "clones": sum(tree.about["clones"] for tree in trees),
        "slides": [tree.about | {"nodes": tree.nodes, "edges": tree.edges} for tree in trees],
    }
    return Tree(nodes, edges, details)


def _on(probes: list[str], tree: Tree, copies: list[int]) -> list[int | None]:
    return list(map(dict(zip(tree.about["probes"], copies)).get, probes))


def slide_documents(document: Document) -> list[Document]:
    return list(document.get("slides", [document]))
