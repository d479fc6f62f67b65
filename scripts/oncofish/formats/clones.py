"""A history of clones as the records of `clones.json`."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from oncofish.clones.history import (
    LIKELY,
    AmplifiedClasses,
    Clone,
    Control,
    History,
    Phylogeny,
    Precedence,
    ProbeRates,
    Slide,
    Supports,
    Timing,
)
from oncofish.counts.changes import DOUBLING, Change
from oncofish.formats.documents import Document, from_record, read_as, to_record
from oncofish.method.trees.tree import Record, Tree

# --- A case that was counted on several slides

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
    details["doubling"] = max((t.about["doubling"] for t in trees), key=lambda d: d["support"])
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


# --- Writing

_DIGITS = 6
_ENDS = "before", "after"


@dataclass(frozen=True, kw_only=True)
class CloneTree(Tree):
    """A tree of clones, with the typed result from which its records were made."""

    history: History


def tree_of(history: History) -> CloneTree:
    tree = slides_tree([_slide_tree(slide) for slide in history.slides])
    return CloneTree(tree.nodes, tree.edges, tree.about, history=history)


def _slide_tree(history: History) -> Tree:
    tree = phylogeny_tree(history)
    details = {
        "resolved": history.resolved,
        "abnormal": history.abnormal,
        "noise": _noise(history.slide),
        "failed_rounds": to_record(history.failed_rounds),
        "fit_check": to_record(history.fit_check),
        "too_few": history.is_too_few,
        "control": history.control and control_document(history.control),
        "counted": [to_record(tally) | {"mean": tally.mean} for tally in history.tallies],
        "assignments": [dict(vars(assignment)) for assignment in history.assignments],
    }
    if not history.resolved:
        details |= {
            "amplifications": to_record(history.amplifications),
            "links": to_record(history.links),
        }
    return Tree(tree.nodes, tree.edges, tree.about | rounded(details))


def phylogeny_tree(phylogeny: Phylogeny) -> Tree:
    details = {
        "probes": list(phylogeny.genes),
        "kinds": to_record(phylogeny.probes),
        "clones": len(phylogeny.tumour_clones),
        "doubling": {
            "before": [clone.name for clone in phylogeny.clones if clone.doubles],
            "support": phylogeny.doubling.support,
            "agreed": phylogeny.doubling.agreed,
            "well_supported": phylogeny.is_doubled,
            "share": phylogeny.doubling.share,
            "timing": _timing_records(phylogeny.doubling.timing),
            "named_timing": _timing_records(phylogeny.doubling.named_timing),
        },
        "assumptions": to_record(phylogeny.assumptions),
        "replicates": phylogeny.replicates,
        "sampling": asdict(phylogeny.sampling),
        "earliest_changes": supports_document(phylogeny.earliest),
        "disputed_earliest": to_record(phylogeny.disputed_earliest),
        "trunk_changes": supports_document(phylogeny.trunk),
        "carried_changes": supports_document(phylogeny.carried),
        "order": [_pair(pair) for pair in phylogeny.order],
    }
    if phylogeny.genome:
        details["genome"] = phylogeny.genome
    if phylogeny.unusable:
        details["unusable"] = list(phylogeny.unusable)
    if phylogeny.other_sex_elsewhere:
        details["other_sex_elsewhere"] = True
    nodes = [_node(clone, phylogeny) for clone in phylogeny.clones]
    edges = [_edge(clone, phylogeny) for clone in phylogeny.clones[1:]]
    return Tree(rounded(nodes), edges, rounded(details))


def _timing_records(timings: tuple[Timing, ...]) -> list[Document]:
    return [t.change._asdict() | {"before": t.before, "after": t.after} for t in timings]


def rounded(value: Any) -> Any:
    """Plain lists and dicts, with no more digits than mean something."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    return round(value, _DIGITS) if isinstance(value, float) else value


def _noise(slide: Slide) -> Document:
    # The means are of the rates as they are stored, so that a file read back gives the same ones.
    stored = replace(slide, probes=tuple(ProbeRates(**rounded(asdict(p))) for p in slide.probes))
    return {"missed": stored.missed, "extra": stored.extra} | asdict(slide)


def _pair(pair: Precedence) -> Document:
    return {
        "before": pair.before._asdict(),
        "after": pair.after._asdict(),
        "support": pair.support,
        "well_supported": pair.is_well_supported,
        "by_clones": pair.support,
        "by_nesting": pair.nested,
        "agreed": pair.agreed,
        "named_support": pair.named,
        "copies": pair.moves and dict(zip(_ENDS, (move._asdict() for move in pair.moves))),
        "evidence": to_record(pair.evidence),
    }


def control_document(control: Control) -> Document:
    cut_offs = [
        row.change._asdict()
        | {"control_share": row.control_share, "cut_off": row.cut_off}
        | {"sample_share": row.sample_share, "above": row.is_above, "at_least": row.at_least}
        for row in control.cut_offs
    ]
    return rounded(vars(control) | {"cut_offs": cut_offs})


def supports_document(supports: Supports) -> list[Document]:
    return rounded([change._asdict() | {"support": support} for change, support in supports])


def clones_summary(history: History) -> Document:
    """The part of `summary.json` that is about the clones."""
    slides, doubled = history.slides, history.likeliest_doubled
    clones = [(slide, clone) for slide in slides for clone in slide.tumour_clones]
    order = [pair for slide in slides for pair in slide.order]
    summary = {
        "count": len(clones),
        "resolved": all(slide.resolved for slide in slides),
        "abnormal": max(slide.abnormal for slide in slides),
        "largest_share": max((clone.share for _, clone in clones), default=0.0),
        "living": [
            {"has": list(map(str, slide.aberrations(clone))), "share": clone.share}
            for slide, clone in clones
        ],
        "other_sex": [
            {"sex": sex, "share": clone.share}
            for slide in slides
            for clone in slide.living
            if (sex := slide.other_sex(clone))
        ],
        "doubled": doubled.is_doubled,
        "doubled_share": doubled.doubled_share,
        "doubling_support": doubled.doubling.support,
        "noise": _noise(history.slide),
        "sampling": asdict(min(slides, key=lambda slide: bool(slide.sampling.agreed)).sampling),
        "order": [_pair(pair) for pair in order if pair.support > LIKELY],
    }
    return rounded(summary)


def _node(clone: Clone, phylogeny: Phylogeny) -> Document:
    return {
        "id": clone.name,
        "state": clone.state,
        "cells": clone.cells,
        "share": clone.share,
        "interval": clone.interval,
        "support": clone.support,
        "agreed": clone.agreed,
        "inferred": clone.is_ancestor,
        "fewest": clone.fewest,
        "most": clone.most,
        "doublings": clone.doublings,
        "has": [str(aberration) for aberration in phylogeny.aberrations(clone)],
        "other_sex": phylogeny.other_sex(clone),
    }


def _edge(clone: Clone, phylogeny: Phylogeny) -> Document:
    return {
        "source": clone.parent,
        "target": clone.name,
        "length": sum(step.copies for step in clone.steps),
        "events": [
            {"event": str(step.change or DOUBLING), "times": step.copies}
            | (move._asdict() if move else {})
            for step, move in zip(clone.steps, phylogeny.moves(clone))
        ],
        "changes": [change._asdict() for change in clone.changes],
    } | ({"revives": list(clone.revived)} if clone.revived else {})


# --- Reading


def load_history(path: Path) -> History:
    """Open the `clones.json` of a step before this one. `load_tree` opens that of any release."""
    return read_as(path, "history of clones", history_from)


def history_from(document: Document) -> History:
    first, *others = map(_slide_from, slide_documents(document))
    return replace(first, other_slides=tuple(others))


def _slide_from(document: Document) -> History:
    control = document["control"]
    return from_record(
        History if document["resolved"] else AmplifiedClasses,
        phylogeny_record(document)
        | {
            "slide": document["noise"],
            "tallies": document.get("counted", ()),
            "control": control and control | {"cut_offs": _with_changes(control["cut_offs"])},
        },
    )


def phylogeny_record(document: Document) -> Document:
    """The file's keys under the names and in the shapes of the fields of a `Phylogeny`."""
    doubling = document["doubling"]
    edge_to = {edge["target"]: edge for edge in document["edges"]}
    return document | {
        "genes": document["probes"],
        "probes": document.get("kinds", ()),
        "clones": [_clone_record(node, edge_to.get(node["id"], {})) for node in document["nodes"]],
        "order": [_precedence_record(entry) for entry in document["order"]],
        "earliest": _with_supports(document["earliest_changes"]),
        "trunk": _with_supports(document["trunk_changes"]),
        "carried": _with_supports(document["carried_changes"]),
        "doubling": doubling
        | {
            "timing": _with_changes(doubling["timing"]),
            "named_timing": _with_changes(doubling.get("named_timing", doubling["timing"])),
        },
    }


def _precedence_record(entry: Document) -> Document:
    copies = entry.get("copies")
    return entry | {
        "nested": entry["by_nesting"],
        "named": entry.get("named_support", math.nan),
        "moves": [copies[end] for end in _ENDS] if copies else None,
    }


def _clone_record(node: Document, edge: Document) -> Document:
    changes = {str(from_record(Change, change)): change for change in edge.get("changes", ())}
    return node | {
        "name": node["id"],
        "parent": edge.get("source"),
        "steps": [
            {"change": changes.get(event["event"]), "copies": event["times"]}
            for event in edge.get("events", ())
        ],
        "revived": edge.get("revives", ()),
        "is_ancestor": node["inferred"],
    }


def _with_changes(entries: list[Document]) -> list[Document]:
    """In the file, a change's `gene` and `change` stand among its entry's other keys."""
    return [entry | {"change": entry} for entry in entries]


def _with_supports(entries: list[Document]) -> list[tuple[Document, float]]:
    return [(entry, entry["support"]) for entry in entries]
