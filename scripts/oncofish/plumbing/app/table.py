"""The sample sheet's rows, kept in step with a study's files."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from oncofish.plumbing.app.folder import FILES, Row, StudyFolder, filled, safe_name
from oncofish.plumbing.app.understanding import Understood, each_file
from oncofish.plumbing.inputs.file_names import is_control, suggested
from oncofish.plumbing.inputs.sample_sheet import Entry

Files = Mapping[str, Understood]
TYPED = "sample", "patient", "time", "group", "control_path"


def _within(path: object) -> str:
    return f"{FILES}/{safe_name(str(path))}"


def _from_sheet(entry: Entry, files: Files) -> Row:
    columns = "; ".join(f"{title}={role}" for title, role in entry.columns.items())
    control = _within(entry.control) if _within(entry.control) in files else ""
    own = {"sample": entry.sample or "", "control_path": control, "columns": columns}
    return filled(entry.metadata | own | {"path": _within(entry.path)})


def _suggested(path: str, files: Files) -> Row:
    probes = [probe for sample in files[path].samples[:1] for probe in sample.counts.probes]
    return suggested(PurePosixPath(path).stem, probes)


def _control_for(row: Row, files: Files) -> str:
    """The one file that is named as a control, or the one among them that names the patient."""
    controls = [path for path in files if is_control(PurePosixPath(path).stem)]
    if row["path"] in controls:
        return ""
    if len(controls) > 1:
        names = row["patient"], row["sample"]
        controls = [c for c in controls if _suggested(c, files)["sample"] in names]
    return controls[0] if len(controls) == 1 else ""


def _new_rows(path: str, files: Files) -> list[Row]:
    """From a sample sheet that was dropped, or else from the file, or else from its name."""
    listed = [_from_sheet(entry, files) for own in files.values() for entry in own.entries]
    rows, metadata = [row for row in listed if row["path"] == path], files[path].metadata
    if len(metadata) > 1 and not any(row["sample"] in metadata for row in rows):
        rows = [filled(own | {"sample": name, "path": path}) for name, own in metadata.items()]
    elif not rows:
        own = _suggested(path, files) | next(iter(metadata.values()), {})
        rows = [filled(own | {"path": path})]
    return [row | {"control_path": row["control_path"] or _control_for(row, files)} for row in rows]


def _still_fits(rows: list[Row], file: Understood) -> bool:
    """An answer may have parted a file into samples, or pooled them."""
    if not file.samples:
        return bool(rows)
    if len(file.samples) == 1:
        return len(rows) == 1
    return bool(rows) and all(row["sample"] in file.metadata for row in rows)


def in_step(study: StudyFolder, rows: Sequence[Row]) -> list[Row]:
    """Each file has its rows, unless it is a control or a sample sheet."""
    files = each_file(study, rows)
    # Rows that were written by hand, for files elsewhere, stay as they are.
    kept = [row for row in rows if not row["path"].startswith(f"{FILES}/")]
    for path in dict.fromkeys([*(row["path"] for row in rows if row["path"] in files), *files]):
        own = [row for row in rows if row["path"] == path]
        if not files[path].entries:
            columns = {"columns": own[0]["columns"]} if own else {}
            kept += (
                own
                if _still_fits(own, files[path])
                else [r | columns for r in _new_rows(path, files)]
            )
    for row in kept:
        is_gone = row["control_path"].startswith(f"{FILES}/") and row["control_path"] not in files
        if is_gone or row["control_path"] == row["path"]:
            row["control_path"] = ""
    controls = {row["control_path"] for row in kept}
    return [row for row in kept if row["path"] not in controls]


def with_new_file(study: StudyFolder, rows: Sequence[Row], path: str) -> list[Row]:
    """A sample sheet says anew what its files are, and a control serves the rows that have none."""
    files = each_file(study, rows)
    named = {_within(entry.path) for entry in files[path].entries}
    rows = [dict(row) for row in rows if row["path"] not in named]
    for row in rows:
        if not row["control_path"] and _control_for(row, files) == path:
            row["control_path"] = path
    return in_step(study, rows)


def edited(study: StudyFolder, rows: Sequence[Row], typed: Sequence[Row]) -> list[Row]:
    """`typed` has the table as a page shows it, which may be older than the sheet."""
    known = {"", *study.files, *(row["control_path"] for row in rows)}
    # A file that was a control until now has no row to take its values before the second round.
    for _ in range(2):
        rows, left = in_step(study, rows), list(typed)
        for row in rows:
            own = next((own for own in left if own["path"] == row["path"]), None)
            if own is not None:
                left.remove(own)
                row |= {key: own[key].strip() for key in TYPED if key != "control_path"}
                row["control_path"] = own["control_path"] if own["control_path"] in known else ""
    return in_step(study, rows)
