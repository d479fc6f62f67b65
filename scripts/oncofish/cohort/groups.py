"""Comparing two groups, with the patient as the unit: rank tests, and a classifier."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oncofish.cohort.members import (
    Member,
    all_changes,
    all_measures,
    ancestry_table,
    one_panel,
    shared_changes,
)
from oncofish.counts.changes import Change
from oncofish.errors import suggestion

# --- The design

MIN_PATIENTS = 3


@dataclass(frozen=True)
class Declined:
    """An analysis that cannot be done on this cohort."""

    reason: str


@dataclass(frozen=True)
class Design:
    """The samples of two groups, in units: a unit is all of one patient's samples in one group.

    In a paired design, the two groups' units are in the same order of patients.
    """

    groups: tuple[str, str]
    paired: bool
    members: list[Member]
    units: list[list[int]]  # indices in `members`; the first group's units come first
    second: np.ndarray  # whether each unit is of the second group
    left_out: list[str]  # patients

    def means(self, values: np.ndarray) -> np.ndarray:
        """Average the members' rows within each unit, ignoring NaN."""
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
    # The key is whether the unit is of the second group, and its patient.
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


# --- Permutation tests, valid with ties, zeros and small or unequal groups

PERMUTATIONS = 19_999
# With more scores than this, the normal approximation is as good as the exact sum.
_MAX_EXACT_SCORES = 200
# Values that differ only past this decimal are ties.
_DECIMALS = 12


class RankTest(NamedTuple):
    effect_size: float  # the rank-biserial correlation
    p: float  # two-sided


def sign_flip_test(scores: np.ndarray) -> float:
    """The two-sided p of a sum of whole, signed scores, over every choice of their signs.

    This is Fisher's randomisation test. With equal scores it is the sign test, and with signed
    ranks it is Wilcoxon's.
    """
    if len(scores) > _MAX_EXACT_SCORES:
        z = scores.sum() / np.linalg.norm(scores)
        return math.erfc(abs(z) / math.sqrt(2))
    # chances[s] is the chance that the positive scores add up to s.
    chances = np.ones(1)
    for size in np.abs(scores):
        zeros = np.zeros(size)
        chances = (np.append(chances, zeros) + np.append(zeros, chances)) / 2
    smaller_sum = min(scores[scores > 0].sum(), -scores[scores < 0].sum())
    return min(2 * float(chances[: smaller_sum + 1].sum()), 1.0)


def signed_ranks(differences: np.ndarray) -> RankTest:
    """Wilcoxon's test of paired differences. Pairs that do not differ are passed over."""
    from scipy import stats

    rounded = differences.round(_DECIMALS)
    nonzero = rounded[rounded != 0]
    ranks = stats.rankdata(np.abs(nonzero))
    signed = ranks * np.sign(nonzero)
    effect_size = float(signed.sum() / max(ranks.sum(), 1))
    # Tied ranks end in a half, so all are doubled to make them whole.
    return RankTest(effect_size, sign_flip_test(np.rint(2 * signed).astype(int)))


def rank_sums(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> RankTest:
    """The Mann-Whitney test, over every division of the patients, or else over random ones."""
    from scipy import stats

    ranks = stats.rankdata(np.concatenate([first, second]).round(_DECIMALS))
    first_ranks, second_ranks = ranks[: len(first)], ranks[len(first) :]
    test = stats.permutation_test(
        (first_ranks, second_ranks),
        lambda _, permuted_second, axis: permuted_second.sum(axis=axis),
        vectorized=True,
        n_resamples=PERMUTATIONS,
        batch=2000,
        random_state=rng,
    )
    wins = second_ranks.sum() - len(second) * (len(second) + 1) / 2
    return RankTest(float(2 * wins / (len(first) * len(second)) - 1), float(test.pvalue))


# --- Comparing every feature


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
        change: [member_shares.get(change, np.nan) for member_shares in shares]
        for change in all_changes(members)
    }
    if is_one_panel:
        for name in all_measures(members):
            features[name] = [member.measures.get(name, np.nan) for member in members]
    return features


def _by_group(design: Design, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split the units' values by group, dropping NaN. If paired, a NaN drops the whole pair."""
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
        standard_error, freedom = stats.sem(second - first), len(first) - 1
    else:
        # The small term keeps the degrees of freedom defined where neither group varies.
        variances = np.array([stats.sem(first), stats.sem(second)]) ** 2 + 1e-30
        standard_error = np.sqrt(variances.sum())
        freedom = variances.sum() ** 2 / (variances**2 / [len(first) - 1, len(second) - 1]).sum()
    return float(standard_error * stats.t.ppf(0.975, freedom))


# --- Classifying held-out patients by their trees

LABEL_PERMUTATIONS = 999
MAX_FOLDS = 20
LEVEL = 0.05


@dataclass(frozen=True)
class Accuracy:
    accuracy: float  # balanced between the groups
    p: float
    beats_chance: bool


@dataclass(frozen=True)
class Classification:
    folds: int
    permutations: int
    trees: Accuracy
    frequencies: Accuracy


def classify(design: Design, rng: np.random.Generator) -> Classification | Declined:
    members, changes = design.members, shared_changes(design.members)
    if not all(member.is_resolved for member in members):
        return Declined(
            "Some samples are too noisy for trees, so none are used to tell the groups."
        )
    if not all(member.has_branching for member in members):
        return Declined("The paper's trees were not built, so none are used to tell the groups.")
    if not one_panel(members):
        return Declined("The panels differ, so a classifier could learn the panel for the group.")
    trees = np.hstack([ancestry_table(members), [list(m.shape.values()) for m in members]])
    frequencies = np.array([[member.shares[change] for change in changes] for member in members])
    labels = np.column_stack(
        [design.second, *(_permuted(design, rng) for _ in range(LABEL_PERMUTATIONS))]
    )
    patients = [members[unit[0]].patient for unit in design.units]
    folds = min(len(set(patients)), MAX_FOLDS)

    def scored(table: np.ndarray) -> Accuracy:
        scores = _balanced_accuracy(design.means(table), labels, patients, folds)
        # The first column has the true labels, and counts as one of the permutations.
        p = float((scores >= scores[0] - 1e-12).mean())
        return Accuracy(round(float(scores[0]), 6), p, p <= LEVEL)

    return Classification(folds, LABEL_PERMUTATIONS, scored(trees), scored(frequencies))


def _permuted(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Permute the group labels: within each patient if paired, or else across all units."""
    if design.paired:
        is_swapped = rng.random(len(design.second) // 2) < 0.5
        return design.second ^ np.tile(is_swapped, 2)
    return rng.permutation(design.second)


def _balanced_accuracy(
    table: np.ndarray, labels: np.ndarray, patients: list[str], folds: int
) -> np.ndarray:
    """The cross-validated accuracy for each permutation, averaged over the two groups.

    `table` is [unit, feature], and `labels` is [unit, permutation]. Ridge regression fits all the
    permutations at once.
    """
    from sklearn.linear_model import Ridge
    from sklearn.model_selection import GroupKFold
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    called = np.zeros(labels.shape, dtype=bool)
    for train, test in GroupKFold(folds).split(table, groups=patients):
        model = make_pipeline(StandardScaler(), Ridge(alpha=table.shape[1]))
        predicted = model.fit(table[train], labels[train].astype(float)).predict(table[test])
        called[test] = predicted > labels[train].mean(axis=0) + 1e-12
    is_right = called == labels
    by_group = [(is_right & group).sum(axis=0) / group.sum(axis=0) for group in (labels, ~labels)]
    return np.mean(by_group, axis=0)
