"""The rates of the 26 real slides, from which the prior of a slide is set."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import breast
from benchmarks.measure import (
    in_parallel,
)
from benchmarks.tables import Table
from oncofish.clones.mcmc.chains import warmed_up
from oncofish.clones.model import arrays, slide
from oncofish.clones.model.joint import model_of
from oncofish.counts.sample import Sample
from tests.real_data import EIGHT

DRAWS, SPACING = 25, 20
OF_A_PROBE = {
    "missed spots": (arrays.MISSED, slide.MISSED_VALUES),
    "extra spots": (arrays.EXTRA, slide.EXTRA_VALUES),
    "failures of a probe": (arrays.FAILED, slide.FAILED_VALUES),
}
OF_A_SLIDE = {
    "private changes of a copy": (arrays.INSTABILITY, slide.INSTABILITY_VALUES),
    "overlaps of two spots": (arrays.OVERLAP, slide.OVERLAP_VALUES),
}
PHASES = {"S phase": arrays.S_PHASE, "G2": arrays.G2, "touching": arrays.TOUCHING}


def _drawn(sample: Sample) -> dict[str, np.ndarray]:
    model = model_of([sample], [slide.usual_prior(sample.panel)])
    [chain] = warmed_up(model, 1, np.random.default_rng(0)).chains
    snapshots = [chain.advance(SPACING) for _ in range(DRAWS)]
    probes = np.array([own.locus_rates[0, model.panel.gene_columns] for own in snapshots])
    slides = np.array([own.slide_rates[0] for own in snapshots])
    phases = np.array([own.phase_shares[0] for own in snapshots])
    return (
        {name: values[probes[..., rate]] for name, (rate, values) in OF_A_PROBE.items()}
        | {name: values[slides[:, rate]] for name, (rate, values) in OF_A_SLIDE.items()}
        | {name: phases[..., phase] for name, phase in PHASES.items()}
    )


def run(scratch: Path) -> Iterator[Table]:
    drawn = in_parallel(_drawn, breast(EIGHT).values())
    pooled = {name: np.array([own[name] for own in drawn]) for name in drawn[0]}
    rows = [
        (
            name[0].upper() + name[1:],
            *(f"{share:.1%}" for share in (rates.mean(), *np.quantile(rates, [0.16, 0.5, 0.84]))),
        )
        for name, rates in pooled.items()
    ]
    yield Table("slides", ["Rate", "Mean", "16% are below", "Median", "84% are below"], rows)
