"""A study as an ordinary folder: its files, a sample sheet, a config and the results."""

import csv
import io
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import yaml

from oncofish.plumbing.formats.atomic import write, write_if_changed
from oncofish.plumbing.formats.tsv import tsv_text, unguarded
from oncofish.plumbing.inputs.encoding import decode
from oncofish.plumbing.pipeline.config import Config, checked, read_config
from oncofish.plumbing.pipeline.folders import folder_key, folder_of, numbered

FILES, SHEET, CONFIG, RESULTS, REMOVED = "files", "samples.csv", "config.yaml", "results", "removed"
COLUMNS = "sample", "path", "patient", "time", "group", "control_path", "columns"
RUN = "run", "--configfile", CONFIG, "-o", RESULTS
Row = dict[str, str]
OWNER_ONLY = 0o700


def safe_name(name: str) -> str:
    """The last part of a path, with no sign that a file system would read. Its ending is kept."""
    last = PurePosixPath(name.replace("\\", "/")).name.strip()
    stem, dot, ending = last.rpartition(".")
    if not (stem and ending.isalnum() and len(ending) < 6):
        return folder_of(last)
    return f"{folder_of(stem)}{dot}{ending}"


def free_name(name: str, folder: Path) -> str:
    taken = {folder_key(path.name) for path in folder.glob("*")} if folder.exists() else set()
    return next(own.name for own in numbered(Path(name)) if folder_key(own.name) not in taken)


@dataclass(frozen=True)
class StudyFolder:
    path: Path

    @classmethod
    def create(cls, home: Path, name: str) -> "StudyFolder":
        study = cls(home / free_name(folder_of(name.strip()).replace(".", "_"), home))
        study.path.mkdir(OWNER_ONLY)
        (study.path / FILES).mkdir()
        study.save_settings({"samples": SHEET})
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
        """As the sample sheet names them."""
        paths = sorted((self.path / FILES).glob("[!.]*"))
        return [
            f"{FILES}/{path.name}" for path in paths if path.is_file() and not path.is_symlink()
        ]

    @property
    def changed(self) -> float:
        paths = [self.path / name for name in (SHEET, CONFIG, *self.files)]
        return max(path.stat().st_mtime for path in paths if path.exists())

    def add(self, name: str, data: bytes) -> tuple[str, bool]:
        """Its path, and whether it is new. No file is ever replaced."""
        wanted = self.path / FILES / safe_name(name)
        if f"{FILES}/{wanted.name}" in self.files and wanted.read_bytes() == data:
            return f"{FILES}/{wanted.name}", False
        path = f"{FILES}/{free_name(wanted.name, wanted.parent)}"
        write(self.path / path, data)
        return path, True

    def set_aside(self, path: str) -> None:
        (self.path / REMOVED).mkdir(exist_ok=True)
        name = free_name(PurePosixPath(path).name, self.path / REMOVED)
        (self.path / path).rename(self.path / REMOVED / name)

    def settings(self) -> Config:
        """The keys of its config file."""
        return read_config(self.path / CONFIG)

    def save_settings(self, settings: Mapping[str, object]) -> None:
        checked(settings, "settings")
        text = yaml.safe_dump(dict(settings), allow_unicode=True, sort_keys=False)
        write_if_changed(self.path / CONFIG, text)

    def config(self) -> Config:
        """As its command has it, but with whole paths, as the server runs in another folder."""
        config = checked(self.settings())
        for section, key in (
            (config, "samples"),
            (config, "control"),
            (config["read"], "cell_table"),
        ):
            section[key] = section[key] and str(self.path / section[key])
        return config | {"inputs": [str(self.path / own) for own in config["inputs"]]}

    def rows(self) -> list[Row]:
        if not (self.path / SHEET).exists():
            return []
        text = decode((self.path / SHEET).read_bytes(), SHEET, None)[0]
        # A spreadsheet may have saved it with semicolons.
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        rows = csv.DictReader(io.StringIO(text), delimiter=delimiter, restval="")
        return [filled({key: unguarded(own) for key, own in row.items() if key}) for row in rows]

    def save_rows(self, rows: Sequence[Row]) -> None:
        titles = list(dict.fromkeys([*COLUMNS, *(key for row in rows for key in row)]))
        values = [[row.get(title, "") for title in titles] for row in rows]
        # Without the mark, Excel would misread any letter beyond ASCII.
        write_if_changed(self.path / SHEET, "\ufeff" + tsv_text(titles, values, delimiter=","))

    def shortened(self, lines: Iterable[str]) -> list[str]:
        """Messages, less the folders that the user never chose."""
        folder = f"{self.path}{os.sep}"
        return [line.replace(f"{folder}{FILES}{os.sep}", "").replace(folder, "") for line in lines]


def filled(row: Mapping[str, str]) -> Row:
    return dict.fromkeys(COLUMNS, "") | dict(row)


def studies_in(home: Path) -> dict[str, StudyFolder]:
    """The latest first."""
    paths = [path.parent for path in home.glob(f"[!.]*/{CONFIG}")]
    studies = [StudyFolder(own) for own in paths if (own / FILES).is_dir() and not own.is_symlink()]
    return {study.name: study for study in sorted(studies, key=lambda study: -study.changed)}
