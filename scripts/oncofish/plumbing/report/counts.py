"""What the counts show beside the clones: ratios, probes that were not analysed, and zeros."""

from oncofish.beyond.clones.history import Clone, History
from oncofish.method.counts.probes import Kind, Probe, references_among
from oncofish.method.counts.tallies import AMPLIFIED, Tally, upper_limit
from oncofish.words import listed, percent

# Miscounts alone put up to so many whole nuclei above normal, below it, or among the amplified.
# Dividing nuclei add to the first, and the knife adds half of those that it cuts to the second.
_MAX_MORE, _MAX_FEWER, _MAX_AMPLIFIED, _LOST_IF_CUT = 0.1, 0.18, 0.02, 0.5
MANY_ZEROS = 0.12
# A reference is compared with in clones of at least this share of the nuclei.
_MIN_SHARE = 0.05


def ratio_of(history: History | None, tally: Tally, reference: Tally) -> float | None:
    """Of the mean counts. A probe that has failed in many nuclei gives none."""
    if history is None:
        has_failed = reference.none >= MANY_ZEROS
    else:
        failing = {rates.probe for rates in history.slide.probes if rates.failed >= MANY_ZEROS}
        has_failed = bool({tally.probe.name, reference.probe.name} & {*failing, *history.unusable})
    return None if has_failed or not reference.mean else tally.mean / reference.mean


def ratio_sentences(history: History) -> list[str]:
    """For each probe that has a reference on the panel, where a clone has a change of either."""
    tallies = {tally.probe: tally for tally in history.tallies}
    sentences = []
    for probe, reference in references_among(list(tallies)).items():
        pair = probe.name, reference.name
        changed = [
            clone
            for clone in history.living
            if any(own.probe.name in pair for own in history.aberrations(clone))
        ]
        ratio = ratio_of(history, tallies[probe], tallies[reference])
        if probe.name not in history.genes or not changed or ratio is None:
            continue
        mean = tallies[probe].mean
        sentences.append(
            f"Over all {history.unit}, the mean count of {probe.label} is {mean:.2f}, and the"
            f" {probe.label}/{reference.label} ratio is {ratio:.2f}."
        )
        main = max(changed, key=lambda clone: clone.share)
        if reference.name in history.genes and main.share >= _MIN_SHARE:
            sentences[-1] += _comparison(history, main, probe, reference)
    return sentences


def _comparison(history: History, clone: Clone, probe: Probe, reference: Probe) -> str:
    own, other = (clone.state[history.genes.index(p.name)] for p in (probe, reference))
    first, second = (history.copies_text(clone, p.name) for p in (probe, reference))
    baseline = probe.normal * 2 ** (clone.doublings if history.is_doubled else 0)
    if own == other:
        both = f" In {clone.name} both have {first} {'copy' if own == 1 else 'copies'}"
        is_gained = baseline < own < AMPLIFIED
        return f"{both}, so {probe.label} is not amplified." if is_gained else f"{both}."
    if own == 0 and other >= baseline and not history.genome:
        return f" In {clone.name}, {reference.label} is whole, so those nuclei did hybridise."
    if 2 * other <= own and reference.kind == Kind.LOCUS:
        probe, reference, own, other, first, second = reference, probe, other, own, second, first
    if probe.normal <= own < other:
        size = "at half of" if 2 * own == other else "below"
        return (
            f" In {clone.name}, {probe.label} is {size} {reference.label}, with {first} copies"
            f" against {second}, which labs call a relative loss."
        )
    return ""


def plainly_abnormal(history: History, tally: Tally) -> str | None:
    """How a probe's counts are beyond what miscounts explain, if they are."""
    probe, slide = tally.probe, history.slide
    cut_offs = history.control.cut_offs if history.control else ()
    own = [row for row in cut_offs if row.change.gene == probe.name]
    if own and not any(row.is_above for row in own):
        return None
    raised = slide.dividing + slide.touching + history.doubled_share
    fewer = _MAX_FEWER + _LOST_IF_CUT * slide.cut
    signs = [
        (tally.amplified, _MAX_AMPLIFIED + raised / 4, f"{AMPLIFIED} or more spots"),
        (tally.more, _MAX_MORE + raised * (probe.normal > 0), _more(probe)),
        (tally.none * (probe.normal > 1), fewer / 2, "no spot"),
        (tally.fewer, fewer, "no spot" if probe.normal == 1 else f"under {probe.normal} spots"),
    ]
    for share, limit, words in signs:
        lowest = 1 - upper_limit(round((1 - share) * tally.total), tally.total)
        if lowest > limit:
            if history.genome:
                words = words.replace("spots", "copies").replace("spot", "copy")
            return f"{probe.label} has {words} in {percent(share)} of {history.unit}"
    return None


def _more(probe: Probe) -> str:
    if probe.is_rearrangement:
        return "a rearranged signal"
    return f"over {probe.normal} {'spot' if probe.normal == 1 else 'spots'}"


def unanalysed_sentences(history: History) -> list[str]:
    others = [tally for tally in history.tallies if tally.probe.name not in history.genes]
    abnormal = [words for tally in others if (words := plainly_abnormal(history, tally))]
    if not abnormal:
        return []
    return [
        f"Not analysed, but abnormal as counted: {'; '.join(abnormal)}. --genes chooses the probes"
        " that are analysed."
    ]


def zero_warnings(history: History) -> list[str]:
    """Zeros that are put down to the slide."""
    found = [
        f"{listed([history.label(p) for p in failed.probes])} have no spot in the same"
        f" {failed.nuclei:,} of {history.nuclei:,} nuclei"
        f" ({percent(failed.nuclei / history.nuclei)}). That is taken for a round of probes that"
        " failed, and not for deletions. Those nuclei are placed by their other probes."
        for failed in history.failed_rounds
    ]
    unexplained = {probe: _zeros_of_the_slide(history, probe) for probe in history.probes}
    if many := [p for p, zeros in unexplained.items() if zeros >= MANY_ZEROS * history.nuclei]:
        zeros = {tally.probe.name: tally.nuclei[0] for tally in history.tallies}
        counts = listed([f"no {p.label} in {zeros[p.name]:,}" for p in many])
        found.append(
            f"There is {counts} of {history.nuclei:,} nuclei. Most of that is put down to the"
            " slide, as a weak signal or cut nuclei"
        )
        may_be_deleted = any(probe.may_be_deleted for probe in many)
        found[-1] += ", but a homozygous deletion would look the same." if may_be_deleted else "."
    return found


def _zeros_of_the_slide(history: History, probe: Probe) -> int:
    """Nuclei with no spot that are in no clone without a copy, and in no failed round."""
    zeros = [tally.nuclei[0] for tally in history.tallies if tally.probe.name == probe.name]
    if probe.normal == 0 or not zeros or probe.name in history.unusable:
        return 0
    column = history.genes.index(probe.name)
    deleted = sum(clone.cells for clone in history.living if clone.state[column] == 0)
    failed = sum(own.nuclei for own in history.failed_rounds if probe.name in own.probes)
    return zeros[0] - deleted - failed - round(history.slide.dim * history.nuclei)
