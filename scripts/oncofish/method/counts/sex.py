"""Probes on X and Y, whose normal count depends on the patient's sex."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from oncofish.method.counts.genes import chromosome_of, plain, whole_chromosome
from oncofish.method.counts.table import CountTable

# Some nuclei of a woman's tumour, the normal ones at least, show two X.
_MIN_WITH_TWO = 0.1


class SexReading(NamedTuple):
    normal: dict[str, int]  # by probe, where the counts settle it
    remarks: list[str]
    questions: list[str]


def whole_sex_chromosome(name: str) -> str | None:
    """ "X" for X, chrX or Chr X, and likewise "Y"."""
    chromosome = whole_chromosome(name) or plain(name).upper()
    return chromosome if chromosome in ("X", "Y") else None


def sex_chromosome_of(probe: str) -> str | None:
    chromosome = whole_sex_chromosome(probe) or chromosome_of(probe)
    return chromosome if chromosome in ("X", "Y") else None


def read_sex(counts: CountTable, stated: Collection[str], genes: Collection[str]) -> SexReading:
    """The normal counts of the probes on X and Y for which the user has `stated` none."""
    on = {probe: sex_chromosome_of(probe) for probe in counts.probes}
    spots = {
        probe: np.bincount(column, counts.cells, minlength=3) / counts.total
        for probe, column in zip(counts.probes, counts.states.T)
        if on[probe]
    }
    open_probes = [probe for probe in spots if probe not in stated]
    if open_probes and any(on[probe] == "Y" and spots[probe].argmax() == 1 for probe in spots):
        remark = (
            f"Most nuclei have one Y, so one copy of {', '.join(open_probes)} is taken as normal."
            " read.normal_copies sets other counts."
        )
        return SexReading(dict.fromkeys(open_probes, 1), [remark], [])
    doubtful = [p for p in open_probes if p in genes and spots[p][2:].sum() < _MIN_WITH_TWO]
    if not doubtful:
        return SexReading({}, [], [])
    male = ", ".join(f"{probe}: 1" for probe in open_probes)
    female = ", ".join(f"{probe}: {2 if on[probe] == 'X' else 0}" for probe in open_probes)
    question = (
        f"Hardly any nucleus has two copies of {', '.join(doubtful)}, which may be a loss or the"
        f" patient's sex. Set read.normal_copies to {{{male}}} for a man, or to {{{female}}} for a"
        " woman."
    )
    return SexReading({}, [], [question])
