"""A sample's clones and their history, from the posterior of one model of tumour and slide."""

from dataclasses import replace

import numpy as np

from oncofish.beyond.clones.control import calibrations
from oncofish.beyond.clones.history import NORMAL, Control, Doubling, History
from oncofish.beyond.clones.modelling.genomes import genome_prior
from oncofish.beyond.clones.modelling.model import Model, model_of
from oncofish.beyond.clones.reading.amplified import amplified_populations
from oncofish.beyond.clones.reading.consensus import consensus_of
from oncofish.beyond.clones.reading.continuum import screened
from oncofish.beyond.clones.reading.faults import abnormal_support, estimated_slide
from oncofish.beyond.clones.reading.posterior import sample_posterior
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.beyond.clones.sampling.warm_up import CHAINS, warmed_up
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.clones import CloneTree, tree_of


def find_clones(
    sample: Sample,
    rng: np.random.Generator,
    replicates: int = 100,
    control: Sample | None = None,
    cores: int = 1,
) -> CloneTree:
    """The tree of clones. Its `history` is the typed result, and `about` has the same as dicts.

    Each chain makes `replicates` draws. `control` holds normal nuclei of the same batch. The chains
    share the `cores`, which does not change the result.
    """
    return tree_of(infer_history(sample, rng, replicates, control, cores))


def infer_history(
    sample: Sample,
    rng: np.random.Generator,
    replicates: int = 100,
    control: Sample | None = None,
    cores: int = 1,
) -> History:
    sample.require_answers()
    # Any generator will do as `rng`, and not all can spawn.
    rng = np.random.default_rng(rng.integers(2**63))
    first, *others = (_history(slide, rng, replicates, control, cores) for slide in sample.slides)
    return replace(first, other_slides=tuple(others))


def _history(
    sample: Sample, rng: np.random.Generator, replicates: int, control: Sample | None, cores: int
) -> History:
    calibration = calibrations([sample], {sample.name: control}, rng)[sample.name]
    model = model_of([sample], [calibration.prior])
    chains, pilot = warmed_up(model, CHAINS, rng, cores)
    usable = screened(model, pilot, calibration.control is not None)
    if usable is None:
        return _unresolved(model, pilot, calibration.control, replicates, rng)
    if usable is not sample:
        model = model_of([usable], [calibration.prior])
        chains = warmed_up(model, CHAINS, rng, cores).chains
    posterior = sample_posterior(chains, replicates, rng, cores)
    consensus = consensus_of(posterior, [[0]], replicates, rng)
    [members] = consensus.members
    effect, rows = members.field_effect(sample), [NORMAL, *consensus.likely]
    clones = tuple(
        replace(own, interval=effect.widened(rows.index(own.name), own.share, own.interval))
        if own.name in rows
        else own
        for own in consensus.phylogeny.clones
    )
    return History(
        **vars(consensus.phylogeny) | {"clones": clones},
        resolved=True,
        abnormal=abnormal_support(model, 0, posterior.snapshots),
        slide=estimated_slide(model, 0, posterior.snapshots, members.outliers(sample)),
        assignments=members.assignments(sample, rows),
        control=calibration.control,
        tallies=sample.tallies,
        failed_rounds=sample.failed_rounds,
    )


def _unresolved(
    model: Model,
    pilot: list[Snapshot],
    control: Control | None,
    replicates: int,
    rng: np.random.Generator,
) -> History:
    """Nothing is learnt about the order or the doubling, which keeps its prior probability."""
    [sample] = model.samples
    found = amplified_populations(sample, replicates, rng)
    clones, members = found.clones, found.members
    return History(
        genes=sample.genes,
        resolved=False,
        clones=clones,
        order=(),
        earliest=(),
        trunk=(),
        carried=(),
        doubling=Doubling(genome_prior().doubled, 0.0, ()),
        abnormal=abnormal_support(model, 0, pilot),
        slide=estimated_slide(model, 0, pilot, members.outliers(sample)),
        assignments=members.assignments(sample, [clone.name for clone in clones]),
        control=control,
        sampling=found.sampling,
        amplifications=found.amplifications,
        links=found.links,
        replicates=replicates,
        probes=sample.panel.gene_probes,
        tallies=sample.tallies,
        failed_rounds=sample.failed_rounds,
    )
