"""What the draws say about the slide, and about whether it holds a tumour at all."""

import numpy as np

from oncofish.beyond.clones.history import ProbeRates, Slide
from oncofish.beyond.clones.modelling import arrays, slide
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.modes import LEFT_OF
from oncofish.beyond.clones.reading.draws import leaves_of, min_nuclei, thinned
from oncofish.beyond.clones.sampling.chain import Snapshot

# A nucleus counts as cut if at most this much of it is left.
_CUT = 0.9
# Nuclei with a normal state are a tumour if private changes make this share of all abnormal.
_UNSTABLE_SHARE = 0.2


def estimated_slide(model: Model, sample: int, snapshots: list[Snapshot], outliers: float) -> Slide:
    """Posterior means. The ploidy column is no probe, and is left out."""
    panel = model.samples[sample].panel
    loci = np.array([snapshot.locus_rates[sample] for snapshot in snapshots])
    rates = np.array([snapshot.slide_rates[sample] for snapshot in snapshots])
    tally = sum(snapshot.tally[sample].sum(axis=0) for snapshot in snapshots)
    modes = np.asarray(tally) / max(np.sum(tally), 1)
    phases = np.bincount(arrays.PHASE_OF, modes)
    return Slide(
        probes=tuple(
            ProbeRates(
                probe,
                float(slide.MISSED_VALUES[loci[:, locus, arrays.MISSED]].mean()),
                float(slide.EXTRA_VALUES[loci[:, locus, arrays.EXTRA]].mean()),
                float(slide.FAILED_VALUES[loci[:, locus, arrays.FAILED]].mean()),
            )
            for probe, locus in model.loci_of(sample).items()
            if probe != panel.ploidy or probe in panel.genes
        ),
        sections=float(slide.is_section(rates[:, arrays.SECTION]).mean()),
        cut=float(modes[LEFT_OF <= _CUT].sum()),
        dividing=float(phases[arrays.S_PHASE] + phases[arrays.G2]),
        touching=float(phases[arrays.TOUCHING]),
        outliers=outliers,
        instability=float(slide.INSTABILITY_VALUES[rates[:, arrays.INSTABILITY]].mean()),
    )


def abnormal_support(model: Model, sample: int, snapshots: list[Snapshot]) -> float:
    """The probability of a tumour: of any clone, or of many nuclei with changes of their own."""
    normal, copies = model.panel.gene_normal, sum(model.samples[sample].panel.gene_normal)
    abnormal = []
    for snapshot in thinned(snapshots):
        leaves = leaves_of(snapshot, model)
        nuclei, strays = leaves.nuclei[sample], snapshot.strays[sample]
        in_clones = nuclei @ np.array([state != normal for state in leaves.populations])
        instability = slide.INSTABILITY_VALUES[snapshot.slide_rates[sample, arrays.INSTABILITY]]
        unstable = nuclei[1:].sum() * -np.expm1(-instability * copies)
        total = nuclei.sum() + strays.sum()
        minimum = min_nuclei(total)
        is_unstable = unstable + strays[arrays.OUTLIER] >= max(_UNSTABLE_SHARE * total, minimum)
        abnormal.append(in_clones >= minimum or is_unstable)
    return float(np.mean(abnormal))
