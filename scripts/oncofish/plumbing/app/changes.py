"""What the page can change in a study. Each change leaves its sample sheet in step."""

import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from oncofish.errors import InputError
from oncofish.plumbing.app.folder import StudyFolder, safe_name
from oncofish.plumbing.app.table import in_step, with_new_file
from oncofish.plumbing.app.understanding import each_file
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.files import Source, is_archive, sources
from oncofish.plumbing.inputs.options import GENE
from oncofish.plumbing.pipeline.config import overlaid

# The keys of the config's `read` section that answer a question.
ANSWERS = "columns", "rows", "files", "dates", "header_row", "normal_copies"


def add_file(study: StudyFolder, name: str, data: bytes) -> list[str]:
    """Returns remarks. An archive's tables are added one by one."""
    limits.at_most(len(data), limits.FILE_BYTES, safe_name(name), "bytes in a file")
    if is_archive(name):
        return _add_archive(study, safe_name(name), data)
    rows, given = study.rows(), PurePosixPath(name.replace("\\", "/")).name
    path, is_new = study.add(name, data)
    if not is_new:
        return [f"{given} is in the study already."]
    study.save_rows(with_new_file(study, rows, path))
    stored = PurePosixPath(path).name
    if stored == safe_name(name):
        return [] if stored == given else [f"{given} was added as {stored}."]
    return [f"Another file is called {given}, and was kept. The new one was added as {stored}."]


def _add_archive(study: StudyFolder, name: str, data: bytes) -> list[str]:
    with tempfile.TemporaryDirectory(dir=study.path, prefix=".") as scratch:
        (Path(scratch) / name).write_bytes(data)
        found = list(sources(Path(scratch) / name))
        remarks = [
            str(own).replace(f"{scratch}/", "") for own in found if not isinstance(own, Source)
        ]
    tables = [own for own in found if isinstance(own, Source)]
    for table in tables:
        remarks += add_file(study, table.name.removesuffix(".gz"), table.data)
    return remarks if tables or remarks else [f"{name} holds no table."]


def remove_file(study: StudyFolder, path: str) -> None:
    """The answers on columns that only it had go with it."""
    if path not in study.files:
        raise InputError("That file is no longer in the study.")
    study.set_aside(path)
    rows = in_step(study, study.rows())
    files, settings = each_file(study, rows).values(), study.settings()
    if all(own.is_settled for own in files):
        readings = [table for own in files for sample in own.samples for table in sample.readings]
        titles = {column.title for table in readings for column in table.columns}
        for title in set(settings.get("read", {}).get("columns", ())) - titles:
            del settings["read"]["columns"][title]
        study.save_settings(settings)
    study.save_rows(rows)


def _save(study: StudyFolder, settings: Mapping[str, Any]) -> None:
    study.save_settings(settings)
    study.save_rows(in_step(study, study.rows()))


def answer(study: StudyFolder, choice: object, gene: str) -> None:
    if not (isinstance(choice, dict) and choice.keys() <= set(ANSWERS)):
        raise InputError("That is no answer to a question.")
    columns = choice.get("columns")
    for title in columns if isinstance(columns, dict) else ():
        if choice["columns"][title] == GENE:
            if not gene.strip():
                raise InputError(f"Type the name of the gene in the column {title}.")
            choice["columns"][title] = gene.strip()
    _save(study, overlaid(study.settings(), {"read": choice}))


def forget_answers(study: StudyFolder) -> None:
    settings = study.settings()
    read = {key: own for key, own in settings.get("read", {}).items() if key not in ANSWERS}
    study.save_rows([row | {"columns": ""} for row in study.rows()])
    _save(study, settings | {"read": read})


def name_column(study: StudyFolder, path: str, title: str, meaning: str) -> None:
    """For this file alone, as Red may be another probe in the next. A control has no row."""
    title, meaning = title.strip(), meaning.strip()
    if not (title and meaning):
        raise InputError("Give both the column's heading and what it holds.")
    rows = in_step(study, study.rows())
    own = [row for row in rows if row["path"] == path]
    if not own or ";" in title + meaning or "=" in meaning:
        answer(study, {"columns": {title: meaning}}, "")
        return
    for row in own:
        others = [n for n in row["columns"].split("; ") if n and n.rpartition("=")[0] != title]
        row["columns"] = "; ".join([*others, f"{title}={meaning}"])
    study.save_rows(in_step(study, rows))


def set_analyses(study: StudyFolder, chosen: list[str]) -> None:
    if not chosen:
        raise InputError("Choose at least one analysis.")
    if set(chosen) != set(study.config()["analyses"]):
        study.save_settings(study.settings() | {"analyses": chosen})


def set_options(study: StudyFolder, form: Mapping[str, str]) -> None:
    row = form.get("header_row", "").strip()
    read = {
        "round_counts": "round_counts" in form,
        "drop_blank": "drop_blank" in form,
        "sheets": "samples" if "sheets" in form else "pooled",
        "encoding": form.get("encoding", "").strip() or None,
        "header_row": int(row) if row.isdecimal() else None,
    }
    genes = [gene.strip() for gene in form.get("genes", "").split(",") if gene.strip()]
    options = {"genes": genes, "genome": form.get("genome") or None, "read": read}
    _save(study, overlaid(study.settings(), options))
