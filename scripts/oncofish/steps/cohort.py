"""Describe the cohort, and compare its groups."""

from pathlib import Path

from oncofish.cohort.clusters import clusters
from oncofish.cohort.consensus import consensus_trees
from oncofish.cohort.design import Design, design_of
from oncofish.cohort.members import all_changes, feature_table, member
from oncofish.formats.atomic import write
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, write_json
from oncofish.formats.roster import load_roster
from oncofish.formats.trees import load_tree
from oncofish.formats.tsv import tsv_text
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    roster, samples = load_roster(inputs[0])
    files = {"branching": "trees/branching.json", "clones": "clones.json"}
    if settings["events"]:
        files["lineage"] = f"lineage/{settings['events'][0]}.json"
    members, quality = [], {}
    spelling: dict[str, str] = {}
    for entry, folder in samples:
        sample = load_sample(folder / "sample.json")
        trees = {name: load_tree(folder / file) for name, file in files.items()}
        members.append(
            member(sample, entry["metadata"], trees, spelling, settings["halve_doubled"])
        )
        quality[sample.name] = sample.quality
    features, quality_file, comparison_file, analysis = outputs
    write(features, tsv_text(*feature_table(members)))
    write(quality_file, _quality_text(quality | roster["too_small"]))
    groups = _groups(design_of(members, settings["compare"]), settings["seed"])
    write(comparison_file, _comparison_text(groups["comparison"]))
    changes = all_changes(members)
    overview = {
        "changes": [str(change) for change in changes],
        "samples": [
            {"name": m.name, "group": m.group, "shares": [m.shares.get(c) for c in changes]}
            for m in members
        ],
        "consensus": consensus_trees(members),
        "clusters": clusters(members, stream(settings["seed"], "clusters")),
    }
    write_json(analysis, overview | groups)


def _groups(design: Design | str, seed: int) -> Document:
    if isinstance(design, str):
        return {"comparison": {"reason": design}, "classification": {"reason": design}}
    from oncofish.cohort.classify import classify
    from oncofish.cohort.compare import compare

    return {
        "comparison": compare(design),
        "classification": classify(design, stream(seed, "labels")),
    }


def _quality_text(quality: dict[str, dict[str, int]]) -> str:
    keys = list(dict.fromkeys(key for counts in quality.values() for key in counts))
    rows = [[name, *(counts.get(key, 0) for key in keys)] for name, counts in quality.items()]
    return tsv_text(["sample", *keys], rows)


def _comparison_text(comparison: Document) -> str:
    means = [f"mean_{group}" for group in comparison.get("groups", "AB")]
    header = ["feature", *means, "difference", "low", "high", "effect_size", "p", "p_adjusted"]
    rows = [
        [t["feature"], *(round(float(number), 6) for number in numbers)]
        for t in comparison.get("tests", ())
        for numbers in [
            [*t["means"], t["difference"], *t["interval"], *(t[k] for k in header[-3:])]
        ]
    ]
    return tsv_text(header, rows)
