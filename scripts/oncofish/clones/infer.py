"""A sample's clones and their history, from the posterior of one model of tumour and slide."""

import numpy as np

from oncofish.clones import control as controls
from oncofish.clones import supports
from oncofish.clones.ancestry import best_tree
from oncofish.clones.chain import Snapshot
from oncofish.clones.continuum import amplified_groups, is_too_noisy
from oncofish.clones.evolution import PRIOR_OF_DOUBLING
from oncofish.clones.faults import abnormal_support, estimated_slide
from oncofish.clones.history import LIKELY, Control, Doubling, History, Sampling
from oncofish.clones.likely import likely_clones
from oncofish.clones.membership import membership
from oncofish.clones.model import Model, model_of
from oncofish.clones.naming import named_clones
from oncofish.clones.posterior import CHAINS, Posterior, sample_posterior, warmed_up
from oncofish.clones.slide import usual_prior
from oncofish.counts.control import matched_control
from oncofish.counts.sample import Sample
from oncofish.events.changes import changes_of
from oncofish.formats.clones import CloneTree, tree_of


def find_clones(
    sample: Sample, rng: np.random.Generator, replicates: int = 100, control: Sample | None = None
) -> CloneTree:
    """The tree of clones. Its `history` is the typed result, and `about` has the same as dicts.

    Each chain makes `replicates` draws at a time. `control` holds normal nuclei of the same batch.
    """
    return tree_of(infer_history(sample, rng, replicates, control))


def infer_history(
    sample: Sample, rng: np.random.Generator, replicates: int = 100, control: Sample | None = None
) -> History:
    sample.require_answers()
    # Any generator will do as `rng`, and not all can spawn.
    rng = np.random.default_rng(rng.integers(2**63))
    prior, described_control = usual_prior(sample), None
    if control is not None:
        control = matched_control(control, sample)
        prior = controls.informed_prior(control, sample, rng)
        described_control = controls.described(control, sample, rng)
    model = model_of(sample, prior)
    chains, pilot = warmed_up(model, CHAINS, rng)
    if is_too_noisy(sample, pilot):
        return _unresolved(model, sample, pilot, described_control, replicates)
    posterior = sample_posterior(chains, sample, replicates, rng)
    return _resolved(model, sample, posterior, described_control, replicates, rng)


def _resolved(
    model: Model,
    sample: Sample,
    posterior: Posterior,
    control: Control | None,
    replicates: int,
    rng: np.random.Generator,
) -> History:
    draws, normal, changes = posterior.draws, sample.gene_counts.normal, changes_of(sample.genes)
    likely = likely_clones(draws, normal)
    state_supports = supports.state_supports(draws)
    pairs, doubling = supports.pair_supports(draws), supports.doubling_of(changes, draws)
    tree = best_tree(model, sample, likely, pairs, state_supports, doubling.support > LIKELY, rng)
    members = membership(model, sample, likely, posterior.snapshots)
    places = [None, *likely]
    sizes = dict(zip(places, zip(members.cells(sample), members.shares(sample))))
    normal_shares = np.array([draw.normal_share for draw in draws])
    clones, names = named_clones(tree, sample.genes, sizes, state_supports, normal_shares)
    return History(
        genes=sample.genes,
        resolved=True,
        clones=clones,
        order=supports.order_of(changes, draws, normal),
        earliest=supports.earliest_of(changes, draws),
        doubling=doubling,
        abnormal=abnormal_support(sample, posterior.snapshots),
        slide=estimated_slide(sample, posterior.snapshots, members.outliers(sample)),
        assignments=members.assignments(sample, [names[place] for place in places]),
        control=control,
        sampling=posterior.sampling,
        replicates=replicates,
    )


def _unresolved(
    model: Model, sample: Sample, pilot: list[Snapshot], control: Control | None, replicates: int
) -> History:
    """Nothing is learnt about the order or the doubling, which keeps its prior probability."""
    clones, members = amplified_groups(sample)
    nuclei = int(model.nuclei.cells.sum())
    return History(
        genes=sample.genes,
        resolved=False,
        clones=clones,
        order=(),
        earliest=(),
        doubling=Doubling(PRIOR_OF_DOUBLING, 0.0, ()),
        abnormal=abnormal_support(sample, pilot),
        slide=estimated_slide(sample, pilot, members.outliers(sample)),
        assignments=members.assignments(sample, [clone.name for clone in clones]),
        control=control,
        sampling=Sampling(CHAINS, 0, nuclei, error=None, agreed=None),
        replicates=replicates,
    )
