"""How many clones there are, and what each has."""

from collections.abc import Sequence

from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED, Clone, History, Phylogeny
from oncofish.findings.advice import for_clone
from oncofish.findings.finding import Certainty, Count, Finding, Kind
from oncofish.findings.naming import in_full, in_short, new_in, shares_of
from oncofish.findings.nuclei import Nuclei
from oncofish.findings.probes import plainly_abnormal, unanalysed
from oncofish.findings.slide import weak_probes
from oncofish.words import counted, listed, percent

_MAX_PATTERNS, _MAX_SAMPLES = 4, 4
_NUCLEI_OF_A_PERCENTAGE = 50  # of fewer, a percentage would seem more exact than it is
NORMAL, ABNORMAL, NO_EVIDENCE = "normal", "abnormal", "no evidence"


def clone_findings(history: Phylogeny, samples: Sequence[Nuclei]) -> list[Finding]:
    findings = [_how_many(history, samples) if history.tumour_clones else _no_clone(history)]
    for clone in history.living:
        describe = _other_person if history.other_sex(clone) else _clone
        findings.append(describe(history, clone, samples))
    if not history.is_human:
        statement = "The tumour is not taken for a human one, so no human gene map or rate was used"
        remark = "The supports were tried on human tumours alone. --species human overrules this."
        findings.append(Finding(Kind.NOT_HUMAN, statement, remarks=(remark,), is_main=True))
    return findings


def too_few(history: History) -> Finding:
    commonest = sorted(history.assignments, key=lambda entry: -entry.cells)
    patterns = [
        f"{counted(entry.cells, 'has', 'have')} {', '.join(map(str, entry.state))}"
        for entry in commonest[:_MAX_PATTERNS]
    ]
    if others := sum(entry.cells for entry in commonest[_MAX_PATTERNS:]):
        patterns.append(f"{counted(others, 'has', 'have')} other counts")
    one = "cell was" if history.genome else "nucleus was"
    statement = (
        f"Only {counted(history.nuclei, one, f'{history.unit} were')} counted, which is too few for"
        f" a share or an order: for {listed([probe.label for probe in history.probes])},"
        f" {'; '.join(patterns)}"
    )
    return Finding(Kind.TOO_FEW, statement, Certainty.UNTOLD, is_main=True, value=history.nuclei)


def _share_words(history: Phylogeny, clones: Sequence[Clone], samples: Sequence[Nuclei]) -> str:
    """ "6 of 25 nuclei", or "an estimated 24% of nuclei in DCIS and 60% in IDC"."""
    names = {clone.name for clone in clones}
    are_few = any(sample.history.nuclei < _NUCLEI_OF_A_PERCENTAGE for sample in samples)
    sizes: list[str] = []
    unseen = []
    for sample in samples:
        seen = [clone for clone in sample.history.living if clone.name in names]
        where = f" in {sample.name}" if len(samples) > 1 else ""
        share = percent(min(sum(clone.share for clone in seen), 0.999))
        if not seen:
            unseen.append(sample.name)
        elif are_few:
            cells = sum(clone.cells for clone in seen)
            sizes.append(f"{cells} of {sample.history.nuclei} {history.unit}{where}")
        elif sizes:
            sizes.append(f"{share}{where}")
        else:
            estimate = share if share.startswith("over") else f"an estimated {share}"
            sizes.append(f"{estimate} of {shares_of(history)}{where}")
    return listed(sizes) + (f", with none seen in {listed(unseen)}" if unseen else "")


def _how_many(history: Phylogeny, samples: Sequence[Nuclei]) -> Finding:
    clones = history.tumour_clones
    largest = max(clones, key=lambda clone: clone.share)
    extent = ""
    if len(samples) <= _MAX_SAMPLES:
        verb = "makes" if len(clones) == 1 else "make"
        extent = f", which {verb} up {_share_words(history, clones, samples)}"
    if len(clones) == 1:
        return Finding(
            Kind.CLONES,
            f"There is one clone{extent}; it has {in_full(history, largest)}",
            Certainty.of(largest.support, largest.agreed),
            (largest.support,),
            is_main=True,
            clones=(largest.name,),
            value=1,
            advice=None if is_firm(largest) else for_clone(history, largest),
            counts=clone_counts(largest, samples),
        )
    statement = f"There are {len(clones)} clones"
    if doubtful := sum(not is_firm(clone) for clone in clones):
        statement += f" ({doubtful} of them in doubt)"
    statement += extent
    if len(samples) == 1 and len(clones) == 2:
        first, second = clones
        is_child = second.parent == first.name
        later = (
            f"adds {new_in(history, second)}" if is_child else f"has {in_short(history, second)}"
        )
        statement += f": {first.name} has {in_short(history, first)}; {second.name} {later}"
    elif len(samples) == 1:
        statement += f"; the largest, {largest.name}, has {in_short(history, largest)}"
    names = tuple(clone.name for clone in clones)
    counts = tuple(sample.count("fit a clone best", sample.of_clones(names)) for sample in samples)
    return Finding(
        Kind.CLONES, statement, is_main=True, clones=names, value=len(clones), counts=counts
    )


def is_firm(clone: Clone) -> bool:
    return Certainty.of(clone.support, clone.agreed) == Certainty.WELL_SUPPORTED


def clone_counts(clone: Clone, samples: Sequence[Nuclei]) -> tuple[Count, ...]:
    """In the samples in which it is seen."""
    return tuple(
        sample.count(
            f"fit {clone.name} best", sample.of_clones([clone.name]), seen.share, seen.interval
        )
        for sample in samples
        for seen in sample.history.living
        if seen.name == clone.name
    )


def _clone(history: Phylogeny, clone: Clone, samples: Sequence[Nuclei]) -> Finding:
    counts = clone_counts(clone, samples)
    return Finding(
        Kind.CLONE,
        f"{clone.name.capitalize()} has {in_full(history, clone)}",
        Certainty.of(clone.support, clone.agreed),
        (clone.support,),
        remarks=(f"It holds {_share_words(history, [clone], samples)}.",) if counts else (),
        advice=None if is_firm(clone) else for_clone(history, clone),
        clones=(clone.name,),
        changes=tuple(aberration.change for aberration in history.aberrations(clone)),
        counts=counts,
    )


def _other_person(history: Phylogeny, clone: Clone, samples: Sequence[Nuclei]) -> Finding:
    sex = history.other_sex(clone)
    remarks = ["They are no tumour clone. The counts cannot tell which person is the patient."]
    if sex == "XX":
        remarks.append("A man's tumour that has lost Y and gained an X would look the same.")
    return Finding(
        Kind.TWO_PEOPLE,
        f"The cells seem to be of two people, as after a transplant: {sex}, with no other change,"
        f" is seen in {_share_words(history, [clone], samples)}",
        Certainty.of(clone.support, clone.agreed),
        (clone.support,),
        remarks=tuple(remarks),
        is_main=True,
        clones=(clone.name,),
        verdict=sex,
        value=clone.share,
        counts=clone_counts(clone, samples),
    )


def _no_clone(history: Phylogeny) -> Finding:
    if history.living:
        return _none("No tumour clone was found", NO_EVIDENCE)
    if not isinstance(history, History):
        return _none("No sample has a clone that is more likely than not", NO_EVIDENCE)
    usable = set(history.genes) - set(history.unusable)
    analysed = [tally for tally in history.tallies if tally.probe.name in usable]
    odd = [words for tally in analysed if (words := plainly_abnormal(history, tally))]
    but = f", though {listed(odd)}, which is more than miscounts usually give" if odd else ""
    if history.abnormal > LIKELY:
        statement = f"No clone stands out, but the {history.unit} are abnormal"
        statement += f": {listed(odd)}" if odd else ""
        return _none(statement, ABNORMAL, Certainty.of(history.abnormal), history.abnormal)
    if 1 - history.abnormal < WELL_SUPPORTED:
        statement = f"Whether the {history.unit} are abnormal cannot be told{but}"
        return _none(statement, NO_EVIDENCE, Certainty.UNTOLD, history.abnormal)
    if odd:
        return _none(f"No clone was found{but}", NO_EVIDENCE)
    lead = "There is no evidence of a clone"
    if history.unusable:
        return _none(f"{lead} in the probes that worked", NO_EVIDENCE)
    if history.control is None and (weak := weak_probes(history)):
        return _none(f"{lead}, but a loss of {listed(weak)} cannot be ruled out", NO_EVIDENCE)
    if unanalysed(history):
        return _none(f"{lead} in the probes that were analysed", NO_EVIDENCE)
    return _none(f"{lead}: the {history.unit} look normal, miscounts apart", NORMAL)


def _none(
    statement: str, verdict: str, certainty: Certainty | None = None, *supports: float
) -> Finding:
    return Finding(Kind.NO_CLONE, statement, certainty, supports, is_main=True, verdict=verdict)
