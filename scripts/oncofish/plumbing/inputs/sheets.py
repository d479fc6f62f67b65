"""Which of a workbook's sheets hold nuclei, and which are notes or summaries."""

from dataclasses import replace

from oncofish.errors import InputError
from oncofish.method.counts.genes import probe_key
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.files import Source
from oncofish.plumbing.inputs.grid import HEAD, NoCounts
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.part import Part, UnknownProbe
from oncofish.plumbing.inputs.sequenced.parts import sequenced_parts
from oncofish.plumbing.inputs.splitting import sheet_parts
from oncofish.plumbing.inputs.tables import Sheet, sheets_of
from oncofish.plumbing.inputs.values import tidied

Outcome = list[Part] | InputError


def parts_of(source: Source, options: ReadOptions) -> list[Part]:
    """Every part in a file."""
    if sequenced := sequenced_parts(source, options):
        return sequenced
    sheets = sheets_of(source, options.encoding)
    if len(sheets) == 1:
        return sheet_parts(sheets[0], source, options)
    outcomes = {sheet: _outcome(sheet, source, options) for sheet in sheets}
    tables = [own for own in outcomes.values() if isinstance(own, list)]
    largest = max(tables, key=lambda own: (_names_probes(own[0]), _nuclei(own)), default=None)
    parts, remarks = [], []
    for sheet, outcome in outcomes.items():
        if reason := _why_passed_over(sheet, outcome, largest, options):
            remarks.append(f"Passed over sheet {sheet.name} of {source.name}: {reason}.")
        elif isinstance(outcome, InputError):
            raise outcome
        else:
            parts += outcome
    if not parts:
        raise NoCounts(source.label, "no sheet holds counts of nuclei", " ".join(remarks))
    return [replace(part, remarks=(*part.remarks, *remarks)) for part in parts]


def _outcome(sheet: Sheet, source: Source, options: ReadOptions) -> Outcome:
    name = str(sheet.name)
    if sheet.is_hidden:
        return NoCounts(sheet.where, "it is hidden")
    if names.is_exactly(name, "side_sheet") or name.casefold().startswith(("note ", "notes ")):
        return NoCounts(sheet.where, "its name says that it is no table of cells")
    try:
        return sheet_parts(sheet, source, options)
    except InputError as error:
        return error


def _why_passed_over(
    sheet: Sheet, outcome: Outcome, largest: list[Part] | None, options: ReadOptions
) -> str | None:
    """A sheet is judged against the largest table. One that names no probe is a side sheet."""
    if isinstance(outcome, NoCounts):
        return outcome.reason
    texts = [[tidied(text) for text in row] for row in sheet.rows[:HEAD]]
    mentioned = {probe_key(options.name_of(text)) for row in texts for text in row}
    if largest is None or mentioned & _keys(largest):
        return None
    if isinstance(outcome, UnknownProbe):
        return "it has other probes than those chosen"
    if isinstance(outcome, list):
        is_table = _names_probes(outcome[0]) or options.sheets == "samples"
    else:
        is_table = any(sum(map(names.is_probe, row)) > 1 for row in texts)
        is_table |= options.sheets == "samples"
    return None if is_table else "it is no table of cells"


def _names_probes(part: Part) -> bool:
    return any(names.mentions_probe(probe) or names.is_symbol(probe) for probe in part.probes)


def _keys(parts: list[Part]) -> set[str]:
    return set(map(probe_key, parts[0].probes))


def _nuclei(parts: list[Part]) -> int:
    return sum(int(part.cells.sum()) for part in parts)
