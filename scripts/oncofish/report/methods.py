"""A methods paragraph from the settings that a run really had."""

from collections.abc import Sequence

from oncofish.formats.documents import Document
from oncofish.report.words import listed

CITATIONS = [
    "Tsourakakis CE (2013). Modeling intratumor gene copy number heterogeneity using fluorescence"
    " in situ hybridization data. WABI.",
    "Schmidt M, Murphy K (2010). Convex structure learning in log-linear models: beyond pairwise"
    " potentials. AISTATS.",
    "Desper R et al. (1999). Inferring tree models for oncogenesis from comparative genome"
    " hybridization data. J Comput Biol 6:37.",
    "Desper R et al. (2000). Distance-based reconstruction of tree models for oncogenesis."
    " J Comput Biol 7:789.",
    "Chowdhury SA et al. (2013). Phylogenetic analysis of multiprobe fluorescence in situ"
    " hybridization data from tumor cell populations. Bioinformatics 29:i189.",
    "Mölder F et al. (2021). Sustainable data analysis with Snakemake. F1000Research 10:33.",
]


def methods(summaries: Sequence[Document], cohort: Document) -> str:
    settings, version = summaries[0]["settings"], summaries[0]["versions"]["oncofish"]
    sentences = [
        f"Counts were analysed with oncofish {version} (seed {settings['seed']}), after Tsourakakis"
        f" (2013).",
        *_reading(settings["read"]),
        _model(settings["smooth"], settings["fit"], summaries),
        _chain(settings["simulate"], summaries),
        _trees(settings["convert"], settings["lineage"]["events"]),
        *_clones(summaries),
        "Support for the trees' edges comes from resampling the observed nuclei"
        f" ({settings['support']['replicates']} replicates).",
        "Associations were tested by shuffling within ploidy, at a family-wise error of"
        f" {settings['associations']['level']:g} for each sample.",
    ]
    if "tests" in cohort["comparison"]:
        test = "Wilcoxon's signed-rank" if cohort["comparison"]["paired"] else "the Mann-Whitney"
        sentences.append(
            f"Groups were compared by {test} test with the patient as the unit, and corrected by"
            " the Benjamini-Hochberg method. A ridge classifier was scored on held-out patients,"
            " against permuted labels."
        )
    return " ".join(sentences)


def _clones(summaries: Sequence[Document]) -> list[str]:
    sentences = [
        "Clones, their tree and the faults of the slide were sampled from one posterior by"
        " reversible-jump Markov chain Monte Carlo; their support is a posterior probability."
    ]
    if controlled := sum(summary["control"] is not None for summary in summaries):
        sentences.append(
            f"Normal nuclei served as a control for {controlled} of the samples. Cut-offs are the"
            " one-sided upper 95% limits of their shares (Clopper-Pearson)."
        )
    return sentences


def _reading(read: Document) -> list[str]:
    reasons = ["an empty count", *["no spot"] * read["drop_blank"]]
    reasons += [f"a count above {read['highest_count']}"] * (read["highest_count"] is not None)
    sentences = [f"Nuclei with {' or '.join(reasons)} were left out."]
    if read["least_cells"] > 1:
        sentences.append(f"So were samples of under {read['least_cells']} nuclei.")
    if normal := [f"{copies} for {probe}" for probe, copies in read["normal_copies"].items()]:
        sentences.append(f"The normal count was {listed(normal)}.")
    if read["relative_to"]:
        sentences.append(f"Changes were called relative to {read['relative_to']}.")
    return sentences


def _model(smooth: Document, fit: Document, summaries: Sequence[Document]) -> str:
    prior = "one cell for each state"
    if smooth["prior"] != "add-one":
        prior = f"a prior of {smooth['prior'] + smooth['doubles']:g} cells"
    if fit["interactions"] == "none":
        return f"Counts were smoothed with {prior}, and genes modelled as independent."
    how = f"a group penalty of {fit['penalty']} (Schmidt and Murphy 2010)"
    if fit["penalty"] == "cross-validation":
        how = "a cross-validated group penalty (Schmidt and Murphy 2010)"
    if fit["interactions"] == "third-order":
        how += f", choosing triples by {fit['criterion'].upper()}"
    if fit["method"] == "search":
        how = "a search over hierarchical models"
    pseudo = sum(summary["fit"]["likelihood"] == "pseudo" for summary in summaries)
    return (
        f"Counts were smoothed with {prior}, and a {fit['interactions']} log-linear model was"
        f" fitted"
        f" with {how}" + f", by pseudo-likelihood in {pseudo} of the samples" * bool(pseudo) + "."
    )


def _chain(simulate: Document, summaries: Sequence[Document]) -> str:
    steps = sorted({summary["chain"]["steps"] for summary in summaries})
    span = f"{steps[0]:,}" + f" to {steps[-1]:,}" * (len(steps) > 1)
    cells = (
        "as many cells as were observed"
        if simulate["cells"] == "observed"
        else f"{simulate['cells']:,} cells"
    )
    jumps = ", with jumps between populations" * simulate["jumps"]
    return (
        f"Each of {simulate['simulations']} Metropolis-Hastings simulations moved {cells} for"
        f" {span} steps{jumps}."
    )


def _trees(convert: Document, lineages: Sequence[str]) -> str:
    halving = " after halving doubled nuclei" * convert["halve_doubled"]
    return (
        f"Cells were converted to event sets{halving} (ladder weight {convert['ladder_weight']:g};"
        f" events in at least {convert['least_share']:.0%} of cells), from which a distance tree"
        f" and a"
        " branching were built (Desper et al. 1999, 2000)."
    ) + f" Lineage trees ({listed(lineages)}) follow Chowdhury et al. (2013)." * bool(lineages)
