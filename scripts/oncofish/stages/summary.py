"""Gather a sample's findings, with what made them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from oncofish.clones.history import History
from oncofish.findings.finding import Finding
from oncofish.findings.history import sample_findings
from oncofish.findings.summary import ChainCheck, FitCheck, Settings, Stages, Summary, summarise
from oncofish.formats.clones import (
    clones_summary,
    control_document,
    load_history,
    supports_document,
)
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import (
    Document,
    from_record,
    load_record,
    read_json,
    to_record,
    write_json,
)
from oncofish.formats.events import EventsFile
from oncofish.formats.findings import findings_document
from oncofish.formats.trees import load_tree
from oncofish.method.associations import Associations
from oncofish.method.convert import RankedChange, ranked_changes
from oncofish.pipeline import fingerprint
from oncofish.spatial.layout import Space

_PAPER_KEYS = (
    "first_changes events_left_out associations indirect_associations fit chain branching".split()
)


def run(
    *,
    sample: Path,
    clones: Path | None,
    model: Path | None,
    plan: Path | None,
    mixing: Path | None,
    tested: Path | None,
    events: Path | None,
    space: Path | None,
    summary: Path,
    config: Document,
    versions: dict[str, str] | None,
    lineages: Sequence[Path] = (),
    branching: Path | None = None,
) -> None:
    """`versions` is None in a conda environment, where only the job itself knows them."""
    history, full_records = load_history(clones) if clones else None, {"settings": config}
    stages = Stages(
        sample=load_sample(sample),
        history=history,
        space=load_record(Space, space) if space else None,
        lineage_lengths={path.stem: read_json(path)["length"] for path in lineages},
        branching=load_tree(branching) if branching else None,
    )
    if model and plan and mixing and tested and events:
        full_records = {
            "fit": fit_record(model),
            "chain": chain_record(plan, mixing),
        } | full_records
        converted = load_record(EventsFile, events)
        stages = replace(
            stages,
            first_changes=_changes_of_all_slides(converted.first_changes, stages, config),
            events_left_out=tuple(event.name for event in converted.left_out),
            associations=load_record(Associations, tested),
            fit=from_record(FitCheck, full_records["fit"]),
            chain=from_record(ChainCheck, full_records["chain"]),
        )
    facts = summarise(stages, from_record(Settings, config), versions or fingerprint.versions())
    save_summary(
        facts, sample_findings(facts, history, stages.sample), history, full_records, summary
    )


def _changes_of_all_slides(
    simulated: Sequence[RankedChange], stages: Stages, config: Document
) -> tuple[RankedChange, ...]:
    """Rank the changes of all slides. Only one is simulated; the others have observed shares."""
    ranked = list(simulated)
    for number, slide in enumerate(stages.sample.other_slides, 1):
        doubled = stages.history.slides[number].doubled if stages.history else slide.doubled
        counts = slide.halved(doubled=doubled * config["convert"]["halve_doubled"])
        ranked += ranked_changes(counts, counts)
    return tuple(sorted(ranked, key=lambda change: -change.share))


def fit_record(model: Path) -> Document:
    return read_json(model)["fit"]


def chain_record(plan: Path, mixing: Path) -> Document:
    """The check of the pooled simulations, with their length."""
    pooled = {key: value for key, value in read_json(mixing).items() if key != "simulations"}
    return {"steps": read_json(plan)["steps"]} | pooled


def save_summary(
    summary: Summary,
    findings: Sequence[Finding],
    history: History | None,
    full_records: Document,
    path: Path,
) -> None:
    """Write a sample's `summary.json`.

    `full_records` has the records of which `summary` holds only the part that is put into words. An
    analysis that was not run has no keys, as empty ones would say that it found nothing.
    """
    headline: Document = {"sample": summary.sample} | findings_document(findings)
    if history:
        earliest = [entry for slide in history.slides for entry in slide.earliest]
        headline |= {
            "earliest_changes": supports_document(tuple(sorted(earliest, key=lambda e: -e[1]))),
            "clones": clones_summary(history),
            "control": history.control and control_document(history.control),
        }
    left_out = {*headline, *(_PAPER_KEYS if summary.fit is None else ())}
    facts = {key: value for key, value in to_record(summary).items() if key not in left_out}
    write_json(path, headline | facts | full_records)
