"""Describe the cohort, and compare its groups."""

from pathlib import Path

from oncofish.clones.history import Phylogeny
from oncofish.cohort.analysis import analyse
from oncofish.cohort.members import Results, feature_table, member
from oncofish.cohort.recurrence import recurrence
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history
from oncofish.formats.cohort import comparison_text, order_text, quality_text, timing_text
from oncofish.formats.counts import load_sample
from oncofish.formats.patient import load_patient
from oncofish.formats.records import save_record
from oncofish.formats.roster import load_roster
from oncofish.formats.trees import load_tree
from oncofish.formats.tsv import tsv_text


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
