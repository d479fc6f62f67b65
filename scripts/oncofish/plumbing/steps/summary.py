"""Gather a sample's findings, with what made them."""

from pathlib import Path

from oncofish.method.model.associations import Associations
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import Document
from oncofish.plumbing.formats.events import EventsFile
from oncofish.plumbing.formats.records import from_record, load_record
from oncofish.plumbing.formats.summary import chain_record, fit_record, save_summary
from oncofish.plumbing.pipeline import fingerprint
from oncofish.plumbing.report.findings import worded
from oncofish.plumbing.results.settings import Settings
from oncofish.plumbing.results.summary import ChainCheck, FitCheck, Stages, summarise


def run(
    *,
    sample: Path,
    clones: Path,
    model: Path,
    plan: Path,
    mixing: Path,
    tested: Path,
    events: Path,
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
    )
    facts = summarise(stages, from_record(Settings, config), versions or fingerprint.versions())
    whole = {"fit": fit, "chain": chain, "settings": config}
    save_summary(worded(facts, history), history, whole, summary)
