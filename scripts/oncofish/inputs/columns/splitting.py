"""Splitting a file into parts: a parsed table for each sample in each of its sheets.

The samples are told apart by the file's columns, its sheets and its name. A workbook's sheets may
be notes, fields of one sample, or samples.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.counts.genes import probe_key
from oncofish.counts.sample import PooledColumn
from oncofish.counts.table import distinct_rows
from oncofish.counts.tallies import AMPLIFIED
from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.columns.evidence import has_identifiers, is_in_runs
from oncofish.inputs.columns.parsed import (
    ParsedTable,
    UnknownProbe,
    columns_of,
    lines_in,
    parse_table,
)
from oncofish.inputs.columns.roles import POOLED_REASON, Role, roles_of
from oncofish.inputs.files import Source
from oncofish.inputs.grid import ABSENT, EMPTY, HEAD, Grid, NoCounts, tidied
from oncofish.inputs.layouts.recognise import grid_of
from oncofish.inputs.options import (
    FIELD,
    PATIENT,
    POOLED,
    SAMPLE,
    SAMPLES,
    TIME,
    Choice,
    Question,
    ReadOptions,
    Settings,
    column_ambiguity,
)
from oncofish.inputs.sample_sheet import STAGES
from oncofish.inputs.sequenced.parts import sequenced_parts
from oncofish.inputs.sheets import Sheet, sheets_of
from oncofish.words import first_few

# --- Splitting a sheet by its columns

_MAX_POOLED = 4
_SIGNIFICANCE_LEVEL = 0.001  # the chance of asking about groups that are alike


def sheet_parts(sheet: Sheet, source: Source, options: ReadOptions) -> list[ParsedTable]:
    """A part for each sample in a sheet. Any other column that may name samples is reported."""
    grid = grid_of(sheet, options)
    roles = roles_of(grid, options)
    whole = parse_table(grid, roles, sheet, source, options)
    parsed_tables = _split(whole, grid, roles)
    # The user is not asked about the columns of an export, or about any in a control.
    may_ask = not (grid.is_export or options.is_control)
    return [
        _with_sex(_with_pooled(parsed, rows, roles, may_ask), rows, grid)
        for parsed, rows in parsed_tables
    ]


def _with_sex(parsed: ParsedTable, rows: np.ndarray | slice, grid: Grid) -> ParsedTable:
    """The part with the patient's sex, if a column has the same one in all its filled rows."""
    for column in (column for column in grid.columns if names.names_sex(column.name)):
        texts, codes = column.distinct
        match np.unique(codes[rows][~column.missing[rows]]).tolist():
            case [code] if texts[code] != ABSENT:
                return replace(parsed, metadata=parsed.metadata | {"sex": texts[code]})
    return parsed


def _split(
    whole: ParsedTable, grid: Grid, roles: list[Role]
) -> list[tuple[ParsedTable, np.ndarray | slice]]:
    """One part for each sample that the table's own columns name, with its rows."""
    patients, samples, times = (columns_of(roles, kind) for kind in (PATIENT, SAMPLE, TIME))
    labels = patients + samples + times
    if not labels:
        return [(whole, slice(None))]
    for column in labels:
        texts, codes = column.distinct
        if (is_empty := np.isin(texts, ("", ABSENT))).any():
            where = grid.at(int(is_empty[codes].argmax()), column)
            raise InputError(f"{where}: empty. Name it on every row.")
    combinations, combination_of = distinct_rows(
        np.column_stack([column.distinct[1] for column in labels])
    )
    titles = [[c.distinct[0][code] for c, code in zip(labels, kind)] for kind in combinations]
    sample_names = _sample_names(titles, len(patients + samples), whole.sample)
    groups = np.split(
        np.argsort(combination_of, kind="stable"), np.cumsum(np.bincount(combination_of))[:-1]
    )
    parsed_tables: list[tuple[ParsedTable, np.ndarray | slice]] = []
    is_split = len(titles) > 1
    for title, sample, rows in zip(titles, sample_names, groups):
        subset, source = whole.among(rows), whole.source
        if is_split:
            # The file's own checksum would tie this sample to the others' rows.
            digest = hashlib.sha256(subset.copies.tobytes() + subset.cells.tobytes()).hexdigest()
            source = {"file": source["file"], "sha256_of_its_rows": digest}
        dates = [name for name in title[: len(patients + samples)] if names.is_date(name)]
        metadata = {"time": title[-1]} if times else {}
        if patients:
            metadata["patient"] = title[0]
        elif times and not samples:
            metadata["patient"] = whole.sample
        elif times and sample != title[0]:
            metadata["patient"] = title[0]  # one name at several times
        parsed = replace(
            subset,
            sample=sample,
            source=source,
            remarks=(
                *whole.remarks,
                *(f"A spreadsheet may have turned a name into {d}." for d in dates),
            ),
            reading=replace(whole.reading, used=lines_in(grid, rows), is_shared=is_split),
            metadata=metadata,
            name_in_file=sample if is_split else None,
        )
        parsed_tables.append((parsed, rows))
    return parsed_tables


def _sample_names(titles: list[list[str]], labels: int, file: str) -> list[str]:
    """The shortest names that tell the samples apart.

    Each of `titles` has `labels` entries for the patient and the sample, and then any time.
    """
    if not labels:
        return [f"{file}_{time}" for [time] in titles]
    for start, end in ((labels - 1, labels), (0, labels)):
        joined = ["_".join(title[start:end]) for title in titles]
        if len(set(joined)) == len(titles):
            return joined
    return ["_".join(title) for title in titles]


def _with_pooled(
    parsed: ParsedTable, rows: np.ndarray | slice, roles: list[Role], may_ask: bool
) -> ParsedTable:
    """Ask about a column that seems to split this sample's rows, and warn of any other that may."""
    pooled, unused = [], []
    for role in (role for role in roles if role.may_split_samples):
        texts, codes = role.column.distinct
        values = [texts[code] for code in np.unique(codes[rows]) if texts[code] not in ("", ABSENT)]
        if len(values) == 1 and role.reason == POOLED_REASON:
            unused.append(f"Column {role.title} has one value in a sample, and is not used.")
        # Where no row has every probe, the groups of rows are slides.
        are_slides = not (parsed.copies != EMPTY).all(axis=1).any()
        if len(values) < 2 or (are_slides and not has_identifiers(role.column)):
            continue
        is_identifier = has_identifiers(role.column)
        is_label = is_identifier or role.reason == POOLED_REASON or is_in_runs(role.column)
        differs = counts_differ(parsed.copies, parsed.cells, codes[rows])
        is_field = names.has_word(role.title, "field")
        names_probes = names.is_named(role.title, "probe_set") or all(map(_is_probe_set, values))
        is_sure = is_identifier or names_probes
        if may_ask and not is_field and (is_sure or (is_label and differs)):
            reason = "the counts differ between them" if differs else "they may name samples"
            ambiguity = column_ambiguity([role.title], values, reason, FIELD, (FIELD, SAMPLE, TIME))
            raise Question(parsed.where, [ambiguity])
        if is_label or differs:
            pooled.append(PooledColumn(role.title, len(values), first_few(values, _MAX_POOLED)))
    reading = replace(parsed.reading, pooled=tuple(pooled))
    warnings = [f"Warning: {column.warning}" for column in pooled]
    return replace(parsed, reading=reading, remarks=(*parsed.remarks, *unused, *warnings))


def _is_probe_set(text: str) -> bool:
    """Whether the text names a probe set, such as ATM/TP53 or 1p36/1q25."""
    return "/" in text and any(map(names.is_gene, text.split("/")))


def counts_differ(copies: np.ndarray, cells: np.ndarray, groups: np.ndarray) -> bool:
    """Whether any probe's mean differs between the groups of rows, by a χ² test."""
    from scipy.special import chdtrc

    for counts in copies.T:
        weights, spots = cells * (counts != EMPTY), counts.clip(max=AMPLIFIED)
        nuclei = np.bincount(groups, weights)
        if (freedom := np.count_nonzero(nuclei) - 1) < 1:
            continue
        deviations = spots - np.average(spots, weights=weights)
        between = (np.bincount(groups, weights * deviations) ** 2 / nuclei.clip(1)).sum()
        variance = max(np.average(deviations**2, weights=weights), 1e-9)
        if chdtrc(freedom, between / variance) < _SIGNIFICANCE_LEVEL / copies.shape[1]:
            return True
    return False


# --- Names of files, folders and sheets

_FIELD = re.compile(r"(?i)(?<![a-z0-9])(field|fov|image|img|tile)[ _-]?\d+(?![a-z0-9])")
_TIME = re.compile(
    r"(?i)(?<![a-z0-9])(\d{4}-\d\d-\d\d|(?:day|week|month|year)[ _-]?\d+|"
    + "|".join(word for stage in STAGES.values() for word in stage.split() if word != "primary")
    + r")(?![a-z0-9])"
)
_WORD = re.compile(r"[^\W_]+")


def names_a_field(name: str) -> bool:
    """Whether a sheet or folder is named like a field, as "Field 2", "F2" and "reader B" are."""
    return names.has_word(name, "field") or re.fullmatch(r"(?i)f\d\d?", name) is not None


def is_default_sheet(name: str) -> bool:
    return re.fullmatch(r"(?i)(sheet|tabelle|feuil(le)?|hoja|foglio|blad) ?\d+", name) is not None


def names_a_stage(name: str) -> bool:
    """Whether the name is a stage that any patient may have, as "before", "day 30" or "DCIS"."""
    return _TIME.fullmatch(name) is not None or names.is_word(name, "lesion")


def is_control(stem: str) -> bool:
    return any(names.is_word(word, "control") for word in _WORD.findall(stem))


def _trimmed(text: str) -> str:
    return re.sub(r"([ _-])[ _-]+", r"\1", text).strip(" _-")


def metadata_from_name(stem: str, probes: Sequence[str] = ()) -> dict[str, str]:
    """The sample, patient, time and group that a file's name suggests, for the user to confirm.

    Files whose names differ only in a field or in `probes` get the same sample.
    """
    keys = set(map(probe_key, probes))

    def unless_probe_or_control(word: re.Match[str]) -> str:
        is_probe = len(word[0]) > 2 and probe_key(word[0]) in keys
        return "" if is_probe or names.is_word(word[0], "control") else word[0]

    sample = _trimmed(_WORD.sub(unless_probe_or_control, _FIELD.sub("", stem))) or stem
    time = _TIME.search(sample)
    group = next((word for word in _WORD.findall(sample) if names.is_word(word, "lesion")), "")
    rest = _WORD.sub(lambda word: "" if word[0] == group else word[0], _TIME.sub("", sample))
    return {
        "sample": sample,
        "patient": _trimmed(rest) if time or group else "",
        "time": re.sub("[_]", " ", time[0]) if time else "",
        "group": group,
    }


# --- Files and workbooks

Outcome = list[ParsedTable] | InputError


def tables_of(source: Source, options: ReadOptions, wanted: str | None = None) -> list[ParsedTable]:
    """Every part in a file. `wanted` is the sample for which a sample sheet lists it."""
    settings: Settings = options.settings_of(source.label)
    options = options.overlaid(settings)
    parsed_tables = [
        replace(parsed, file=source.name, settings=settings) for parsed in _parts(source, options)
    ]
    sheets = {tidied(parsed.sheet) for parsed in parsed_tables if parsed.sheet}
    is_by_sheet = options.sheets == SAMPLES or (
        options.sheets is None and len(sheets) > 1 and wanted in sheets
    )
    if options.is_control or not sheets:
        return parsed_tables
    if is_by_sheet:
        return _by_sheet(parsed_tables, tidied(source.stem), len(sheets) > 1)
    if options.sheets is None and wanted is None:
        _ask_unless_fields(parsed_tables, source.label)
    return parsed_tables


def _by_sheet(parsed_tables: list[ParsedTable], stem: str, are_several: bool) -> list[ParsedTable]:
    uses = Counter(parsed.sample for parsed in parsed_tables)
    renamed = [
        parsed.under(tidied(str(parsed.sheet)), stem)
        if uses[parsed.sample] > 1 or parsed.sample == stem
        else parsed
        for parsed in parsed_tables
    ]
    return (
        [replace(parsed, name_in_file=parsed.sample) for parsed in renamed]
        if are_several
        else renamed
    )


def _ask_unless_fields(parsed_tables: list[ParsedTable], where: str) -> None:
    """Ask whether sheets with the same probes are one sample, unless they seem to be fields.

    Sheets with different probes are slides, and those that are named for a probe are channels.
    """
    alike: dict[tuple[str, frozenset[str]], list[ParsedTable]] = {}
    for parsed in parsed_tables:
        alike.setdefault((parsed.sample, frozenset(_probe_keys([parsed]))), []).append(parsed)
    for group in (group for group in alike.values() if len(group) > 1):
        sheets = [str(parsed.sheet) for parsed in group]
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


def _differ(parsed_tables: list[ParsedTable]) -> bool:
    """Whether the parts differ in their titles (unless those name fields) or in their counts."""
    titles = {text for parsed in parsed_tables for text in parsed.titles if text}
    differing = [
        text for text in titles if any(text not in parsed.titles for parsed in parsed_tables)
    ]
    if not all(map(names_a_field, differing)):
        return True
    copies = [
        parsed.copies[:, np.argsort(list(map(probe_key, parsed.probes)))]
        for parsed in parsed_tables
    ]
    groups = np.repeat(range(len(parsed_tables)), [len(parsed.cells) for parsed in parsed_tables])
    return counts_differ(
        np.vstack(copies), np.concatenate([parsed.cells for parsed in parsed_tables]), groups
    )


def _parts(source: Source, options: ReadOptions) -> list[ParsedTable]:
    if sequenced := sequenced_parts(source, options):
        return sequenced
    sheets = sheets_of(source, options.encoding)
    if len(sheets) == 1:
        return sheet_parts(sheets[0], source, options)
    outcomes = {sheet: _outcome(sheet, source, options) for sheet in sheets}
    tables = [outcome for outcome in outcomes.values() if isinstance(outcome, list)]
    largest = max(tables, key=lambda t: (_names_probes(t[0]), _nuclei(t)), default=None)
    parsed_tables, remarks = [], []
    for sheet, outcome in outcomes.items():
        if reason := _why_passed_over(sheet, outcome, largest, options):
            remarks.append(f"Passed over sheet {sheet.name} of {source.name}: {reason}.")
        elif isinstance(outcome, InputError):
            raise outcome
        else:
            parsed_tables += outcome
    if not parsed_tables:
        raise NoCounts(source.label, "no sheet holds counts of nuclei", " ".join(remarks))
    return [replace(parsed, remarks=(*parsed.remarks, *remarks)) for parsed in parsed_tables]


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
    sheet: Sheet, outcome: Outcome, largest: list[ParsedTable] | None, options: ReadOptions
) -> str | None:
    """The reason to skip a sheet, or None.

    A sheet is judged against the largest table. One that names no probe is a side sheet.
    """
    if isinstance(outcome, NoCounts):
        return outcome.reason
    texts = [[tidied(text) for text in row] for row in sheet.rows[:HEAD]]
    mentioned = {probe_key(options.name_of(text)) for row in texts for text in row}
    if largest is None or mentioned & _probe_keys(largest):
        return None
    if isinstance(outcome, UnknownProbe):
        return "it has other probes than those chosen"
    if isinstance(outcome, list):
        is_table = _names_probes(outcome[0]) or options.sheets == SAMPLES
    else:
        is_table = any(sum(map(names.is_probe, row)) > 1 for row in texts)
        is_table |= options.sheets == SAMPLES
    return None if is_table else "it is no table of cells"


def _names_probes(parsed: ParsedTable) -> bool:
    return any(names.mentions_probe(probe) or names.is_symbol(probe) for probe in parsed.probes)


def _probe_keys(parsed_tables: list[ParsedTable]) -> set[str]:
    return set(map(probe_key, parsed_tables[0].probes))


def _nuclei(parsed_tables: list[ParsedTable]) -> int:
    return sum(int(parsed.cells.sum()) for parsed in parsed_tables)
