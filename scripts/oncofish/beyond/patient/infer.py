"""A patient's history: one tree over all the samples, each with its own shares and slide."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from oncofish.beyond.clones.control import Calibration, calibrations
from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED, Assumptions, Precedence
from oncofish.beyond.clones.modelling.model import model_of
from oncofish.beyond.clones.reading.consensus import Consensus, consensus_of
from oncofish.beyond.clones.reading.draws import Tumours, read_draw, thinned
from oncofish.beyond.clones.reading.faults import is_too_noisy
from oncofish.beyond.clones.reading.posterior import Posterior, sample_posterior
from oncofish.beyond.clones.reading.supports import pair_supports
from oncofish.beyond.clones.sampling.warm_up import CHAINS, warmed_up
from oncofish.beyond.clones.shown import held_changes
from oncofish.beyond.patient.history import NoHistory, Origin, PatientHistory, PatientSample
from oncofish.beyond.patient.origin import origin_supports, tumours_of
from oncofish.beyond.patient.shifts import shifts_of
from oncofish.beyond.patient.spread import spread_of
from oncofish.beyond.patient.views import presence_in, view_of
from oncofish.errors import InputError
from oncofish.method.counts.panel import matching_columns
from oncofish.method.counts.sample import Sample
from oncofish.method.events.changes import Change, changes_of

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
        _history(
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
    """The slides that one history can join. Those of one sample stay apart."""
    panels = [[slide] for slide in max((sample.slides for sample in samples), key=len)]
    for sample in samples:
        if sample.name == panels[0][0].name:
            continue
        free = list(panels)
        for slide in sample.slides:
            nearest = max(free, key=lambda own: len(matching_columns(own[0].genes, slide.genes)))
            nearest.append(slide)
            free = [panel for panel in free if panel is not nearest]
    order = [sample.name for sample in samples]
    return [sorted(panel, key=lambda slide: order.index(slide.name)) for panel in panels]


def _history(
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
    is_judged = _is_judged(posterior)
    # The supports are given the verdict: one tumour, unless the samples are called separate.
    tumours = tumours_of(origins * is_judged > 1 - WELL_SUPPORTED)
    if len(tumours) > 1:
        posterior = _as_separate(posterior, tumours, rng)
    consensus = consensus_of(posterior, tumours, replicates, rng)
    is_in_doubt = tumours != tumours_of(origins * is_judged >= WELL_SUPPORTED)
    order = _with_origin(consensus, is_in_doubt, rng)
    consensus = replace(consensus, phylogeny=replace(consensus.phylogeny, order=order))

    parts, effects = [], [own.field_effect(s) for own, s in zip(consensus.members, joined)]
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
            if is_judged[a, b]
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
    """The most samples that genes in common join, and the reasons for leaving out the others."""
    left_out, clear = {}, []
    for sample in samples:
        alone = model_of([sample], [calibrated[sample.name].prior], assumptions=assumptions)
        if is_too_noisy(alone, warmed_up(alone, 1, rng)[0].latest):
            left_out[sample.name] = _TOO_NOISY
        else:
            clear.append(sample)
    if not clear:
        return [], left_out
    shares_gene = [[bool(matching_columns(a.genes, b.genes)) for a in clear] for b in clear]
    joined = [clear[index] for index in max(tumours_of(np.array(shares_gene)), key=len)]
    reason = _NO_PROBE_IN_COMMON.format(others=" or ".join(sample.name for sample in joined))
    return joined, left_out | {sample.name: reason for sample in clear if sample not in joined}


def _is_judged(posterior: Posterior) -> np.ndarray:
    """[sample, sample]: whether both have a clone, and the two have a gene in common."""
    model = posterior.model
    none = np.zeros(len(model.samples), dtype=bool)
    seen = [np.any([none, *(c.is_seen for c in draw.clones)], axis=0) for draw in posterior.draws]
    has_clone = np.mean(seen, axis=0) > LIKELY
    return np.outer(has_clone, has_clone) & (model.counted_genes @ model.counted_genes.T)


def _with_origin(
    consensus: Consensus, is_in_doubt: bool, rng: np.random.Generator
) -> tuple[Precedence, ...]:
    """Marks the orders that would not stand if each sample were a tumour of its own.

    Those lose half of their support then, or have their two changes' clones in different samples.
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
    """It takes a clone with both changes, and one with the first alone or else a doubling."""
    has_later = {pair.after in changes for changes in clones if pair.before in changes}
    return True in has_later and (
        False in has_later or bool(pair.evidence and pair.evidence.is_timed)
    )


def _as_separate(posterior: Posterior, tumours: Tumours, rng: np.random.Generator) -> Posterior:
    """The draws, read with a trunk for each tumour.

    A trunk that two tumours share by chance would otherwise put its changes before all others.
    """
    model = posterior.model
    draws = [read_draw(snapshot, model, rng, tumours) for snapshot in posterior.snapshots]
    return replace(posterior, draws=draws)
