"""What the page can change in a study. Its sample sheet is kept in step with its files."""

import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from oncofish.app.study import FILES, Row, StudyFolder, filled, safe_name, safe_path
from oncofish.app.understanding import Understood, each_file
from oncofish.counts.genes import plain
from oncofish.counts.panel import matching_columns
from oncofish.errors import InputError, suggestion
from oncofish.inputs import limits
from oncofish.inputs.arranging import SampleTable, arranged, metadata_in
from oncofish.inputs.columns.splitting import is_control, suggested
from oncofish.inputs.files import Source, is_archive, sources
from oncofish.inputs.options import GENE, SAME_NUCLEI, Question, ReadOptions
from oncofish.inputs.sample_sheet import SheetRow, sex_in
from oncofish.pipeline.config import overlaid

# --- The sample sheet's rows, kept in step with a study's files.

Files = Mapping[str, Understood]
TYPED = "sample", "patient", "sex", "time", "group", "control_path"


def file_named(path: Path | None, files: Collection[str]) -> str:
    """The study's file that a dropped sample sheet means by this path, or "" if there is none."""
    names = safe_path(str(path)).removesuffix(".gz").split("/")
    for length in range(len(names) - 1, 0, -1) if path else ():
        ending = "/".join(["", *names[-length:]])
        if alike := [file for file in files if file.endswith(ending)]:
            is_there = [file for file in alike if str(path).endswith(f"/{file}")]
            return next(iter(is_there), alike[0] if len(alike) == 1 else "")
    return ""


def _from_sheet(entry: SheetRow, files: Files) -> Row:
    paths = {
        "path": file_named(entry.path, files),
        "control_path": file_named(entry.control, files),
    }
    columns = "; ".join(f"{title}={role}" for title, role in entry.columns.items())
    said = {"sample": entry.sample or "", "columns": columns, "sex": sex_in(entry.metadata) or ""}
    return filled(entry.metadata | said | paths)


def _samples(files: Files) -> dict[str, list[SampleTable]]:
    """As `oncofish run` would take these files. Any doubt is asked once they are in the sheet."""
    tables = [table for file in files.values() for table in file.tables]
    for options in (ReadOptions(), ReadOptions(files=SAME_NUCLEI)):
        try:
            return arranged(tables, options)[0]
        except Question:
            continue
        except InputError:
            break
    by_file: dict[str, list[SampleTable]] = {}
    for path, file in files.items():
        for table in file.tables:
            name = f"{path.removeprefix(f'{FILES}/')} {table.part.name_in_file or ''}"
            by_file.setdefault(name.strip(), []).append(table)
    return by_file


def _proposed(files: Files) -> dict[tuple[str, str], Row]:
    """A row for each file, or each part of one, by its path and its part."""
    path_of = {table.label: path for path, file in files.items() for table in file.tables}
    rows = {}
    for name, tables in _samples(files).items():
        for table in (own for first in tables for own in (first, *first.joined)):
            path, part = path_of[table.label], table.part.name_in_file or ""
            own = {"sample": name} if part else _suggested(name, path, files)
            rows[path, part] = filled(own | metadata_in(tables) | {"path": path, "part": part})
    for path, file in files.items():
        if not (file.tables or file.entries):
            name = PurePosixPath(path.removeprefix(f"{FILES}/").replace("/", "_")).stem
            rows[path, ""] = filled(_suggested(name, path, files) | {"path": path})
    return rows


def _suggested(name: str, path: str, files: Files) -> Row:
    """A name is shortened only where that can pool no files of two folders, and no control."""
    row = suggested(name, files[path].probes)
    is_in_folder = len(PurePosixPath(path).parts) > 2
    has_folder = any(folder in row["sample"] for folder in PurePosixPath(path).parts[1:-1])
    return row | {"sample": name} if is_control(name) or (is_in_folder and not has_folder) else row


def _control_for(row: Row, controls: Collection[str], files: Files) -> str:
    """The one with its probes; or of several, the one in its folder or with its name."""

    def shared(control: str) -> int:
        return len(matching_columns(files[control].probes, files[row["path"]].probes))

    def name_of(control: str) -> str:
        return suggested(PurePosixPath(control).stem, files[control].probes)["sample"]

    if row["path"] in controls or row["path"] not in files:
        return ""
    most, is_read = max(map(shared, controls), default=0), bool(files[row["path"]].probes)
    fitting = [c for c in controls if not (is_read and files[c].probes) or 0 < shared(c) == most]
    folder = PurePosixPath(row["path"]).parent
    beside = [control for control in fitting if PurePosixPath(control).parent == folder]
    named = [c for c in fitting if name_of(c) in (row["patient"], row["sample"])]
    return next((own[0] for own in (fitting, beside, named) if len(own) == 1), "")


def _fits(rows: list[Row], file: Understood) -> bool:
    """An answer may have parted a file into samples, or pooled them."""
    if not file.tables:
        return bool(rows)
    if not file.parts:
        return len(rows) == 1
    return bool(rows) and all((row["part"] or row["sample"]) in file.parts for row in rows)


def in_step(study: StudyFolder, rows: Sequence[Row], added: Collection[str] = ()) -> list[Row]:
    """Each file has its rows, unless it is a control or a sample sheet.

    A file is taken for a control by its name only as it is `added`, so a user's choice stays.
    """
    files = each_file(study, rows)
    listed = [_from_sheet(entry, files) for file in files.values() for entry in file.entries]
    said_anew = {file_named(e.path, files) for path in added for e in files[path].entries}
    rows = [dict(row) for row in rows if row["path"] not in said_anew]
    if added:
        _propose_again(rows, files, added)
    has_tumour = any(not is_control(PurePosixPath(row["path"]).stem) for row in rows)
    new = [p for p in files if (p in added or not has_tumour) and is_control(PurePosixPath(p).stem)]
    new = [path for path in new if path not in {row["path"] for row in listed}] if added else []
    controls = {row["control_path"] for row in rows if row["control_path"] in files}.union(new)
    # Rows that were written by hand, for files elsewhere, stay as they are.
    kept = [row for row in rows if not row["path"].startswith(f"{FILES}/")]
    proposed: list[Row] = []
    for path in dict.fromkeys([*(row["path"] for row in rows if row["path"] in files), *files]):
        own = [row for row in rows if row["path"] == path]
        if files[path].entries or (path in controls and path not in new):
            continue
        if _fits(own, files[path]):
            kept += own
            for row in own:
                row["part"] = (row["part"] or row["sample"]) if files[path].parts else row["part"]
                row["control_path"] = row["control_path"] or _control_for(row, new, files)
            continue
        proposed = proposed or list(_proposed(files).values())
        fresh = [row for row in listed if row["path"] == path]
        if not _fits(fresh, files[path]):
            fresh = [row for row in proposed if row["path"] == path]
        before = {key: own[0][key] for key in ("columns", "control_path") if own and own[0][key]}
        for row in fresh:
            row["control_path"] = row["control_path"] or _control_for(row, controls, files)
            row["part"] = (row["part"] or row["sample"]) if files[path].parts else ""
            kept.append(row | before)
    for row in kept:
        is_gone = row["control_path"].startswith(f"{FILES}/") and row["control_path"] not in files
        if is_gone or row["control_path"] == row["path"]:
            row["control_path"] = ""
    controls = {row["control_path"] for row in kept}
    return [row for row in kept if row["path"] not in controls]


def _propose_again(rows: list[Row], files: Files, added: Collection[str]) -> None:
    """A new file may call for other names, such as P1_before. What the user has typed stays."""
    before = _proposed({path: file for path, file in files.items() if path not in added})
    after = _proposed(files)
    for row in rows:
        key = row["path"], row["part"]
        for title in ("sample", "patient") if key in before and key in after else ():
            if row[title] == before[key][title]:
                row[title] = after[key][title]


def edited(study: StudyFolder, typed: Sequence[Row], shown: Sequence[Row] | None) -> list[Row]:
    """The rows with what was typed into them. `shown` has them as that page once got them.

    Only what was changed there is taken, so two tabs do not undo each other's work.
    """
    rows = in_step(study, study.rows())
    known, left = {"", *study.files, *(row["control_path"] for row in rows)}, list(rows)
    for number, own in enumerate(typed):
        alike = [row for row in left if row["path"] == own["path"]]
        row = next((row for row in alike if row["part"] == own.get("part", row["part"])), None)
        left = [other for other in left if other is not row]
        was = shown[number] if shown else row or own
        for key in (key for key in TYPED if key in own and own[key].strip() != was[key].strip()):
            value = own[key].strip()
            if row is None or row[key] not in (was[key].strip(), value):
                now = f'is now "{row[key]}"' if row else "has gone"
                raise InputError(
                    f"The study was changed in another tab: the {key.removesuffix('_path')} of"
                    f' {own["path"].removeprefix(f"{FILES}/")} {now}. Your "{value}" was not saved.'
                    " Reload the page, and type it again if you still want it."
                )
            row[key] = value if key != "control_path" or value in known else ""
    return in_step(study, rows)


# --- What the page can change in a study. Each change leaves its sample sheet in step.

# The keys of the config's `read` section that are set for one file, and all that answer a question.
OF_A_FILE = (
    *("columns", "rows", "files", "header_row", "sheets", "patterns", "neutral"),
    *("highest_count", "round_counts", "encoding"),
)
ANSWERS = (*OF_A_FILE, "dates", "times", "normal_copies", "sex")
_NUMBERS, _TEXTS = ("header_row", "highest_count", "neutral"), ("encoding", "rows", "sheets")


def add_files(study: StudyFolder, uploads: Iterable[tuple[str, bytes]]) -> list[str]:
    """Returns remarks. An archive's tables are added in their folders."""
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
        study.save_rows(in_step(study, rows, added))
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
            found = list(sources(archive))
        others = [str(own) for own in found if not isinstance(own, Source)]
        remarks += [own.replace(f"{scratch}/", "") for own in others]
        remarks += [] if found else [f"{archive.name} holds no table."]
        for table in (own for own in found if isinstance(own, Source)):
            yield table.label.removeprefix(f"{archive}/").removesuffix(".gz"), table.data


def _require(study: StudyFolder, path: str) -> None:
    if path not in study.files:
        raise InputError("That file is no longer in the study.")


def _keep_in_step(study: StudyFolder) -> None:
    study.save_rows(in_step(study, study.rows()))


def remove_file(study: StudyFolder, path: str) -> None:
    """The study's answers on columns that only it had go with it."""
    _require(study, path)
    study.set_aside(path)
    _keep_in_step(study)
    files, settings = each_file(study, study.rows()).values(), study.settings()
    columns = settings.get("read", {}).get("columns", {})
    for title in set(columns) - {title for file in files for title in file.titles}:
        del columns[title]
    study.save_settings(settings)


def restore_file(study: StudyFolder, name: str) -> None:
    """With its settings and its rows, or as the control of the rows that it served."""
    if name not in study.removed:
        raise InputError("That file is no longer among the removed ones.")
    record, rows = study.removed[name], study.rows()
    path = study.take_back(name)
    served = {(row["path"], row["part"]) for row in record["rows"]}
    for row in rows:
        if (row["path"], row["part"]) in served and not row["control_path"]:
            row["control_path"] = path
    own = [row | {"path": path} for row in record["rows"] if row["path"] == record["path"]]
    study.save_rows(in_step(study, [*rows, *own]))


def answer(
    study: StudyFolder, choice: object, gene: str, paths: Sequence[str] = (), sample: str = ""
) -> None:
    """It holds for these files, or for this sample. With neither, it holds for the study."""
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
        _require(study, path)
        study.save_settings_of(path, overlaid(study.settings_of(path), choice))
    _keep_in_step(study)


def forget_answers(study: StudyFolder, path: str | None) -> None:
    """Those for this file, or else those for the whole study."""
    if path:
        _require(study, path)
        study.save_settings_of(path, {})
        study.save_rows([r | {"columns": ""} if r["path"] == path else r for r in study.rows()])
    else:
        settings = study.settings()
        read = {key: own for key, own in settings.get("read", {}).items() if key not in ANSWERS}
        study.save_settings(settings | {"read": read})
    _keep_in_step(study)


def name_column(study: StudyFolder, path: str, title: str, meaning: str, gene: str) -> None:
    """For this file alone, as Red may be another probe in the next."""
    _require(study, path)
    titles = each_file(study, study.rows())[path].titles
    if plain(title.strip()) not in map(plain, titles):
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
    """Those of the file that the form names, or else of the study."""
    typed = {key: form[key].strip() for key in (*_NUMBERS, *_TEXTS) if key in form}
    read: dict[str, Any] = {
        key: int(text) if key in _NUMBERS and text.isdecimal() else text or None
        for key, text in typed.items()
    }
    if read.get("sheets") == "on":  # as a box that is ticked
        read["sheets"] = "samples"
    if path := form.get("path"):
        _require(study, path)
        read["round_counts"] = "round_counts" in form
        study.save_settings_of(path, study.settings_of(path) | read)
    else:
        least = form.get("least_cells", "").strip()
        read |= {"round_counts": True} if "round_counts" in form else {}
        read |= {"drop_blank": "drop_blank" in form}
        read |= {"least_cells": int(least)} if least.isdecimal() else {}
        genes = [gene.strip() for gene in form.get("genes", "").split(",") if gene.strip()]
        options = {"genes": genes, "genome": form.get("genome") or None, "read": read}
        study.save_settings(overlaid(study.settings(), options))
    _keep_in_step(study)
