"""The cohort's tables."""

from collections.abc import Mapping, Sequence

from oncofish.beyond.cohort.compare import Comparison
from oncofish.beyond.cohort.design import Declined
from oncofish.beyond.cohort.main_clones import MainClone, probes_of
from oncofish.beyond.cohort.recurrence import Recurrence
from oncofish.plumbing.formats.tsv import tsv_text


def quality_text(quality: Mapping[str, Mapping[str, int]]) -> str:
    keys = list(dict.fromkeys(key for counts in quality.values() for key in counts))
    rows = [[name, *(counts.get(key, 0) for key in keys)] for name, counts in quality.items()]
    return tsv_text(["sample", *keys], rows)


def comparison_text(comparison: Comparison | Declined) -> str:
    groups, rows = ("A", "B"), []
    if isinstance(comparison, Comparison):
        groups = comparison.groups
        for test in comparison.tests:
            effect = (test.difference, *test.interval, test.effect_size)
            numbers = (*test.means, *effect, test.p, test.p_adjusted)
            rows.append([test.feature, *(round(number, 6) for number in numbers)])
    means = [f"mean_{group}" for group in groups]
    header = ["feature", *means, "difference", "low", "high", "effect_size", "p", "p_adjusted"]
    return tsv_text(header, rows)


def order_text(order: Recurrence) -> str:
    header = ["a", "b", "patients", "a_before_b", "b_before_a", "cannot_tell", "p", "p_adjusted"]
    rows = []
    for pair in order.pairs:
        weighted = [round(count, 2) for count in (pair.forward, pair.backward, pair.untold)]
        tests = ["" if p is None else f"{p:.3g}" for p in (pair.p, pair.p_adjusted)]
        rows.append([str(pair.first), str(pair.second), pair.patients, *weighted, *tests])
    return tsv_text(header, rows)


def timing_text(order: Recurrence) -> str:
    columns = ["patients", "carried", "on_trunk", "before_doubling", "after_doubling", "earliness"]
    rows = [
        [str(count.change), *(round(getattr(count, column), 2) for column in columns)]
        for count in order.changes
    ]
    return tsv_text(["change", *columns], rows)


def main_clones_text(rows: Sequence[MainClone]) -> str:
    probes = probes_of(rows)
    header = ["patient", "group", "clone", "share", *probes, "doubled", "fate", "kept", "kinship"]
    header += ["support", "share_of_all", "kept_of_all", "one_tumour"]
    lines = []
    for row in rows:
        copies = [row.copies.get(probe, "") for probe in probes]
        fate = row.fate, _rounded(row.kept), row.kinship
        named = row.patient, row.group, row.clone, _rounded(row.share)
        support = _rounded(row.support) if row.clone else None
        of_all = _rounded(row.share_of_all), _rounded(row.kept_of_all)
        is_doubled, is_one_tumour = int(row.is_doubled), int(row.is_one_tumour)
        lines.append([*named, *copies, is_doubled, *fate, support, *of_all, is_one_tumour])
    return tsv_text(header, lines)


def _rounded(share: float | None) -> float | None:
    return None if share is None else round(share, 3)
