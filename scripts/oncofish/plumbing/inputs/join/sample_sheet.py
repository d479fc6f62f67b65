"""Sample sheets: which files make up each sample, and what is known of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from oncofish.errors import InputError
from oncofish.method.counts.genes import plain
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.file.sources import Source, sources
from oncofish.plumbing.inputs.options import columns_from
from oncofish.plumbing.inputs.table.grid import HEAD
from oncofish.plumbing.inputs.table.sheets import Sheet, sheets_of
from oncofish.plumbing.inputs.table.values import is_missing, tidied

_OWN_COLUMNS = "sample path part control_path columns time sex patient group".split()


@dataclass(frozen=True)
class Entry:
    """A path to read. With a `sample`, all that it holds goes to that sample."""

    path: Path
    sample: str | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    control: Path | None = None
    columns: dict[str, str] = field(default_factory=dict)  # as `read.columns`, for this path
    remarks: tuple[str, ...] = ()  # on the sheet that lists it
    part: str | None = None  # what a file of several samples calls this one, if not `sample`


def header_index(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.rows[:HEAD]):
        if {"sample", "path"} <= {tidied(text).casefold() for text in row}:
            return index
    return None


class SheetRows(NamedTuple):
    where: str
    rows: dict[int, dict[str, str]]  # by line, and then by title; as they were typed
    remarks: tuple[str, ...]


def sheet_rows(path: Path, encoding: str | None = None) -> SheetRows:
    source = next(sources(path), None) if not path.is_dir() else None
    if isinstance(source, InputError):
        raise source
    for sheet in sheets_of(source, encoding) if isinstance(source, Source) else ():
        if not sheet.is_hidden and (header := header_index(sheet)) is not None:
            remarks = tuple(f"{sheet.where}: {remark}" for remark in sheet.remarks)
            return SheetRows(sheet.where, _rows_under(sheet, header), remarks)
    raise InputError(f'{path}: a sample sheet needs the columns "sample" and "path".')


def _rows_under(sheet: Sheet, header: int) -> dict[int, dict[str, str]]:
    rows = sheet.all_rows()
    titles = [tidied(text) for text in rows[header]]
    own_columns = {plain(title): title for title in _OWN_COLUMNS}
    if "sex" not in map(plain, titles):
        own_columns[plain(next(filter(names.names_sex, titles), "sex"))] = "sex"
    titles = [own_columns.get(plain(title), title) for title in titles]
    if repeated := [title for title in titles if title and titles.count(title) > 1]:
        raise InputError(f"{sheet.where}, row {header + 1}: column {repeated[0]} is there twice.")
    by_line = {}
    for line, row in enumerate(rows[header + 1 :], header + 2):
        if not "".join(row).strip() or (row[0].startswith("#") and not "".join(row[1:]).strip()):
            continue
        if "".join(row[len(titles) :]).strip():
            raise InputError(
                f"{sheet.where}, row {line}: {len(row)} values, but the header names {len(titles)}."
            )
        by_line[line] = {title: text for title, text in zip(titles, row) if title}
    return by_line


def read_sheet(path: Path, encoding: str | None = None) -> list[Entry]:
    (where, rows, remarks), folder = sheet_rows(path, encoding), path.parent
    entries: list[Entry] = []
    known: dict[str, dict[str, str]] = {}
    seen: dict[tuple[str, Path, str], int] = {}
    warnings: dict[tuple[str, str], str] = {}
    for line, raw in rows.items():
        here, values = f"{where}, row {line}", {title: tidied(text) for title, text in raw.items()}
        for title in ("sample", "path"):
            if not values.get(title):
                raise InputError(f"{here}, column {title}: empty. Fill it in on every row.")
        sample = values.pop("sample")
        del values["path"]
        path = _path_in(folder, raw["path"])
        control = None
        if not is_missing(values.pop("control_path", "")):
            control = _path_in(folder, raw["control_path"])
        columns = columns_in(values.pop("columns", ""), here)
        part = values.get("part", "")
        if (first := seen.setdefault((sample, path.resolve(), part), line)) != line:
            raise InputError(f"{here}: repeats row {first}.")
        metadata = known.setdefault(sample, {})
        for title, value in values.items():
            if is_missing(value) or value in metadata.setdefault(title, value).split("; "):
                continue
            if title in ("group", "time", "sex") or names.is_named(title, "patient"):
                raise InputError(
                    f'{here}, column {title}: {sample} has "{metadata[title]}" above. Rows with one'
                    " name are pooled, so give each sample its own."
                )
            if not names.has_word(title, "field") and title != "part":
                warnings[sample, title] = (
                    f"Warning: the files of {sample} are pooled, though their {title} differs."
                )
            metadata[title] += f"; {value}"
        entries.append(Entry(path, sample, metadata, control, columns, part=part or None))
    if not entries:
        raise InputError(f"{where}: the sample sheet has no rows.")
    return [replace(entries[0], remarks=(*remarks, *warnings.values())), *entries[1:]]


def columns_in(text: str, here: str) -> dict[str, str]:
    """From a cell such as "green=MYC; red=CEP8"."""
    try:
        return columns_from(answer for answer in text.split(";") if not is_missing(answer.strip()))
    except ValueError as error:
        raise InputError(f"{here}, column columns: {error}.") from None


def _path_in(folder: Path, text: str) -> Path:
    """The path as typed if it exists, and else without padding and with Windows' slashes turned."""
    if (folder / text).exists():
        return folder / text
    return folder / tidied(text).replace("\\", "/")
