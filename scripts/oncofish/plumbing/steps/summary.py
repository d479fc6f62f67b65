"""Gather a sample's findings, with what made them."""

from pathlib import Path

from oncofish.beyond.clones.history import History
from oncofish.beyond.space.layout import Space
from oncofish.method.model.associations import Associations
from oncofish.plumbing.formats.clones import (
    clones_summary,
    control_document,
    load_history,
    supports_document,
)
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import Document, read_json, write_json
from oncofish.plumbing.formats.events import EventsFile
from oncofish.plumbing.formats.records import from_record, load_record, to_record
from oncofish.plumbing.pipeline import fingerprint
from oncofish.plumbing.report.findings import worded
from oncofish.plumbing.results.settings import Settings
from oncofish.plumbing.results.summary import ChainCheck, FitCheck, Stages, Summary, summarise


def run(
    *,
    sample: Path,
    clones: Path,
    model: Path,
    plan: Path,
    mixing: Path,
    tested: Path,
    events: Path,
    space: Path | None,
    summary: Path,
    config: Document,
    versions: dict[str, str] | None,
) -> None:
    """In a conda environment, only the job itself knows the versions."""
    fit, chain, history = fit_record(model), chain_record(plan, mixing), load_history(clones)
    converted = load_record(EventsFile, events)
    stages = Stages(
        sample=load_sample(sample),
        history=history,
        first_changes=converted.first_changes,
        events_left_out=tuple(event.name for event in converted.left_out),
        associations=load_record(Associations, tested),
        fit=from_record(FitCheck, fit),
        chain=from_record(ChainCheck, chain),
        space=load_record(Space, space) if space else None,
    )
    facts = summarise(stages, from_record(Settings, config), versions or fingerprint.versions())
    whole = {"fit": fit, "chain": chain, "settings": config}
    save_summary(worded(facts, history), history, whole, summary)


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
