"""The changes that the page can make to a study. Each keeps the sample sheet in step with it."""

import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from oncofish.app.study import FILES, Row, StudyFolder, filled, safe_name, safe_path
from oncofish.app.understanding import Understood, each_file
from oncofish.counts.genes import normalised_name
from oncofish.counts.panel import matching_columns
from oncofish.errors import InputError, suggestion
from oncofish.inputs import limits
from oncofish.inputs.arranging import SampleTable, metadata_in, tables_by_sample
from oncofish.inputs.columns.splitting import is_control, metadata_from_name
from oncofish.inputs.files import Source, is_archive, sources
from oncofish.inputs.options import GENE, SAME_NUCLEI, Question, ReadOptions
from oncofish.inputs.sample_sheet import SheetRow, sex_in
from oncofish.pipeline.config import overlaid

# --- The sample sheet's rows

Files = Mapping[str, Understood]
TYPED = "sample", "patient", "sex", "time", "group", "control_path"


def file_named(path: Path | None, files: Collection[str]) -> str:
    """The study's file that a dropped sample sheet means by this path, or "" if there is none."""
    names = safe_path(str(path)).removesuffix(".gz").split("/")
    for length in range(len(names) - 1, 0, -1) if path else ():
        ending = "/".join(["", *names[-length:]])
        if matches := [file for file in files if file.endswith(ending)]:
            exact = [file for file in matches if str(path).endswith(f"/{file}")]
            return next(iter(exact), matches[0] if len(matches) == 1 else "")
    return ""


def _from_sheet(entry: SheetRow, files: Files) -> Row:
    paths = {
        "path": file_named(entry.path, files),
        "control_path": file_named(entry.control, files),
    }
    columns = "; ".join(f"{title}={role}" for title, role in entry.columns.items())
    stated = {"sample": entry.sample or "", "columns": columns, "sex": sex_in(entry.metadata) or ""}
    return filled(entry.metadata | stated | paths)


def _tables_by_sample(files: Files) -> dict[str, list[SampleTable]]:
    """Group the files' tables into samples, as `oncofish run` would.

    An ambiguity is not raised here; the user is asked once the files are in the sample sheet.
    """
    tables = [table for file in files.values() for table in file.tables]
    for options in (ReadOptions(), ReadOptions(files=SAME_NUCLEI)):
        try:
            return tables_by_sample(tables, options)[0]
        except Question:
            continue
        except InputError:
            break
    by_file: dict[str, list[SampleTable]] = {}
    for path, file in files.items():
        for table in file.tables:
            name = f"{path.removeprefix(f'{FILES}/')} {table.parsed.name_in_file or ''}"
            by_file.setdefault(name.strip(), []).append(table)
    return by_file


def _proposed(files: Files) -> dict[tuple[str, str], Row]:
    """A proposed row for each file, or each part of one, keyed by path and part."""
    path_of = {table.label: path for path, file in files.items() for table in file.tables}
    rows = {}
    for name, tables in _tables_by_sample(files).items():
        for table in (member for first in tables for member in (first, *first.joined)):
            path, part = path_of[table.label], table.parsed.name_in_file or ""
            naming = {"sample": name} if part else _suggested(name, path, files)
            rows[path, part] = filled(naming | metadata_in(tables) | {"path": path, "part": part})
    for path, file in files.items():
        if not (file.tables or file.entries):
            name = PurePosixPath(path.removeprefix(f"{FILES}/").replace("/", "_")).stem
            rows[path, ""] = filled(_suggested(name, path, files) | {"path": path})
    return rows


def _suggested(name: str, path: str, files: Files) -> Row:
    """The row that a name suggests.

    The name is shortened only if it is no control's, and if that cannot pool files of two folders.
    """
    row = metadata_from_name(name, files[path].probes)
    is_in_folder = len(PurePosixPath(path).parts) > 2
    has_folder = any(folder in row["sample"] for folder in PurePosixPath(path).parts[1:-1])
    return row | {"sample": name} if is_control(name) or (is_in_folder and not has_folder) else row


def _control_for(row: Row, controls: Collection[str], files: Files) -> str:
    """The path of the control that shares the most probes with this row's file, or "".

    Among several, it is the only one in the same folder, or with the patient's or sample's name.
    """

    def shared(control: str) -> int:
        return len(matching_columns(files[control].probes, files[row["path"]].probes))

    def name_of(control: str) -> str:
        return metadata_from_name(PurePosixPath(control).stem, files[control].probes)["sample"]

    if row["path"] in controls or row["path"] not in files:
        return ""
    most_shared, is_read = max(map(shared, controls), default=0), bool(files[row["path"]].probes)
    matching = [
        c for c in controls if not (is_read and files[c].probes) or 0 < shared(c) == most_shared
    ]
    folder = PurePosixPath(row["path"]).parent
    beside = [control for control in matching if PurePosixPath(control).parent == folder]
    named = [c for c in matching if name_of(c) in (row["patient"], row["sample"])]
    return next(
        (candidates[0] for candidates in (matching, beside, named) if len(candidates) == 1), ""
    )


def _rows_match(rows: list[Row], file: Understood) -> bool:
    """Whether the rows still match the file, whose samples an answer may have split or pooled."""
    if not file.tables:
        return bool(rows)
    if not file.parts:
        return len(rows) == 1
    return bool(rows) and all((row["part"] or row["sample"]) in file.parts for row in rows)


def synced_rows(study: StudyFolder, rows: Sequence[Row], added: Collection[str] = ()) -> list[Row]:
    """The sample sheet's rows, updated so that every file but a control or a sheet has its rows.

    A file's name marks it as a control only when it is `added`, so a user's choice stays.
    """
    files = each_file(study, rows)
    listed = [_from_sheet(entry, files) for file in files.values() for entry in file.entries]
    newly_listed = {file_named(e.path, files) for path in added for e in files[path].entries}
    rows = [dict(row) for row in rows if row["path"] not in newly_listed]
    if added:
        _propose_again(rows, files, added)
    has_tumour = any(not is_control(PurePosixPath(row["path"]).stem) for row in rows)
    new_controls = [
        p for p in files if (p in added or not has_tumour) and is_control(PurePosixPath(p).stem)
    ]
    new_controls = (
        [path for path in new_controls if path not in {row["path"] for row in listed}]
        if added
        else []
    )
    controls = {row["control_path"] for row in rows if row["control_path"] in files}.union(
        new_controls
    )
    # Rows that were written by hand, for files elsewhere, stay as they are.
    kept = [row for row in rows if not row["path"].startswith(f"{FILES}/")]
    proposed: list[Row] = []
    for path in dict.fromkeys([*(row["path"] for row in rows if row["path"] in files), *files]):
        file_rows = [row for row in rows if row["path"] == path]
        if files[path].entries or (path in controls and path not in new_controls):
            continue
        if _rows_match(file_rows, files[path]):
            kept += file_rows
            for row in file_rows:
                row["part"] = (row["part"] or row["sample"]) if files[path].parts else row["part"]
                row["control_path"] = row["control_path"] or _control_for(row, new_controls, files)
            continue
        proposed = proposed or list(_proposed(files).values())
        new_rows = [row for row in listed if row["path"] == path]
        if not _rows_match(new_rows, files[path]):
            new_rows = [row for row in proposed if row["path"] == path]
        carried_over = {
            key: file_rows[0][key]
            for key in ("columns", "control_path")
            if file_rows and file_rows[0][key]
        }
        for row in new_rows:
            row["control_path"] = row["control_path"] or _control_for(row, controls, files)
            row["part"] = (row["part"] or row["sample"]) if files[path].parts else ""
            kept.append(row | carried_over)
    for row in kept:
        is_gone = row["control_path"].startswith(f"{FILES}/") and row["control_path"] not in files
        if is_gone or row["control_path"] == row["path"]:
            row["control_path"] = ""
    controls = {row["control_path"] for row in kept}
    return [row for row in kept if row["path"] not in controls]


def _propose_again(rows: list[Row], files: Files, added: Collection[str]) -> None:
    """Update proposed names in place, as a new file may call for others, such as P1_before.

    Names that the user has typed stay.
    """
    before = _proposed({path: file for path, file in files.items() if path not in added})
    after = _proposed(files)
    for row in rows:
        key = row["path"], row["part"]
        for title in ("sample", "patient") if key in before and key in after else ():
            if row[title] == before[key][title]:
                row[title] = after[key][title]


def edited(study: StudyFolder, typed: Sequence[Row], shown: Sequence[Row] | None) -> list[Row]:
    """The rows with the user's edits applied. `shown` has them as that page received them.

    Only the cells that were changed there are taken, so two tabs do not undo each other's work.
    """
    rows = synced_rows(study, study.rows())
    known_controls, unmatched = (
        {"", *study.files, *(row["control_path"] for row in rows)},
        list(rows),
    )
    for number, typed_row in enumerate(typed):
        same_file = [row for row in unmatched if row["path"] == typed_row["path"]]
        row = next(
            (row for row in same_file if row["part"] == typed_row.get("part", row["part"])), None
        )
        unmatched = [other for other in unmatched if other is not row]
        original = shown[number] if shown else row or typed_row
        for key in (
            key
            for key in TYPED
            if key in typed_row and typed_row[key].strip() != original[key].strip()
        ):
            value = typed_row[key].strip()
            if row is None or row[key] not in (original[key].strip(), value):
                now = f'is now "{row[key]}"' if row else "has gone"
                raise InputError(
                    f"The study was changed in another tab: the {key.removesuffix('_path')} of"
                    f" {typed_row['path'].removeprefix(f'{FILES}/')} {now}."
                    f' Your "{value}" was not saved.'
                    " Reload the page, and type it again if you still want it."
                )
            row[key] = value if key != "control_path" or value in known_controls else ""
    return synced_rows(study, rows)


# --- Changes to files, answers and options

# The keys of the config's `read` section that are set for one file, and all that answer a question.
PER_FILE_KEYS = (
    *("columns", "rows", "files", "header_row", "sheets", "patterns", "neutral"),
    *("highest_count", "round_counts", "encoding"),
)
ANSWERS = (*PER_FILE_KEYS, "dates", "times", "normal_copies", "sex")
_NUMBER_OPTIONS, _TEXT_OPTIONS = (
    ("header_row", "highest_count", "neutral"),
    ("encoding", "rows", "sheets"),
)


def add_files(study: StudyFolder, uploads: Iterable[tuple[str, bytes]]) -> list[str]:
    """Add the uploads, and return remarks. An archive's tables keep their folders."""
    rows, remarks, added = study.rows(), list[str](), []
    try:
        for name, data in _unpacked(study, uploads, remarks):
            if same := study.path_of(data):
                remarks.append(f"{name} is in the study already, as {shown_name(same)}.")
                continue
            added.append(study.add(safe_path(name), data))
            if added[-1] != safe_path(name):
                remarks.append(f"Another file is called {name}, and was kept.")
            if shown_name(added[-1]) != name:
                remarks.append(f"{name} was added as {shown_name(added[-1])}.")
    finally:
        study.save_rows(synced_rows(study, rows, added))
    return remarks


def shown_name(path: str) -> str:
    return path.removeprefix(f"{FILES}/")


def _unpacked(
    study: StudyFolder, uploads: Iterable[tuple[str, bytes]], remarks: list[str]
) -> Iterator[tuple[str, bytes]]:
    for name, data in uploads:
        limits.at_most(len(data), limits.FILE_BYTES, safe_name(name), "bytes in a file")
        if not is_archive(name):
            yield PurePosixPath(name.replace("\\", "/")).name, data
            continue
        with tempfile.TemporaryDirectory(dir=study.path, prefix=".") as scratch:
            (archive := Path(scratch) / safe_name(name)).write_bytes(data)
            members = list(sources(archive))
        messages = [str(member) for member in members if not isinstance(member, Source)]
        remarks += [message.replace(f"{scratch}/", "") for message in messages]
        remarks += [] if members else [f"{archive.name} holds no table."]
        for table in (member for member in members if isinstance(member, Source)):
            yield table.label.removeprefix(f"{archive}/").removesuffix(".gz"), table.data


def _require_file(study: StudyFolder, path: str) -> None:
    if path not in study.files:
        raise InputError("That file is no longer in the study.")


def _keep_in_step(study: StudyFolder) -> None:
    study.save_rows(synced_rows(study, study.rows()))


def remove_file(study: StudyFolder, path: str) -> None:
    """Set a file aside, and drop the study's answers on columns that no other file has."""
    _require_file(study, path)
    study.set_aside(path)
    _keep_in_step(study)
    files, settings = each_file(study, study.rows()).values(), study.settings()
    columns = settings.get("read", {}).get("columns", {})
    for title in set(columns) - {title for file in files for title in file.titles}:
        del columns[title]
    study.save_settings(settings)


def restore_file(study: StudyFolder, name: str) -> None:
    """Bring back a removed file with its settings and rows, or as the control that it was."""
    if name not in study.removed:
        raise InputError("That file is no longer among the removed ones.")
    record, rows = study.removed[name], study.rows()
    path = study.take_back(name)
    served = {(row["path"], row["part"]) for row in record["rows"]}
    for row in rows:
        if (row["path"], row["part"]) in served and not row["control_path"]:
            row["control_path"] = path
    file_rows = [row | {"path": path} for row in record["rows"] if row["path"] == record["path"]]
    study.save_rows(synced_rows(study, [*rows, *file_rows]))


def answer(
    study: StudyFolder, choice: object, gene: str, paths: Sequence[str] = (), sample: str = ""
) -> None:
    """Save an answer for these files or this sample, or with neither, for the whole study."""
    if not (isinstance(choice, dict) and choice.keys() <= set(ANSWERS)):
        raise InputError("That is no answer to a question.")
    columns = choice.get("columns")
    for title in columns if isinstance(columns, dict) else ():
        if choice["columns"][title] == GENE:
            if not gene.strip():
                raise InputError(f"Type the name of the gene in the column {title}.")
            choice["columns"][title] = gene.strip()
    if sample:
        sex = {"sex": str(choice.get("sex", ""))}
        study.save_rows([row | sex if row["sample"] == sample else row for row in study.rows()])
    elif not paths:
        study.save_settings(overlaid(study.settings(), {"read": choice}))
    for path in paths:
        _require_file(study, path)
        study.save_settings_of(path, overlaid(study.settings_of(path), choice))
    _keep_in_step(study)


def forget_answers(study: StudyFolder, path: str | None) -> None:
    """Delete the answers for this file, or with no `path`, those for the whole study."""
    if path:
        _require_file(study, path)
        study.save_settings_of(path, {})
        study.save_rows([r | {"columns": ""} if r["path"] == path else r for r in study.rows()])
    else:
        settings = study.settings()
        read = {key: value for key, value in settings.get("read", {}).items() if key not in ANSWERS}
        study.save_settings(settings | {"read": read})
    _keep_in_step(study)


def name_column(study: StudyFolder, path: str, title: str, meaning: str, gene: str) -> None:
    """Set what a column holds in this file alone, as Red may be another probe in the next."""
    _require_file(study, path)
    titles = each_file(study, study.rows())[path].titles
    if normalised_name(title.strip()) not in map(normalised_name, titles):
        raise InputError(f'{shown_name(path)} has no column "{title}". {suggestion(title, titles)}')
    if not meaning.strip():
        raise InputError(f"Say what the column {title} holds.")
    answer(study, {"columns": {title.strip(): meaning.strip()}}, gene, [path])


def set_analyses(study: StudyFolder, chosen: list[str]) -> None:
    if not chosen:
        raise InputError("Choose at least one analysis.")
    if set(chosen) != set(study.config()["analyses"]):
        study.save_settings(study.settings() | {"analyses": chosen})


def set_options(study: StudyFolder, form: Mapping[str, str]) -> None:
    """Save the reading options of the file that the form names, or else of the study."""
    typed = {key: form[key].strip() for key in (*_NUMBER_OPTIONS, *_TEXT_OPTIONS) if key in form}
    read: dict[str, Any] = {
        key: int(text) if key in _NUMBER_OPTIONS and text.isdecimal() else text or None
        for key, text in typed.items()
    }
    if read.get("sheets") == "on":  # what a ticked checkbox sends
        read["sheets"] = "samples"
    if path := form.get("path"):
        _require_file(study, path)
        read["round_counts"] = "round_counts" in form
        study.save_settings_of(path, study.settings_of(path) | read)
    else:
        minimum = form.get("least_cells", "").strip()
        read |= {"round_counts": True} if "round_counts" in form else {}
        read |= {"drop_blank": "drop_blank" in form}
        read |= {"least_cells": int(minimum)} if minimum.isdecimal() else {}
        genes = [gene.strip() for gene in form.get("genes", "").split(",") if gene.strip()]
        options = {"genes": genes, "genome": form.get("genome") or None, "read": read}
        study.save_settings(overlaid(study.settings(), options))
    _keep_in_step(study)
