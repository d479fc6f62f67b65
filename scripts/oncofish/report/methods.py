"""A methods paragraph from the settings that a run really had."""

from collections.abc import Sequence

from oncofish.clones.history import MIN_WITNESSES, WELL_SUPPORTED, History, TumourKind
from oncofish.cohort.analysis import Analysis
from oncofish.cohort.groups import Classification, Comparison
from oncofish.counts.amplification_rules import RuleCall
from oncofish.counts.genes import probe_key
from oncofish.counts.roster import CLONES, LINEAGE, PAPER
from oncofish.findings.summary import ReadSettings, Settings, Simulating, Summary
from oncofish.words import counted, listed

_MAX_NAMED = 24
# Each key is the word with which the paragraph cites the reference.
_REFERENCES = {
    "Tsourakakis": "Tsourakakis CE (2013). Modeling intratumor gene copy number heterogeneity using"
    " fluorescence in situ hybridization data. WABI.",
    "Mölder": "Mölder F et al. (2021). Sustainable data analysis with Snakemake."
    " F1000Research 10:33.",
    "Green": "Green PJ (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian"
    " model determination. Biometrika 82:711.",
    "PCAWG": "ICGC/TCGA Pan-Cancer Analysis of Whole Genomes Consortium (2020). Pan-cancer analysis"
    " of whole genomes. Nature 578:82.",
    "Schmidt": "Schmidt M, Murphy K (2010). Convex structure learning in log-linear models: beyond"
    " pairwise potentials. AISTATS.",
    "Desper et al. 1999": "Desper R et al. (1999). Inferring tree models for oncogenesis from"
    " comparative genome hybridization data. J Comput Biol 6:37.",
    "1999, 2000": "Desper R et al. (2000). Distance-based reconstruction of tree models for"
    " oncogenesis. J Comput Biol 7:789.",
    "Chowdhury": "Chowdhury SA et al. (2013). Phylogenetic analysis of multiprobe fluorescence in"
    " situ hybridization data from tumor cell populations. Bioinformatics 29:i189.",
}


def references(paragraph: str, calls: Sequence[RuleCall] = ()) -> list[str]:
    """The references that the paragraph cites, and the sources of the amplification rules."""
    cited = [reference for word, reference in _REFERENCES.items() if word in paragraph]
    return [*cited, *dict.fromkeys(f"{c.rule}: {c.source}." for c in calls if c.source)]


def methods(
    summaries: Sequence[Summary],
    histories: Sequence[History],
    analysis: Analysis | None,
    joined: int = 0,
    calls: Sequence[RuleCall] = (),
) -> str:
    """Write the paragraph. `joined` counts the patients with one history for several samples."""
    settings, version = summaries[0].settings, summaries[0].versions["oncofish"]
    builds = sorted({summary.genome for summary in summaries if summary.genome})
    unit = "cells" if all(summary.genome for summary in summaries) else "nuclei"
    sentences = [
        *(
            f"A gene of a sequenced cell was given the copies of the bin that holds its middle in"
            f" {build}, or else of the nearest within 2 Mb."
            for build in builds
        ),
        _material(summaries, unit),
        f"They were analysed with oncofish {version} (seed {settings.seed}), a Snakemake workflow"
        " (Mölder et al. 2021) that builds on Tsourakakis (2013).",
        *_reading(settings.read, unit),
        *_clones(histories, unit),
        *_patients(joined, analysis),
    ]
    if rules := list(dict.fromkeys(call.rule for call in calls)):
        sentences.append(f"Amplification was judged against the centromere ({'; '.join(rules)}).")
    if any(summary.space for summary in summaries):
        sentences.append(
            "Territories were tested by permuting nuclei within their fields, on scores that a loss"
            " of spots leaves unchanged. Intervals were widened by the variance between fields."
        )
    has_trees = not histories or any(history.resolved for history in histories)
    if has_trees and PAPER in settings.analyses:
        sentences += [
            _log_linear_model(settings, summaries),
            _simulations(settings.simulate, summaries),
        ]
        sentences += [*_trees(settings, summaries, unit), *_associations(settings, summaries, unit)]
    if has_trees and LINEAGE in settings.analyses and settings.lineage.events:
        kinds = listed(settings.lineage.events)
        sentences.append(f"Lineage trees ({kinds}) follow Chowdhury et al. (2013).")
    return " ".join([*sentences, *(_groups(analysis) if analysis else ())])


def _material(summaries: Sequence[Summary], unit: str) -> str:
    genes = list({probe_key(g): g for summary in summaries for g in summary.genes}.values())
    probes = listed(genes) if len(genes) <= _MAX_NAMED else f"{len(genes):,} loci"
    sizes = [summary.cells for summary in summaries]
    sentence = f"The counts are of {probes} in {sum(sizes):,} {unit}"
    if len(sizes) == 1:
        return f"{sentence}."
    span = f"{min(sizes):,}" if min(sizes) == max(sizes) else f"{min(sizes):,} to {max(sizes):,}"
    return f"{sentence} of {len(sizes):,} samples ({span} each)."


def _reading(read: ReadSettings, unit: str) -> list[str]:
    reasons = ["an empty count"]
    if read.drop_blank:
        reasons.append("no spot at all")
    if read.highest_count is not None:
        reasons.append(f"a count above {read.highest_count}")
    if read.relative_to:
        reasons.append(f"a count of 0 for {read.relative_to}")
    sentences = [f"Any {unit} with {' or '.join(reasons)} were left out."]
    if read.least_cells > 1:
        sentences.append(f"So were any samples of under {read.least_cells} {unit}.")
    if normal := [f"{copies} for {probe}" for probe, copies in read.normal_copies.items()]:
        sentences.append(f"The normal count was {listed(normal)}.")
    if read.relative_to:
        sentences.append(f"Changes were called relative to {read.relative_to}.")
    return sentences


def _for_samples(some: int, total: int) -> str:
    """The end of a sentence that is true of only `some` samples; empty if it is true of all."""
    return "" if some == total else f" for {some} of the {total} samples"


def _clones(histories: Sequence[History], unit: str) -> list[str]:
    sentences, total = [], len(histories)
    if resolved := sum(history.resolved for history in histories):
        faults = "the errors of the calls" if unit == "cells" else "the faults of the slide"
        sentences.append(
            f"Clones, their tree and {faults} were sampled from one posterior by reversible-jump"
            f" Markov chain Monte Carlo (Green 1995){_for_samples(resolved, total)}, in"
            f" {max(history.sampling.chains for history in histories)} chains."
        )
        if any(history.is_human for history in histories):
            sentences.append("The prior of copy numbers was fitted to whole genomes (PCAWG 2020).")
        sentences.append(
            "The support of a finding is its posterior probability. It was called well supported"
            f" from {WELL_SUPPORTED}, if the chains agreed on it. An order also needed"
            f" {unit} that show the earlier change alone, in excess of the expected miscounts by"
            f" {MIN_WITNESSES} and by two standard deviations, and no clear excess for the opposite"
            f" order; or such an excess of {unit} with both, if a doubling lies between the two."
        )
    if kinds := {history.assumptions.tumour for history in histories} - {TumourKind.ANY}:
        sentences.append(f"The prior of a doubling was set by clones.tumour: {min(kinds)}.")
    if filtered := sum(history.is_filtered for history in histories):
        sentences.append(
            f"The wholly normal nuclei were modelled as filtered"
            f" out{_for_samples(filtered, total)}."
        )
    if resolved < total:
        sentences.append(
            f"The counts were too noisy for clones{_for_samples(total - resolved, total)}, and"
            " nuclei were classed by their amplified genes, in a Bayesian mixture with a brightness"
            " for each nucleus."
        )
    if controlled := sum(history.control is not None for history in histories):
        sentences.append(
            f"Normal nuclei served as a control{_for_samples(controlled, total)}. Cut-offs are the"
            " one-sided upper 95% limits of their shares (Clopper-Pearson)."
        )
    return sentences


def _patients(joined: int, analysis: Analysis | None) -> list[str]:
    sentences = []
    if joined:
        sentences.append(
            f"For {counted(joined, 'patient', 'patients')}, one tree was fitted to all samples, and"
            " a common origin was judged by the correlation of the clones' copy numbers (one"
            " tumour from a score of 0.8, and two up to 0.2)."
        )
    if analysis and analysis.order.tested:
        sentences.append(
            "Orders were counted over patients, weighted by support, and tested by an exact"
            " permutation test of their signs, with the Benjamini-Hochberg correction."
        )
    return sentences


def _log_linear_model(settings: Settings, summaries: Sequence[Summary]) -> str:
    smooth, fit = settings.smooth, settings.fit
    prior = "one cell for each state"
    if not isinstance(smooth.prior, str):
        prior = f"a prior of {smooth.prior + smooth.doubles:g} cells"
    if fit.interactions == "none":
        return f"Counts were smoothed with {prior}, and genes modelled as independent."
    how = f"a group penalty of {fit.penalty} (Schmidt and Murphy 2010)"
    if fit.penalty == "cross-validation":
        how = "a cross-validated group penalty (Schmidt and Murphy 2010)"
    if fit.interactions == "third-order":
        how += f", choosing triples by {fit.criterion.upper()}"
    if fit.method == "search":
        how = "a search over hierarchical models"
    if pseudo := sum(s.fit.likelihood == "pseudo" for s in summaries if s.fit):
        how += f", by pseudo-likelihood{_for_samples(pseudo, len(summaries))}"
    return (
        f"Counts were smoothed with {prior}, and a {fit.interactions} log-linear model was fitted"
        f" with {how}."
    )


def _simulations(simulate: Simulating, summaries: Sequence[Summary]) -> str:
    steps = [summary.chain.steps for summary in summaries if summary.chain]
    span = f"{min(steps):,}" if min(steps) == max(steps) else f"{min(steps):,} to {max(steps):,}"
    cells = "as many cells as were observed"
    if not isinstance(simulate.cells, str):
        cells = f"{simulate.cells:,} cells"
    jumps = ", with jumps between populations" if simulate.jumps else ""
    return (
        f"Each of {simulate.simulations} Metropolis-Hastings simulations moved {cells} for"
        f" {span} steps{jumps}."
    )


def _trees(settings: Settings, summaries: Sequence[Summary], unit: str) -> list[str]:
    convert, sentences = settings.convert, []
    if halved := sum(summary.halved and summary.doubled_share > 0 for summary in summaries):
        doubled = "of doubled clones"
        if CLONES not in settings.analyses:
            doubled = "with a ploidy, or else a median count, of 3.5 or more"
        sentences.append(
            f"The {unit} {doubled} were judged against twice the normal"
            f" count{_for_samples(halved, len(summaries))}."
        )
    sentences.append(
        f"Cells were converted to event sets (ladder weight {convert.ladder_weight:g}; events in at"
        f" least {convert.least_share:.0%} of cells), from which a distance tree and a branching"
        " were built (Desper et al. 1999, 2000). Their edges were tried on"
        f" {settings.support.replicates} bootstrap replicates of the observed {unit}."
    )
    return sentences


def _associations(settings: Settings, summaries: Sequence[Summary], unit: str) -> list[str]:
    if all(len(summary.genes) < 2 for summary in summaries):
        return []
    alike = f"{unit} of like ploidy, as far as that could be told"
    if settings.read.relative_to:
        alike = f"{unit} with the same count of {settings.read.relative_to}"
    return [
        f"Associations were tested by shuffling among {alike}, at a family-wise error of"
        f" {settings.associations.level:g} for each sample."
    ]


def _groups(analysis: Analysis) -> list[str]:
    sentences = []
    if isinstance(analysis.comparison, Comparison):
        test = "a permutation test of Mann and Whitney's rank sum"
        if analysis.comparison.paired:
            test = "Wilcoxon's signed-rank test"
        sentences.append(
            f"Groups were compared by {test}, with the patient as the unit, and corrected by the"
            " Benjamini-Hochberg method."
        )
    if isinstance(analysis.classification, Classification):
        sentences.append(
            "A ridge classifier was scored on held-out patients, against permuted labels."
        )
    return sentences
