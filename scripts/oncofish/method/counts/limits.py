"""Exact confidence limits of a counted share."""

CONFIDENCE = 0.95


def upper_limit(cells: int, total: int) -> float:
    """The one-sided upper limit of `cells / total`, by the inverse beta (Clopper and Pearson)."""
    from scipy.special import betaincinv

    return float(betaincinv(cells + 1, total - cells, CONFIDENCE)) if cells < total else 1.0
