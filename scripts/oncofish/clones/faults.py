"""What the draws say about the slide, and about whether it holds a tumour at all."""

import numpy as np

from oncofish.clones import loops_state as loops
from oncofish.clones import slide
from oncofish.clones.chain import Snapshot
from oncofish.clones.draws import gene_copies, min_nuclei
from oncofish.clones.history import ProbeRates, Slide
from oncofish.counts.sample import Sample

# A nucleus counts as cut if at most this much of it is left.
_CUT = 0.9
# Nuclei with a normal state are a tumour if private changes make this share of all abnormal.
_UNSTABLE_SHARE = 0.2


def estimated_slide(sample: Sample, snapshots: list[Snapshot], outliers: float) -> Slide:
    """Posterior means. The ploidy column is no probe, and is left out."""
    loci = np.array([snapshot.locus_rates[0] for snapshot in snapshots])
    rates = np.array([snapshot.slide_rates[0] for snapshot in snapshots])
    tally = sum(snapshot.tally[0].sum(axis=0) for snapshot in snapshots)
    modes = np.reshape(tally / max(np.sum(tally), 1), (loops.PHASES, loops.CUTS))
    return Slide(
        probes=tuple(
            ProbeRates(
                probe,
                float(slide.MISSED_VALUES[loci[:, locus, loops.MISSED]].mean()),
                float(slide.EXTRA_VALUES[loci[:, locus, loops.EXTRA]].mean()),
                float(slide.FAILED_VALUES[loci[:, locus, loops.FAILED]].mean()),
            )
            for locus, probe in enumerate(sample.counts.probes)
            if probe != sample.ploidy or probe in sample.genes
        ),
        sections=float(slide.is_section(rates[:, loops.SECTION]).mean()),
        cut=float(modes[:, slide.CUT_VALUES <= _CUT].sum()),
        dividing=float(modes[[loops.S_PHASE, loops.G2]].sum()),
        touching=float(modes[loops.TOUCHING].sum()),
        outliers=outliers,
        instability=float(slide.INSTABILITY_VALUES[rates[:, loops.INSTABILITY]].mean()),
    )


def abnormal_support(sample: Sample, snapshots: list[Snapshot]) -> float:
    """The probability of a tumour: of any clone, or of many nuclei with changes of their own."""
    normal = sample.gene_counts.normal
    abnormal = []
    for snapshot in snapshots:
        nuclei = snapshot.tally[0].sum(axis=1)
        states = gene_copies(sample, snapshot.forest.state[: len(nuclei)])
        in_clones = nuclei @ np.array([state != normal for state in states])
        instability = slide.INSTABILITY_VALUES[snapshot.slide_rates[0, loops.INSTABILITY]]
        unstable = nuclei[1:].sum() * -np.expm1(-instability * sum(normal))
        total = nuclei.sum() + snapshot.strays[0].sum()
        odd = unstable + snapshot.strays[0, loops.OUTLIER]
        is_unstable = odd >= max(_UNSTABLE_SHARE * total, min_nuclei(total))
        abnormal.append(in_clones >= min_nuclei(total) or is_unstable)
    return float(np.mean(abnormal))
