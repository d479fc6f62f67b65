"""Findings for a slide that is too noisy for clones: what is amplified, and in which nuclei."""

from oncofish.clones.history import Amplification, Clone, History, Link
from oncofish.counts.changes import GAIN, Change
from oncofish.counts.tallies import AMPLIFIED
from oncofish.findings.finding import Certainty, Finding, Kind, SampleNuclei
from oncofish.words import listed, percent

DIRECTIONS = {1: "share nuclei", -1: "avoid each other", 0: "may be independent"}
_MAX_MAIN, _MAX_LINKS = 3, 15


def amplified_in(history: History, clone: Clone) -> str:
    genes = [history.label(change.gene) for change in clone.changes]
    only = "only " if 0 < len(genes) < len(history.amplifications) else ""
    return f"{only}{listed(genes) or 'no'} amplification"


def amplified_findings(nuclei: SampleNuclei) -> list[Finding]:
    history = nuclei.history
    statement = (
        "The counts are too noisy to resolve into clones, so losses, a doubling and the order of"
        " changes cannot be told"
    )
    noisy = Finding(Kind.NOISY, statement, Certainty.UNTOLD, is_main=True)
    if not history.amplifications:
        # Earlier releases stored only the groups, as they were counted.
        groups = [f"{amplified_in(history, c)} in {percent(c.share)}" for c in history.living]
        statement = f"As counted, there is {listed(groups)} of nuclei"
        if not groups:
            statement = "No gene is found amplified in over 2% of nuclei"
        return [Finding(Kind.AMPLIFICATION, statement, is_main=True), noisy]
    links = sorted(history.links, key=lambda link: (not link.direction, -link.both))[:_MAX_LINKS]
    return [
        *(
            _gene_finding(nuclei, gene, n < _MAX_MAIN)
            for n, gene in enumerate(history.amplifications)
        ),
        noisy,
        *(
            _group_finding(nuclei, group)
            for group in history.living
            if len(history.amplifications) > 1
        ),
        *(_link_finding(history, link, link is links[0]) for link in links),
    ]


def _gene_finding(nuclei: SampleNuclei, amplification: Amplification, is_main: bool) -> Finding:
    history, gene = nuclei.history, amplification.gene
    label = history.label(gene)
    low, high = (round(100 * end) for end in amplification.interval)
    count = nuclei.count(
        f"have {AMPLIFIED} or more spots of {label}",
        nuclei.states[:, history.genes.index(gene)] >= AMPLIFIED,
        amplification.share,
        amplification.interval,
    )
    remarks = [
        f"{count.nuclei:,} of {count.total:,} {count.what}. The estimate allows for dim nuclei, and"
        f" its 90% interval is {low}% to {high}%."
    ]
    if not amplification.is_distinct:
        remarks.append(
            "Its counts run from none to many without a gap, so amplified means"
            f" {AMPLIFIED} or more spots in a nucleus of usual brightness."
        )
    return Finding(
        Kind.AMPLIFICATION,
        f"{label} is amplified in an estimated {percent(amplification.share)} of nuclei",
        Certainty.of(amplification.support),
        (amplification.support,),
        remarks=tuple(remarks),
        is_main=is_main,
        changes=(Change(gene, GAIN),),
        subject=f"{label} amplification",
        verdict="distinct" if amplification.is_distinct else "continuum",
        value=amplification.share,
        counts=(count,),
    )


def _group_finding(nuclei: SampleNuclei, group: Clone) -> Finding:
    is_in = nuclei.of_clones([group.name])
    return Finding(
        Kind.CLONE,
        f"An estimated {percent(group.share)} of nuclei have {amplified_in(nuclei.history, group)}",
        Certainty.of(group.support, group.agreed),
        (group.support,),
        changes=tuple(group.changes),
        clones=(group.name,),
        counts=(nuclei.count(f"fit {group.name} best", is_in, group.share, group.interval),),
    )


def ratio_text(ratio: float) -> str:
    return "over 100" if ratio > 100 else "under 0.01" if ratio < 0.01 else f"{ratio:.2g}"


def _link_finding(history: History, link: Link, is_first: bool) -> Finding:
    genes = listed([history.label(gene) for gene in link.genes])
    low, high = map(ratio_text, link.interval)
    remarks = [
        f"The 95% interval is {low} to {high}. As counted, with no allowance for dim nuclei, the"
        f" odds ratio is {ratio_text(link.counted)}."
    ]
    if link.direction > 0:
        remarks.append("Normal cells in the sample, which have neither, add to it.")
    return Finding(
        Kind.LINK,
        f"The amplifications of {genes} {DIRECTIONS[link.direction]}, with an odds ratio of"
        f" {ratio_text(link.odds_ratio)}",
        remarks=tuple(remarks),
        is_main=is_first and bool(link.direction),
        probes=link.genes,
        verdict=DIRECTIONS[link.direction],
        value=link.odds_ratio,
    )
