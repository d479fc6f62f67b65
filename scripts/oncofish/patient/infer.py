"""A patient's history: one tree over all the samples, and each sample's part of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from oncofish.clones.control import Calibration, calibrations
from oncofish.clones.history import (
    LIKELY,
    NORMAL,
    WELL_SUPPORTED,
    Assumptions,
    Clone,
    Control,
    Copies,
    History,
    Phylogeny,
    Precedence,
    Supports,
)
from oncofish.clones.mcmc.chains import CHAINS, warmed_up
from oncofish.clones.model.joint import model_of
from oncofish.clones.reportable import held_changes
from oncofish.clones.summarise.consensus import Consensus, consensus_of
from oncofish.clones.summarise.draws import Posterior, Tumours, read_draw, sample_posterior, thinned
from oncofish.clones.summarise.likely_clones import interval_around
from oncofish.clones.summarise.orders import doubling_of, pair_supports
from oncofish.clones.summarise.slide_faults import is_too_noisy
from oncofish.counts.changes import Change, changes_of
from oncofish.counts.panel import matching_columns
from oncofish.counts.positions import FieldEffect
from oncofish.counts.sample import Sample
from oncofish.counts.tallies import upper_limit
from oncofish.errors import InputError
from oncofish.patient.history import NoHistory, Origin, PatientHistory, PatientSample, Presence
from oncofish.patient.origin import origin_supports, tumours_of
from oncofish.patient.shifts import shifts_of, spread_of

# --- One sample's part of the history, with the same names for the clones


def presence_in(index: int, consensus: Consensus, effect: FieldEffect) -> dict[str, Presence]:
    """The cells, share and interval of every node of the tree, in the sample with this index."""
    posterior = consensus.posterior
    sample, members = posterior.model.samples[index], consensus.members[index]
    cells, shares = members.cells(sample), members.shares(sample)
    detection_limit = upper_limit(
        0, max(round(sample.counts.total / effect.design_effect[:-1].max()), 1)
    )
    normal = np.array([draw.normal_shares[index] for draw in posterior.draws])
    presence = {
        c.name: Presence(0, 0.0, (0.0, detection_limit), False) for c in consensus.phylogeny.clones
    }
    interval = effect.widened(0, shares[0], interval_around(shares[0], normal))
    presence[NORMAL] = Presence(cells[0], shares[0], interval, True)
    for row, (name, clone) in enumerate(consensus.likely.items(), 1):
        interval = interval_around(shares[row], clone.shares[:, index])
        if clone.samples[index]:
            interval = effect.widened(row, shares[row], interval)
            presence[name] = Presence(cells[row], shares[row], interval, True)
        else:
            presence[name] = Presence(0, 0.0, (0.0, max(interval[1], detection_limit)), False)
    return presence


def view_of(
    index: int,
    consensus: Consensus,
    presence: Mapping[str, Presence],
    control: Control | None,
) -> History:
    """One sample's history: the paths of the patient's tree that lead to its clones.

    A clone of another sample that lies on such a path stands there as an ancestor.
    """
    posterior, whole = consensus.posterior, consensus.phylogeny
    model = posterior.model
    sample, columns = model.samples[index], model.gene_indices(index)
    is_usable = model.counted_genes[index, columns]
    # Maps each change of the sample's genes to the same change in the sample's spelling.
    respelt = dict(
        zip(changes_of(tuple(whole.genes[c] for c in columns)), changes_of(sample.genes))
    )
    doubling = doubling_of(changes_of(whole.genes), posterior, [index])
    timing, named_timing = (
        tuple(replace(t, change=respelt[t.change]) for t in timings if t.change in respelt)
        for timings in (doubling.timing, doubling.named_timing)
    )
    paths = _clones_and_ancestors(whole, presence)
    # What is found of another sample's changes is no finding about this one.
    held = {c: respelt[c] for clone in paths for c in clone.changes if c in respelt}
    tree = Phylogeny(
        genes=sample.genes,
        clones=tuple(
            _clone_in_sample(clone, presence[clone.name], columns, respelt) for clone in paths
        ),
        order=tuple(
            replace(pair, before=respelt[pair.before], after=respelt[pair.after])
            for pair in whole.order
            if pair.before in held and pair.after in held
        ),
        earliest=_respelt_supports(whole.earliest, held),
        trunk=_respelt_supports(whole.trunk, held),
        carried=_respelt_supports(whole.carried, held),
        doubling=replace(doubling, timing=timing, named_timing=named_timing),
        sampling=replace(whole.sampling, nuclei=int(model.nuclei.totals[index])),
        replicates=whole.replicates,
        disputed_earliest=tuple(respelt[c] for c in whole.disputed_earliest if c in respelt),
        probes=sample.panel.gene_probes,
        genome=sample.genome,
        unusable=tuple(compress(sample.genes, ~is_usable)),
        other_sex_elsewhere=whole.has_other_sex,
        assumptions=whole.assumptions,
    )
    return consensus.history_of(index, tree, control)


def _clones_and_ancestors(whole: Phylogeny, presence: Mapping[str, Presence]) -> list[Clone]:
    seen = [clone for clone in whole.living if presence[clone.name].is_seen]
    names = {NORMAL} | {node.name for clone in seen for node in whole.lineage(clone)}
    return [clone for clone in whole.clones if clone.name in names]


def _clone_in_sample(
    clone: Clone, presence: Presence, columns: Sequence[int], respelt: Mapping[Change, Change]
) -> Clone:
    def on_panel(copies: Copies) -> Copies:
        return tuple(copies[column] for column in columns)

    revived = (Change(gene, "gain") for gene in clone.revived)
    return replace(
        clone,
        steps=tuple(
            replace(step, change=step.change and respelt[step.change])
            for step in clone.steps
            if step.change is None or step.change in respelt
        ),
        revived=tuple(respelt[change].gene for change in revived if change in respelt),
        state=on_panel(clone.state),
        fewest=on_panel(clone.fewest),
        most=on_panel(clone.most),
        is_ancestor=not presence.is_seen,
        cells=presence.cells,
        share=presence.share,
        interval=presence.interval,
    )


def _respelt_supports(ranked: Supports, respelt: Mapping[Change, Change]) -> Supports:
    return tuple((respelt[change], support) for change, support in ranked if change in respelt)


# --- The joint history

_TOO_NOISY = "its counts are too noisy to resolve into clones"
_NO_PROBE_IN_COMMON = "it has no gene in common with {others}"


def patient_history(
    samples: Sequence[Sample],
    rng: np.random.Generator,
    replicates: int = 100,
    *,
    controls: Mapping[str, Sample] | None = None,
    groups: Mapping[str, str] | None = None,
    is_ordered: bool = False,
    name: str = "",
    cores: int = 1,
    tumour: str = "any",
    filtered: bool | None = None,
) -> PatientHistory | NoHistory:
    """One history of all the samples that can be joined, or the reasons why no two can.

    `controls` and `groups` go by the samples' names; a sample with no group is its own. If
    `is_ordered`, the groups follow each other in time, in the order of their first samples.
    `tumour` and `filtered` are as for `find_clones`.
    """
    names = [sample.name for sample in samples]
    if len(set(names)) < max(len(names), 2):
        raise InputError("a patient's history needs two or more samples, each with its own name.")
    for sample in samples:
        sample.require_answers()
    rng = np.random.default_rng(rng.integers(2**63))
    group_of = {name: (groups or {}).get(name, name) for name in names}
    histories = [
        _history_of_panel(
            slides,
            rng,
            replicates,
            controls or {},
            group_of,
            is_ordered,
            name or ", ".join(names),
            cores,
            Assumptions.stated(tumour, filtered),
        )
        for slides in _by_panel(samples)
    ]
    joined = [history for history in histories if isinstance(history, PatientHistory)]
    return replace(joined[0], other_slides=tuple(joined[1:])) if joined else histories[0]


def _by_panel(samples: Sequence[Sample]) -> list[list[Sample]]:
    """Group the slides by panel, one group for each history. A sample's slides stay apart."""
    panels = [[slide] for slide in max((sample.slides for sample in samples), key=len)]
    for sample in samples:
        if sample.name == panels[0][0].name:
            continue
        free = list(panels)
        for slide in sample.slides:
            nearest = max(
                free, key=lambda panel: len(matching_columns(panel[0].genes, slide.genes))
            )
            nearest.append(slide)
            free = [panel for panel in free if panel is not nearest]
    order = [sample.name for sample in samples]
    return [sorted(panel, key=lambda slide: order.index(slide.name)) for panel in panels]


def _history_of_panel(
    samples: Sequence[Sample],
    rng: np.random.Generator,
    replicates: int,
    controls: Mapping[str, Sample],
    group_of: Mapping[str, str],
    is_ordered: bool,
    name: str,
    cores: int,
    assumptions: Assumptions,
) -> PatientHistory | NoHistory:
    calibrated = calibrations(samples, controls, rng)
    joined, left_out = _joinable(samples, calibrated, assumptions, rng)
    if len(joined) < 2:
        return NoHistory(name, left_out)
    joined.sort(key=lambda sample: list(group_of.values()).index(group_of[sample.name]))

    priors = [calibrated[sample.name].prior for sample in joined]
    model = model_of(joined, priors, assumptions=assumptions)
    chains = [start.chain for start in warmed_up(model, CHAINS, rng, cores)]
    posterior = sample_posterior(chains, replicates, rng, cores)
    model = posterior.model
    origins = origin_supports(model, posterior.draws)
    is_comparable = _comparable_pairs(posterior)
    # Supports are conditional on the verdict: one tumour, unless the samples are called separate.
    tumours = tumours_of(origins * is_comparable > 1 - WELL_SUPPORTED)
    if len(tumours) > 1:
        posterior = _as_separate_tumours(posterior, tumours, rng)
    consensus = consensus_of(posterior, tumours, replicates, rng)
    is_in_doubt = tumours != tumours_of(origins * is_comparable >= WELL_SUPPORTED)
    order = _orders_marked_by_origin(consensus, is_in_doubt, rng)
    consensus = replace(consensus, phylogeny=replace(consensus.phylogeny, order=order))

    parts, effects = [], [members.field_effect(s) for members, s in zip(consensus.members, joined)]
    for index, sample in enumerate(joined):
        presence = presence_in(index, consensus, effects[index])
        view = view_of(index, consensus, presence, calibrated[sample.name].control)
        parts.append(PatientSample(sample.name, group_of[sample.name], presence, view))
    # With no order in time, more than two groups have no "next".
    has_shifts = is_ordered or len({part.group for part in parts}) == 2
    has_tumour = np.array([bool(part.history.tumour_clones) for part in parts])
    return PatientHistory(
        **vars(consensus.phylogeny),
        name=name,
        samples=tuple(parts),
        is_ordered=is_ordered,
        origins=tuple(
            Origin((joined[a].name, joined[b].name), float(origins[a, b]))
            for a, b in combinations(range(len(joined)), 2)
            if is_comparable[a, b]
        ),
        spread=spread_of(held_changes(consensus.phylogeny), model, consensus.stated, has_tumour),
        shifts=shifts_of(consensus.likely, parts, posterior.draws, effects, is_ordered)
        if has_shifts
        else (),
        left_out=left_out,
    )


def _joinable(
    samples: Sequence[Sample],
    calibrated: Mapping[str, Calibration],
    assumptions: Assumptions,
    rng: np.random.Generator,
) -> tuple[list[Sample], dict[str, str]]:
    """The largest set of samples that shared genes connect, and why each other one is left out."""
    left_out, usable = {}, []
    for sample in samples:
        alone = model_of([sample], [calibrated[sample.name].prior], assumptions=assumptions)
        if is_too_noisy(alone, warmed_up(alone, 1, rng)[0].latest):
            left_out[sample.name] = _TOO_NOISY
        else:
            usable.append(sample)
    if not usable:
        return [], left_out
    shares_gene = [[bool(matching_columns(a.genes, b.genes)) for a in usable] for b in usable]
    joined = [usable[index] for index in max(tumours_of(np.array(shares_gene)), key=len)]
    reason = _NO_PROBE_IN_COMMON.format(others=" or ".join(sample.name for sample in joined))
    return joined, left_out | {sample.name: reason for sample in usable if sample not in joined}


def _comparable_pairs(posterior: Posterior) -> np.ndarray:
    """[sample, sample]: whether both have a clone, and the two have a gene in common."""
    model = posterior.model
    none = np.zeros(len(model.samples), dtype=bool)
    seen = [np.any([none, *(c.is_seen for c in draw.clones)], axis=0) for draw in posterior.draws]
    has_clone = np.mean(seen, axis=0) > LIKELY
    return np.outer(has_clone, has_clone) & (model.counted_genes @ model.counted_genes.T)


def _orders_marked_by_origin(
    consensus: Consensus, is_in_doubt: bool, rng: np.random.Generator
) -> tuple[Precedence, ...]:
    """The orders, marking those that would not stand if each sample were a separate tumour.

    Such an order loses half of its support then, or has its two changes' clones in different
    samples.
    """
    posterior, model = consensus.posterior, consensus.posterior.model
    apart = [[sample] for sample in range(len(model.samples))]
    draws = [read_draw(snapshot, model, rng, apart) for snapshot in thinned(posterior.snapshots)]
    supports, changes = pair_supports(draws), changes_of(model.panel.genes)
    in_clones = {s.name: _changes_of_clones(consensus, n) for n, s in enumerate(model.samples)}
    marked = []
    for pair in consensus.phylogeny.order:
        if evidence := pair.evidence:
            shown_in = tuple(name for name, clones in in_clones.items() if _has_order(clones, pair))
            evidence = replace(evidence, shown_in=shown_in)
            if_apart = supports[changes.index(pair.before), changes.index(pair.after)]
            if if_apart <= LIKELY * pair.support or not shown_in:
                rests_on_doubt = evidence.rests_on_doubt or is_in_doubt
                evidence = replace(
                    evidence, rests_on_one_origin=True, rests_on_doubt=rests_on_doubt
                )
        marked.append(replace(pair, evidence=evidence))
    return tuple(marked)


def _changes_of_clones(consensus: Consensus, sample: int) -> list[set[Change]]:
    """For each clone that is seen in the sample, the changes on the way to it."""
    tree = consensus.phylogeny
    seen = [clone for clone in tree.living if consensus.likely[clone.name].samples[sample]]
    return [{change for node in tree.lineage(clone) for change in node.changes} for clone in seen]


def _has_order(clones: list[set[Change]], pair: Precedence) -> bool:
    """Whether these clones show the order of the pair.

    That takes a clone with both changes, and either a clone with the first alone or a doubling
    between the two.
    """
    has_later = {pair.after in changes for changes in clones if pair.before in changes}
    return True in has_later and (
        False in has_later or bool(pair.evidence and pair.evidence.is_timed)
    )


def _as_separate_tumours(
    posterior: Posterior, tumours: Tumours, rng: np.random.Generator
) -> Posterior:
    """The posterior, with its draws read again with a trunk for each tumour.

    A trunk that two tumours share by chance would otherwise put its changes before all others.
    """
    model = posterior.model
    draws = [read_draw(snapshot, model, rng, tumours) for snapshot in posterior.snapshots]
    return replace(posterior, draws=draws)
