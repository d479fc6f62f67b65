"""What the reader makes of each of a study's files, and of all of them together."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from oncofish.app.study import Row, StudyFolder
from oncofish.counts.manifest import Manifest
from oncofish.counts.sample import Sample
from oncofish.errors import InputError, as_refusal
from oncofish.inputs.arranging import SampleTable, tables_by_sample, tables_in
from oncofish.inputs.files import Source, sources
from oncofish.inputs.options import Question, ReadOptions, questions_in, sex_questions
from oncofish.inputs.sample_sheet import SheetRow, columns_in, read_sheet
from oncofish.inputs.samples import is_sample_sheet
from oncofish.inputs.sheets import sheets_of
from oncofish.inputs.slides import pool
from oncofish.pipeline.reading import options_of, read_inputs
from oncofish.pipeline.survey import controls_of, manifest_with, survey

_CACHE_SIZE = 1024


@dataclass(frozen=True)
class Understood:
    samples: Sequence[Sample] = ()
    questions: Sequence[Question] = ()
    problems: Sequence[str] = ()
    remarks: Sequence[str] = ()
    # These are set for a single file.
    tables: Sequence[SampleTable] = ()
    titles: Sequence[str] = ()  # of its columns
    entries: Sequence[SheetRow] = ()  # if it is a sample sheet
    # This is set for the whole study.
    manifest: Manifest = field(default_factory=Manifest)

    @property
    def is_settled(self) -> bool:
        return not (self.questions or self.problems)

    @property
    def parts(self) -> list[str]:
        """What a file calls its samples, if it has several."""
        return list(
            dict.fromkeys(filter(None, (table.parsed.name_in_file for table in self.tables)))
        )

    @property
    def probes(self) -> list[str]:
        return list(dict.fromkeys(probe for table in self.tables for probe in table.parsed.probes))

    def nuclei_of(self, path: str) -> int | None:
        """The number of this file's nuclei that the run will use."""
        used = self.manifest.nuclei_by_file
        files = [file for file in used if f"/{path}".endswith(f"/{file}")]
        return used[max(files, key=len)] if files else None


def _refused(error: InputError | OSError, study: StudyFolder) -> Understood:
    refusal = as_refusal(error)
    questions = questions_in(refusal)
    return Understood(
        questions=questions, problems=[] if questions else study.shortened(refusal.problems)
    )


def _read(entry: SheetRow, source: Source, options: ReadOptions) -> Understood:
    if is_sample_sheet(source, options):
        return Understood(entries=read_sheet(entry.path, options.encoding))
    tables = tables_in(entry, source, options)
    # Another file of the same case may have the other genes.
    probes = {probe for table in tables for probe in table.parsed.probes}
    options = replace(options, genes=options.genes if probes >= set(options.genes) else ())
    by_sample, remarks = tables_by_sample(tables, options)
    samples = [pool(name, [t.parsed for t in group], options) for name, group in by_sample.items()]
    titles = [column.title for table in tables for column in table.parsed.reading.columns]
    return Understood(samples, remarks=remarks, tables=tables, titles=list(dict.fromkeys(titles)))


def _headings(source: Source, options: ReadOptions) -> list[str]:
    """The column titles of a file that cannot be read yet, as far as it has a header."""
    options, titles = options.overlaid(options.settings_of(source.label)), []
    with contextlib.suppress(InputError):
        for sheet in sheets_of(source, options.encoding):
            with contextlib.suppress(InputError):
                titles += [column.name for column in sheet.grid(options).columns if column.name]
    return list(dict.fromkeys(titles))


@lru_cache(_CACHE_SIZE)
def _read_file(
    study: StudyFolder, path: str, config: str, columns: str, stamp: object
) -> Understood:
    options = replace(options_of(json.loads(config)), is_attended=True)
    source = next(sources(study.path / path), f"{path}: holds no table.")
    if not isinstance(source, Source):
        return _refused(source if isinstance(source, InputError) else InputError(source), study)
    try:
        return _read(SheetRow(study.path / path, columns=json.loads(columns)), source, options)
    except (InputError, OSError) as error:
        return replace(_refused(error, study), titles=_headings(source, options))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def each_file(study: StudyFolder, rows: Sequence[Row]) -> dict[str, Understood]:
    """Read each file alone, keyed by path. A control's columns are named as its samples' are."""
    config, columns = study.config(), {}
    by_file = config["read"]["by_file"]
    for row in reversed(rows):
        columns[row["path"]] = columns_in(row["columns"], row["path"])
        answered = by_file.get(str(study.path / row["path"]), {}).get("columns", {})
        columns[row["control_path"]] = columns[row["path"]] | answered
    files = {}
    for path in study.files:
        full_path = study.path / path
        # A change to another file's options is no reason to read this one again.
        config["read"]["by_file"] = {str(full_path): by_file.get(str(full_path), {})}
        settings_json = json.dumps(config), json.dumps(columns.get(path, {}))
        files[path] = _read_file(study, path, *settings_json, _stamp(full_path))
    return files


@lru_cache(_CACHE_SIZE)
def _read_study(study: StudyFolder, stamp: object) -> Understood:
    try:
        config = study.config()
        reading = read_inputs(config, is_attended=True)
        if questions := sex_questions(reading.samples):
            return Understood(questions=questions)
        controls = controls_of(reading.samples, reading, options_of(config))
        survey(config, study.results, reading)
    except (InputError, OSError) as error:
        return _refused(error, study)
    manifest = manifest_with(reading, controls)
    return Understood(remarks=study.shortened(reading.remarks), manifest=manifest)


def read_study(study: StudyFolder) -> Understood:
    """Read all the study's files together, as the run will."""
    paths = sorted(study.path.glob("*.*")) + [study.path / path for path in study.files]
    return _read_study(study, tuple((path, _stamp(path)) for path in paths if path.is_file()))
