"""Ways to ask what is stated of a history."""

from oncofish.findings.finding import Kind, of_kind
from oncofish.findings.history import findings_of


def stated(history, *kinds):
    return of_kind(findings_of(history), *kinds)


def only(history, kind):
    [finding] = stated(history, kind)
    return finding


def warned(history):
    return [finding.kind for finding in findings_of(history) if finding.is_warning]


def orders(history, is_firm=False):
    findings = [f for f in stated(history, Kind.ORDER) if f.is_well_supported or not is_firm]
    return {tuple(map(str, finding.changes)) for finding in findings}


def subjects(history, *kinds):
    """The changes that are stated, in the lab's words."""
    kinds = kinds or (Kind.CHANGE, Kind.SHARED, Kind.PRIVATE, Kind.COMMONER)
    return {finding.subject for finding in stated(history, *kinds)}


def looks_normal(history):
    return [finding.verdict for finding in stated(history, Kind.NO_CLONE)] == ["normal"]


def texts(history):
    return [finding.text for finding in findings_of(history)]
