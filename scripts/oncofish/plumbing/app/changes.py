"""What the page can change in a study. Each change leaves its sample sheet in step."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from oncofish.errors import InputError, suggestion
from oncofish.method.counts.genes import plain
from oncofish.plumbing.app.folder import FILES, StudyFolder, safe_name, safe_path
from oncofish.plumbing.app.table import in_step
from oncofish.plumbing.app.understanding import each_file
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.file.sources import Source, is_archive, sources
from oncofish.plumbing.inputs.options import GENE
from oncofish.plumbing.pipeline.config import overlaid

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
