"""Probes on X and Y, whose normal count depends on the patient's sex."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from oncofish.method.counts.probes import Kind, Probe, probe_named
from oncofish.method.counts.tallies import Tally

# Some nuclei of a tumour, the normal ones at least, show the two X of a woman or the Y of a man.
_MIN_SHOWN, _MOST = 0.1, 0.5
# A Y shows a man more surely than two X show a woman.
MALE, FEMALE = SEXES = "male", "female"


class SexReading(NamedTuple):
    normal: dict[str, int]  # by probe, where the counts settle it
    remarks: list[str]
    questions: list[str]
    sex: str | None = None


def whole_sex_chromosome(name: str) -> str | None:
    """ "X" for X, chrX or CEPX, and likewise "Y"."""
    probe = probe_named(name)
    return probe.chromosome if probe.kind == Kind.CHROMOSOME and probe.is_sex_linked else None


def normal_counts(probes: Sequence[Probe]) -> tuple[dict[str, int], dict[str, int]]:
    """Of probes on X and Y: a man's, and a woman's."""
    female = {probe.name: 2 if probe.chromosome == "X" else 0 for probe in probes}
    return dict.fromkeys(female, 1), female


def of_other_sex(probes: Sequence[Probe]) -> tuple[Probe, ...]:
    """The same probes, with the normal counts of the other sex. Those of Y tell which that is."""
    linked = [probe for probe in probes if probe.is_sex_linked]
    male, female = normal_counts(linked)
    normal = female if is_male(probes) else male
    return tuple(
        probe.with_normal(normal[probe.name]) if probe in linked else probe for probe in probes
    )


def is_male(probes: Sequence[Probe]) -> bool:
    return any(probe.chromosome == "Y" and probe.normal > 0 for probe in probes)


def read_sex(
    tallies: Sequence[Tally], stated: Collection[str], genes: Collection[str], sex: str | None
) -> SexReading:
    """The normal counts of the probes on X and Y for which the user has `stated` none.

    `sex` is the patient's, if the user or another of the patient's slides has told it.
    """
    linked = [tally for tally in tallies if tally.probe.is_sex_linked]
    unstated = [tally.probe for tally in linked if tally.probe.name not in stated]
    if not unstated:
        return SexReading({}, [], [], sex)
    male, female = normal_counts(unstated)
    with_y = max((t.share(1) for t in linked if t.probe.chromosome == "Y"), default=0)
    with_two_x = max((t.share(2) for t in linked if t.probe.chromosome == "X"), default=0)
    if sex == FEMALE and with_y >= _MIN_SHOWN:
        warning = f"Warning: the patient is a woman, but {with_y:.0%} of nuclei have a Y."
        return SexReading(female, [warning], [], sex)
    if sex:
        return SexReading(male if sex == MALE else female, [], [], sex)
    if with_y >= _MIN_SHOWN:
        remark = (
            f"{with_y:.0%} of nuclei have a Y, so one copy of {', '.join(male)} is taken as normal."
        )
        return SexReading(male, [remark], [], MALE)
    if _MIN_SHOWN <= with_two_x < _MOST and 0 not in female.values():
        warning = (
            f"Warning: the patient is taken to be a woman, though only {with_two_x:.0%} of nuclei"
            f" have two X. For a man, add --sex {MALE}."
        )
        return SexReading(female, [warning], [], FEMALE)
    if with_two_x >= _MIN_SHOWN:
        remark = "The nuclei have two X and hardly a Y, so the patient is taken to be a woman."
        return SexReading(female, [remark] if 0 in female.values() else [], [], FEMALE)
    doubtful = [probe.name for probe in unstated if probe.name in genes]
    if not doubtful:
        # A probe that is not analysed is not worth a question, and is not called abnormal.
        return SexReading(female | {p.name: 1 for p in unstated if p.chromosome == "X"}, [], [])
    question = (
        f"Hardly any nucleus has two copies of {', '.join(doubtful)}, which may be a loss or the"
        f" patient's sex. Add --sex {MALE} for a man or --sex {FEMALE} for a woman, or give each"
        " patient's in a column `sex` of the sample sheet."
    )
    return SexReading({}, [], [question])
