"""What the paper's method and the lineage trees say, and where that differs from the clones."""

from collections.abc import Iterator

from oncofish.clones.history import MIN_NUCLEI, History
from oncofish.clones.reportable import reportable_of
from oncofish.counts.changes import LOSS, Change
from oncofish.counts.sample import MIN_GENES
from oncofish.findings.finding import Finding, Kind
from oncofish.findings.naming import change_words
from oncofish.findings.summary import Summary
from oncofish.method.associations import Association, explanations
from oncofish.method.convert import RankedChange
from oncofish.words import capped, counted, listed, percent

_MAX_COMMONEST, _MAX_ASSOCIATIONS, _MAX_DIFFERENCES = 2, 3, 3
# Miscounts alone often give a change to a smaller share of the nuclei.
_MISCOUNT_SHARE = 0.15
_MAX_GAP = 0.15  # between the simulated and the observed share of a change
_MIN_FOR_A_GAP = 30  # nuclei
REVERSED, IN_NO_CLONE, AGREES = "reversed", "in no clone", "agrees"


def paper_findings(summary: Summary, history: History | None) -> list[Finding]:
    if summary.fit is None:
        return []
    findings = [_first_changes(summary, history)]
    findings += _differences(summary, history) if history else [_doubled_by_counts(summary)]
    return [*findings, *_associations(summary, history), *_fit_warnings(summary)]


def common_changes(summary: Summary) -> list[RankedChange]:
    """The paper's first changes, without those that the usual miscounts could explain."""
    first = summary.first_changes[:_MAX_COMMONEST] if summary.cells >= MIN_NUCLEI else ()
    return [change for change in first if change.observed_share >= _MISCOUNT_SHARE]


def _first_changes(summary: Summary, history: History | None) -> Finding:
    """The finding on the paper's first changes.

    Beside the clones it gives no shares, as the paper's are of nuclei that have been halved.
    """
    first = common_changes(summary)
    names = [
        str(change.named) + ("" if history else f" ({percent(change.observed_share)})")
        for change in first
    ]
    statement = f"so it takes {listed(names)} for the first {'changes' if first[1:] else 'change'}"
    if not first:
        statement = (
            f"but no change is in {percent(_MISCOUNT_SHARE)} of {summary.unit}, and rarer ones"
            " may be miscounts"
        )
    return Finding(
        Kind.PAPER_FIRST,
        f"The paper's method reads a common change as an early one, {statement}",
        remarks=("They have a star in the trees, whose edges go by what occurs together.",)
        if first
        else (),
        is_main=history is None or summary.settings.paper,
        changes=tuple(change.named for change in first),
    )


def _differences(summary: Summary, history: History) -> list[Finding]:
    reportable = reportable_of(history)
    above = {(change, path[-1]) for path in summary.branching for change in path[:-1]}
    reversed_ = [pair for pair in reportable.order if (pair.after, pair.before) in above]
    in_tree = dict.fromkeys(path[-1] for path in summary.branching)
    carried = {
        aberration.change
        for slide in history.slides
        for clone in slide.living
        for aberration in slide.aberrations(clone)
    }
    findings = []
    for pair in reversed_[:_MAX_DIFFERENCES]:
        first, second = (change_words(reportable, change) for change in (pair.before, pair.after))
        findings.append(
            Finding(
                Kind.PAPER_DIFFERS,
                f"The branching has {second} above {first}, and the clones have the opposite order",
                remarks=("Trust the clones: a change can be common without being early.",),
                changes=(pair.before, pair.after),
                verdict=REVERSED,
            )
        )
    if in_no_clone := [change for change in in_tree if change not in carried]:
        findings.append(
            Finding(
                Kind.PAPER_DIFFERS,
                f"These trees show {listed(capped(list(map(str, in_no_clone)), 6))}, which no"
                " clone has",
                remarks=("They make no allowance for miscounts, or for dividing nuclei.",),
                changes=tuple(in_no_clone),
                verdict=IN_NO_CLONE,
            )
        )
    if findings or not above:
        return findings
    statement = "The branching reverses none of the clones' orders"
    if not reportable.order:
        statement = "The branching puts changes in an order, of which the clones bear out none"
    return [Finding(Kind.PAPER_DIFFERS, statement, verdict=AGREES if reportable.order else None)]


def _doubled_by_counts(summary: Summary) -> Finding:
    """Say how doubled nuclei were recognised and judged, when clones were not analysed."""
    unit = summary.unit
    if summary.relative_to:
        statement = f"Counts are relative to {summary.relative_to}, which divides out any doubling"
    elif not summary.halved:
        statement = (
            f"All {unit} were judged against the normal count, as in the paper, so a doubled"
            " genome reads as a gain of every gene"
        )
    elif summary.ploidy is None and sum(normal > 0 for normal in summary.normal) < MIN_GENES:
        statement = f"No {unit} were taken as doubled, which cannot be told from so few probes"
    else:
        rule = "a median count of 3.5 or more"
        if summary.ploidy:
            rule = f"a {summary.ploidy} of 4 or more"
        statement = (
            f"The {percent(summary.doubled_share)} of {unit} with {rule} were taken as doubled, and"
            " judged against twice the normal count"
        )
    return Finding(Kind.PAPER_DOUBLED, statement, is_main=True, value=summary.doubled_share)


def _associations(summary: Summary, history: History | None) -> list[Finding]:
    direct, indirect = summary.associations, summary.indirect_associations
    tested = summary.slides[0] if summary.slides else summary.genes
    if len(tested) < 2:
        return []
    remarks = []
    if history and history.other_slides:
        remarks.append(f"This test and the paper's trees are of {listed(tested)} alone.")
    statement = "No two probes change together by more than chance and ploidy explain"
    if direct:
        links = [_association_words(link, history) for link in direct[:_MAX_ASSOCIATIONS]]
        if more := len(direct) - len(links):
            links.append(f"{counted(more, 'more pair is', 'more pairs are')} linked directly")
        statement = f"Within {summary.unit}, {'; '.join(links)}"
        if summary.doubled_share > 0:
            remarks.append(f"Doubled {summary.unit} were judged against twice the normal count.")
            if any(LOSS in link.changes for link in direct[:_MAX_ASSOCIATIONS]):
                statement += f" (in doubled {summary.unit}, 2 or 3 copies count as a loss)"
        if history is None and not summary.genome:
            remarks.append("Cut or dim nuclei would link probes too, and were not looked for.")
    elif indirect:
        statement = f"Probes that change together can all be explained by {explanations(indirect)}"
    return [
        Finding(
            Kind.ASSOCIATION,
            statement,
            remarks=tuple(remarks),
            is_main=history is None,
            probes=tuple(dict.fromkeys(gene for link in direct for gene in link.genes)),
        )
    ]


def _association_words(association: Association, history: History | None) -> str:
    if history is None:
        return association.direction
    carried = {a.change for clone in history.tumour_clones for a in history.aberrations(clone)}
    if any(set(association.genes) <= set(failed.probes) for failed in history.failed_rounds):
        return f"{listed(association.genes)} go together (a failed round, and no finding)"
    changes = map(Change, association.genes, association.changes)
    if in_no_clone := [str(change) for change in changes if change not in carried]:
        return f"{association.direction} ({listed(in_no_clone)}: in no clone, a possible miscount)"
    return association.direction


def _fit_warnings(summary: Summary) -> Iterator[Finding]:
    if not (summary.fit and summary.chain):
        return
    if not summary.fit.converged:
        yield Finding(Kind.PAPER_FIT, "The fit did not converge, so the paper's trees may be off")
    if not summary.chain.mixed:
        yield Finding(
            Kind.PAPER_FIT,
            f"The simulations have not mixed after {summary.chain.steps:,} steps, so the paper's"
            " trees may be off",
            remarks=("Raise simulate.steps, or turn simulate.jumps on.",),
        )
    gap = max((abs(c.share - c.observed_share) for c in summary.first_changes), default=0)
    if summary.cells >= _MIN_FOR_A_GAP and gap > _MAX_GAP:
        yield Finding(
            Kind.PAPER_FIT,
            f"The simulated cells differ from the observed ones by up to {percent(gap)} of cells in"
            " one change, so the paper's trees may be off",
        )


def lineage_findings(summary: Summary, history: History | None) -> list[Finding]:
    if not summary.lineage_lengths:
        return []
    trees = [f"{length:,g} ({kind})" for kind, length in summary.lineage_lengths.items()]
    patterns = len(history.assignments) if history else summary.states
    remarks = []
    if history:
        states = {clone.state for clone in history.clones}
        others = [entry for entry in history.assignments if entry.state not in states]
        remarks.append(
            f"Of those patterns, {len(others):,} ({sum(entry.cells for entry in others):,} of"
            f" {history.nuclei:,} {summary.unit}) are neither normal nor exactly a clone's. The"
            " clones take them for miscounts and rare variants, and these trees for ancestors and"
            " descendants."
        )
    return [
        Finding(
            Kind.LINEAGE,
            f"The {summary.unit} show {counted(patterns, 'pattern', 'patterns')} of counts, and the"
            f" shortest trees that were found join them by this many events: {listed(trees)}",
            remarks=tuple(remarks),
            is_main=history is None,
        )
    ]
