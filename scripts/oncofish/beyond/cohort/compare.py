"""Two groups compared on every feature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.beyond.cohort.design import MIN_PATIENTS, Declined, Design
from oncofish.beyond.cohort.members import Member, all_changes, all_measures, one_panel
from oncofish.beyond.cohort.rank_tests import rank_sums, signed_ranks
from oncofish.method.events.changes import Change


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

    tests = []
    for feature, values in _features(design.members).items():
        first, second = _by_group(design, design.means(np.array(values)))
        if min(len(first), len(second)) >= MIN_PATIENTS:
            tests.append(_test(feature, first, second, design.paired, rng))
    if not tests:
        return Declined("The two groups share no gene in enough patients.")
    corrected = stats.false_discovery_control([test.p for test in tests]).tolist()
    tests = [replace(test, p_adjusted=p) for test, p in zip(tests, corrected)]
    return Comparison(
        groups=design.groups,
        paired=design.paired,
        patients=(int((~design.second).sum()), int(design.second.sum())),
        left_out=tuple(design.left_out),
        one_panel=one_panel(design.members),
        tests=tuple(sorted(tests, key=lambda test: test.p)),
    )


def _features(members: Sequence[Member]) -> dict[Change | str, list[float]]:
    """Each feature's value in every member. It is NaN for a change that the panel cannot show."""
    is_one_panel = one_panel(members)
    shares = [member.shares if is_one_panel else member.plain_shares for member in members]
    features: dict[Change | str, list[float]] = {
        change: [own.get(change, np.nan) for own in shares] for change in all_changes(members)
    }
    if is_one_panel:
        for name in all_measures(members):
            features[name] = [member.measures.get(name, np.nan) for member in members]
    return features


def _by_group(design: Design, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The known values of each group, from a value for each unit. A pair needs both of its own."""
    first, second = values[~design.second], values[design.second]
    if design.paired:
        is_known = ~np.isnan(first + second)
        return first[is_known], second[is_known]
    return first[~np.isnan(first)], second[~np.isnan(second)]


def _test(
    feature: Change | str,
    first: np.ndarray,
    second: np.ndarray,
    paired: bool,
    rng: np.random.Generator,
) -> FeatureTest:
    ranked = signed_ranks(second - first) if paired else rank_sums(first, second, rng)
    difference = float(second.mean() - first.mean())
    margin = _margin_of_difference(first, second, paired)
    return FeatureTest(
        feature=str(feature),
        is_change=isinstance(feature, Change),
        patients=(len(first), len(second)),
        means=(float(first.mean()), float(second.mean())),
        difference=difference,
        interval=(difference - margin, difference + margin),
        effect_size=ranked.effect_size,
        p=ranked.p,
        p_adjusted=ranked.p,
    )


def _margin_of_difference(first: np.ndarray, second: np.ndarray, paired: bool) -> float:
    """Half the 95% interval of the difference of means: Student's for pairs, or else Welch's."""
    from scipy import stats

    if paired:
        error, freedom = stats.sem(second - first), len(first) - 1
    else:
        # The small term keeps the degrees of freedom defined where neither group varies.
        variances = np.array([stats.sem(first), stats.sem(second)]) ** 2 + 1e-30
        error = np.sqrt(variances.sum())
        freedom = variances.sum() ** 2 / (variances**2 / [len(first) - 1, len(second) - 1]).sum()
    return float(error * stats.t.ppf(0.975, freedom))
