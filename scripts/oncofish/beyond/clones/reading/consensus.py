"""From the posterior's many draws to the one phylogeny that is shown."""

from dataclasses import dataclass, replace

import numpy as np

from oncofish.beyond.clones.history import LIKELY, Phylogeny
from oncofish.beyond.clones.reading import supports
from oncofish.beyond.clones.reading.ancestry import Branch, best_tree
from oncofish.beyond.clones.reading.draws import Tumours
from oncofish.beyond.clones.reading.likely import LikelyClone, likely_clones
from oncofish.beyond.clones.reading.membership import Membership, memberships, with_counted_range
from oncofish.beyond.clones.reading.naming import named_clones
from oncofish.beyond.clones.reading.posterior import Posterior
from oncofish.beyond.clones.sampling.convergence import are_agreed
from oncofish.method.events.changes import changes_of


@dataclass(frozen=True)
class Consensus:
    phylogeny: Phylogeny  # its cells are summed over the samples, and its shares are their mean
    likely: dict[str, LikelyClone]  # by name, in the order of the rows of each membership
    members: list[Membership]  # of each sample


def consensus_of(
    posterior: Posterior, tumours: Tumours, replicates: int, rng: np.random.Generator
) -> Consensus:
    """The clones of two tumours share no trunk."""
    model, draws = posterior.model, posterior.draws
    genes, normal = model.panel.genes, model.panel.gene_normal
    changes, likely = changes_of(genes), likely_clones(draws, normal)
    members = memberships(posterior, likely)
    likely = [with_counted_range(c, row, members, model) for row, c in enumerate(likely, 1)]
    pairs, states = supports.pair_supports(draws), supports.state_supports(draws)
    root = Branch(normal, (), None, [])
    for samples in tumours:
        own = [clone for clone in likely if clone.shares.sum(axis=0).argmax() in samples]
        may_double = supports.doubling_of(changes, posterior, samples).support > LIKELY
        root.children += best_tree(model, own, pairs, states, may_double, rng).children
    cells = np.sum([own.cells(sample) for own, sample in zip(members, model.samples)], axis=0)
    shares = np.mean([own.shares(sample) for own, sample in zip(members, model.samples)], axis=0)
    sizes = dict(zip([None, *likely], zip(cells.tolist(), shares.tolist())))
    normal_shares = np.mean([draw.normal_shares for draw in draws], axis=1)
    clones, names = named_clones(root, genes, sizes, states, normal_shares)
    disputed = {names[clone] for clone in likely if not _is_agreed(clone, posterior)}
    phylogeny = Phylogeny(
        genes=genes,
        clones=tuple(replace(clone, agreed=clone.name not in disputed) for clone in clones),
        order=supports.order_of(changes, posterior),
        earliest=supports.earliest_of(changes, draws),
        trunk=supports.trunk_of(changes, draws),
        carried=supports.carried_by(changes, draws),
        doubling=supports.doubling_of(changes, posterior, list(range(len(model.samples)))),
        sampling=posterior.sampling,
        replicates=replicates,
        disputed_earliest=supports.disputed_earliest(changes, posterior),
        probes=model.panel.gene_probes,
        unusable=tuple(g for g in genes if all(g in own.unusable for own in model.samples)),
        genome=model.samples[0].genome if all(own.genome for own in model.samples) else None,
    )
    return Consensus(phylogeny, {names[clone]: clone for clone in likely}, members)


def _is_agreed(clone: LikelyClone, posterior: Posterior) -> bool:
    is_drawn = np.isin(np.arange(len(posterior.draws)), clone.draws)
    return bool(are_agreed(posterior.by_chain(is_drawn))[0])
