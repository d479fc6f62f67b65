"""Two groups compared on every feature."""

from dataclasses import dataclass, replace

import numpy as np

from oncofish.cohort.design import LEAST_PATIENTS, Declined, Design
from oncofish.cohort.members import all_changes, one_panel
from oncofish.cohort.rank_tests import rank_sums, signed_ranks


@dataclass(frozen=True)
class FeatureTest:
    feature: str
    is_change: bool
    patients: tuple[int, int]
    means: tuple[float, float]
    difference: float  # the second group less the first
    interval: tuple[float, float]  # 95%
    effect_size: float
    p: float
    p_adjusted: float


@dataclass(frozen=True)
class Comparison:
    groups: tuple[str, str]
    paired: bool
    patients: tuple[int, int]
    left_out: tuple[str, ...]
    one_panel: bool
    tests: tuple[FeatureTest, ...]  # the lowest p first


def compare(design: Design, rng: np.random.Generator) -> Comparison | Declined:
    """Rank tests, with Benjamini and Hochberg's correction over all features.

    Which nuclei are called doubled depends on the panel, as do heterogeneity and the trees. So
    where panels differ, only shares against the normal count are compared.
    """
    from scipy import stats

    members, changes = design.members, all_changes(design.members)
    if is_one_panel := one_panel(members):
        measures = [*members[0].heterogeneity, *members[0].shape]
        values = [
            [*map(m.shares.get, changes), *(m.heterogeneity | m.shape).values()] for m in members
        ]
    else:
        measures = []
        values = [[m.plain_shares.get(change, np.nan) for change in changes] for m in members]
    tests = []
    for feature, column in zip([*changes, *measures], design.means(np.array(values)).T):
        first, second = column[~design.second], column[design.second]
        if design.paired:
            known = ~np.isnan(first + second)
            first, second = first[known], second[known]
        else:
            first, second = first[~np.isnan(first)], second[~np.isnan(second)]
        if min(len(first), len(second)) >= LEAST_PATIENTS:
            tests.append(_test(str(feature), feature in changes, first, second, design.paired, rng))
    if not tests:
        return Declined("The two groups share no gene in enough patients.")
    corrected = stats.false_discovery_control([test.p for test in tests]).tolist()
    tests = [replace(test, p_adjusted=p) for test, p in zip(tests, corrected)]
    return Comparison(
        groups=design.groups,
        paired=design.paired,
        patients=(int((~design.second).sum()), int(design.second.sum())),
        left_out=tuple(design.left_out),
        one_panel=is_one_panel,
        tests=tuple(sorted(tests, key=lambda test: test.p)),
    )


def _test(
    feature: str,
    is_change: bool,
    first: np.ndarray,
    second: np.ndarray,
    paired: bool,
    rng: np.random.Generator,
) -> FeatureTest:
    """The interval of the difference is Student's for pairs, and otherwise Welch's."""
    from scipy import stats

    if paired:
        ranked = signed_ranks(second - first)
        error, freedom = stats.sem(second - first), len(first) - 1
    else:
        ranked = rank_sums(first, second, rng)
        variances = np.array([stats.sem(first), stats.sem(second)]) ** 2 + 1e-30
        error = np.sqrt(variances.sum())
        freedom = variances.sum() ** 2 / (variances**2 / [len(first) - 1, len(second) - 1]).sum()
    difference = float(second.mean() - first.mean())
    margin = float(error * stats.t.ppf(0.975, freedom))
    return FeatureTest(
        feature=feature,
        is_change=is_change,
        patients=(len(first), len(second)),
        means=(float(first.mean()), float(second.mean())),
        difference=difference,
        interval=(difference - margin, difference + margin),
        effect_size=ranked.effect_size,
        p=ranked.p,
        p_adjusted=ranked.p,
    )
