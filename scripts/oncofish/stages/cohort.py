"""Describe the cohort, and compare its groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from oncofish.clones.history import Clone, History, Phylogeny
from oncofish.cohort.analysis import (
    MainClone,
    Share,
    analyse,
    main_clones_of,
    probes_of,
    with_probe_names,
)
from oncofish.cohort.groups import Comparison, Declined
from oncofish.cohort.members import Results, feature_table, member
from oncofish.cohort.recurrence import Recurrence, recurrence
from oncofish.counts.roster import CLONES, LINEAGE, PAPER
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import load_record, save_record
from oncofish.formats.manifest import load_roster
from oncofish.formats.patient import load_patient
from oncofish.formats.trees import load_tree
from oncofish.formats.tsv import tsv_text
from oncofish.patient.history import ONE, PatientHistory, PatientSample
from oncofish.patient.shifts import tumour_share
from oncofish.spatial.layout import Space


def quality_text(quality: Mapping[str, Mapping[str, int]]) -> str:
    keys = list(dict.fromkeys(key for counts in quality.values() for key in counts))
    rows = [[name, *(counts.get(key, 0) for key in keys)] for name, counts in quality.items()]
    return tsv_text(["sample", *keys], rows)


def comparison_text(comparison: Comparison | Declined) -> str:
    groups, rows = ("A", "B"), []
    if isinstance(comparison, Comparison):
        groups = comparison.groups
        for test in comparison.tests:
            effect = (test.difference, *test.interval, test.effect_size)
            numbers = (*test.means, *effect, test.p, test.p_adjusted)
            rows.append([test.feature, *(round(number, 6) for number in numbers)])
    means = [f"mean_{group}" for group in groups]
    header = ["feature", *means, "difference", "low", "high", "effect_size", "p", "p_adjusted"]
    return tsv_text(header, rows)


def order_text(order: Recurrence) -> str:
    header = ["a", "b", "patients", "a_before_b", "b_before_a", "cannot_tell", "p", "p_adjusted"]
    rows = []
    for pair in order.pairs:
        weighted = [round(count, 2) for count in (pair.forward, pair.backward, pair.untold)]
        tests = ["" if p is None else f"{p:.3g}" for p in (pair.p, pair.p_adjusted)]
        rows.append([str(pair.first), str(pair.second), pair.patients, *weighted, *tests])
    return tsv_text(header, rows)


def timing_text(order: Recurrence) -> str:
    columns = ["patients", "carried", "on_trunk", "before_doubling", "after_doubling", "earliness"]
    rows = [
        [str(count.change), *(round(getattr(count, column), 2) for column in columns)]
        for count in order.changes
    ]
    return tsv_text(["change", *columns], rows)


def main_clones_text(rows: Sequence[MainClone]) -> str:
    probes = probes_of(rows)
    header = ["patient", "group", "clone", "share", *probes, "doubled", "fate", "kept", "kinship"]
    header += ["support", "share_of_all", "kept_of_all", "one_tumour"]
    lines = []
    for row in rows:
        copies = [row.copies.get(probe, "") for probe in probes]
        fate = row.fate, _rounded(row.kept), row.kinship
        identity = row.patient, row.group, row.clone, _rounded(row.share)
        support = _rounded(row.support) if row.clone else None
        of_all = _rounded(row.share_of_all), _rounded(row.kept_of_all)
        is_doubled, is_one_tumour = int(row.is_doubled), int(row.is_one_tumour)
        lines.append([*identity, *copies, is_doubled, *fate, support, *of_all, is_one_tumour])
    return tsv_text(header, lines)


def _rounded(share: float | None) -> float | None:
    return None if share is None else round(share, 3)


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
    cohort_roster, out = load_roster(roster)
    patients = {
        name: load_patient(out / "patients" / folder / "clones.json")
        for name, folder in cohort_roster.patients.items()
    }
    joined = {name: joint for name, joint in patients.items() if isinstance(joint, PatientHistory)}
    members, qualities, main_rows = [], {}, []
    spelling: dict[str, str] = {}
    phylogenies: dict[str, list[Phylogeny]] = {}
    for entry in cohort_roster.samples:
        folder, patient = out / "samples" / entry.folder, entry.metadata.get("patient", "")
        history = load_history(folder / "clones.json") if CLONES in cohort_roster.analyses else None
        has_lineage = events and LINEAGE in cohort_roster.analyses
        results = Results(
            load_sample(folder / "sample.json"),
            history,
            load_tree(folder / "trees/branching.json") if PAPER in cohort_roster.analyses else None,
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
            main_rows += _of_sample(patient or entry.name, group, history)
        elif patient not in phylogenies:
            phylogenies[patient] = [joined[patient]]
            main_rows += _of_patient(joined[patient])
    recurring = recurrence(list(phylogenies.values()), spelling)
    cohort = analyse(
        members, recurring, compare, seed, [with_probe_names(row, spelling) for row in main_rows]
    )
    write(main_clones, main_clones_text(cohort.main_clones))
    write(order, order_text(cohort.order))
    write(timing, timing_text(cohort.order))
    write(features, tsv_text(*feature_table(members)))
    write(quality, quality_text(qualities | cohort_roster.too_small))
    write(comparison, comparison_text(cohort.comparison))
    save_record(cohort, analysis)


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
