"""What the counts show beside the clones: ratios, cut-offs, and probes that were not analysed."""

from oncofish.clones.history import Clone, Control, CutOff, History
from oncofish.clones.reportable import held_changes
from oncofish.counts import probes
from oncofish.counts.amplification_rules import Verdict, call_by_rule
from oncofish.counts.changes import change_name
from oncofish.counts.probes import Probe, references_among
from oncofish.counts.tallies import AMPLIFIED, Tally, upper_limit
from oncofish.findings.finding import Finding, Kind
from oncofish.words import capitalised, percent

# Miscounts alone put up to these shares of whole nuclei above normal, below it, or at amplified.
# Dividing nuclei add to the first, and half of the nuclei cut in sectioning to the second.
_MAX_MORE, _MAX_FEWER, _MAX_AMPLIFIED, _LOST_IF_CUT = 0.1, 0.18, 0.02, 0.5
MANY_ZEROS = 0.12
# A gene is compared with its reference only in a clone of at least this share of the nuclei.
_MIN_SHARE = 0.05


def probe_findings(history: History) -> list[Finding]:
    tallies = {tally.probe: tally for tally in history.tallies}
    pairs = references_among(list(tallies)).items()
    ratios = [
        _ratio_finding(history, tallies[probe], tallies[reference]) for probe, reference in pairs
    ]
    cut_offs = _cut_offs(history, history.control) if history.control else []
    return [*filter(None, ratios), *cut_offs, *unanalysed_findings(history)]


def ratio_of(history: History | None, tally: Tally, reference: Tally) -> float | None:
    """The ratio of the mean spot counts, or None if a probe has failed in many nuclei."""
    if history is None:
        has_failed = reference.none >= MANY_ZEROS
    else:
        failing = {rates.probe for rates in history.slide.probes if rates.failed >= MANY_ZEROS}
        has_failed = bool({tally.probe.name, reference.probe.name} & {*failing, *history.unusable})
    return None if has_failed or not reference.mean else tally.mean / reference.mean


def _ratio_finding(history: History, tally: Tally, of_reference: Tally) -> Finding | None:
    """The ratio of a gene to its reference, if a clone has a change of either."""
    probe, reference = tally.probe, of_reference.probe
    changed = [
        clone
        for clone in history.living
        if any(a.probe.name in (probe.name, reference.name) for a in history.aberrations(clone))
    ]
    ratio = ratio_of(history, tally, of_reference)
    if probe.name not in history.genes or not changed or ratio is None:
        return None
    statement = (
        f"Over all {history.nuclei:,} {history.unit}, {probe.label} has a mean count of"
        f" {tally.mean:.2f}, and the {probe.label}/{reference.label} ratio is {ratio:.2f}"
    )
    main, remarks = max(changed, key=lambda clone: clone.share), []
    is_analysed = reference.name in history.genes
    if is_analysed and main.share >= _MIN_SHARE:
        remarks += _reference_remarks(history, main, probe, reference)
    column, call = history.genes.index(probe.name), None
    diluted: list[str] = []  # an amplified clone, among normal nuclei and other clones
    is_gained = any(clone.state[column] > probe.normal for clone in changed)
    if reference.kind == probes.ProbeKind.CHROMOSOME:
        call = call_by_rule(probe, tally.mean, of_reference.mean)
    if call and (is_gained or call.verdict != Verdict.NOT_AMPLIFIED):
        group = f", group {call.group}" if call.group else ""
        statement += f": {call.verdict} (rule: {call.rule}{group})"
        if is_analysed and call.verdict != Verdict.AMPLIFIED:
            diluted = _amplified_clones(history, probe, reference)[:1]
        statement += f"; but {diluted[0]}, taken by itself, is amplified" if diluted else ""
        remarks.insert(
            0, f"That is {call.criterion}. A lab applies the rule to tumour nuclei alone."
        )
    else:
        call = None
    return Finding(
        Kind.RATIO,
        statement,
        remarks=tuple(remarks),
        is_main=True,
        clones=tuple(diluted),
        probes=(probe.name, reference.name),
        verdict=call.verdict if call else None,
        value=ratio,
        rule=call,
    )


def _amplified_clones(history: History, probe: Probe, reference: Probe) -> list[str]:
    """The names of the clones that the clinical rule calls amplified, the largest first."""
    columns = [history.genes.index(p.name) for p in (probe, reference)]
    calls = {
        clone.name: call_by_rule(probe, *(clone.state[column] for column in columns))
        for clone in sorted(history.living, key=lambda clone: -clone.share)
    }
    return [name for name, call in calls.items() if call and call.verdict == Verdict.AMPLIFIED]


def _reference_remarks(history: History, clone: Clone, probe: Probe, reference: Probe) -> list[str]:
    copies, other = (clone.state[history.genes.index(p.name)] for p in (probe, reference))
    first, second = (history.copies_text(clone, p.name) for p in (probe, reference))
    baseline = probe.normal * 2 ** (clone.doublings if history.is_doubled else 0)
    if copies == other:
        both = f"In {clone.name} both have {first} {'copy' if copies == 1 else 'copies'}"
        return [f"{both}, so the whole chromosome is gained." if copies > baseline else f"{both}."]
    if copies == 0 and other >= baseline and not history.genome:
        return [f"In {clone.name}, {reference.label} is whole, so those nuclei did hybridise."]
    if probe.normal <= copies < other:
        size = "at half of" if 2 * copies == other else "below"
        return [
            f"In {clone.name}, {probe.label} is {size} {reference.label}, with {first} copies"
            f" against {second}, which labs call a relative loss."
        ]
    return []


def _cut_offs(history: History, control: Control) -> list[Finding]:
    """Findings for the changes of clones that the lab's usual cut-off would seem to contradict."""
    findings = []
    for change in held_changes(history):
        rows = [row for row in control.cut_offs if row.change == change]
        if rows and not rows[0].is_above:
            findings.append(
                _cut_off(history, control, next((r for r in rows if r.is_above), rows[0]))
            )
    return findings


def _cut_off(history: History, control: Control, row: CutOff) -> Finding:
    probe = history.probe(row.change.gene)
    what = f"show {change_name(probe, row.change.change)}"
    remark = "The clone rests on the patterns of all the probes together, and not on this count."
    if row.at_least:
        what = f"have {row.at_least} or more rearranged signals of {probe.label}"
        remark = "One such signal is as common as in the control, where two spots meet by chance."
    statement = (
        f"{round(row.sample_share * history.nuclei):,} of {history.nuclei:,} {history.unit} {what},"
        f" against {round(row.control_share * control.cells):,} of {control.cells:,} in the"
        f" control; that is {'above' if row.is_above else 'not above'} the cut-off"
    )
    return Finding(
        Kind.CUT_OFF,
        capitalised(statement),
        remarks=(remark,),
        is_main=row.is_above,
        changes=(row.change,),
        verdict="above" if row.is_above else "not above",
        value=row.sample_share,
    )


def abnormality_words(history: History, tally: Tally) -> str | None:
    """Say how a probe's counts go beyond what miscounts explain, or return None if they do not."""
    probe, slide = tally.probe, history.slide
    cut_offs = history.control.cut_offs if history.control else ()
    probe_cut_offs = [row for row in cut_offs if row.change.gene == probe.name]
    if probe_cut_offs and not any(row.is_above for row in probe_cut_offs):
        return None
    raised = slide.dividing + slide.touching + history.doubled_share
    fewer = _MAX_FEWER + _LOST_IF_CUT * slide.cut
    signs = [
        (tally.amplified, _MAX_AMPLIFIED + raised / 4, f"{AMPLIFIED} or more spots"),
        (tally.more, _MAX_MORE + raised * (probe.normal > 0), _above_normal_words(probe)),
        (tally.none * (probe.normal > 1), fewer / 2, "no spot"),
        (tally.fewer, fewer, "no spot" if probe.normal == 1 else f"under {probe.normal} spots"),
    ]
    for share, limit, words in signs:
        lower_limit = 1 - upper_limit(round((1 - share) * tally.total), tally.total)
        if lower_limit > limit:
            if history.genome:
                words = words.replace("spots", "copies").replace("spot", "copy")
            return f"{probe.label} has {words} in {percent(share)} of {history.unit}"
    return None


def _above_normal_words(probe: Probe) -> str:
    if probe.is_rearrangement:
        return "a rearranged signal"
    return f"over {probe.normal} {'spot' if probe.normal == 1 else 'spots'}"


def unanalysed_findings(history: History) -> list[Finding]:
    others = [tally for tally in history.tallies if tally.probe.name not in history.genes]
    abnormal = {t.probe.name: words for t in others if (words := abnormality_words(history, t))}
    if not abnormal:
        return []
    return [
        Finding(
            Kind.UNANALYSED,
            f"Not analysed, but abnormal as counted: {'; '.join(abnormal.values())}",
            remarks=("--genes chooses the probes that are analysed.",),
            is_main=not history.tumour_clones,
            probes=tuple(abnormal),
        )
    ]
