"""What a reader must know before trusting a sample's findings."""

from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED, History
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.fit_check import Aspect, Spots
from oncofish.plumbing.report.counts import MANY_ZEROS, zero_warnings
from oncofish.plumbing.report.history import by_slide
from oncofish.plumbing.results.summary import Summary
from oncofish.words import counted, listed, percent

_FEW_CELLS, _MIN_CONTROL = 30, 50
_WEAK_PROBE = 0.35  # the share of its spots that it misses
_OFTEN_DIM = 0.05  # the share of nuclei
_MOSTLY_UNSEEN = 0.5  # the share of nuclei
_MANY_OUTLIERS = 0.15
_TOO_MANY_DIVIDING = 0.4
_OFTEN_AT_CAP = 0.2  # of the draws
_MAX_GAP = 0.15  # between the simulated and the observed share of a change


def warnings(summary: Summary, history: History | None) -> list[str]:
    found = []
    if summary.cells < _FEW_CELLS:
        one = "cell" if summary.genome else "nucleus"
        nuclei = counted(summary.cells, f"{one} was", f"{summary.unit} were")
        found.append(f"Only {nuclei} counted, too few for firm findings.")
    of_reader = [remark.partition("Warning: ") for remark in summary.remarks]
    found += [warning for before, _, warning in of_reader if not before]
    if history is None:
        return [*found, *_unchecked_slide(summary), *_method_warnings(summary)]
    return [
        *found,
        *history_warnings(history),
        *(_method_warnings(summary) if history.resolved else []),
    ]


def _unchecked_slide(summary: Summary) -> list[str]:
    """What the plain counts say against a slide whose faults no model has estimated."""
    found = []
    zeros = [
        f"{gene} in {percent(share)}"
        for (gene, share), normal in zip(summary.no_spot.items(), summary.normal)
        if share >= MANY_ZEROS and normal > 1 and not summary.genome
    ]
    if zeros:
        found.append(
            f"There is no spot of {listed(zeros)} of nuclei. That is read as a loss here, though"
            " it may be a fault of the slide. The analysis of the clones weighs the two."
        )
    if len(summary.slides) > 1:
        found.append(
            f"The case has {len(summary.slides)} slides, and the trees are of that with"
            f" {listed(summary.slides[0])} alone. The analysis of the clones takes them all."
        )
    return found


def _method_warnings(summary: Summary) -> list[str]:
    if not (summary.fit and summary.chain):
        return []
    found = []
    if not summary.fit.converged:
        found.append("The fit did not converge, so the model may be off.")
    if not summary.chain.mixed:
        found.append(
            f"The simulations have not mixed after {summary.chain.steps:,} steps, so the paper's"
            " trees may be off. Raise simulate.steps, or turn simulate.jumps on."
        )
    gap = max((abs(c.share - c.observed_share) for c in summary.first_changes), default=0)
    if summary.cells >= _FEW_CELLS and gap > _MAX_GAP:
        found.append(
            f"The simulated cells differ from the observed ones by up to {percent(gap)} of cells"
            " in one change, so the paper's trees may be off."
        )
    return found


def history_warnings(history: History) -> list[str]:
    return by_slide(history, _slide_warnings)


def _slide_warnings(history: History) -> list[str]:
    found = [*_control_warnings(history), *_misfit_warnings(history)]
    slide = history.slide
    if not history.resolved:
        return [*_noise_warnings(history), *found]
    found += [] if history.genome else zero_warnings(history)
    found += _probe_warnings(history)
    if slide.dim >= _OFTEN_DIM:
        found.append(
            f"An estimated {percent(slide.dim)} of nuclei hardly hybridised. They are in no clone,"
            " and in no share."
        )
    if (raised := slide.dividing + slide.touching) >= _TOO_MANY_DIVIDING:
        what = "dividing or touching another, which is more than slides have"
        if history.genome:
            what = "dividing or called at twice their ploidy, which is more than is usual"
        found.append(
            f"{percent(raised)} of {history.unit} were taken as {what}. They may be a clone with"
            " more copies."
        )
    if slide.outliers - slide.dim >= _MANY_OUTLIERS and history.living:
        found.append(f"{percent(slide.outliers)} of {history.unit} fit none of the clones.")
    return [*found, *_sampling_warnings(history), *_sex_warnings(history)]


def _probe_warnings(history: History) -> list[str]:
    warnings = []
    for rates in (rates for rates in history.slide.probes if rates.probe in history.genes):
        label, counts = history.label(rates.probe), _without_spots(history, rates.probe)
        if rates.probe in history.unusable:
            other = ""
            if history.probe(rates.probe).may_be_deleted:
                other = " A homozygous deletion in nearly all nuclei would look much the same."
            warnings.append(
                f"{counts}. The probe has most likely failed, so its copies cannot be told, and no"
                f" finding or ratio rests on it.{other} Check the probe on a control."
            )
        elif 1 - rates.unusable < WELL_SUPPORTED:
            warnings.append(
                f"{counts}. The probe may have failed (support {rates.unusable:.2f}), or the gene"
                " may be lost. Check the probe on a control."
            )
        elif rates.missed >= _WEAK_PROBE:
            warnings.append(
                f"About {percent(rates.missed)} of the spots of {label} seem to be missed, which"
                " could also be a loss in most nuclei. Check the probe against a control."
            )
    return warnings


def _misfit_warnings(history: History) -> list[str]:
    if not (history.fit_check and history.fit_check.misfits):
        return []
    worst = history.fit_check.misfits[0]
    conditions = listed([_spots(history, spots) for spots in worst.conditions])
    if worst.aspect == Aspect.PATTERN and len(worst.conditions) > 2:
        counts = ", ".join(_range(spots) for spots in worst.conditions)
        labels = listed([history.label(spots.probe) for spots in worst.conditions])
        conditions = f"the counts {counts} of {labels}"
    return [
        f"The model does not describe these counts well: {worst.counted:,} of {history.nuclei:,}"
        f" {history.unit} have {conditions}, where it expects {worst.expected:,.0f}, so its"
        " supports may be too high."
    ]


def _range(spots: Spots) -> str:
    if spots.most is None:
        return f"{spots.fewest} or more"
    return str(spots.most) if spots.most == spots.fewest else f"at most {spots.most}"


def _spots(history: History, spots: Spots) -> str:
    return f"{_range(spots)} of {history.label(spots.probe)}"


def _without_spots(history: History, gene: str) -> str:
    none = history.tallies[history.genes.index(gene)].none
    return f"{history.label(gene)} shows no spot in {percent(none)} of nuclei"


def _noise_warnings(history: History) -> list[str]:
    weak = [gene for gene, own in zip(history.genes, history.tallies) if own.none > _MOSTLY_UNSEEN]
    found = "Spots are missed or miscounted so often that the counts form a continuum."
    if weak:
        found += f" {listed([_without_spots(history, gene) for gene in weak])}, so an amplification"
        found += " could be missed there."
    warnings = [f"{found} Check the slide and the settings of the counting."]
    if history.sampling.agreed is False:
        warnings.append("The searches did not agree on the shares, so their intervals may be off.")
    return warnings


def _sampling_warnings(history: History) -> list[str]:
    sampling, found = history.sampling, []
    if sampling.agreed is False:
        remedy = "More nuclei" if history.control else "A control, or more nuclei,"
        remedy = "More cells, or more genes," if history.genome else remedy
        found.append(
            "The counts fit more than one history, and the searches did not agree on how likely"
            f" each is. What they disagree on is not called well supported. {remedy} would help to"
            " tell the histories apart."
        )
    if sampling.at_cap >= _OFTEN_AT_CAP:
        found.append(
            f"The search reached its limit of {sampling.cap} clones, so the {history.unit} are more"
            " varied than the tree shows. Small clones, and the orders that rest on them, may be"
            " wrong."
        )
    return found


def _sex_warnings(history: History) -> list[str]:
    lost = [history.probe(c.gene) for c in account_of(history).changes if c.change == "loss"]
    if probes := [probe.label for probe in lost if probe.is_sex_linked and probe.normal > 1]:
        return [
            f"Two copies of {listed(probes)} were taken as normal. If the patient is a man, that"
            " loss is not real: set read.normal_copies."
        ]
    for clone in history.living:
        copies = {a.probe.chromosome: a.copies for a in history.aberrations(clone)}
        if copies in ({"X": 2, "Y": 0}, {"X": 1, "Y": 1}):
            return [
                f"The {history.unit} of {clone.name} are {'XY' if copies['Y'] else 'XX'}, with no"
                " other change. They may be normal cells of the other sex, as after a transplant."
            ]
    return []


def _control_warnings(history: History) -> list[str]:
    control, found = history.control, []
    if control is None:
        return []
    if control.cells < _MIN_CONTROL:
        found.append(
            f"The control {control.name} has only {counted(control.cells, 'nucleus', 'nuclei')}, so"
            " its cut-offs are high and it says little about the slide. Labs usually count 200."
        )
    if control.abnormal > LIKELY:
        found.append(
            f"The control {control.name} itself looks like a tumour (support"
            f" {control.abnormal:.2f}). It was taken as normal, so true changes may be missed."
            " Check that it is the right file."
        )
    return found
