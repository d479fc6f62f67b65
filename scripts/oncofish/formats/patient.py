"""A patient's history as the records of its `clones.json`."""

from dataclasses import replace
from pathlib import Path

from oncofish.formats.clones import (
    history_from,
    phylogeny_record,
    phylogeny_tree,
    rounded,
    slide_documents,
    slides_tree,
    tree_of,
)
from oncofish.formats.documents import Document, from_record, read_as, to_record
from oncofish.method.trees.tree import Tree
from oncofish.patient.history import (
    NoHistory,
    Origin,
    PatientHistory,
    PatientSample,
    Presence,
)


def patient_tree(patient: PatientHistory, findings: list[str]) -> Tree:
    return slides_tree([_slide_tree(slide, findings) for slide in patient.slides])


def _slide_tree(patient: PatientHistory, findings: list[str]) -> Tree:
    tree, weakest = phylogeny_tree(patient), patient.one_origin
    details = {
        "patient": patient.name,
        "findings": findings,
        "joined": True,
        "left_out": patient.left_out,
        "ordered": patient.is_ordered,
        "one_origin": weakest and _origin(weakest),
        "origins": [_origin(origin) for origin in patient.origins],
        "changes": to_record(patient.spread),
        "shifts": to_record(patient.shifts),
    }
    nodes = [
        node
        | {"shares": {s.name: s.presence[node["id"]].share for s in patient.samples}}
        | {"samples": {s.name: to_record(s.presence[node["id"]]) for s in patient.samples}}
        for node in tree.nodes
    ]
    samples = [_sample(sample) for sample in patient.samples]
    return Tree(rounded(nodes), tree.edges, rounded(details) | tree.about | {"samples": samples})


def no_history_document(patient: NoHistory, findings: list[str]) -> Document:
    return {
        "patient": patient.name,
        "findings": findings,
        "joined": False,
        "left_out": patient.left_out,
    }


def _origin(origin: Origin) -> Document:
    return to_record(origin) | {"verdict": origin.verdict}


def _sample(sample: PatientSample) -> Document:
    view = tree_of(sample.history)
    named = {"name": sample.name, "group": sample.group}
    return named | view.about | {"nodes": view.nodes, "edges": view.edges}


def load_patient(path: Path) -> PatientHistory | NoHistory:
    return read_as(path, "patient's history", _patient_from)


def _patient_from(document: Document) -> PatientHistory | NoHistory:
    if not document["joined"]:
        return NoHistory(document["patient"], document["left_out"])
    first, *others = map(_slide_from, slide_documents(document))
    return replace(first, other_slides=tuple(others))


def _slide_from(document: Document) -> PatientHistory:
    renamed = {
        "name": document["patient"],
        "is_ordered": document["ordered"],
        "spread": document["changes"],
        "samples": (),
    }
    patient = from_record(PatientHistory, phylogeny_record(document) | renamed)
    samples = tuple(_sample_from(entry, document["nodes"]) for entry in document["samples"])
    return replace(patient, samples=samples)


def _sample_from(entry: Document, nodes: list[Document]) -> PatientSample:
    name = entry["name"]
    presence = {node["id"]: from_record(Presence, node["samples"][name]) for node in nodes}
    return PatientSample(name, entry["group"], presence, history_from(entry))
