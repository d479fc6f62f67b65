"""Two groups, with the patient as the unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.cohort.members import Member
from oncofish.errors import suggestion

MIN_PATIENTS = 3


@dataclass(frozen=True)
class Declined:
    """An analysis that cannot be done on this cohort."""

    reason: str


@dataclass(frozen=True)
class Design:
    """A unit is all of one patient's samples in one group. If paired, the two halves line up."""

    groups: tuple[str, str]
    paired: bool
    members: list[Member]
    units: list[list[int]]  # indices in `members`; the first group's units come first
    second: np.ndarray  # whether each unit is of the second group
    left_out: list[str]  # patients

    def means(self, values: np.ndarray) -> np.ndarray:
        """From a row for each member to one for each unit; NaN is passed over."""
        known = ~np.isnan(values)
        sums = np.array([np.nansum(values[unit], axis=0) for unit in self.units])
        counts = np.array([known[unit].sum(axis=0) for unit in self.units])
        return np.where(counts > 0, sums / counts.clip(1), np.nan)


def design_of(members: Sequence[Member], compare: Sequence[str]) -> Design | Declined:
    """The design, or the reason why two groups cannot be compared."""
    groups = _two_groups(members, compare)
    if isinstance(groups, Declined):
        return groups
    first, second = ({m.patient for m in members if m.group == group} for group in groups)
    in_both, only_first, only_second = first & second, first - second, second - first
    # One patient on both sides would break an unpaired test, so the larger design is taken whole.
    paired = bool(in_both) and len(in_both) >= min(len(only_first), len(only_second))
    patients = dict(zip(groups, (in_both, in_both) if paired else (only_first, only_second)))
    if min(map(len, patients.values())) < MIN_PATIENTS:
        return Declined(f"Comparing needs {MIN_PATIENTS} patients in each group, or as many pairs.")
    used = [m for m in members if m.group in patients and m.patient in patients[m.group]]
    # By whether it is of the second group, and by patient.
    units: dict[tuple[bool, str], list[int]] = {}
    for index, member in enumerate(used):
        units.setdefault((member.group == groups[1], member.patient), []).append(index)
    keys = sorted(units)
    return Design(
        groups=groups,
        paired=paired,
        members=used,
        units=[units[key] for key in keys],
        second=np.array([is_second for is_second, _ in keys]),
        left_out=sorted((first | second).difference(*patients.values())),
    )


def _two_groups(members: Sequence[Member], compare: Sequence[str]) -> tuple[str, str] | Declined:
    groups = list(dict.fromkeys(member.group for member in members if member.group))
    for name in compare:
        if name not in groups:
            return Declined(f'No sample is in the group "{name}". {suggestion(name, groups)}')
    groups = list(compare) or groups
    if len(groups) < 2:
        return Declined(
            "Comparing needs two groups, named in a `group` column of the sample sheet."
        )
    if len(groups) > 2:
        return Declined(f"There are {len(groups)} groups; name two of them in cohort.compare.")
    return groups[0], groups[1]
