"""What a run writes. It is derived from the rules, so a new stage need not be listed anywhere."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from oncofish.plumbing.pipeline.ledger import WORK
from oncofish.plumbing.pipeline.study import Study

_WITH_OWN_FOLDERS = ("samples", "patients")
Rule = Any  # Snakemake's
Jobs = list[dict[str, str]]  # the wildcards of each


@dataclass(frozen=True)
class Outputs:
    """Paths within the results."""

    files: list[str]
    present: set[str]
    last: list[str]  # one of each job that no other job is known to need
    left_out: list[str] = field(default_factory=list)  # those of the analyses that were not chosen

    @property
    def targets(self) -> list[str]:
        """Snakemake makes a deleted file again only if it is a target. Many make it slow."""
        begun = set(map(folder_holding, self.present))
        missing = [name for name in self.files if name not in self.present]
        deleted = [name for name in missing if folder_holding(name) in begun]
        return list(dict.fromkeys(self.last + deleted))


def folder_holding(name: str) -> str:
    """That of a sample, a patient, the cohort or the paper. The report stands for itself."""
    parts = name.split("/")
    return "/".join(parts[: 2 if parts[0] in _WITH_OWN_FOLDERS else 1])


def outputs_of(
    rules: list[tuple[Rule, Jobs]], left_out: list[tuple[Rule, Jobs]], prefix: str, results: Path
) -> Outputs:
    """`prefix` is what the rules' paths have before those within the results."""

    def within(paths: Iterable[Any]) -> list[str]:
        texts = [str(path) for path in paths if isinstance(path, str) and path.startswith(prefix)]
        return [text.removeprefix(prefix) for text in texts]

    needed = {pattern for rule, _ in rules for pattern in within(rule.input)}
    files, last = [], []
    for rule, jobs in rules:
        patterns = [pattern for pattern in within(rule.output) if not pattern.startswith(WORK)]
        is_needed = any(pattern.replace("{k}", "1") in needed for pattern in patterns)
        for wildcards in jobs:
            own = [pattern.format(**wildcards) for pattern in patterns]
            files += own
            last += [] if is_needed else own[:1]
    begun = {folder for folder in set(map(folder_holding, files)) if (results / folder).exists()}
    present = {n for n in files if folder_holding(n) in begun and (results / n).exists()}
    others = [
        pattern.format(**wildcards)
        for rule, jobs in left_out
        for pattern in within(rule.output)
        for wildcards in jobs
    ]
    return Outputs(files, present, last, others)


def jobs_of(rule: Rule, study: Study, samples_of: dict[str, list[str]], simulations: int) -> Jobs:
    """`samples_of` has the samples of the rules that are not for all."""
    wildcards = rule.rule.wildcard_names
    subjects: Jobs = [{}]
    if {"patient", "sample"} <= wildcards:
        pairs = [(folder, own) for folder, p in study.patients.items() for own in p["samples"]]
        subjects = [{"patient": patient, "sample": sample} for patient, sample in pairs]
    elif "patient" in wildcards:
        subjects = [{"patient": folder} for folder in study.patients]
    elif "sample" in wildcards:
        subjects = [{"sample": folder} for folder in samples_of.get(rule.rule.name, study.samples)]
    numbers = range(1, simulations + 1) if "k" in wildcards else [1]
    return [subject | {"k": str(k)} for subject, k in product(subjects, numbers)]


def group_of(rule: Rule) -> str:
    """On a cluster, a group's jobs for one sample or one patient are submitted as one."""
    for subject in ("patient", "sample"):
        if subject in rule.rule.wildcard_names:
            return subject
    return "cohort"
