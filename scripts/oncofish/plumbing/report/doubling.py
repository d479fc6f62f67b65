"""A whole-genome doubling in words: whether, in which nuclei, and what came before and after."""

from statistics import fmean

from oncofish.beyond.clones.history import LIKELY, History, Phylogeny
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.patient.history import PatientHistory, PatientSample
from oncofish.method.counts.aberrations import aberrations_of, change_name, phrases
from oncofish.words import listed, percent, support_text

_MAX_NAMED = 4
# Times the normal count. Below this, a doubling is inferred only from what most tumours do.
_NEAR_TRIPLOID = 1.75
_FEW = 0.15  # of a sample's cells
_MAX_COUNTED = 3  # likewise; an amplified gene says nothing of the ploidy


def doubling_sentences(history: History | PatientHistory) -> list[str]:
    """Nothing is said if a doubling is ruled out."""
    if any(view.doubled_share for view in history.views):
        sentences = [f"{_verdict(history)}{_descendants(history)}.", *_timing(history)]
    elif history.doubling.support > LIKELY:
        some = f"some {history.unit}, which the tree does not tell apart"
        sentences = [f"{_verdict(history)} in {some}."]
    elif history.is_doubling_in_doubt:
        sentences = [f"The genome has probably not doubled, but it may have ({_support(history)})."]
    else:
        return []
    if history.genome and 0 < max(view.doubled_share for view in history.views) < _FEW:
        sentences.append(
            "So few cells may also be miscalled, or be two that were sequenced as one."
        )
    is_near_triploid = history.is_doubled and _is_near_triploid(history)
    if is_near_triploid:
        sentences.append("The tumour is near-triploid, which gains alone can also bring about.")
    if is_near_triploid or history.is_doubling_in_doubt:
        remedy = "The DNA content of the nuclei, or centromere probes of more chromosomes,"
        remedy = "The copies of each allele, or more genes," if history.genome else remedy
        sentences += [*_either_way(history), f"{remedy} could settle it."]
    return [" ".join(sentences)]


def _is_near_triploid(history: Phylogeny) -> bool:
    doubled = [clone for clone in history.living if clone.doublings]
    if not doubled:
        return False
    largest = max(doubled, key=lambda clone: clone.share)
    pairs = zip(largest.state, history.probes)
    ratios = [min(copies / own.normal, _MAX_COUNTED) for copies, own in pairs if own.normal]
    # With its undoubled forebear alive, a doubling is seen, and not merely inferred.
    return len(doubled) == len(history.living) and fmean(ratios or [2]) < _NEAR_TRIPLOID


def _support(history: Phylogeny) -> str:
    return support_text(history.doubling.support, history.doubling.agreed)


def _verdict(history: Phylogeny) -> str:
    verb = "doubled" if history.is_doubled else "may have doubled"
    return f"The genome {verb} ({_support(history)})"


def _descendants(history: History | PatientHistory) -> str:
    if isinstance(history, History):
        verb = "descend" if history.is_doubled else "would descend"
        return f", and {percent(history.doubled_share)} of {history.unit} {verb} from that"
    names = [_with_doubt(sample) for sample in history.samples if sample.history.doubled_share]
    return f"; its descendants {'are' if history.is_doubled else 'would be'} in {listed(names)}"


def _with_doubt(sample: PatientSample) -> str:
    """A few dividing nuclei can pass for a doubled clone that another sample has."""
    history = sample.history
    doubt = "" if history.is_doubled else f"; not for sure: support {history.doubling.support:.2f}"
    return f"{sample.name} ({percent(history.doubled_share)} of {history.unit}{doubt})"


def _timing(history: Phylogeny) -> list[str]:
    account = account_of(history)
    after = [*map(account.name, account.after_doubling), *phrases(account.relative_losses)]
    timed = {"Before": list(map(account.name, account.before_doubling)), "After": after}
    return [f"{when} it came {listed(names)}." for when, names in timed.items() if names]


def _either_way(history: Phylogeny) -> list[str]:
    """What the clone with the most copies has against the normal count, and against twice that."""
    clones = [clone for clone in history.living if clone.doublings] or history.living
    if not clones:
        return []
    clone = max(clones, key=lambda clone: clone.share * sum(clone.state))
    plain, doubled = (aberrations_of(history.probes, clone.state, times) for times in (0, 1))
    if_doubled = {aberration.change for aberration in doubled}
    firm = [change_name(a.probe, a.change.change) for a in plain if a.change in if_doubled]
    turning = [
        aberration.probe.label for aberration in plain if aberration.change not in if_doubled
    ]
    sentences = []
    if firm:
        sentences.append(f"Either way, {clone.name} has {_some(firm)}.")
    if turning:
        sentences.append(
            f"In {clone.name}, {_some(turning)} would be gained only if the genome has not doubled."
        )
    return sentences


def _some(names: list[str]) -> str:
    if len(names) <= _MAX_NAMED + 1:
        return listed(names)
    return listed([*names[:_MAX_NAMED], f"{len(names) - _MAX_NAMED} more"])
