"""Refusing a run that would write over a user's files."""

from collections.abc import Iterable
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.ledger import Ledger
from oncofish.plumbing.pipeline.outputs import Outputs, folder_holding
from oncofish.plumbing.pipeline.study import REPORT, STARTED

# Our files have one of these within their first bytes.
_JSON_MARK, _REPORT_MARK = b'{\n "format": ', b'name="generator" content="oncofish"'
_FIRST_BYTES = 300


def refuse_to_overwrite(
    results: Path, outputs: Outputs, inputs: Iterable[str], shown: Path
) -> None:
    """`shown` is the folder of results as the user knows it."""
    given = set(inputs)
    if endangered := sorted(n for n in outputs.present if {n, n.rpartition("/")[0]} & given):
        raise InputError(
            f"{shown / endangered[0]} is an input, and would be overwritten. Choose another folder."
        )
    if foreign := _foreign_files(results, outputs):
        raise InputError(
            f"{shown / foreign[0]} is not from oncofish, and would be overwritten. Move it, or"
            " choose another folder."
        )


def _foreign_files(results: Path, outputs: Outputs) -> list[str]:
    """Among results, a file that we did not write is kept aside. Anywhere else it is a mistake."""
    foreign = []
    if not (results / STARTED).exists():
        names = sorted(outputs.present - {REPORT} - Ledger(results).checksums.keys())
        known = {folder_holding(name) for name in names if _has_mark(results / name, _JSON_MARK)}
        foreign = [name for name in names if folder_holding(name) not in known]
    if REPORT in outputs.present and not _has_mark(results / REPORT, _REPORT_MARK):
        foreign.append(REPORT)
    return foreign


def _has_mark(path: Path, mark: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark in file.read(_FIRST_BYTES)
