"""The nuclei that one table gives to a sample, with their positions, fields and names."""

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
from oncofish.inputs.columns.evidence import LOOKED_AT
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

# --- Each nucleus's position, field and name, from the columns that are no counts.

# Such as X, "Centroid X µm", Location_Center_X, XM and XMin. scikit-image counts rows first.
_AXIS = re.compile(r"(?:pos|coord)?([xy])(m|pos|coord|min|max)?")
_BY_NUMBER = {"0": "y", "1": "x"}
_UNITS = {"um": "µm", "µm": "µm", "μm": "µm", "px": "pixels", "pixel": "pixels", "pixels": "pixels"}
_MIN_PLACED = 0.5  # the share of rows


class Axes(NamedTuple):
    """Each axis has one column, or the two ends of a box."""

    x: list[Column]
    y: list[Column]
    unit: str

    @property
    def xy(self) -> np.ndarray:
        xy = np.column_stack([np.mean([own.numbers for own in axis], axis=0) for axis in self[:2]])
        return np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy, np.nan)


def _axis_of(name: str) -> tuple[str, tuple[str, ...]] | None:
    """Its axis, and the rest of its name."""
    words = [word.casefold() for word in names.words(name)]
    if words[:1] == ["centroid"] and words[-1] in _BY_NUMBER:
        words[-1] = _BY_NUMBER[words[-1]]
    found = [match for word in words if (match := _AXIS.fullmatch(word))]
    rest = [word for word in words if not _AXIS.fullmatch(word)]
    ends = [word for word in [*rest, *(match[2] for match in found)] if word in ("min", "max")]
    rest = [word for word in rest if word not in ends]
    if len(found) != 1 or not all(names.is_word(word, "position") for word in rest):
        return None
    return found[0][1], (*rest, "box" if ends else found[0][2] or "")


def axes_among(columns: Sequence[Column]) -> Axes | None:
    """The first pair of columns that place most rows. A centre is preferred to a box."""
    pairs: dict[tuple[str, ...], dict[str, list[Column]]] = {}
    for column in columns:
        if axis := _axis_of(column.name):
            pairs.setdefault(axis[1], {"x": [], "y": []})[axis[0]].append(column)
    for rest, pair in sorted(pairs.items(), key=lambda own: "box" in own[0]):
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
    """A nucleus that no column names goes by its row. With no column of fields, there is one."""
    codes = np.column_stack([0 * lines, *(column.distinct[1] for column in fields)])
    kinds, field = distinct_rows(codes)
    labels = [[own.distinct[0][code] for own, code in zip(fields, kind[1:])] for kind in kinds]
    titles = tuple(", ".join(label).replace(ABSENT, "") for label in labels)
    own = _texts(nucleus) if nucleus else np.array([f"row {n}" for n in lines], dtype=object)
    return Positions(titles, axes.unit, field, own, axes.xy, 0 * field)


def nowhere(nuclei: int) -> Positions:
    zeros, unnamed = np.zeros(nuclei, dtype=np.int64), np.full(nuclei, "", dtype=object)
    return Positions(("",), "", zeros, unnamed, np.full((nuclei, 2), np.nan), zeros)


def pooled(files: Sequence[str], parts: Sequence[Positions]) -> Positions:
    """Each file's fields are its own. They are named after it, unless their own names will do."""
    fields = [field for own in parts for field in own.fields]
    if not all(fields) or len(set(fields)) < len(fields):
        pairs = [(file, field) for file, own in zip(files, parts) for field in own.fields]
        fields = [", ".join(filter(None, pair)) for pair in pairs]
    offsets = np.cumsum([0, *(len(own.fields) for own in parts)])
    parts = [replace(own, field=own.field + offset) for own, offset in zip(parts, offsets)]
    keys = "field", "names", "xy", "state"
    arrays = [np.concatenate([getattr(own, key) for own in parts]) for key in keys]
    units = {own.unit for own in parts if not np.isnan(own.xy).all()}
    return Positions(tuple(fields), units.pop() if len(units) == 1 else "", *arrays)


# --- The nuclei that one table gives to a sample.

# Values are no counts if this share of them are fractions; they are ratios if their median is low.
_MANY_FRACTIONS, _MIN_FRACTIONS, _MAX_RATIO = 0.25, 3, 1.5
_MAX_REASONS = 6
_SUSPECT_COUNT, _MAX_STRAYS = 50, 0.1  # spots, and a share of the nuclei
_PERCENT = re.compile(r"(?i)%|percent|\bpct\b|prozent")
NOT_CHOSEN = "not among the chosen genes"
SIGNALS = "signals"  # the role of a column that `signals.py` has converted
POSITION = "position"  # and that of a coordinate that places the nuclei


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
    has_spot: np.ndarray  # of any probe in the table, chosen or not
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
    joined: tuple[
        "ParsedTable", ...
    ] = ()  # other tables of the same nuclei, whose probes it has too
    positions: Positions | None = None

    @property
    def split(self) -> bool:
        return self.name_in_file is not None

    def under(self, name: str, stem: str) -> "ParsedTable":
        """Named after its sheet or its folder, where `stem`, its file's name, does not tell it."""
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
            identifiers=tuple(Column(own.name, own.values[rows]) for own in self.identifiers),
            positions=self.positions and self.positions.among(rows),
        )


def whole_part(
    grid: Grid, roles: list[Role], sheet: Sheet, source: Source, options: ReadOptions
) -> ParsedTable:
    """All the nuclei of a sheet, whatever samples they are of."""
    is_rounded = grid.is_estimated or options.round_counts
    if not is_rounded:
        _refuse_other_values(grid, roles)
    if doubts := [role for role in roles if role.asks]:
        asked = [
            column_ambiguity([r.title], r.examples, r.reason, r.role, r.answers) for r in doubts
        ]
        raise Question(grid.where, asked)
    probes = _chosen_probes(grid, roles, options)
    counts = {
        own: spot_counts(grid, own, options, rounded=is_rounded or is_ploidy(own.name))
        for own in probes
    }
    spare = _spare_counts(roles, probes)
    spots = [own.numbers > 0 for own in columns_of(roles, PROBE) if not is_ploidy(own.name)]
    cells = _cells(grid, roles)
    strays = [] if options.highest_count else _strays(grid, counts, cells, options)
    unused = [own for own in columns_of(roles, IGNORE) if options.role_of(own.name) is None]
    axes = axes_among(unused) if (cells == 1).all() else None
    positions = axes and positions_of(axes, *_fields_and_nucleus(roles), grid.lines)
    if axes:
        roles = [
            replace(r, role=POSITION, reason=COORDINATE) if r.column in (*axes.x, *axes.y) else r
            for r in roles
        ]
    reading = _reading(grid, roles, probes, sheet, source)
    rounded = _rounding(probes if is_rounded else [])
    return ParsedTable(
        sample=tidied(source.stem),
        where=grid.where,
        probes=tuple(column.name for column in counts),
        copies=np.array(list(counts.values())).T,
        cells=cells,
        has_spot=np.any([np.zeros(len(grid.lines), dtype=bool), *spots], axis=0),
        lines=grid.lines,
        source={"file": source.name, "sha256": source.sha256},
        remarks=(*sheet.remarks, *_remarks(reading), *grid.remarks, *rounded, *strays),
        sheet=sheet.name,
        titles=tuple(
            tidied(text)
            for line, row in enumerate(sheet.rows[:HEAD], 1)
            if grid.passed.get(line) == ABOVE_HEADER
            for text in row
        ),
        reading=reading,
        chromosomes={options.name_of(probe): own for probe, own in grid.chromosomes.items()},
        kinds=_kinds(grid, roles, options),
        spare=spare,
        identifiers=_identifiers(roles),
        lists_spots=grid.lists_spots,
        positions=positions,
    )


def columns_of(roles: list[Role], kind: str) -> list[Column]:
    return [role.column for role in roles if role.role == kind and not role.asks]


def _strays(
    grid: Grid, counts: dict[Column, np.ndarray], cells: np.ndarray, options: ReadOptions
) -> list[str]:
    """Remarks on counts that stand far above all others, as those of an amplified gene do not."""
    remarks = []
    for column, spots in counts.items():
        is_high = spots > _SUSPECT_COUNT
        if not is_high.any() or spots[~is_high].max(initial=0) > _SUSPECT_COUNT // 3:
            continue
        if cells[is_high].sum() >= _MAX_STRAYS * cells.sum():
            continue
        where, highest = grid.at(int(spots.argmax()), column), int(spots.max())
        if options.is_attended:
            choices = [
                Choice("To leave out such nuclei", {"highest_count": _SUSPECT_COUNT}),
                Choice("If it is true", {"highest_count": limits.AMPLIFIED_COPIES}),
            ]
            doubt = f"whether {highest:,} spots are true, or a slip"
            raise Question.of(where, doubt, choices, "Or correct it in the file.")
        remarks.append(
            f"The count of {highest:,} in {where.removeprefix(f'{grid.where}, ')} is far above the"
            " rest; read.highest_count leaves such nuclei out."
        )
    return remarks


def _identifiers(roles: list[Role]) -> tuple[Column, ...]:
    others = columns_of(roles, FIELD) + columns_of(roles, IGNORE)
    nuclei = [own for own in others if names.is_named(own.name, "nucleus", "identifier")]
    places = [own for own in others if names.is_named(own.name, "place") and own not in nuclei]
    return (*places, *nuclei) if nuclei else ()


def _fields_and_nucleus(roles: list[Role]) -> tuple[list[Column], Column | None]:
    """Coordinates may start anew wherever any of the first changes."""
    others = columns_of(roles, IGNORE)
    places = [own for own in others if names.is_named(own.name, "place") and own.missing.mean() < 1]
    fields = columns_of(roles, FIELD) + [
        c for c in places if 2 * len(c.distinct[0]) <= len(c.values)
    ]
    nuclei = [own for own in others if names.is_named(own.name, "nucleus", "identifier")]
    return fields, max(nuclei, key=lambda own: len(own.distinct[0]), default=None)


def _refuse_other_values(grid: Grid, roles: list[Role]) -> None:
    """Ratios and means are named as such, before one of them is taken for a mistyped count."""
    candidates = [column for column in columns_of(roles, PROBE) if not is_ploidy(column.name)]
    if not any(role.role == PROBE for role in roles):
        candidates = [role.column for role in roles if names.is_symbol(role.title) and role.title]
    values = np.concatenate([[], *(column.numbers[:LOOKED_AT] for column in candidates)])
    values = values[~np.isnan(values)]
    has_fractions = (values % 1 != 0).sum() >= max(_MANY_FRACTIONS * len(values), _MIN_FRACTIONS)
    if has_fractions and np.median(values) < _MAX_RATIO:
        raise NoCounts(grid.where, "its values are ratios, not counts of spots", GIVE_COUNTS)
    by_sample = any(role.role == SAMPLE and role.asks for role in roles)
    if by_sample and (has_fractions or not columns_of(roles, PROBE)):
        raise NoCounts(grid.where, "it is a summary, with a row for each sample", GIVE_COUNTS)


def _chosen_probes(grid: Grid, roles: list[Role], options: ReadOptions) -> list[Column]:
    found = columns_of(roles, PROBE)
    if not found:
        reasons = [f"{role.title}: {role.reason}" for role in roles if role.role == IGNORE]
        raise NoCounts(
            grid.where,
            "no column looks like spot counts",
            f"Left out: {'; '.join(reasons[:_MAX_REASONS]) or 'none'}. If one has them, add"
            f" --column NAME={PROBE}.",
        )
    # The other genes may be on another slide of the case.
    keys = {probe_key(column.name) for column in found}
    if options.genes and keys.isdisjoint(options.wanted) and not options.is_control:
        known = [role.column.name for role in roles if role.title]
        raise UnknownProbe(grid.where, options.genes[0], known)
    probes = [
        column
        for column in found
        if probe_key(column.name) in options.wanted or is_ploidy(column.name) or not options.genes
    ]
    limits.at_most(len(probes), limits.PROBES, grid.where, "probes; choose some with --genes")
    # A control may have none of the named probes. Its table is still read, to be refused later.
    return probes or found


def _spare_counts(roles: list[Role], chosen: list[Column]) -> dict[str, np.ndarray]:
    """The probes that are not analysed. A bad value in one is a gap, and raises no error."""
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
    """What the layout or the user says. To call a rearrangement a probe is to count its copies."""
    kinds = {}
    for role in roles:
        kind = grid.kinds.get(role.title) or options.kind_of(role.title)
        is_doubted = options.role_of(role.title) == PROBE and role.title == role.column.name
        if not kind and is_doubted and may_be_intact(role.column):
            kind = ProbeKind.LOCUS
        if kind:
            kinds[role.column.name] = kind
    return kinds


def _cells(grid: Grid, roles: list[Role]) -> np.ndarray:
    """Several columns are the tallies of several scorers, who leave a pattern empty for none."""
    columns = columns_of(roles, CELLS)
    shares = [role.title for role in roles if _PERCENT.search(role.title)]
    if not columns and grid.is_tally and shares:
        raise InputError(
            f"{grid.where}, column {shares[0]}: percentages do not say how many nuclei were"
            " counted. Add a column with the number of nuclei of each pattern."
        )
    if not columns:
        return np.ones(len(grid.lines), dtype=np.int64)
    cells = np.array([whole_numbers(grid, own, limits.CELLS, "cells") for own in columns])
    if (is_empty := (cells == EMPTY).all(axis=0)).any():
        where = grid.at(int(is_empty.argmax()), columns[0])
        raise InputError(f"{where}: empty. Give the number of cells, or 0.")
    return np.asarray(cells.clip(0).sum(axis=0))


def _reading(
    grid: Grid, roles: list[Role], used: list[Column], sheet: Sheet, source: Source
) -> TableReading:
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
        passed=tuple(PassedRows.of(reason, own) for reason, own in lines.items()),
    )


def lines_in(grid: Grid, rows: np.ndarray | slice) -> int:
    return len(grid.lines[rows]) if grid.lines_each is None else int(grid.lines_each[rows].sum())


def _remarks(reading: TableReading) -> list[str]:
    remarks = [] if reading.layout == Grid.layout else [f"Read as {reading.layout}."]
    what = {
        CELLS: "is the number of cells",
        SAMPLE: "names the sample",
        PATIENT: "names the patient",
        TIME: "is the time, and parts the samples",
    }
    for column in reading.columns:
        if column.role in what and column.title != CELLS:
            remarks.append(f"Column {column.title} {what[column.role]}.")
        elif column.name != column.title:
            remarks.append(f"Column {column.title} is {column.name}.")
    if axes := [column.title for column in reading.columns if column.role == POSITION]:
        remarks.append(f"Columns {listed(axes)} place the nuclei.")
    converted = [column for column in reading.columns if column.role == SIGNALS]
    for how, columns in groupby(converted, key=lambda column: column.reason):
        remarks.append(f"Read {listed([column.title for column in columns])} as {how}.")
    passed = [rows for rows in reading.passed if rows.reason not in (EMPTY_ROW, HEADER)]
    return remarks + [f"Passed over {rows.named(reading.unit)}: {rows.reason}." for rows in passed]


def _rounding(probes: list[Column]) -> list[str]:
    fractions = {own.name: int((own.numbers % 1 > 0).sum()) for own in probes}
    return [
        f"Rounded {count:,} estimated counts of {name} to whole spots."
        for name, count in fractions.items()
        if count
    ]
