"""One sample's part of a patient's history, with the same names for the clones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from oncofish.beyond.clones.history import (
    NORMAL,
    Clone,
    Control,
    Copies,
    History,
    Phylogeny,
    Supports,
)
from oncofish.beyond.clones.reading import supports
from oncofish.beyond.clones.reading.consensus import Consensus
from oncofish.beyond.clones.reading.naming import interval_around
from oncofish.beyond.patient.history import Presence
from oncofish.method.counts.positions import FieldEffect
from oncofish.method.counts.tallies import upper_limit
from oncofish.method.events.changes import Change, changes_of


def presence_in(index: int, consensus: Consensus, effect: FieldEffect) -> dict[str, Presence]:
    """Every node of the tree in the sample with this index."""
    posterior = consensus.posterior
    sample, members = posterior.model.samples[index], consensus.members[index]
    cells, shares = members.cells(sample), members.shares(sample)
    unseen = upper_limit(0, max(round(sample.counts.total / effect.design_effect[:-1].max()), 1))
    normal = np.array([draw.normal_shares[index] for draw in posterior.draws])
    presence = {c.name: Presence(0, 0.0, (0.0, unseen), False) for c in consensus.phylogeny.clones}
    interval = effect.widened(0, shares[0], interval_around(shares[0], normal))
    presence[NORMAL] = Presence(cells[0], shares[0], interval, True)
    for row, (name, clone) in enumerate(consensus.likely.items(), 1):
        interval = interval_around(shares[row], clone.shares[:, index])
        if clone.samples[index]:
            interval = effect.widened(row, shares[row], interval)
            presence[name] = Presence(cells[row], shares[row], interval, True)
        else:
            presence[name] = Presence(0, 0.0, (0.0, max(interval[1], unseen)), False)
    return presence


def view_of(
    index: int,
    consensus: Consensus,
    presence: Mapping[str, Presence],
    control: Control | None,
) -> History:
    """The paths to the sample's clones. A clone of another sample stands there as an ancestor."""
    posterior, whole = consensus.posterior, consensus.phylogeny
    model = posterior.model
    sample, columns = model.samples[index], model.gene_indices(index)
    is_usable = model.counted_genes[index, columns]
    # From each change of the sample's genes to the same in its own spelling.
    own = dict(zip(changes_of(tuple(whole.genes[c] for c in columns)), changes_of(sample.genes)))
    doubling = supports.doubling_of(changes_of(whole.genes), posterior, [index])
    timing, named_timing = (
        tuple(replace(t, change=own[t.change]) for t in timings if t.change in own)
        for timings in (doubling.timing, doubling.named_timing)
    )
    paths = _paths(whole, presence)
    # What is found of another sample's changes is no finding about this one.
    held = {c: own[c] for clone in paths for c in clone.changes if c in own}
    tree = Phylogeny(
        genes=sample.genes,
        clones=tuple(_in_sample(clone, presence[clone.name], columns, own) for clone in paths),
        order=tuple(
            replace(pair, before=own[pair.before], after=own[pair.after])
            for pair in whole.order
            if pair.before in held and pair.after in held
        ),
        earliest=_among(whole.earliest, held),
        trunk=_among(whole.trunk, held),
        carried=_among(whole.carried, held),
        doubling=replace(doubling, timing=timing, named_timing=named_timing),
        sampling=replace(whole.sampling, nuclei=int(model.nuclei.totals[index])),
        replicates=whole.replicates,
        disputed_earliest=tuple(own[c] for c in whole.disputed_earliest if c in own),
        probes=sample.panel.gene_probes,
        genome=sample.genome,
        unusable=tuple(compress(sample.genes, ~is_usable)),
        other_sex_elsewhere=whole.has_other_sex,
        assumptions=whole.assumptions,
    )
    return consensus.history_of(index, tree, control)


def _paths(whole: Phylogeny, presence: Mapping[str, Presence]) -> list[Clone]:
    seen = [clone for clone in whole.living if presence[clone.name].is_seen]
    names = {NORMAL} | {node.name for clone in seen for node in whole.lineage(clone)}
    return [clone for clone in whole.clones if clone.name in names]


def _in_sample(
    clone: Clone, presence: Presence, columns: Sequence[int], own: Mapping[Change, Change]
) -> Clone:
    def on_panel(copies: Copies) -> Copies:
        return tuple(copies[column] for column in columns)

    revived = (Change(gene, "gain") for gene in clone.revived)
    return replace(
        clone,
        steps=tuple(
            replace(step, change=step.change and own[step.change])
            for step in clone.steps
            if step.change is None or step.change in own
        ),
        revived=tuple(own[change].gene for change in revived if change in own),
        state=on_panel(clone.state),
        fewest=on_panel(clone.fewest),
        most=on_panel(clone.most),
        is_ancestor=not presence.is_seen,
        cells=presence.cells,
        share=presence.share,
        interval=presence.interval,
    )


def _among(ranked: Supports, own: Mapping[Change, Change]) -> Supports:
    return tuple((own[change], support) for change, support in ranked if change in own)
