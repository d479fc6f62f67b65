"""Parsed tables: the spot counts of a sheet's nuclei, with their positions, fields and names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from oncofish.counts.genes import is_ploidy, probe_key
from oncofish.counts.positions import Positions
from oncofish.counts.probes import ProbeKind
from oncofish.counts.sample import ColumnUse, PassedRows, TableReading
from oncofish.counts.table import distinct_rows
from oncofish.errors import InputError, suggestion
from oncofish.inputs import limits, names
from oncofish.inputs.columns.evidence import ROWS_INSPECTED
from oncofish.inputs.columns.roles import COORDINATE, Role, may_be_intact
from oncofish.inputs.files import Source
from oncofish.inputs.grid import (
    ABOVE_HEADER,
    ABSENT,
    EMPTY,
    EMPTY_ROW,
    GIVE_COUNTS,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
    spot_counts,
    tidied,
    whole_numbers,
)
from oncofish.inputs.options import (
    CELLS,
    FIELD,
    IGNORE,
    PATIENT,
    PROBE,
    SAMPLE,
    TIME,
    Choice,
    Question,
    ReadOptions,
    Settings,
    column_ambiguity,
)
from oncofish.inputs.sheets import Sheet
from oncofish.words import listed

# --- Positions, fields and names of nuclei

# Such as X, "Centroid X µm", Location_Center_X, XM and XMin. scikit-image counts rows first.
_AXIS = re.compile(r"(?:pos|coord)?([xy])(m|pos|coord|min|max)?")
_AXIS_BY_NUMBER = {"0": "y", "1": "x"}
_UNITS = {"um": "µm", "µm": "µm", "μm": "µm", "px": "pixels", "pixel": "pixels", "pixels": "pixels"}
_MIN_PLACED = 0.5  # the share of rows


class Axes(NamedTuple):
    """The columns of the nuclei's coordinates. Each axis has one, or the two ends of a box."""

    x: list[Column]
    y: list[Column]
    unit: str

    @property
    def xy(self) -> np.ndarray:
        xy = np.column_stack([np.mean([c.numbers for c in axis], axis=0) for axis in self[:2]])
        return np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy, np.nan)


def _axis_of(name: str) -> tuple[str, tuple[str, ...]] | None:
    """The axis that a column's name gives, and the rest of that name; or None."""
    words = [word.casefold() for word in names.words(name)]
    if words[:1] == ["centroid"] and words[-1] in _AXIS_BY_NUMBER:
        words[-1] = _AXIS_BY_NUMBER[words[-1]]
    matches = [match for word in words if (match := _AXIS.fullmatch(word))]
    rest = [word for word in words if not _AXIS.fullmatch(word)]
    ends = [word for word in [*rest, *(match[2] for match in matches)] if word in ("min", "max")]
    rest = [word for word in rest if word not in ends]
    if len(matches) != 1 or not all(names.is_word(word, "position") for word in rest):
        return None
    return matches[0][1], (*rest, "box" if ends else matches[0][2] or "")


def axes_among(columns: Sequence[Column]) -> Axes | None:
    """The first pair of coordinates that most rows have. A centre is preferred to a box."""
    pairs: dict[tuple[str, ...], dict[str, list[Column]]] = {}
    for column in columns:
        if axis := _axis_of(column.name):
            pairs.setdefault(axis[1], {"x": [], "y": []})[axis[0]].append(column)
    for rest, pair in sorted(pairs.items(), key=lambda entry: "box" in entry[0]):
        if pair["x"] and pair["y"]:
            axes = Axes(pair["x"], pair["y"], next((_UNITS[w] for w in rest if w in _UNITS), ""))
            placed = axes.xy[~np.isnan(axes.xy[:, 0])]
            if len(placed) > _MIN_PLACED * len(axes.xy) and np.ptp(placed, axis=0).all():
                return axes
    return None


def _texts(column: Column) -> np.ndarray:
    texts, codes = column.distinct
    return np.array([text.replace(ABSENT, "") for text in texts], dtype=object)[codes]


def positions_of(
    axes: Axes, fields: Sequence[Column], nucleus: Column | None, lines: np.ndarray
) -> Positions:
    """The nuclei's positions, fields and names.

    Without a `nucleus` column, each is named after its row. Without `fields`, all are in one field.
    """
    codes = np.column_stack([0 * lines, *(column.distinct[1] for column in fields)])
    combinations, field = distinct_rows(codes)
    labels = [
        [c.distinct[0][code] for c, code in zip(fields, combination[1:])]
        for combination in combinations
    ]
    titles = tuple(", ".join(label).replace(ABSENT, "") for label in labels)
    nucleus_names = (
        _texts(nucleus) if nucleus else np.array([f"row {n}" for n in lines], dtype=object)
    )
    return Positions(titles, axes.unit, field, nucleus_names, axes.xy, 0 * field)


def unknown_positions(nuclei: int) -> Positions:
    """Placeholder positions for nuclei that have no coordinates."""
    zeros, unnamed = np.zeros(nuclei, dtype=np.int64), np.full(nuclei, "", dtype=object)
    return Positions(("",), "", zeros, unnamed, np.full((nuclei, 2), np.nan), zeros)


def pooled_positions(files: Sequence[str], parts: Sequence[Positions]) -> Positions:
    """Join the positions of several files, whose fields stay distinct.

    The fields get their file's name in front, unless all have distinct names already.
    """
    fields = [field for part in parts for field in part.fields]
    if not all(fields) or len(set(fields)) < len(fields):
        pairs = [(file, field) for file, part in zip(files, parts) for field in part.fields]
        fields = [", ".join(filter(None, pair)) for pair in pairs]
    offsets = np.cumsum([0, *(len(part.fields) for part in parts)])
    parts = [replace(part, field=part.field + offset) for part, offset in zip(parts, offsets)]
    keys = "field", "names", "xy", "state"
    arrays = [np.concatenate([getattr(part, key) for part in parts]) for key in keys]
    units = {part.unit for part in parts if not np.isnan(part.xy).all()}
    return Positions(tuple(fields), units.pop() if len(units) == 1 else "", *arrays)


# --- Parsed tables

# Values are not counts if this share of them are fractions, and are ratios if their median is low.
_MANY_FRACTIONS, _MIN_FRACTIONS, _MAX_RATIO = 0.25, 3, 1.5
_MAX_REASONS = 6
_SUSPECT_COUNT, _MAX_OUTLIERS = 50, 0.1  # spots, and a share of the nuclei
_PERCENT = re.compile(r"(?i)%|percent|\bpct\b|prozent")
NOT_CHOSEN = "not among the chosen genes"
SIGNALS = "signals"  # the role of a column that `layouts/signals.py` has converted
POSITION = "position"  # the role of a column with a coordinate of the nuclei


class UnknownProbe(InputError):
    """A probe that the user named is not in a table."""

    def __init__(self, where: str, name: str, known: list[str]) -> None:
        super().__init__(f'{where}: no probe "{name}". {suggestion(name, known)}')


@dataclass(frozen=True, eq=False)
class ParsedTable:
    sample: str
    where: str
    probes: tuple[str, ...]
    copies: np.ndarray  # rows by probes, EMPTY where a count is missing
    cells: np.ndarray
    has_spot: np.ndarray  # whether each row has a spot of any probe in the table, chosen or not
    lines: np.ndarray  # each row's number in its table
    source: dict[str, str]
    remarks: tuple[str, ...]
    reading: TableReading
    chromosomes: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, ProbeKind] = field(default_factory=dict)  # where the name does not tell
    spare: dict[str, np.ndarray] = field(default_factory=dict)  # counts that are not analysed
    metadata: dict[str, str] = field(default_factory=dict)
    name_in_file: str | None = None  # what the file calls these rows, if it has other samples too
    sheet: str | None = None
    titles: tuple[str, ...] = ()  # the texts above its header
    file: str = ""  # as the manifest names it
    settings: Settings = field(default_factory=dict)  # those that were given for its file alone
    identifiers: tuple[Column, ...] = ()  # what names each nucleus; its own number is the last
    lists_spots: bool = False
    genome: str | None = None  # the build, if the counts are the copies of sequenced cells
    bands: dict[str, str] = field(default_factory=dict)  # where that build has each gene
    # Other tables of the same nuclei, whose probes this one has too.
    joined: tuple["ParsedTable", ...] = ()
    positions: Positions | None = None

    @property
    def split(self) -> bool:
        return self.name_in_file is not None

    def under(self, name: str, stem: str) -> "ParsedTable":
        """Name the sample after its sheet or folder, where its file's `stem` is not enough."""
        sample = f"{name}_{self.sample.removeprefix(f'{stem}_')}"
        patient = {"patient": name} if self.metadata.get("patient") == stem else {}
        sample = name if self.sample == stem else sample
        return replace(self, sample=sample, metadata=self.metadata | patient)

    def among(self, rows: np.ndarray) -> "ParsedTable":
        return replace(
            self,
            copies=self.copies[rows],
            cells=self.cells[rows],
            has_spot=self.has_spot[rows],
            lines=self.lines[rows],
            joined=tuple(replace(part, lines=part.lines[rows]) for part in self.joined),
            spare={probe: counts[rows] for probe, counts in self.spare.items()},
            identifiers=tuple(
                Column(column.name, column.values[rows]) for column in self.identifiers
            ),
            positions=self.positions and self.positions.among(rows),
        )


def parse_table(
    grid: Grid, roles: list[Role], sheet: Sheet, source: Source, options: ReadOptions
) -> ParsedTable:
    """Parse all the nuclei of a sheet into one table, whichever samples they belong to."""
    is_rounded = grid.is_estimated or options.round_counts
    if not is_rounded:
        _refuse_ratios_and_means(grid, roles)
    if ambiguous := [role for role in roles if role.asks]:
        ambiguities = [
            column_ambiguity([r.title], r.examples, r.reason, r.role, r.answers) for r in ambiguous
        ]
        raise Question(grid.where, ambiguities)
    probes = _chosen_probes(grid, roles, options)
    counts = {
        column: spot_counts(grid, column, options, rounded=is_rounded or is_ploidy(column.name))
        for column in probes
    }
    spare = _spare_counts(roles, probes)
    spots = [
        column.numbers > 0 for column in columns_of(roles, PROBE) if not is_ploidy(column.name)
    ]
    cells = _cells(grid, roles)
    outliers = [] if options.highest_count else _outlier_remarks(grid, counts, cells, options)
    unused = [
        column for column in columns_of(roles, IGNORE) if options.role_of(column.name) is None
    ]
    axes = axes_among(unused) if (cells == 1).all() else None
    positions = axes and positions_of(axes, *_fields_and_nucleus(roles), grid.lines)
    if axes:
        roles = [
            replace(r, role=POSITION, reason=COORDINATE) if r.column in (*axes.x, *axes.y) else r
            for r in roles
        ]
    reading = _reading(grid, roles, probes, sheet, source)
    rounded = _rounding_remarks(probes if is_rounded else [])
    return ParsedTable(
        sample=tidied(source.stem),
        where=grid.where,
        probes=tuple(column.name for column in counts),
        copies=np.array(list(counts.values())).T,
        cells=cells,
        has_spot=np.any([np.zeros(len(grid.lines), dtype=bool), *spots], axis=0),
        lines=grid.lines,
        source={"file": source.name, "sha256": source.sha256},
        remarks=(*sheet.remarks, *_remarks(reading), *grid.remarks, *rounded, *outliers),
        sheet=sheet.name,
        titles=tuple(
            tidied(text)
            for line, row in enumerate(sheet.rows[:HEAD], 1)
            if grid.passed.get(line) == ABOVE_HEADER
            for text in row
        ),
        reading=reading,
        chromosomes={
            options.name_of(probe): chromosome for probe, chromosome in grid.chromosomes.items()
        },
        kinds=_kinds(grid, roles, options),
        spare=spare,
        identifiers=_identifiers(roles),
        lists_spots=grid.lists_spots,
        positions=positions,
    )


def columns_of(roles: list[Role], kind: str) -> list[Column]:
    return [role.column for role in roles if role.role == kind and not role.asks]


def _outlier_remarks(
    grid: Grid, counts: dict[Column, np.ndarray], cells: np.ndarray, options: ReadOptions
) -> list[str]:
    """Ask or remark about outlying counts. An amplified gene's do not stand so far apart."""
    remarks = []
    for column, spots in counts.items():
        is_high = spots > _SUSPECT_COUNT
        if not is_high.any() or spots[~is_high].max(initial=0) > _SUSPECT_COUNT // 3:
            continue
        if cells[is_high].sum() >= _MAX_OUTLIERS * cells.sum():
            continue
        where, highest = grid.at(int(spots.argmax()), column), int(spots.max())
        if options.is_attended:
            choices = [
                Choice("To leave out such nuclei", {"highest_count": _SUSPECT_COUNT}),
                Choice("If it is true", {"highest_count": limits.AMPLIFIED_COPIES}),
            ]
            ambiguity = f"whether {highest:,} spots are true, or a slip"
            raise Question.of(where, ambiguity, choices, "Or correct it in the file.")
        remarks.append(
            f"The count of {highest:,} in {where.removeprefix(f'{grid.where}, ')} is far above the"
            " rest; read.highest_count leaves such nuclei out."
        )
    return remarks


def _identifiers(roles: list[Role]) -> tuple[Column, ...]:
    others = columns_of(roles, FIELD) + columns_of(roles, IGNORE)
    nuclei = [column for column in others if names.is_named(column.name, "nucleus", "identifier")]
    places = [
        column for column in others if names.is_named(column.name, "place") and column not in nuclei
    ]
    return (*places, *nuclei) if nuclei else ()


def _fields_and_nucleus(roles: list[Role]) -> tuple[list[Column], Column | None]:
    """The columns that name the fields, and the column that names the nuclei.

    Coordinates may start anew in each field.
    """
    others = columns_of(roles, IGNORE)
    places = [c for c in others if names.is_named(c.name, "place") and c.missing.mean() < 1]
    fields = columns_of(roles, FIELD) + [
        c for c in places if 2 * len(c.distinct[0]) <= len(c.values)
    ]
    nuclei = [c for c in others if names.is_named(c.name, "nucleus", "identifier")]
    return fields, max(nuclei, key=lambda c: len(c.distinct[0]), default=None)


def _refuse_ratios_and_means(grid: Grid, roles: list[Role]) -> None:
    """Refuse a table of ratios or means as such, before one is taken for a mistyped count."""
    candidates = [column for column in columns_of(roles, PROBE) if not is_ploidy(column.name)]
    if not any(role.role == PROBE for role in roles):
        candidates = [role.column for role in roles if names.is_symbol(role.title) and role.title]
    values = np.concatenate([[], *(column.numbers[:ROWS_INSPECTED] for column in candidates)])
    values = values[~np.isnan(values)]
    has_fractions = (values % 1 != 0).sum() >= max(_MANY_FRACTIONS * len(values), _MIN_FRACTIONS)
    if has_fractions and np.median(values) < _MAX_RATIO:
        raise NoCounts(grid.where, "its values are ratios, not counts of spots", GIVE_COUNTS)
    by_sample = any(role.role == SAMPLE and role.asks for role in roles)
    if by_sample and (has_fractions or not columns_of(roles, PROBE)):
        raise NoCounts(grid.where, "it is a summary, with a row for each sample", GIVE_COUNTS)


def _chosen_probes(grid: Grid, roles: list[Role], options: ReadOptions) -> list[Column]:
    all_probes = columns_of(roles, PROBE)
    if not all_probes:
        reasons = [f"{role.title}: {role.reason}" for role in roles if role.role == IGNORE]
        raise NoCounts(
            grid.where,
            "no column looks like spot counts",
            f"Left out: {'; '.join(reasons[:_MAX_REASONS]) or 'none'}. If one has them, add"
            f" --column NAME={PROBE}.",
        )
    # The other genes may be on another slide of the case.
    keys = {probe_key(column.name) for column in all_probes}
    if options.genes and keys.isdisjoint(options.wanted) and not options.is_control:
        known = [role.column.name for role in roles if role.title]
        raise UnknownProbe(grid.where, options.genes[0], known)
    probes = [
        column
        for column in all_probes
        if probe_key(column.name) in options.wanted or is_ploidy(column.name) or not options.genes
    ]
    limits.at_most(len(probes), limits.PROBES, grid.where, "probes; choose some with --genes")
    # A control may have none of the named probes. Its table is still read, to be refused later.
    return probes or all_probes


def _spare_counts(roles: list[Role], chosen: list[Column]) -> dict[str, np.ndarray]:
    """The counts of the probes that are not analysed. A bad value is a gap, and not an error."""
    columns = [column for column in columns_of(roles, PROBE) if column not in chosen]
    if len(columns) > limits.PROBES:
        return {}
    spare = {}
    for column in columns:
        numbers = column.numbers
        is_count = (numbers >= 0) & (numbers <= limits.COPIES)
        spare[column.name] = np.where(is_count, np.rint(numbers), EMPTY).astype(np.int64)
    return spare


def _kinds(grid: Grid, roles: list[Role], options: ReadOptions) -> dict[str, ProbeKind]:
    """Each probe's kind, where the layout or the user gives it.

    A column that is named like a fusion, and that the user calls a probe, may count a locus's
    copies.
    """
    kinds = {}
    for role in roles:
        kind = grid.kinds.get(role.title) or options.kind_of(role.title)
        user_says_probe = options.role_of(role.title) == PROBE and role.title == role.column.name
        if not kind and user_says_probe and may_be_intact(role.column):
            kind = ProbeKind.LOCUS
        if kind:
            kinds[role.column.name] = kind
    return kinds


def _cells(grid: Grid, roles: list[Role]) -> np.ndarray:
    """The number of nuclei in each row.

    Several columns are several scorers' tallies, and are added up. An empty entry in one is zero.
    """
    columns = columns_of(roles, CELLS)
    shares = [role.title for role in roles if _PERCENT.search(role.title)]
    if not columns and grid.is_tally and shares:
        raise InputError(
            f"{grid.where}, column {shares[0]}: percentages do not say how many nuclei were"
            " counted. Add a column with the number of nuclei of each pattern."
        )
    if not columns:
        return np.ones(len(grid.lines), dtype=np.int64)
    cells = np.array([whole_numbers(grid, column, limits.CELLS, "cells") for column in columns])
    if (is_empty := (cells == EMPTY).all(axis=0)).any():
        where = grid.at(int(is_empty.argmax()), columns[0])
        raise InputError(f"{where}: empty. Give the number of cells, or 0.")
    return np.asarray(cells.clip(0).sum(axis=0))


def _reading(
    grid: Grid, roles: list[Role], used: list[Column], sheet: Sheet, source: Source
) -> TableReading:
    """The record of how each column was used, and of which rows were passed over."""
    lines: dict[str, list[int]] = {}
    for line, reason in sorted(grid.passed.items()):
        lines.setdefault(reason, []).append(line)
    converted = [ColumnUse(title, title, SIGNALS, how) for title, how in grid.converted.items()]
    columns = [
        ColumnUse(role.title, role.column.name, IGNORE, NOT_CHOSEN)
        if role.role == PROBE and role.column not in used
        else ColumnUse(role.title, role.column.name, role.role, role.reason)
        for role in roles
        if role.title
    ]
    return TableReading(
        file=source.name if sheet.name is None else f"{source.name}, sheet {sheet.name}",
        layout=grid.layout,
        columns=(*converted, *columns),
        unit="column" if grid.file_rows else "row",
        used=lines_in(grid, slice(None)),
        passed=tuple(PassedRows.of(reason, numbers) for reason, numbers in lines.items()),
    )


def lines_in(grid: Grid, rows: np.ndarray | slice) -> int:
    """The number of lines in the file from which these rows were read."""
    return len(grid.lines[rows]) if grid.lines_each is None else int(grid.lines_each[rows].sum())


def _remarks(reading: TableReading) -> list[str]:
    remarks = [] if reading.layout == Grid.layout else [f"Read as {reading.layout}."]
    descriptions = {
        CELLS: "is the number of cells",
        SAMPLE: "names the sample",
        PATIENT: "names the patient",
        TIME: "is the time, and parts the samples",
    }
    for column in reading.columns:
        if column.role in descriptions and column.title != CELLS:
            remarks.append(f"Column {column.title} {descriptions[column.role]}.")
        elif column.name != column.title:
            remarks.append(f"Column {column.title} is {column.name}.")
    if axes := [column.title for column in reading.columns if column.role == POSITION]:
        remarks.append(f"Columns {listed(axes)} place the nuclei.")
    converted = [column for column in reading.columns if column.role == SIGNALS]
    for how, columns in groupby(converted, key=lambda column: column.reason):
        remarks.append(f"Read {listed([column.title for column in columns])} as {how}.")
    passed = [rows for rows in reading.passed if rows.reason not in (EMPTY_ROW, HEADER)]
    return remarks + [f"Passed over {rows.named(reading.unit)}: {rows.reason}." for rows in passed]


def _rounding_remarks(probes: list[Column]) -> list[str]:
    fractions = {column.name: int((column.numbers % 1 > 0).sum()) for column in probes}
    return [
        f"Rounded {count:,} estimated counts of {name} to whole spots."
        for name, count in fractions.items()
        if count
    ]
