"""A sample's history: its clones, or its amplified classes if the slide is too noisy for clones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.clones.amplification_model import amplified_classes
from oncofish.clones.control import calibrations
from oncofish.clones.history import NORMAL, NOTHING_STATED, Assumptions, History
from oncofish.clones.mcmc.chains import CHAINS, warmed_up
from oncofish.clones.model.joint import model_of
from oncofish.clones.summarise.consensus import consensus_of
from oncofish.clones.summarise.draws import sample_posterior
from oncofish.clones.summarise.slide_faults import is_too_noisy
from oncofish.counts.sample import Sample


def infer_history(
    sample: Sample,
    rng: np.random.Generator,
    replicates: int = 100,
    control: Sample | None = None,
    cores: int = 1,
    assumptions: Assumptions = NOTHING_STATED,
    known: Sequence[History] = (),
) -> History:
    """Infer the history of each of a sample's slides.

    A slide whose history is already `known`, from the patient's history, is not fitted again.
    """
    sample.require_answers()
    # Any generator will do as `rng`, and not all can spawn.
    rng = np.random.default_rng(rng.integers(2**63))
    by_genes = {history.genes: history for history in known}
    first, *others = (
        by_genes.get(slide.genes) or _history(slide, rng, replicates, control, cores, assumptions)
        for slide in sample.slides
    )
    return replace(first, other_slides=tuple(others))


def _history(
    sample: Sample,
    rng: np.random.Generator,
    replicates: int,
    control: Sample | None,
    cores: int,
    assumptions: Assumptions,
) -> History:
    calibration = calibrations([sample], {sample.name: control}, rng)[sample.name]
    model = model_of([sample], [calibration.prior], assumptions=assumptions)
    starts = warmed_up(model, CHAINS, rng, cores)
    snapshots = [snapshot for start in starts for snapshot in start.latest]
    # The warm-up reveals most noisy slides, which then need no full MCMC run. On the others, the
    # error rates were still rising when it ended, so the check is repeated afterwards.
    if not is_too_noisy(model, snapshots):
        posterior = sample_posterior([start.chain for start in starts], replicates, rng, cores)
        snapshots = posterior.snapshots
    if is_too_noisy(model, snapshots):
        return amplified_classes(model, snapshots, calibration.control, replicates, rng)
    consensus = consensus_of(posterior, [[0]], replicates, rng)
    effect, rows = consensus.members[0].field_effect(sample), [NORMAL, *consensus.likely]
    clones = tuple(
        replace(clone, interval=effect.widened(rows.index(clone.name), clone.share, clone.interval))
        if clone.name in rows
        else clone
        for clone in consensus.phylogeny.clones
    )
    return consensus.history_of(0, replace(consensus.phylogeny, clones=clones), calibration.control)
