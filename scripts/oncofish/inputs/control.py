"""Reading a control: the normal nuclei that a lab counts with a batch.

A control is read once, and keeps its empty counts. Its nuclei are filtered for each sample, on
that sample's probes alone, so that a probe which the sample does not use costs no nuclei.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from oncofish.counts.genes import is_centromere, is_ploidy
from oncofish.counts.panel import HUMAN, matching_columns
from oncofish.counts.probes import ProbeKind
from oncofish.counts.sample import (
    Sample,
    TableReading,
    matched_control,
    needed_probes,
    require_probes,
)
from oncofish.errors import InputError
from oncofish.formats.documents import Document, from_record
from oncofish.inputs import limits
from oncofish.inputs.arranging import Listing, group_same_nuclei, join_same_nuclei, original_indices
from oncofish.inputs.columns.parsed import ParsedTable
from oncofish.inputs.columns.splitting import tables_of
from oncofish.inputs.files import Source, sources
from oncofish.inputs.grid import EMPTY, NoCounts
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.inputs.slides import by_slide, patterns_of, pool


@dataclass(frozen=True, eq=False)
class ControlCounts:
    """The control's tables as they were read, and the run's filters."""

    name: str
    parts: list[ParsedTable]
    drop_blank: bool
    highest_count: int | None
    remarks: tuple[str, ...] = ()  # on the files that were passed over


def read_control(entries: Sequence[SheetRow], options: ReadOptions) -> ControlCounts:
    """Read all the nuclei under these paths as one control."""
    options = replace(options, is_control=True, is_attended=False)
    names, parsed_tables, remarks, duplicates = [], [], [], []
    for entry in entries:
        path, tables, is_one_table = entry.path, [], False
        for source in sources(path):
            if isinstance(source, InputError):
                raise source
            if isinstance(source, str):
                remarks.append(source)
                continue
            is_one_table = source.named
            try:
                tables += _tables(source, options.with_columns(entry.columns))
            except NoCounts as error:
                if source.named:
                    raise
                remarks.append(f"Passed over {source.label}: {error.reason}.")
        if not tables:
            raise InputError(f"{path}: the control holds no table of counts.")
        names.append(tables[0].sample if is_one_table else path.resolve().stem)
        listings = [Listing.of(table, str(path), "control") for table in tables]
        parsed_tables += [
            join_same_nuclei([listings[n] for n in group])
            for group in group_same_nuclei(listings, options)
        ]
    originals = original_indices([(parsed.copies, parsed.cells) for parsed in parsed_tables])
    for parsed, original in zip(parsed_tables, originals):
        if (
            parsed is not parsed_tables[original]
            and parsed.probes == parsed_tables[original].probes
        ):
            remarks.append(
                f"Passed over {parsed.where}: a copy of {parsed_tables[original].where}."
            )
            duplicates.append(parsed)
    parsed_tables, name = (
        [parsed for parsed in parsed_tables if parsed not in duplicates],
        " + ".join(dict.fromkeys(names)),
    )
    return ControlCounts(
        name, parsed_tables, options.drop_blank, options.highest_count, tuple(remarks)
    )


def _tables(source: Source, options: ReadOptions) -> list[ParsedTable]:
    """The tables of one file, each named after the file whatever samples its rows name."""
    parsed_tables = tables_of(source, options)
    samples = {parsed.sample for parsed in parsed_tables}
    remarks = []
    if len(samples) > 1:
        remarks.append(f"{source.name} holds {len(samples):,} samples, which are pooled.")
    origin = {"file": source.name, "sha256": source.sha256}
    return [
        replace(parsed, sample=source.stem, source=origin, remarks=(*parsed.remarks, *remarks))
        for parsed in parsed_tables
    ]


def control_for(control: ControlCounts, sample: Sample) -> Sample:
    """The control's usable nuclei, on the probes of each of this sample's slides."""
    first, *others = (_on_slide(control, slide) for slide in sample.slides)
    return replace(first, other_slides=tuple(others))


def _on_slide(control: ControlCounts, sample: Sample) -> Sample:
    parsed_tables = check_probes(control, needed_probes(sample), sample.name)
    complete_genes = [
        gene for gene in sample.genes if all(_has_no_gap(parsed, gene) for parsed in parsed_tables)
    ]
    used = [*needed_probes(sample), *complete_genes]
    options = ReadOptions(
        genes=[gene for gene in sample.genes if gene in used],
        relative_to=sample.relative_to,
        species=HUMAN,  # this spares a remark; the control gets its sample's probes in the end
        drop_blank=control.drop_blank,
        highest_count=control.highest_count,
        # This spares the advice to set read.least_cells, which never applies to a control.
        least_cells=limits.CELLS,
    )
    parsed_tables = [_restricted(parsed, used, sample.counts.probes) for parsed in parsed_tables]
    return matched_control(pool(control.name, parsed_tables, options), sample)


def _columns(parsed: ParsedTable, probes: Sequence[str]) -> dict[str, np.ndarray]:
    """The counts of those of the probes that the table has, spare or not."""
    columns = [*parsed.copies.T, *parsed.spare.values()]
    indices = matching_columns([*parsed.probes, *parsed.spare], probes)
    return {name: columns[index] for name, index in indices.items()}


def _has_no_gap(parsed: ParsedTable, probe: str) -> bool:
    return any((counts != EMPTY).all() for counts in _columns(parsed, [probe]).values())


def check_probes(
    control: ControlCounts, needed: Sequence[str], sample_name: str
) -> list[ParsedTable]:
    """The tables of the control's slide that has the `needed` probes.

    Raises InputError unless every table has a column for each, and some table has counts in it.
    """
    parsed_tables = max(
        by_slide(control.parts),
        key=lambda slide: max(len(matching_columns(parsed.probes, needed)) for parsed in slide),
    )
    counted: list[str] = []
    for parsed in parsed_tables:
        require_probes(parsed.where, parsed.probes, needed, sample_name)
        filled = (parsed.copies != EMPTY).any(axis=0)
        counted += [probe for probe, has_counts in zip(parsed.probes, filled) if has_counts]
    require_probes(parsed_tables[0].where, counted, needed, sample_name)
    return parsed_tables


def _restricted(parsed: ParsedTable, needed: Sequence[str], probes: Sequence[str]) -> ParsedTable:
    """The table with only the `needed` probes and ploidy as its columns.

    The sample's other probes, such as a centromere outside `genes`, are spare here too.
    """
    columns = _columns(parsed, probes)
    kept = [name for name in columns if name in needed or is_ploidy(name)]
    return replace(
        parsed,
        probes=tuple(kept),
        copies=np.column_stack([columns[name] for name in kept]),
        spare={name: counts for name, counts in columns.items() if name not in kept},
    )


def control_document(control: ControlCounts) -> Document:
    return {
        "name": control.name,
        "parts": [asdict(_compact(parsed)) for parsed in control.parts],
        "drop_blank": control.drop_blank,
        "highest_count": control.highest_count,
    }


def _compact(parsed: ParsedTable) -> ParsedTable:
    """The table with a row for each pattern and no folder's name, so moving it causes no rerun."""
    centromeres = {name: counts for name, counts in parsed.spare.items() if is_centromere(name)}
    columns = np.column_stack([parsed.copies, *centromeres.values()])
    copies, cells, has_spot, _ = patterns_of(columns, parsed.cells, parsed.has_spot)
    return replace(
        parsed,
        where=parsed.source["file"],
        copies=copies[:, : len(parsed.probes)],
        cells=cells,
        has_spot=has_spot,
        lines=0 * cells,
        titles=(),
        identifiers=(),
        joined=(),
        positions=None,
        spare=dict(zip(centromeres, copies.T[len(parsed.probes) :])),
    )


def control_from(document: Document) -> ControlCounts:
    parsed_tables = [_part_from(parsed) for parsed in document["parts"]]
    return ControlCounts(
        document["name"], parsed_tables, document["drop_blank"], document["highest_count"]
    )


def _part_from(document: Document) -> ParsedTable:
    parsed = ParsedTable(**document | {"lines": np.zeros(len(document["cells"]), dtype=np.int64)})
    return replace(
        parsed,
        probes=tuple(parsed.probes),
        copies=np.array(parsed.copies, dtype=np.int64).reshape(-1, len(parsed.probes)),
        cells=np.array(parsed.cells, dtype=np.int64),
        has_spot=np.array(parsed.has_spot, dtype=bool),
        remarks=tuple(parsed.remarks),
        titles=(),
        identifiers=(),
        joined=(),
        reading=from_record(TableReading, parsed.reading),
        kinds={name: ProbeKind(kind) for name, kind in parsed.kinds.items()},
        spare={name: np.array(counts, dtype=np.int64) for name, counts in parsed.spare.items()},
    )
