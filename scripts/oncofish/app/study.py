"""A study as an ordinary folder: its files, a sample sheet, a config and the results.

Its run is the study's own `oncofish run`, which goes on without the page or its server.
"""

import contextlib
import json
import os
import shlex
import subprocess
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TypedDict

import psutil
import yaml

from oncofish.errors import InputError
from oncofish.formats.atomic import write, write_if_changed
from oncofish.formats.tsv import tsv_text, unguarded
from oncofish.inputs.sample_sheet import sheet_rows
from oncofish.pipeline.config import Config, checked, read_config
from oncofish.pipeline.outcome import Progress, progress
from oncofish.pipeline.outputs import OUTDATED_REPORT
from oncofish.pipeline.process import is_locked
from oncofish.pipeline.study import REPORT, last_started
from oncofish.pipeline.survey import folder_key, folder_of, numbered

# --- The study's folder

FILES, SHEET, CONFIG, RESULTS, REMOVED = "files", "samples.csv", "config.yaml", "results", "removed"
COLUMNS = "sample", "path", "part", "patient", "sex", "time", "group", "control_path", "columns"
_REMOVED_RECORDS = Path(REMOVED, ".records.json")
RUN = "run", "--configfile", CONFIG, "-o", RESULTS
Row = dict[str, str]
OWNER_ONLY = 0o700


def safe_name(name: str) -> str:
    """The last part of a path, with unsafe characters replaced. Its extension is kept."""
    last = PurePosixPath(name.replace("\\", "/")).name.strip()
    stem, dot, ending = last.rpartition(".")
    if not (stem and ending.isalnum() and len(ending) < 6):
        return folder_of(last)
    return f"{folder_of(stem)}{dot}{ending}"


def safe_path(name: str) -> str:
    """A safe path within `FILES`. Folders stay, as they may be all that tells patients apart."""
    *folders, last = name.replace("\\", "/").split("/")
    kept = [folder_of(folder) for folder in folders if folder.strip(". ")]
    return "/".join([FILES, *kept, safe_name(last)])


def free_name(name: str, folder: Path) -> str:
    taken = {folder_key(path.name) for path in folder.glob("*")} if folder.exists() else set()
    return next(
        candidate.name
        for candidate in numbered(Path(name))
        if folder_key(candidate.name) not in taken
    )


class Removed(TypedDict):
    """What a file had when it was taken out of the study."""

    path: str
    rows: list[Row]  # its own, and those whose control it was
    settings: Config


@dataclass(frozen=True)
class StudyFolder:
    path: Path

    @classmethod
    def create(cls, home: Path, name: str) -> "StudyFolder":
        study = cls(_free_path(home, name))
        study.path.mkdir(OWNER_ONLY)
        (study.path / FILES).mkdir()
        study.save_settings({"title": study.name, "samples": SHEET})
        return study

    def renamed(self, name: str) -> "StudyFolder":
        if name.strip() == self.name:
            return self
        study = StudyFolder(self.path.rename(_free_path(self.path.parent, name)))
        study.save_settings(study.settings() | {"title": study.name})
        return study

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def results(self) -> Path:
        return self.path / RESULTS

    @property
    def command(self) -> str:
        return f"cd {shlex.quote(str(self.path))} && {shlex.join(['oncofish', *RUN])}"

    @property
    def files(self) -> list[str]:
        """The paths of the study's files, as the sample sheet names them."""
        paths = sorted((self.path / FILES).rglob("[!.]*"))
        files = [path for path in paths if path.is_file() and not path.is_symlink()]
        return [path.relative_to(self.path).as_posix() for path in files]

    @property
    def changed(self) -> float:
        paths = [self.path / name for name in (SHEET, CONFIG, *self.files)]
        return max(path.stat().st_mtime for path in paths if path.exists())

    def path_of(self, data: bytes) -> str | None:
        """The path of the study's file with exactly these bytes, if there is one."""
        same_size = [file for file in self.files if (self.path / file).stat().st_size == len(data)]
        return next((file for file in same_size if (self.path / file).read_bytes() == data), None)

    def add(self, path: str, data: bytes) -> str:
        """Write a new file, and return the path that it gets. No file is ever replaced."""
        wanted = self.path / path
        wanted = wanted.with_name(free_name(wanted.name, wanted.parent))
        write(wanted, data)
        return wanted.relative_to(self.path).as_posix()

    @property
    def removed(self) -> dict[str, Removed]:
        """The removed files, by their names in `REMOVED`. Earlier releases kept no records."""
        records = self.path / _REMOVED_RECORDS
        known = json.loads(records.read_bytes()) if records.exists() else {}
        names = sorted(path.name for path in (self.path / REMOVED).glob("[!.]*"))
        return {n: known.get(n, Removed(path=safe_path(n), rows=[], settings={})) for n in names}

    def set_aside(self, path: str) -> None:
        name = free_name(PurePosixPath(path).name, self.path / REMOVED)
        rows = [row for row in self.rows() if path in (row["path"], row["control_path"])]
        record = Removed(path=path, rows=rows, settings=self.settings_of(path))
        write(self.path / _REMOVED_RECORDS, json.dumps(self.removed | {name: record}))
        (self.path / path).rename(self.path / REMOVED / name)
        self.save_settings_of(path, {})

    def take_back(self, name: str) -> str:
        """Restore a removed file with its settings, and return the path that it gets."""
        record, kept = self.removed[name], self.path / REMOVED / name
        path = self.add(record["path"], kept.read_bytes())
        self.save_settings_of(path, record["settings"])
        kept.unlink()
        return path

    def settings(self) -> Config:
        """What the config file says, without defaults."""
        return read_config(self.path / CONFIG)

    def save_settings(self, settings: Mapping[str, object]) -> None:
        checked(settings, "settings")
        text = yaml.safe_dump(dict(settings), allow_unicode=True, sort_keys=False)
        write_if_changed(self.path / CONFIG, text)

    def config(self) -> Config:
        """The run's config, with absolute paths, as the server runs in another folder."""
        config = checked(self.settings())
        for section, key in (
            (config, "samples"),
            (config, "control"),
            (config["read"], "cell_table"),
            (config["read"], "amplification_rules"),
        ):
            section[key] = section[key] and str(self.path / section[key])
        by_file = {
            str(self.path / path): options for path, options in config["read"]["by_file"].items()
        }
        config["read"]["by_file"] = by_file
        return config | {"inputs": [str(self.path / path) for path in config["inputs"]]}

    def settings_of(self, path: str) -> Config:
        """The reading options that hold for this file alone."""
        return dict(self.settings().get("read", {}).get("by_file", {}).get(path, {}))

    def save_settings_of(self, path: str, options: Mapping[str, object]) -> None:
        settings = self.settings()
        read = settings.setdefault("read", {})
        by_file = read.pop("by_file", {}) | {
            path: {k: value for k, value in options.items() if value}
        }
        if by_file := {file: entry for file, entry in by_file.items() if entry}:
            read["by_file"] = by_file
        self.save_settings({key: value for key, value in settings.items() if value != {}})

    def rows(self) -> list[Row]:
        if not (self.path / SHEET).exists():
            return []
        rows = sheet_rows(self.path / SHEET).rows.values()
        return [filled({title: unguarded(text) for title, text in row.items()}) for row in rows]

    def save_rows(self, rows: Sequence[Row]) -> None:
        titles = list(dict.fromkeys([*COLUMNS, *(key for row in rows for key in row)]))
        values = [[row.get(title, "") for title in titles] for row in rows]
        # Without the byte order mark, Excel would misread any letter beyond ASCII.
        write_if_changed(self.path / SHEET, "\ufeff" + tsv_text(titles, values, delimiter=","))

    def shortened(self, lines: Iterable[str]) -> list[str]:
        """The messages without the study's folders in their paths, which the user never chose."""
        folder = f"{self.path}{os.sep}"
        return [line.replace(f"{folder}{FILES}{os.sep}", "").replace(folder, "") for line in lines]


def _free_path(home: Path, name: str) -> Path:
    return home / free_name(folder_of(name.strip()).replace(".", "_"), home)


def filled(row: Mapping[str, str]) -> Row:
    return dict.fromkeys(COLUMNS, "") | dict(row)


def studies_in(home: Path) -> dict[str, StudyFolder]:
    """The studies by name, the most recently changed first."""
    paths = [path.parent for path in home.glob(f"[!.]*/{CONFIG}")]
    studies = [
        StudyFolder(path) for path in paths if (path / FILES).is_dir() and not path.is_symlink()
    ]
    return {study.name: study for study in sorted(studies, key=lambda study: -study.changed)}


# --- The study's run

_PROCESS_RECORD, _LOG = Path(".run", "process.json"), Path(".run", "log.txt")
_CLOCK_SLACK = 2  # seconds by which the system may misdate a process


@dataclass(frozen=True)
class Status:
    is_running: bool
    can_stop: bool
    was_stopped: bool
    problems: list[str]
    has_report: bool  # even if it is that of an earlier run
    is_finished: bool  # whether the last run has got to its report
    is_current: bool  # whether that report is of the study as it now is


def _process(study: StudyFolder) -> psutil.Process | None:
    """The run that the page started, if it is still alive. Its pid may have been reused."""
    with contextlib.suppress(OSError, ValueError, psutil.Error):
        record = json.loads((study.path / _PROCESS_RECORD).read_bytes())
        process = psutil.Process(record["pid"])
        is_same = abs(process.create_time() - record["started"]) < _CLOCK_SLACK
        is_ours = is_same and tuple(process.cmdline()[-len(RUN) :]) == RUN
        return process if is_ours and process.status() != psutil.STATUS_ZOMBIE else None
    return None


def is_running(study: StudyFolder) -> bool:
    return _process(study) is not None or is_locked(study.results)


def require_idle(study: StudyFolder) -> None:
    if is_running(study):
        raise InputError("This study is running. Wait for it, or stop it first.")


def start(study: StudyFolder) -> None:
    require_idle(study)
    (study.path / _LOG).parent.mkdir(exist_ok=True)
    with (study.path / _LOG).open("wb") as log:
        run = subprocess.Popen(
            [sys.executable, "-P", "-X", "utf8", "-m", "oncofish", *RUN],
            cwd=study.path,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    started = psutil.Process(run.pid).create_time()
    write(study.path / _PROCESS_RECORD, json.dumps({"pid": run.pid, "started": started}))
    threading.Thread(target=run.wait, daemon=True).start()


def stop(study: StudyFolder) -> None:
    with contextlib.suppress(psutil.Error):
        if process := _process(study):
            process.terminate()


def _mtime(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0


def status_of(study: StudyFolder) -> Status:
    """The state of the study's run. Of a run from a terminal, only the report is known."""
    running, log, report = is_running(study), study.path / _LOG, study.results / REPORT
    log_lines = log.read_text("utf-8", "replace").splitlines() if log.exists() else []
    is_log_current = not running and _mtime(log) >= max(_mtime(report), study.changed)
    errors = [line.removeprefix("error: ") for line in log_lines if line.startswith("error: ")]
    has_ended = any(line.startswith("Report: ") for line in log_lines)
    # A run with nothing to do leaves the report's date as it was.
    made = max(_mtime(report), _mtime(log) * has_ended)
    return Status(
        is_running=running,
        can_stop=_process(study) is not None,
        was_stopped=is_log_current and not (errors or has_ended),
        problems=study.shortened(errors) if is_log_current else [],
        has_report=report.exists() or (study.results / OUTDATED_REPORT).exists(),
        is_finished=report.exists() and not running,
        is_current=report.exists() and made >= study.changed,
    )


def bars(study: StudyFolder) -> dict[str, Progress] | None:
    """The progress bars, by label. A sample with no job is done already."""
    since = _mtime(study.path / _PROCESS_RECORD) if _process(study) else 0
    by_folder, started = progress(study.results, since), last_started(study.results)
    if by_folder is None or started is None:
        return None
    names = {
        f"samples/{folder}": f"Sample {sample['name']}"
        for folder, sample in started.samples.items()
    }
    names |= {
        f"patients/{f}": f"Patient {patient['name']}" for f, patient in started.joined.items()
    }
    names[""] = "The report"
    return {name: by_folder.get(folder, Progress(1, 1)) for folder, name in names.items()}
