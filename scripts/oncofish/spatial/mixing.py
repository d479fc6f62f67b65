"""Whether neighbours are more alike than other nuclei of their field, and over what distance."""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
from scipy.spatial import KDTree
from scipy.special import bdtr

from oncofish.counts.positions import Positions, sums_by
from oncofish.counts.table import CountTable

# --- Population scores that a patch of poor hybridisation does not move
#
# A dim nucleus is often put into the wrong population, so a dim patch would pass for a territory.
# Each score is therefore the best guess of the population from the probes' counts, among the
# guesses whose mean stays the same when all probes lose any one share of their spots.

# High counts are pooled, from each of these to the next.
_BINS = np.array([*range(7), 8, 11, 16, 24])
_KEPT_SPOTS = np.array([0, 0.1, 0.25, 0.5, 0.75])
_STIFFNESS, _RIDGE = 1000, 1e-3
# A score is dropped if the loss of spots still moves it by the first share of its variance, as when
# a single probe shows a loss, or if it explains under the second share of its population's.
_MAX_LEAK, _MIN_EXPLAINED = 0.002, 0.005


def _bin_shares(counts: np.ndarray, cells: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """[share of spots kept, bin]: one probe's distribution of counts after binomial thinning."""
    nuclei = np.bincount(counts, cells) / cells.sum()
    spots = np.arange(len(nuclei))
    below = bdtr(np.minimum(_BINS[1:, None] - 1, spots), spots, kept[:, None, None]) @ nuclei
    return np.diff(below, prepend=0, append=1, axis=1)


def neutral_scores(counts: CountTable, members: np.ndarray) -> np.ndarray:
    """[state, score]: a ridge regression of `members` [state, population] on the spot counts.

    Scores that explain too little, or that a loss of spots still moves, are dropped. So there may
    be fewer scores than populations, or none.
    """
    weights = counts.cells / counts.total
    bins = np.searchsorted(_BINS, counts.states, side="right") - 1
    features = np.eye(len(_BINS))[bins].reshape(len(bins), -1)
    means = weights @ features
    dimmed = np.hstack([_bin_shares(spots, counts.cells, _KEPT_SPOTS) for spots in counts.states.T])
    features, shifts = features - means, dimmed - means
    weighted = features.T * weights
    penalty = _STIFFNESS * shifts.T @ shifts + _RIDGE * np.eye(len(means))
    coefficients = np.linalg.solve(weighted @ features + penalty, weighted @ members)
    scores, shares = features @ coefficients, weights @ members
    variances, leaks = weights @ scores**2, ((shifts @ coefficients) ** 2).max(axis=0)
    is_informative = variances > _MIN_EXPLAINED * shares * (1 - shares) + 1e-12
    return np.asarray(scores[:, is_informative & (leaks < _MAX_LEAK * variances)])


# --- The permutation test of neighbours

LEVEL = 0.025
NEIGHBOURS, PERMUTATIONS = 8, 499
# On a larger slide, the neighbours of so many nuclei are looked at. More would change no verdict.
_MAX_ANCHORS = 3000
_MIN_STRENGTH = 0.01  # less would not show in the figures that are reported
_MIN_FIELD = 3  # nuclei
_THINNING = 3  # from one distance to the next


@dataclass(frozen=True)
class SpatialMixing:
    """How alike pairs of neighbouring nuclei are. Distances are in the unit of the positions."""

    p: float  # of the null of random mixing within each field, allowing for dim patches
    p_as_assigned: float  # the same with no allowance for dim patches
    alike: float  # the share of pairs that are of one population
    by_chance: float
    pairs: int
    spacing: float | None = None  # from a nucleus to its nearest neighbour
    distance: float | None = None  # at which a territory's likeness has halved, if within a field

    @property
    def strength(self) -> float:
        """The likeness of neighbours, as a share of the way from chance to all alike."""
        return (self.alike - self.by_chance) / max(1 - self.by_chance, 1e-9)

    @property
    def looks_patchy(self) -> bool:
        return self.p_as_assigned <= LEVEL and self.strength >= _MIN_STRENGTH

    @property
    def has_territories(self) -> bool:
        return self.looks_patchy and self.p <= LEVEL


def neighbours(
    xy: np.ndarray, group: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs [pair, nucleus] of neighbours within a group, each once, and their distances."""
    span = 2 * np.ptp(xy, axis=0).sum() + 1
    points = np.column_stack([xy, 2 * span * group])
    anchors = rng.permutation(len(xy))[:_MAX_ANCHORS]
    tree = KDTree(points, balanced_tree=False)
    nearest = tree.query(points[anchors], NEIGHBOURS + 1, distance_upper_bound=span)[1]
    pairs = np.column_stack([np.repeat(anchors, NEIGHBOURS + 1), nearest.ravel()])
    pairs = pairs[(pairs[:, 1] < len(xy)) & (pairs[:, 0] != pairs[:, 1])]
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    return pairs, np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)


def _centred_within_fields(values: np.ndarray, field: np.ndarray) -> np.ndarray:
    """The values [nucleus, column] less the mean of their field."""
    if not values.size:
        return values
    return np.asarray(values - (sums_by(field, values) / np.bincount(field)[:, None])[field])


def _products(values: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", values.take(first, 0), values.take(second, 0)))


def _permutation_p(
    values: np.ndarray, pairs: np.ndarray, field: np.ndarray, rng: np.random.Generator
) -> float:
    """The p-value of the neighbours' likeness, by permutations within fields.

    The sum over pairs is scaled by its own spread. Scores vary more in bright patches than in dim
    ones, and a plain sum would be too large too often.
    """
    nuclei, ends = np.unique(pairs, return_inverse=True)
    paired_values, fields = values[nuclei], field[nuclei]
    first, second = ends.reshape(-1, 2).T
    in_order, places = np.argsort(fields, kind="stable"), np.arange(len(nuclei))
    statistics = []
    for _ in range(PERMUTATIONS + 1):
        products = _products(paired_values, places[first], places[second])
        statistics.append(products.sum() / np.sqrt(products @ products + 1e-300))
        places[in_order] = np.argsort(fields + rng.random(len(fields)))
    return float(np.mean(np.array(statistics) >= statistics[0] - 1e-9))


def _half_distance(
    scores: np.ndarray, positions: Positions, rng: np.random.Generator
) -> float | None:
    """The distance at which the likeness of neighbours has halved, if that is within a field.

    Nuclei are split at random into ever more groups, so that neighbours in one lie ever further
    apart.
    """
    likeness, largest = [], np.bincount(positions.field).max()
    for groups in (_THINNING**level for level in count()):
        if groups > 1 and largest < 2 * groups:
            return None
        group = positions.field * groups + rng.integers(groups, size=len(scores))
        pairs, distances = neighbours(positions.xy, group, rng)
        likeness.append((float(np.median(distances)), _products(scores, *pairs.T).mean()))
        for (near, high), (far, low) in pairwise(likeness[-2:]):
            if low <= (half := likeness[0][1] / 2) < high:
                return float(np.interp(half, [low, high], [far, near]))
    return None


def mixing_of(
    positions: Positions, members: np.ndarray, scores: np.ndarray, rng: np.random.Generator
) -> SpatialMixing:
    """Test whether the populations are mixed. `members` and `scores` have a row for each state."""
    placed = positions.among(~np.isnan(positions.xy[:, 0]))
    placed = placed.among(np.bincount(placed.field)[placed.field] >= _MIN_FIELD)
    if not placed.fields:
        return SpatialMixing(1.0, 1.0, 0.0, 0.0, 0)
    field, members = placed.field, members[placed.state]
    pairs, distances = neighbours(placed.xy, field, rng)
    centred = [_centred_within_fields(values, field) for values in (scores[placed.state], members)]
    p_by_scores, p_as_assigned = (_permutation_p(values, pairs, field, rng) for values in centred)
    p = max(p_by_scores, p_as_assigned)  # a territory must also show on the map
    assigned_pairs = pairs[members.sum(axis=1)[pairs].min(axis=1) > 0]
    cells = sums_by(field, members)
    totals = cells.sum(axis=1)
    by_chance = (cells * (cells - 1)).sum(axis=1) / (totals * (totals - 1)).clip(1)
    return SpatialMixing(
        p=p,
        p_as_assigned=p_as_assigned,
        alike=float(_products(members, *assigned_pairs.T).sum() / max(len(assigned_pairs), 1)),
        by_chance=float(by_chance[field[assigned_pairs[:, 0]]].sum() / max(len(assigned_pairs), 1)),
        pairs=len(pairs),
        spacing=float(np.quantile(distances, 1 / NEIGHBOURS)),
        distance=_half_distance(centred[0], placed, rng) if p <= LEVEL else None,
    )
