"""Two groups, with the patient as the unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.cohort.members import Member
from oncofish.errors import suggestion

LEAST_PATIENTS = 3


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
    units: list[list[int]]  # places in `members`; the first group's units come first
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
    first, second = ({m.patient for m in members if m.group == group} for group in groups)
    both, only = first & second, [first - second, second - first]
    # One patient on both sides would break an unpaired test, so the larger design is taken whole.
    paired = len(both) >= min(map(len, only)) and bool(both)
    sides = [both, both] if paired else only
    if min(map(len, sides)) < LEAST_PATIENTS:
        return Declined(
            f"Comparing needs {LEAST_PATIENTS} patients in each group, or as many pairs."
        )
    used = [
        m
        for m in members
        for group, side in zip(groups, sides)
        if m.group == group and m.patient in side
    ]
    units: dict[tuple[bool, str], list[int]] = {}
    for place, member in enumerate(used):
        units.setdefault((member.group == groups[1], member.patient), []).append(place)
    keys = sorted(units)
    return Design(
        (groups[0], groups[1]),
        paired,
        used,
        [units[key] for key in keys],
        np.array([key[0] for key in keys]),
        sorted((first | second) - sides[0] - sides[1]),
    )
