"""Findings as the keys of `summary.json`, and of a patient's `clones.json`."""

from collections.abc import Sequence

from oncofish.findings.finding import Finding, answer_of, texts_of, warnings_of
from oncofish.formats.clones import rounded
from oncofish.formats.documents import Document, to_record


def findings_document(findings: Sequence[Finding]) -> Document:
    records = [
        {"sentence": finding.sentence, "support": finding.support, "is_warning": finding.is_warning}
        | to_record(finding)
        for finding in findings
    ]
    return {
        "answer": [finding.sentence for finding in answer_of(findings)],
        "findings": texts_of(findings),
        "warnings": warnings_of(findings),
        "findings_in_full": rounded(records),
    }
