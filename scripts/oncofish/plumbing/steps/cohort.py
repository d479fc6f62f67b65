"""Describe the cohort, and compare its groups."""

from pathlib import Path

from oncofish.beyond.clones.history import Phylogeny
from oncofish.beyond.cohort.analysis import analyse
from oncofish.beyond.cohort.members import Results, feature_table, member
from oncofish.beyond.cohort.recurrence import recurrence
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.cohort import comparison_text, order_text, quality_text, timing_text
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.patient import load_patient
from oncofish.plumbing.formats.records import save_record
from oncofish.plumbing.formats.roster import load_roster
from oncofish.plumbing.formats.trees import load_tree
from oncofish.plumbing.formats.tsv import tsv_text


def run(
    *,
    roster: Path,
    features: Path,
    quality: Path,
    comparison: Path,
    order: Path,
    timing: Path,
    analysis: Path,
    seed: int,
    compare: list[str],
    halve_doubled: bool,
    events: list[str],
) -> None:
    listed, out = load_roster(roster)
    members, qualities = [], {}
    spelling: dict[str, str] = {}
    phylogenies: dict[str, list[Phylogeny]] = {}
    for entry in listed.samples:
        folder = out / "samples" / entry.folder
        results = Results(
            load_sample(folder / "sample.json"),
            load_history(folder / "clones.json"),
            load_tree(folder / "trees/branching.json"),
            load_tree(folder / f"lineage/{events[0]}.json") if events else None,
        )
        members.append(member(results, entry.metadata, spelling, halve_doubled))
        qualities[entry.name] = results.sample.quality
        phylogenies.setdefault(members[-1].patient, []).append(results.history)
    for name, patient_folder in listed.patients.items():
        joint = load_patient(out / "patients" / patient_folder / "clones.json")
        if isinstance(joint, Phylogeny):
            phylogenies[name] = [joint]
    found = analyse(members, recurrence(list(phylogenies.values()), spelling), compare, seed)
    write(order, order_text(found.order))
    write(timing, timing_text(found.order))
    write(features, tsv_text(*feature_table(members)))
    write(quality, quality_text(qualities | listed.too_small))
    write(comparison, comparison_text(found.comparison))
    save_record(found, analysis)
