"""Sequenced cells as parsed tables of the chosen genes, or pooled along their whole genomes."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from oncofish.counts.genes import BUILDS, Place
from oncofish.counts.sample import ColumnUse, TableReading
from oncofish.counts.sequenced import MEGABASE, MISSING, SequencedCells
from oncofish.errors import InputError
from oncofish.inputs import limits
from oncofish.inputs.columns.parsed import ParsedTable
from oncofish.inputs.files import Source, sources
from oncofish.inputs.grid import EMPTY, GIVE_GENOME, NoCounts, tidied
from oncofish.inputs.options import PROBE, ReadOptions
from oncofish.inputs.sequenced.cells import CellsRead, read_cells
from oncofish.inputs.sequenced.labels import cell_table_of, samples_among
from oncofish.inputs.sequenced.layout import Layout, layout_of
from oncofish.inputs.sheets import text_of
from oncofish.words import first_few


def _layout(source: Source, encoding: str | None) -> Layout | None:
    with source.undamaged(), text_of(source, encoding) as text:
        return layout_of(text)


def sequenced_parts(source: Source, options: ReadOptions) -> list[ParsedTable] | None:
    """A parsed table for each sample of sequenced cells, or None for a file of another kind."""
    layout = _layout(source, options.encoding) if options.genome or source.path else None
    if layout is None:
        return None
    if not options.genome:
        raise NoCounts(
            source.label, "it holds bins or segments of genomes from sequencing", GIVE_GENOME
        )
    if not options.genes:
        raise InputError(
            f"{source.label}: sequenced cells are read at the genes or bands that --genes names."
            " `oncofish probes` can choose them."
        )
    limits.at_most(len(options.named), limits.PROBES, source.label, "probes")
    cells, remarks, labels = read_cells(source, layout, options)
    if table := cell_table_of(cells.names, options):
        remarks += table.remarks
    samples = samples_among(cells.names, tidied(source.stem), labels, table, options)
    if unnamed := len(cells.names) - sum(len(sample.cells) for sample in samples.values()):
        remarks.append(
            f"Left out {unnamed:,} of {len(cells.names):,} cells, which are of no sample."
        )
    whole = _table_at_genes(cells, source, layout, options.named, remarks)
    parts = []
    for name, (indices, metadata) in samples.items():
        part = replace(whole.among(np.array(indices)), sample=name, metadata=metadata)
        if metadata or len(samples) > 1:
            # The file's own checksum would tie this sample to the others' cells.
            digest = {"sha256_of_its_rows": hashlib.sha256(part.copies.tobytes()).hexdigest()}
            reading = replace(part.reading, used=len(indices), is_shared=len(samples) > 1)
            origin = {"file": source.name} | digest
            part = replace(part, source=origin, reading=reading, name_in_file=name)
        parts.append(part)
    return parts


def _table_at_genes(
    cells: SequencedCells, source: Source, layout: Layout, genes: list[str], remarks: list[str]
) -> ParsedTable:
    try:
        places = cells.places_of(genes)
    except InputError as error:
        raise InputError(*(f"{source.label}: {problem}" for problem in error.problems)) from None
    copies = np.column_stack([cells.copies_at(place) for place in places])
    copies[cells.has_failed] = MISSING
    if failed := list(compress(cells.names, cells.has_failed)):
        remarks = [
            *remarks,
            f"The sequencing of {first_few(failed)} has failed: the copies change from bin to bin"
            " all along the genome, and in no other cell alike.",
        ]
    described = f"{layout.shape}, on {cells.build}"
    origins = [_describe_bin(cells, place) for place in places]
    off_target = [
        f"{gene} is read from {origin}." for gene, origin in zip(genes, origins) if "Mb" in origin
    ]
    columns = tuple(ColumnUse(gene, gene, PROBE, origin) for gene, origin in zip(genes, origins))
    return ParsedTable(
        sample="",
        where=source.label,
        probes=tuple(genes),
        copies=np.where(copies == MISSING, EMPTY, copies),
        cells=np.ones(len(copies), dtype=np.int64),
        has_spot=copies.max(axis=1) > 0,
        lines=np.arange(len(copies)) + 1,
        source={"file": source.name, "sha256": source.sha256},
        remarks=(f"Read as {described}.", *remarks, *off_target),
        reading=TableReading(source.name, described, columns, "cell", len(copies), ()),
        bands={gene: place.band for gene, place in zip(genes, places)},
        genome=cells.build,
    )


def _describe_bin(cells: SequencedCells, place: Place) -> str:
    """Describe the bin from which a gene's copy number is read."""
    distance = cells.bins_near(place)[1][0]
    if not distance:
        return "the bin that holds its middle"
    return f"the nearest bin, {max(distance / MEGABASE, 0.01):.2f} Mb from its middle"


def sequenced_files(path: Path, options: ReadOptions) -> dict[Source, CellsRead]:
    """Read each file under a path that holds sequenced cells."""
    if options.genome not in BUILDS:
        raise InputError(f"give the build of the cells' genome: --genome {' or '.join(BUILDS)}.")
    files = {}
    for source in sources(path):
        if isinstance(source, InputError):
            raise source
        if isinstance(source, Source):
            file_options = options.overlaid(options.settings_of(source.label))
            if layout := _layout(source, file_options.encoding):
                files[source] = read_cells(source, layout, file_options)
    return files


def no_cells(path: Path) -> InputError:
    return InputError(f"{path}: it has no copy numbers of sequenced cells, by bin or by segment.")


def pooled_cells(paths: Iterable[Path], options: ReadOptions) -> CellsRead:
    read: list[tuple[Source, CellsRead]] = []
    for path in paths:
        if not (files := sequenced_files(path, options)):
            raise no_cells(path)
        read += files.items()
    (first, (whole, remarks, _)), *others = read
    for source, (cells, more, _) in others:
        bins = [np.array([table.chromosomes, table.starts, table.ends]) for table in (whole, cells)]
        if not np.array_equal(bins[0], bins[1]):
            raise InputError(f"{source.label}: its bins differ from those of {first.label}.")
        copies, remarks = np.hstack([whole.copies, cells.copies]), remarks + more
        whole = replace(whole, names=whole.names + cells.names, copies=copies)
    return CellsRead(whole, list(dict.fromkeys(remarks)), {})


def read_sequenced(paths: Iterable[Path | str] | Path | str, genome: str) -> SequencedCells:
    """The copy numbers of sequenced cells along their whole genomes, for `choose_probes`."""
    paths = [paths] if isinstance(paths, Path | str) else paths
    return pooled_cells(map(Path, paths), ReadOptions(genome=genome)).cells
