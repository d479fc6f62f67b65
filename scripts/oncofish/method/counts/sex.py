"""Probes on X and Y, whose normal count depends on the patient's sex."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from oncofish.method.counts.probes import Kind, Probe, probe_named
from oncofish.method.counts.tallies import Tally

# Some nuclei of a tumour, the normal ones at least, show the two X of a woman or the Y of a man.
_MIN_SHOWN = 0.1


class SexReading(NamedTuple):
    normal: dict[str, int]  # by probe, where the counts settle it
    remarks: list[str]
    questions: list[str]


def whole_sex_chromosome(name: str) -> str | None:
    """ "X" for X, chrX or CEPX, and likewise "Y"."""
    probe = probe_named(name)
    return probe.chromosome if probe.kind == Kind.CHROMOSOME and probe.is_sex_linked else None


def normal_counts(probes: Sequence[Probe]) -> tuple[dict[str, int], dict[str, int]]:
    """Of probes on X and Y: a man's, and a woman's."""
    female = {probe.name: 2 if probe.chromosome == "X" else 0 for probe in probes}
    return dict.fromkeys(female, 1), female


def read_sex(
    tallies: Sequence[Tally], stated: Collection[str], genes: Collection[str]
) -> SexReading:
    """The normal counts of the probes on X and Y for which the user has `stated` none."""
    linked = [tally for tally in tallies if tally.probe.is_sex_linked]
    unstated = [tally.probe for tally in linked if tally.probe.name not in stated]
    if not unstated:
        return SexReading({}, [], [])
    male, female = normal_counts(unstated)
    with_y = max((t.share(1) for t in linked if t.probe.chromosome == "Y"), default=0)
    with_two_x = max((t.share(2) for t in linked if t.probe.chromosome == "X"), default=0)
    if with_y >= _MIN_SHOWN:
        remark = (
            f"{with_y:.0%} of nuclei have a Y, so one copy of {', '.join(male)} is taken as normal."
            " read.normal_copies sets other counts."
        )
        return SexReading(male, [remark], [])
    if with_two_x >= _MIN_SHOWN:
        remark = "The nuclei have two X and hardly a Y, so the patient is taken to be a woman."
        return SexReading(female, [remark] if 0 in female.values() else [], [])
    doubtful = [probe.name for probe in unstated if probe.name in genes]
    if not doubtful:
        # A probe that is not analysed is not worth a question, and is not called abnormal.
        return SexReading(female | {p.name: 1 for p in unstated if p.chromosome == "X"}, [], [])
    question = (
        f"Hardly any nucleus has two copies of {', '.join(doubtful)}, which may be a loss or the"
        f" patient's sex. Set read.normal_copies to {_as_yaml(male)} for a man, or to"
        f" {_as_yaml(female)} for a woman."
    )
    return SexReading({}, [], [question])


def _as_yaml(normal: dict[str, int]) -> str:
    names = [f'"{name}"' if ":" in name else name for name in normal]
    return "{" + ", ".join(f"{name}: {n}" for name, n in zip(names, normal.values())) + "}"
