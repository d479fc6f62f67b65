"""What the cohort keeps of each sample, with its measures of heterogeneity."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oncofish.clones.history import History
from oncofish.clones.reportable import reportable_of
from oncofish.counts.changes import GAIN, Change, change_shares, changes_of
from oncofish.counts.genes import probe_key
from oncofish.counts.sample import Sample
from oncofish.method.convert import ROOT
from oncofish.method.trees.tree import Tree
from oncofish.spatial.layout import Space

# --- Measures of heterogeneity that do not drift with the number of cells counted
#
# Each takes `cells` [state], the number of cells in each observed state.


def expected_patterns(cells: np.ndarray, drawn: int = 100) -> float:
    """The expected number of distinct states among `drawn` cells."""
    return _rarefied(cells, drawn) if cells.sum() >= drawn else _extrapolated(cells, drawn)


def _rarefied(cells: np.ndarray, drawn: int) -> float:
    """The expected states in a draw without replacement from the cells (Hurlbert 1971)."""
    sizes, states_of_size = np.unique(cells, return_counts=True)
    left_before_draw = int(cells.sum()) - np.arange(drawn)
    missed_by_draw = (left_before_draw - sizes[:, None]).clip(0) / left_before_draw
    return float(states_of_size @ (1 - missed_by_draw.prod(axis=1)))


def _extrapolated(cells: np.ndarray, drawn: int) -> float:
    """The expected states in a larger draw, by Chao's estimate from singletons and doubletons."""
    total = int(cells.sum())
    once, twice = int((cells == 1).sum()), int((cells == 2).sum())
    unseen = (total - 1) / total * once * (once - 1) / (2 * (twice + 1))
    if not unseen:
        return float(len(cells))
    chance_in_one_more = once / (total * unseen + once)
    return len(cells) + unseen * (1 - (1 - chance_in_one_more) ** (drawn - total))


def shannon(cells: np.ndarray) -> float:
    """Entropy in bits, with Chao and Shen's correction (2003) for the states that were not seen."""
    total = cells.sum()
    coverage = 1 - min((cells == 1).sum(), total - 1) / total
    shares = cells / total * coverage
    chance_seen = 1 - (1 - shares) ** total
    return float(abs((shares * np.log(shares) / chance_seen).sum()) / math.log(2))


def simpson(cells: np.ndarray) -> float:
    """The chance that two different cells are in different states. It is unbiased."""
    total = cells.sum()
    if total < 2:
        return 0.0
    return float(1 - (cells * (cells - 1)).sum() / (total * (total - 1)))


# --- Members of the cohort

# The root is a change of no gene.
START = Change("", ROOT)
AMPLIFIED = "amplified"


@dataclass(frozen=True)
class Member:
    name: str
    metadata: Mapping[str, str]
    cells: int
    shares: dict[Change, float]  # of every change that its panel can show
    plain_shares: dict[Change, float]  # the same against the normal count, doubled or not
    has_ploidy: bool
    heterogeneity: dict[str, float]  # ploidy and diversity; NaN on a noisy slide
    shape: dict[str, float]  # of its trees
    parents: dict[Change, Change]  # its branching, with each ladder as one change
    is_resolved: bool = True  # if not, it has no trees, and no share of any loss
    others: Mapping[str, float] = field(default_factory=dict)  # features that not all samples have
    has_branching: bool = True
    estimates: dict[str, float] | None = None  # of the shares, if clones were analysed

    @property
    def patient(self) -> str:
        return self.metadata.get("patient", f"sample {self.name}")

    @property
    def group(self) -> str | None:
        return self.metadata.get("group")

    @property
    def measures(self) -> dict[str, float]:
        """Its columns of `features.tsv`, besides the changes. Groups are compared on each one."""
        return self.heterogeneity | self.shape | dict(self.others)

    @property
    def ancestry(self) -> set[tuple[Change, Change]]:
        """Every pair (a, b) with a above b in the branching, the root included."""
        pairs = set()
        for change in self.parents:
            above = change
            while above != START:
                above = self.parents[above]
                pairs.add((above, change))
        return pairs


class Results(NamedTuple):
    """The results of the stages for one sample, with None for a stage that was not run."""

    sample: Sample
    history: History | None
    branching: Tree | None
    lineage: Tree | None
    space: Space | None = None


def member(
    results: Results, metadata: Mapping[str, str], spelling: dict[str, str], halving: bool
) -> Member:
    """Reduce a sample's results to what the cohort compares.

    `spelling` is shared by all members, so that a gene has one name in the cohort.
    """

    def cohort_change(gene: str, change: str) -> Change:
        return Change(spelling.setdefault(probe_key(gene), gene), change)

    sample, history, branching, *_ = results
    shares, plain_shares = {}, {}
    for number, slide in enumerate(sample.slides):
        slide_history, plain = history and history.slides[number], change_shares(slide.gene_counts)
        doubled = slide_history.doubled if slide_history else slide.doubled
        halved = change_shares(slide.halved(doubled=doubled)) if halving else plain
        for change in (
            c for c in plain if slide_history is None or slide_history.resolved or c.change == GAIN
        ):
            # A doubling is no gain of every gene, and 3 copies of 4 are no loss to a lab.
            shares[cohort_change(*change)] = (halved if change.change == GAIN else plain)[change]
            plain_shares[cohort_change(*change)] = plain[change]
    is_resolved, parents = history is None or history.resolved, {}
    if branching and is_resolved:
        change_at = {n["id"]: cohort_change(n["gene"], n["change"]) for n in branching.nodes[1:]}
        parents = {
            change_at[edge["target"]]: change_at.get(edge["source"], START)
            for edge in branching.edges
            if branching.node[edge["target"]]["rung"] == 1
        }
    heterogeneity, shape = _heterogeneity(sample, history), _shape_of_trees(results)
    if not is_resolved:
        heterogeneity, shape = (dict.fromkeys(names, np.nan) for names in (heterogeneity, shape))
    return Member(
        name=sample.name,
        metadata=metadata,
        cells=sample.nuclei,
        shares=shares,
        plain_shares=plain_shares,
        has_ploidy=sample.ploidy is not None,
        heterogeneity=heterogeneity,
        shape=shape,
        is_resolved=is_resolved,
        others=(_amplification_features(history, spelling) if history else {})
        | _spatial_features(results.space),
        parents=parents,
        has_branching=branching is not None and is_resolved,
        estimates=_estimates(history, spelling) if history else None,
    )


def _estimates(history: History, spelling: Mapping[str, str]) -> dict[str, float]:
    """The estimated share of all nuclei with each change or, on a noisy slide, amplification."""
    estimates: dict[str, float] = {}
    for slide in (slide for slide in history.slides if not slide.is_too_few):
        if not slide.resolved:
            estimates |= _amplified_shares(slide, spelling)
            continue
        shares = reportable_of(slide).shares
        usable = tuple(gene for gene in slide.genes if gene not in slide.unusable)
        for change in changes_of(usable):
            name = Change(spelling[probe_key(change.gene)], change.change)
            estimates[str(name)] = round(shares.get(change, 0.0), 6)
    return estimates


def _amplified_shares(slide: History, spelling: Mapping[str, str]) -> dict[str, float]:
    shares = dict.fromkeys(slide.genes, 0.0) | {
        amplification.gene: amplification.share for amplification in slide.amplifications
    }
    return {f"{spelling[probe_key(gene)]} {AMPLIFIED}": share for gene, share in shares.items()}


def _amplification_features(history: History, spelling: Mapping[str, str]) -> dict[str, float]:
    """The amplified shares and log odds ratios of the slides that are too noisy for clones."""
    features: dict[str, float] = {}
    for slide in (slide for slide in history.slides if not slide.resolved):
        features |= _amplified_shares(slide, spelling)
        for link in slide.links:
            first, second = sorted(spelling[probe_key(gene)] for gene in link.genes)
            features[f"log odds ratio of {first} and {second}"] = float(np.log(link.odds_ratio))
    return features


def _spatial_features(space: Space | None) -> dict[str, float]:
    if space is None or space.is_uniform:
        return {}
    mixing, fields = space.mixing, space.differences
    reach = mixing.distance / mixing.spacing if mixing.distance and mixing.spacing else np.nan
    return {
        "has_territories": float(mixing.has_territories),
        "likeness_of_neighbours": mixing.alike - mixing.by_chance,
        "territory_in_nuclei": reach,
        "range_between_fields": fields.highest - fields.lowest if fields else np.nan,
    }


def _heterogeneity(sample: Sample, history: History | None) -> dict[str, float]:
    ploidy = (
        sample.column(sample.ploidy) if sample.ploidy else np.median(sample.gene_states, axis=1)
    )
    cells = sample.gene_counts.cells
    doubled = sample.doubled.sum() / cells.sum()
    return {
        "ploidy": float(np.average(ploidy, weights=sample.counts.cells)),
        "doubled_share": history.likeliest_doubled.doubled_share if history else doubled,
        "patterns_per_100": expected_patterns(cells),
        "shannon": shannon(cells),
        "simpson": simpson(cells),
    }


def _shape_of_trees(results: Results) -> dict[str, float]:
    _, history, branching, lineage, _ = results
    shape: dict[str, float] = {}
    if history:
        slides = history.slides
        clones = [clone for slide in slides for clone in slide.clones[1:]]
        depths = [len(list(slide.lineage(clone))) for slide in slides for clone in slide.clones]
        nodes = {(n, clone.name) for n, slide in enumerate(slides) for clone in slide.clones[1:]}
        parents = {(n, clone.parent) for n, slide in enumerate(slides) for clone in slide.clones}
        shape |= {
            "clones": sum(len(slide.tumour_clones) for slide in slides),
            "largest_clone": max((clone.share for clone in clones), default=0.0),
            "clone_tree_events": sum(step.copies for clone in clones for step in clone.steps),
            "clone_tree_depth": max(depths),
            "clone_tree_leaves": len(nodes - parents),
        }
    if branching:
        shape["branching_depth"] = max(branching.depth.values())
        shape["branching_leaves"] = sum(
            not branching.children[n["id"]] for n in branching.nodes[1:]
        )
    if lineage:
        depth = lineage.summed_down("length")
        shape["lineage_mean_depth"] = sum(n["share"] * depth[n["id"]] for n in lineage.nodes)
    return shape


def all_changes(members: Iterable[Member]) -> list[Change]:
    return list(dict.fromkeys(change for member in members for change in member.shares))


def all_measures(members: Iterable[Member]) -> list[str]:
    return list(dict.fromkeys(name for member in members for name in member.measures))


def shared_changes(members: Sequence[Member]) -> list[Change]:
    return [c for c in members[0].shares if all(c in member.shares for member in members)]


def one_panel(members: Sequence[Member]) -> bool:
    """Whether all have the same genes, and either all or none have a column of ploidy."""
    return len({(frozenset(member.shares), member.has_ploidy) for member in members}) == 1


def ancestry_table(members: Sequence[Member]) -> np.ndarray:
    """[member, pair]: 1 where the member's branching has that order of two changes.

    Only the changes that every panel can show are used.
    """
    shared = {START, *shared_changes(members)}
    ancestries = [member.ancestry for member in members]
    pairs = sorted(pair for pair in set().union(*ancestries) if shared.issuperset(pair))
    return np.array([[pair in ancestry for pair in pairs] for ancestry in ancestries], dtype=float)


def feature_table(members: Sequence[Member]) -> tuple[list[str], list[list]]:
    """A header and a row for each sample. A change that a panel cannot show stays empty."""
    changes = all_changes(members)
    names = all_measures(members)
    features = ["cells", *map(str, changes), *names]
    keys = list(dict.fromkeys(key for member in members for key in member.metadata))
    key_titles = [f"sheet_{key}" if key in ("sample", *features) else key for key in keys]
    rows = []
    for member in members:
        metadata = [member.metadata.get(key, "") for key in keys]
        shares = [
            round(member.shares[change], 6) if change in member.shares else "" for change in changes
        ]
        values = [member.measures.get(name, np.nan) for name in names]
        measures = ["" if np.isnan(value) else round(value, 6) for value in values]
        rows.append([member.name, *metadata, member.cells, *shares, *measures])
    return ["sample", *key_titles, *features], rows
