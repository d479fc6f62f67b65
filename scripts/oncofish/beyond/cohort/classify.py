"""Whether the trees tell two groups apart, in patients that the classifier has not seen."""

from dataclasses import dataclass

import numpy as np

from oncofish.beyond.cohort.design import Declined, Design
from oncofish.beyond.cohort.members import ancestry_table, one_panel, shared_changes

PERMUTATIONS = 999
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
        [design.second, *(_permuted(design, rng) for _ in range(PERMUTATIONS))]
    )
    patients = [members[unit[0]].patient for unit in design.units]
    folds = min(len(set(patients)), MAX_FOLDS)

    def scored(table: np.ndarray) -> Accuracy:
        scores = _balanced_accuracy(design.means(table), labels, patients, folds)
        # The first column has the true labels, and counts as one of the permutations.
        p = float((scores >= scores[0] - 1e-12).mean())
        return Accuracy(round(float(scores[0]), 6), p, p <= LEVEL)

    return Classification(folds, PERMUTATIONS, scored(trees), scored(frequencies))


def _permuted(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Paired samples swap their labels within the patient; others are dealt out anew."""
    if design.paired:
        is_swapped = rng.random(len(design.second) // 2) < 0.5
        return design.second ^ np.tile(is_swapped, 2)
    return rng.permutation(design.second)


def _balanced_accuracy(
    table: np.ndarray, labels: np.ndarray, patients: list[str], folds: int
) -> np.ndarray:
    """[permutation]: the mean of the two groups' shares that are called rightly when held out.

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
