"""Describe the cohort, and compare its groups."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from oncofish.beyond.clones.history import Clone, History, Phylogeny
from oncofish.beyond.cohort.analysis import analyse
from oncofish.beyond.cohort.main_clones import MainClone, Share, main_clones_of, respelt
from oncofish.beyond.cohort.members import Results, feature_table, member
from oncofish.beyond.cohort.recurrence import recurrence
from oncofish.beyond.patient.history import ONE, PatientHistory, PatientSample
from oncofish.beyond.patient.shifts import tumour_share
from oncofish.beyond.space.layout import Space
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.cohort import (
    comparison_text,
    main_clones_text,
    order_text,
    quality_text,
    timing_text,
)
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.patient_history import load_patient
from oncofish.plumbing.formats.records import load_record, save_record
from oncofish.plumbing.formats.trees import load_tree
from oncofish.plumbing.formats.tsv import tsv_text
from oncofish.plumbing.pipeline.stored import load_roster
from oncofish.plumbing.results.analyses import CLONES, LINEAGE, PAPER


def run(
    *,
    roster: Path,
    features: Path,
    quality: Path,
    comparison: Path,
    order: Path,
    timing: Path,
    main_clones: Path,
    analysis: Path,
    seed: int,
    compare: list[str],
    halve_doubled: bool,
    events: list[str],
) -> None:
    listed, out = load_roster(roster)
    patients = {
        name: load_patient(out / "patients" / folder / "clones.json")
        for name, folder in listed.patients.items()
    }
    joined = {name: own for name, own in patients.items() if isinstance(own, PatientHistory)}
    members, qualities, mains = [], {}, []
    spelling: dict[str, str] = {}
    phylogenies: dict[str, list[Phylogeny]] = {}
    for entry in listed.samples:
        folder, patient = out / "samples" / entry.folder, entry.metadata.get("patient", "")
        history = load_history(folder / "clones.json") if CLONES in listed.analyses else None
        has_lineage = events and LINEAGE in listed.analyses
        results = Results(
            load_sample(folder / "sample.json"),
            history,
            load_tree(folder / "trees/branching.json") if PAPER in listed.analyses else None,
            load_tree(folder / f"lineage/{events[0]}.json") if has_lineage else None,
            load_record(Space, folder / "space.json") if entry.has_positions else None,
        )
        members.append(member(results, entry.metadata, spelling, halve_doubled))
        qualities[entry.name] = results.sample.quality
        if history is None:
            continue
        if patient not in joined:
            phylogenies.setdefault(members[-1].patient, []).append(history)
            group = entry.metadata.get("group", entry.name)
            mains += _of_sample(patient or entry.name, group, history)
        elif patient not in phylogenies:
            phylogenies[patient] = [joined[patient]]
            mains += _of_patient(joined[patient])
    recurring = recurrence(list(phylogenies.values()), spelling)
    found = analyse(members, recurring, compare, seed, [respelt(row, spelling) for row in mains])
    write(main_clones, main_clones_text(found.main_clones))
    write(order, order_text(found.order))
    write(timing, timing_text(found.order))
    write(features, tsv_text(*feature_table(members)))
    write(quality, quality_text(qualities | listed.too_small))
    write(comparison, comparison_text(found.comparison))
    save_record(found, analysis)


def _of_sample(patient: str, group: str, history: History) -> list[MainClone]:
    rows = []
    for slide in (slide for slide in history.slides if slide.resolved):
        tumour = sum(clone.share for clone in slide.tumour_clones)
        shares = {clone: Share(clone.share / tumour, clone.share) for clone in slide.tumour_clones}
        rows += main_clones_of(patient, slide, {group: shares})
    return rows


def _of_patient(patient: PatientHistory) -> list[MainClone]:
    rows = []
    for slide in patient.slides:
        shares = {
            group: {clone: _share(clone, samples) for clone in slide.tumour_clones}
            for group, samples in slide.groups.items()
        }
        is_one_tumour = slide.one_origin is None or slide.one_origin.verdict == ONE
        for row in main_clones_of(patient.name, slide, shares):
            rows.append(replace(row, is_one_tumour=is_one_tumour))
    return rows


def _share(clone: Clone, samples: list[PatientSample]) -> Share:
    of_all = fmean(sample.presence[clone.name].share for sample in samples)
    return Share(tumour_share(clone.name, samples), round(of_all, 5))
