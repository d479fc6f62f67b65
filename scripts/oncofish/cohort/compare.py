"""Two groups compared on every feature."""

import numpy as np
from scipy import stats

from oncofish.cohort.design import LEAST_PATIENTS, Design
from oncofish.cohort.members import all_changes, one_panel
from oncofish.trees.tree import Record

# Up to this many pairs, every choice of signs is tried.
_EXACT_PAIRS = 16


def compare(design: Design) -> Record:
    """Rank tests, with Benjamini and Hochberg's correction over all features."""
    members, changes = design.members, all_changes(design.members)
    # Heterogeneity and the trees' shape grow with the panel, so they need one panel throughout.
    measures = [*members[0].heterogeneity, *members[0].shape] if one_panel(members) else []
    values = [
        [m.shares.get(c, np.nan) for c in changes]
        + [(m.heterogeneity | m.shape)[k] for k in measures]
        for m in members
    ]
    tests = []
    for feature, column in zip([*changes, *measures], design.means(np.array(values)).T):
        a, b = column[~design.second], column[design.second]
        known = [~np.isnan(a + b)] * 2 if design.paired else [~np.isnan(a), ~np.isnan(b)]
        a, b = a[known[0]], b[known[1]]
        if min(len(a), len(b)) >= LEAST_PATIENTS:
            entry = {"feature": str(feature), "is_change": feature in changes}
            entry |= {"patients": [len(a), len(b)], "means": [a.mean(), b.mean()]}
            tests.append(entry | (_paired(b - a) if design.paired else _unpaired(a, b)))
    if not tests:
        return {"reason": "The two groups share no gene in enough patients."}
    for test, corrected in zip(tests, stats.false_discovery_control([t["p"] for t in tests])):
        test["p_adjusted"] = corrected
    return {
        "groups": design.groups,
        "paired": design.paired,
        "patients": [int((~design.second).sum()), int(design.second.sum())],
        "left_out": design.left_out,
        "one_panel": bool(measures),
        "tests": sorted(tests, key=lambda test: test["p"]),
    }


def _effect(difference: float, error: float, freedom: float) -> Record:
    margin = error * stats.t.ppf(0.975, freedom)
    return {"difference": difference, "interval": [difference - margin, difference + margin]}


def _paired(differences: np.ndarray) -> Record:
    """Wilcoxon's signed ranks. The effect size is the rank-biserial correlation."""
    moved = differences.round(12)[differences.round(12) != 0]
    ranks = stats.rankdata(np.abs(moved))
    signed = ranks @ np.sign(moved)
    if len(moved) <= _EXACT_PAIRS:
        signs = 2 * (np.arange(2 ** len(moved))[:, None] >> np.arange(len(moved)) & 1) - 1
        p = (np.abs(signs @ ranks) >= abs(signed)).mean()
    else:
        p = stats.wilcoxon(moved).pvalue
    effect = _effect(differences.mean(), stats.sem(differences), len(differences) - 1)
    return effect | {"effect_size": signed / max(ranks.sum(), 1), "p": p}


def _unpaired(a: np.ndarray, b: np.ndarray) -> Record:
    """Mann and Whitney's test, with Welch's interval for the difference of means."""
    test = stats.mannwhitneyu(b, a)
    parts = np.array([stats.sem(a), stats.sem(b)]) ** 2 + 1e-30
    freedom = parts.sum() ** 2 / (parts**2 / [len(a) - 1, len(b) - 1]).sum()
    effect = _effect(b.mean() - a.mean(), np.sqrt(parts.sum()), freedom)
    p = np.nan_to_num(test.pvalue, nan=1.0)
    return effect | {"effect_size": 2 * test.statistic / (len(a) * len(b)) - 1, "p": p}
