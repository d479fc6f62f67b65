"""Keeping an output folder safe: none of the user's files is overwritten."""

import re
from collections.abc import Iterable
from pathlib import Path

from oncofish.errors import InputError
from oncofish.shipped import SNAKEFILE

WORK = ".work"


def refuse_to_overwrite(
    out: Path, folders: Iterable[str], patients: Iterable[str], inputs: Iterable[Path]
) -> None:
    """Stop if a file that is not ours stands where a rule will write."""
    rules = "".join(
        path.read_text(encoding="utf-8") for path in SNAKEFILE.parent.glob("rules/*.smk")
    )
    in_sample = set(re.findall(r"<results>/samples/\{+sample\}+/([\w.]+)", rules))
    in_cohort = set(re.findall(r"<results>/cohort/([\w.]+)", rules))
    places = {out / "samples" / folder / "sample.json": in_sample for folder in folders}
    in_patient = set(re.findall(r"<results>/patients/\{+patient\}+/([\w.]+)", rules))
    places |= {out / "patients" / folder / "clones.json": in_patient for folder in patients}
    places[out / "cohort" / "analysis.json"] = in_cohort
    written = {
        mark: [mark.with_name(name) for name in sorted(names)] for mark, names in places.items()
    }
    foreign = []
    if not (out / WORK / "epoch").exists():
        strange = [mark for mark in written if not _begins_with(mark, b'{\n "format": ')]
        foreign = [path for mark in strange for path in written[mark] if path.exists()]
    report = out / "report.html"
    if report.exists() and not _begins_with(report, b'name="generator" content="oncofish"'):
        foreign.append(report)
    if foreign:
        raise InputError(
            f"{foreign[0]} is not from oncofish, and would be overwritten. Move it, or choose"
            f" another folder."
        )
    root = out.resolve()
    inside = [path for path in inputs if root in path.resolve().parents]
    outputs = (
        {root / p.relative_to(out) for paths in written.values() for p in paths}
        if inside
        else set()
    )
    for path in inside:
        if outputs & {path.resolve(), path.resolve().parent}:
            raise InputError(
                f"{path} is an input, and would be overwritten. Choose another folder."
            )


def _begins_with(path: Path, mark: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark in file.read(300)
