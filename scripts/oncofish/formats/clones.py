"""A history of clones as the records of `clones.json`."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from oncofish.clones.fit_check import PredictiveCheck
from oncofish.clones.history import (
    LIKELY,
    Amplification,
    AmplifiedClasses,
    Assignment,
    Assumptions,
    Clone,
    Control,
    CutOff,
    Doubling,
    Evidence,
    FailedRound,
    History,
    Link,
    Move,
    Phylogeny,
    Precedence,
    ProbeRates,
    Sampling,
    Slide,
    Step,
    Supports,
    Timing,
)
from oncofish.counts.changes import DOUBLING, Change
from oncofish.counts.probes import Probe
from oncofish.counts.tallies import Tally
from oncofish.formats.documents import Document, from_record, read_as, to_record
from oncofish.method.trees.tree import Record, Tree

# --- The `clones.json` of a case that was counted on several slides.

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


# --- A history of clones as the records of `clones.json`.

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
    own = {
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
        own |= {
            "amplifications": to_record(history.amplifications),
            "links": to_record(history.links),
        }
    return Tree(tree.nodes, tree.edges, tree.about | rounded(own))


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
        "sampling": asdict(min(slides, key=lambda own: bool(own.sampling.agreed)).sampling),
        "order": [_pair(pair) for own in slides for pair in own.order if pair.support > LIKELY],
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


def load_history(path: Path) -> History:
    """Open the `clones.json` of a step before this one. `load_tree` opens that of any release."""
    return read_as(path, "history of clones", history_from)


def history_from(document: Document) -> History:
    first, *others = map(_slide_from, slide_documents(document))
    return replace(first, other_slides=tuple(others))


def _slide_from(document: Document) -> History:
    noise = document["noise"]
    rates = {key: noise[key] for key in noise.keys() - {"missed", "extra", "probes"}}
    history = History(
        **vars(phylogeny_from(document)),
        abnormal=document["abnormal"],
        slide=Slide(tuple(ProbeRates(**entry) for entry in noise["probes"]), **rates),
        assignments=tuple(
            Assignment(**entry | {"state": tuple(entry["state"])})
            for entry in document["assignments"]
        ),
        control=document["control"] and _control(document["control"]),
        tallies=from_record(tuple[Tally, ...], document.get("counted", ())),
        failed_rounds=from_record(tuple[FailedRound, ...], document.get("failed_rounds", ())),
        fit_check=from_record(PredictiveCheck | None, document.get("fit_check")),
    )
    if document["resolved"]:
        return history
    return AmplifiedClasses(
        **vars(history),
        amplifications=from_record(tuple[Amplification, ...], document.get("amplifications", ())),
        links=from_record(tuple[Link, ...], document.get("links", ())),
    )


def phylogeny_from(document: Document) -> Phylogeny:
    doubling = document["doubling"]
    edge_to = {edge["target"]: edge for edge in document["edges"]}
    return Phylogeny(
        genes=tuple(document["probes"]),
        clones=tuple(_clone(node, edge_to.get(node["id"], {})) for node in document["nodes"]),
        order=tuple(map(_precedence, document["order"])),
        earliest=_supports(document["earliest_changes"]),
        trunk=_supports(document["trunk_changes"]),
        carried=_supports(document["carried_changes"]),
        doubling=Doubling(
            doubling["support"],
            doubling["share"],
            _timings(doubling["timing"]),
            _timings(doubling.get("named_timing", doubling["timing"])),
            doubling.get("agreed", True),
        ),
        sampling=Sampling(**document["sampling"]),
        replicates=document["replicates"],
        disputed_earliest=tuple(map(_change, document.get("disputed_earliest", ()))),
        probes=from_record(tuple[Probe, ...], document.get("kinds", ())),
        genome=document.get("genome"),
        unusable=tuple(document.get("unusable", ())),
        other_sex_elsewhere=document.get("other_sex_elsewhere", False),
        assumptions=from_record(Assumptions, document.get("assumptions", {})),
    )


def _precedence(entry: Document) -> Precedence:
    copies = entry.get("copies")
    return Precedence(
        _change(entry["before"]),
        _change(entry["after"]),
        entry["support"],
        entry["by_nesting"],
        named=entry.get("named_support", math.nan),
        moves=(Move(**copies["before"]), Move(**copies["after"])) if copies else None,
        agreed=entry.get("agreed", True),
        evidence=from_record(Evidence | None, entry.get("evidence")),
    )


def _timings(entries: list[Document]) -> tuple[Timing, ...]:
    return tuple(Timing(_change(entry), entry["before"], entry["after"]) for entry in entries)


def _supports(entries: list[Document]) -> Supports:
    return tuple((_change(entry), entry["support"]) for entry in entries)


def _change(entry: Document) -> Change:
    return Change(entry["gene"], entry["change"])


def _clone(node: Document, edge: Document) -> Clone:
    changes = {str(change): change for change in map(_change, edge.get("changes", ()))}
    low, high = node["interval"]
    return Clone(
        name=node["id"],
        parent=edge.get("source"),
        steps=tuple(Step(changes.get(e["event"]), e["times"]) for e in edge.get("events", ())),
        revived=tuple(edge.get("revives", ())),
        state=tuple(node["state"]),
        fewest=tuple(node["fewest"]),
        most=tuple(node["most"]),
        doublings=node["doublings"],
        is_ancestor=node["inferred"],
        support=node["support"],
        cells=node["cells"],
        share=node["share"],
        interval=(low, high),
        agreed=node.get("agreed", True),
    )


def _control(entry: Document) -> Control:
    cut_offs = tuple(
        CutOff(
            _change(row),
            row["control_share"],
            row["cut_off"],
            row["sample_share"],
            row.get("at_least"),
        )
        for row in entry["cut_offs"]
    )
    sources = tuple(entry["sources"])
    return Control(entry["name"], entry["cells"], sources, entry["abnormal"], cut_offs)
