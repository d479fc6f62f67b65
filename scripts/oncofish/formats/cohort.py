"""The cohort's tables."""

from collections.abc import Mapping

from oncofish.cohort.compare import Comparison
from oncofish.cohort.design import Declined
from oncofish.formats.tsv import tsv_text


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
