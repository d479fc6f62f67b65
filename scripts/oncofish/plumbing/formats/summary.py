"""`summary.json`."""

from pathlib import Path

from oncofish.beyond.clones.history import History
from oncofish.plumbing.formats.clones import clones_summary, control_document, supports_document
from oncofish.plumbing.formats.documents import Document, read_json, write_json
from oncofish.plumbing.formats.records import to_record
from oncofish.plumbing.results.summary import Summary


def fit_record(model: Path) -> Document:
    return read_json(model)["fit"]


def chain_record(plan: Path, mixing: Path) -> Document:
    """The check of the pooled simulations, with their length."""
    pooled = {key: value for key, value in read_json(mixing).items() if key != "simulations"}
    return {"steps": read_json(plan)["steps"]} | pooled


def save_summary(summary: Summary, history: History, whole: Document, path: Path) -> None:
    """`whole` has the records of which `summary` holds only the part that is put into words."""
    words = {"sample": summary.sample, "findings": summary.findings, "warnings": summary.warnings}
    clones = {
        "earliest_changes": supports_document(history.earliest),
        "clones": clones_summary(history),
        "control": history.control and control_document(history.control),
    }
    write_json(path, words | clones | to_record(summary) | whole)
