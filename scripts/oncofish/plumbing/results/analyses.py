"""The analyses among which a run chooses."""

from collections.abc import Collection

PAPER, CLONES, LINEAGE, SPACE, COHORT = ANALYSES = "paper", "clones", "lineage", "space", "cohort"


def with_needed(chosen: Collection[str], has_positions: bool, has_claims: bool) -> list[str]:
    """The chosen analyses and those that they need, in the usual order.

    A map shows the clones, and the paper's claims are also about a lineage tree. A cohort sums up
    whatever else is chosen, and so by itself needs the rest.
    """
    needed = set(ANALYSES) if set(chosen) == {COHORT} else set(chosen)
    if SPACE in needed and has_positions:
        needed.add(CLONES)
    if has_claims:
        needed |= {PAPER, LINEAGE}
    return [analysis for analysis in ANALYSES if analysis in needed]
