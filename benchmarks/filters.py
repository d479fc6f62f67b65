"""Tables without their normal nuclei, and the check of the fit on slides from the model."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.labs import new_lab
from benchmarks.measure import in_parallel
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from oncofish.clones.history import WELL_SUPPORTED, History
from oncofish.clones.inference import infer_history
from oncofish.clones.mcmc.chains import warmed_up
from oncofish.clones.model.joint import model_of
from oncofish.clones.model.slide import usual_prior
from oncofish.clones.summarise.orders import simulate_counts
from oncofish.seeds import stream
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.tumour import GENES, faulty_slide
from tests.slides import sample_of

SHARES = {(2, 2, 2, 2, 2, 2): 0.8, (2, 3, 2, 1, 2, 2): 0.1, (2, 3, 4, 1, 1, 2): 0.1}
TABLES, SLIDES, REPLICATES = 16, 60, 25


def _table(seed: int, is_filtered: bool) -> History:
    rng = stream(seed, "filter")
    sample = new_lab(tuple(GENES), rng).sample(SHARES, 500, rng)
    counts = sample.counts
    stays = (counts.states != counts.normal).any(axis=1) | (not is_filtered)
    return infer_history(
        replace(sample, counts=counts.like(counts.states, counts.cells * stays)), rng
    )


def _check_speaks(seed: int) -> bool:
    rng = stream(seed, "check")
    slide = faulty_slide(rng, len(GENES), sections=seed % 3 == 0)
    sample = sample_of(clone_tree(rng, doubled=seed % 2 == 0).count(200, rng, slide).rows(), GENES)
    [start] = warmed_up(model_of([sample], [usual_prior(sample.panel)]), 1, rng)
    start.chain.refresh()
    drawn = simulate_counts(start.chain, 0, int(rng.integers(100, 600))).counts
    check = infer_history(sample_of(drawn, GENES), rng, REPLICATES).fit_check
    return bool(check and check.misfits)


def run(scratch: Path) -> Iterator[Table]:
    filtered, whole = (in_parallel(_table, range(TABLES), [own] * TABLES) for own in (True, False))
    false = [
        sum(c.support >= WELL_SUPPORTED and c.state not in SHARES for c in history.living)
        for history in filtered
    ]
    figures = {
        "False clones in a filtered table": Figure(
            np.mean(false), ".2f", at_most(0.25), at_most(0)
        ),
        "Filtered tables that are recognised": Figure(
            np.mean([history.is_filtered for history in filtered]), ".0%", at_least(0.9)
        ),
        "Whole tables that are called filtered": Figure(
            np.mean([history.is_filtered for history in whole]), ".0%", at_most(0)
        ),
        "Slides from the model on which the check speaks": Figure(
            np.mean(in_parallel(_check_speaks, range(SLIDES))), ".0%", at_most(0.05)
        ),
    }
    yield listed("filters and the fit", figures)
