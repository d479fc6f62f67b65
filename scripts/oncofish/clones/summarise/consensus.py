"""From the posterior's many draws to the one phylogeny that is shown."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from oncofish.clones.fit_check import check_fit
from oncofish.clones.history import NORMAL, Control, History, Phylogeny
from oncofish.clones.mcmc.chains import are_agreed
from oncofish.clones.summarise.draws import Draw, Posterior, Tumours
from oncofish.clones.summarise.likely_clones import (
    Branch,
    LikelyClone,
    Membership,
    best_tree,
    likely_clones,
    memberships,
    named_clones,
)
from oncofish.clones.summarise.orders import (
    DrawnNuclei,
    doubling_of,
    drawn_nuclei,
    pair_supports,
    ranked,
    state_supports,
    supported_orders,
    with_evidence,
)
from oncofish.clones.summarise.slide_faults import abnormal_support, estimated_slide, failed_rounds
from oncofish.counts.changes import changes_of


@dataclass(frozen=True)
class Consensus:
    posterior: Posterior
    stated: list[Draw]  # its draws, read as counted unless the doubling is well supported
    phylogeny: Phylogeny  # its cells are summed over the samples, and its shares are their mean
    likely: dict[str, LikelyClone]  # by name, in the order of the rows of each membership
    members: list[Membership]  # of each sample
    drawn: list[DrawnNuclei]  # likewise

    def history_of(self, index: int, tree: Phylogeny, control: Control | None) -> History:
        """A sample's tree, with what is known of its slide and of its nuclei."""
        model, snapshots = self.posterior.model, self.posterior.snapshots
        sample, members = model.samples[index], self.members[index]
        probes = [p for p in sample.counts.probes if p not in sample.panel.auxiliary]
        drawn = self.drawn[index].counts[:, [model.loci_of(index)[probe] for probe in probes]]
        drawn_genes = model.panel.genes_in(self.drawn[index].counts)[:, model.gene_indices(index)]
        return History(
            **vars(tree),
            abnormal=abnormal_support(model, index, snapshots),
            slide=estimated_slide(model, index, snapshots, members.outliers(sample)),
            assignments=members.assignments(sample, [NORMAL, *self.likely], drawn_genes),
            control=control,
            tallies=sample.tallies,
            failed_rounds=failed_rounds(model, index, snapshots),
            fit_check=check_fit(sample.counts.select(probes), drawn),
        )


def consensus_of(
    posterior: Posterior, tumours: Tumours, replicates: int, rng: np.random.Generator
) -> Consensus:
    """Summarise the posterior as one phylogeny. The clones of two `tumours` share no trunk."""
    model, draws = posterior.model, posterior.draws
    genes, normal = model.panel.genes, model.panel.gene_normal
    changes = changes_of(genes)
    doubling = doubling_of(changes, posterior, list(range(len(model.samples))))
    stated = draws if doubling.is_well_supported else [draw.as_counted for draw in draws]
    likely = likely_clones(draws, normal)
    members = memberships(posterior, likely)
    has_usable_counts = np.asarray(model.counted_genes.any(axis=0))
    pairs, states = pair_supports(stated), state_supports(draws)
    root = Branch(normal, (), None, [])
    for samples in tumours:
        tumour_clones = [clone for clone in likely if clone.shares.sum(axis=0).argmax() in samples]
        may_double = doubling_of(changes, posterior, samples).is_well_supported
        root.children += best_tree(
            model, tumour_clones, pairs, states, has_usable_counts, may_double, rng
        ).children
    cells = np.sum([member.cells(sample) for member, sample in zip(members, model.samples)], axis=0)
    shares = np.mean(
        [member.shares(sample) for member, sample in zip(members, model.samples)], axis=0
    )
    sizes = dict(zip([None, *likely], zip(cells.tolist(), shares.tolist())))
    normal_shares = np.mean([draw.normal_shares for draw in draws], axis=1)
    clones, names = named_clones(root, genes, sizes, states, normal_shares)
    disputed = {names[clone] for clone in likely if not _is_agreed(clone, posterior)}
    earliest = [draw.earliest for draw in stated]
    phylogeny = Phylogeny(
        genes=genes,
        clones=tuple(replace(clone, agreed=clone.name not in disputed) for clone in clones),
        order=supported_orders(changes, posterior, stated),
        earliest=ranked(changes, earliest),
        trunk=ranked(changes, [draw.named.on_trunk for draw in stated]),
        carried=ranked(changes, [draw.named.inherited.sum(0) > 0 for draw in stated]),
        doubling=doubling,
        sampling=posterior.sampling,
        replicates=replicates,
        disputed_earliest=tuple(compress(changes, ~are_agreed(posterior.by_chain(earliest)))),
        probes=model.panel.gene_probes,
        unusable=tuple(compress(genes, ~has_usable_counts)),
        genome=model.samples[0].genome if all(sample.genome for sample in model.samples) else None,
        assumptions=model.assumptions,
    )
    drawn, by_name = drawn_nuclei(posterior, rng), {names[clone]: clone for clone in likely}
    doublings = {clone.name: clone.doublings for clone in clones}
    by_row = np.array([0, *(doublings[name] for name in by_name), 0])
    phylogeny = replace(
        phylogeny, order=with_evidence(phylogeny, posterior, members, by_row, drawn)
    )
    return Consensus(posterior, stated, phylogeny, by_name, members, drawn)


def _is_agreed(clone: LikelyClone, posterior: Posterior) -> bool:
    is_drawn = np.isin(np.arange(len(posterior.draws)), clone.draws)
    return bool(are_agreed(posterior.by_chain(is_drawn))[0])
