"""The parts of one file. A workbook's sheets may be notes, fields of one sample, or samples."""

from collections import Counter
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import probe_key
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.column.parts import Part, UnknownProbe
from oncofish.plumbing.inputs.column.splitting import counts_differ, sheet_parts
from oncofish.plumbing.inputs.file.sources import Source
from oncofish.plumbing.inputs.join.file_names import is_default_sheet, names_a_field
from oncofish.plumbing.inputs.options import POOLED, SAMPLES, ReadOptions, Settings
from oncofish.plumbing.inputs.questions import Choice, Question
from oncofish.plumbing.inputs.sequenced.parts import sequenced_parts
from oncofish.plumbing.inputs.table.grid import HEAD, NoCounts
from oncofish.plumbing.inputs.table.sheets import Sheet, sheets_of
from oncofish.plumbing.inputs.table.values import tidied
from oncofish.words import first_few

Outcome = list[Part] | InputError


def parts_of(source: Source, options: ReadOptions, wanted: str | None = None) -> list[Part]:
    """Every part in a file. `wanted` is the sample for which a sample sheet lists it."""
    settings: Settings = options.settings_of(source.label)
    options = options.overlaid(settings)
    parts = [replace(own, file=source.name, settings=settings) for own in _parts(source, options)]
    sheets = {tidied(part.sheet) for part in parts if part.sheet}
    is_by_sheet = options.sheets == SAMPLES or (
        options.sheets is None and len(sheets) > 1 and wanted in sheets
    )
    if options.is_control or not sheets:
        return parts
    if is_by_sheet:
        return _by_sheet(parts, tidied(source.stem), len(sheets) > 1)
    if options.sheets is None and wanted is None:
        _ask_unless_fields(parts, source.label)
    return parts


def _by_sheet(parts: list[Part], stem: str, are_several: bool) -> list[Part]:
    uses = Counter(part.sample for part in parts)
    renamed = [
        part.under(tidied(str(part.sheet)), stem)
        if uses[part.sample] > 1 or part.sample == stem
        else part
        for part in parts
    ]
    return [replace(part, name_in_file=part.sample) for part in renamed] if are_several else renamed


def _ask_unless_fields(parts: list[Part], where: str) -> None:
    """Sheets with other probes are slides, and those that are named for a probe are channels."""
    alike: dict[tuple[str, frozenset[str]], list[Part]] = {}
    for part in parts:
        alike.setdefault((part.sample, frozenset(_keys([part]))), []).append(part)
    for group in (group for group in alike.values() if len(group) > 1):
        sheets = [str(part.sheet) for part in group]
        if all(names_a_field(sheet) or names.mentions_probe(sheet) for sheet in sheets):
            continue
        if all(map(is_default_sheet, sheets)) and not _differ(group):
            continue
        choices = [
            Choice("If each sheet is a sample", {"sheets": SAMPLES}),
            Choice("If they are all of one sample", {"sheets": POOLED}),
        ]
        raise Question.of(
            where, f"whether the sheets {first_few(sheets)} are of one sample", choices
        )


def _differ(parts: list[Part]) -> bool:
    """In their titles, unless those name fields, or in their counts."""
    titles = {text for part in parts for text in part.titles if text}
    differing = [text for text in titles if any(text not in part.titles for part in parts)]
    if not all(map(names_a_field, differing)):
        return True
    copies = [part.copies[:, np.argsort(list(map(probe_key, part.probes)))] for part in parts]
    groups = np.repeat(range(len(parts)), [len(part.cells) for part in parts])
    return counts_differ(np.vstack(copies), np.concatenate([part.cells for part in parts]), groups)


def _parts(source: Source, options: ReadOptions) -> list[Part]:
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
        is_table = _names_probes(outcome[0]) or options.sheets == SAMPLES
    else:
        is_table = any(sum(map(names.is_probe, row)) > 1 for row in texts)
        is_table |= options.sheets == SAMPLES
    return None if is_table else "it is no table of cells"


def _names_probes(part: Part) -> bool:
    return any(names.mentions_probe(probe) or names.is_symbol(probe) for probe in part.probes)


def _keys(parts: list[Part]) -> set[str]:
    return set(map(probe_key, parts[0].probes))


def _nuclei(parts: list[Part]) -> int:
    return sum(int(part.cells.sum()) for part in parts)
