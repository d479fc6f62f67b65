"""What the reader makes of each of a study's files, and of all of them together."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from oncofish.errors import InputError, as_refusal
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.app.folder import Row, StudyFolder
from oncofish.plumbing.inputs.files import Source, sources
from oncofish.plumbing.inputs.options import columns_from
from oncofish.plumbing.inputs.part import Part
from oncofish.plumbing.inputs.pooling import pool
from oncofish.plumbing.inputs.questions import Question, questions_in, sex_questions
from oncofish.plumbing.inputs.sample_sheet import Entry, read_sheet
from oncofish.plumbing.inputs.samples import is_sample_sheet
from oncofish.plumbing.inputs.sheets import parts_of
from oncofish.plumbing.pipeline.config import Config
from oncofish.plumbing.pipeline.reading import options_of, read_inputs
from oncofish.plumbing.pipeline.survey import survey

_REMEMBERED = 1024


@dataclass(frozen=True)
class Understood:
    samples: Sequence[Sample] = ()
    metadata: dict[str, dict[str, str]] = field(default_factory=dict)  # that the file itself gives
    entries: Sequence[Entry] = ()  # if it is a sample sheet
    questions: Sequence[Question] = ()
    problems: Sequence[str] = ()
    remarks: Sequence[str] = ()

    @property
    def is_settled(self) -> bool:
        return not (self.questions or self.problems)


def _refused(error: InputError | OSError, study: StudyFolder) -> Understood:
    refusal = as_refusal(error)
    questions = questions_in(refusal)
    return Understood(
        questions=questions, problems=[] if questions else study.shortened(refusal.problems)
    )


def _read(path: Path, config: Config, columns: str) -> Understood:
    answers = columns_from(own for own in columns.split(";") if own.strip())
    options = replace(options_of(config), is_attended=True).with_columns(answers)
    source = next(sources(path))
    if not isinstance(source, Source):
        raise source if isinstance(source, InputError) else InputError(source)
    if is_sample_sheet(source, options):
        return Understood(entries=read_sheet(path, options.encoding))
    parts: dict[str, list[Part]] = {}
    for part in parts_of(source, options):
        parts.setdefault(part.sample, []).append(part)
    # Another file of the same case may have the other genes.
    found = {probe for own in parts.values() for part in own for probe in part.probes}
    options = replace(options, genes=options.genes if found >= set(options.genes) else ())
    samples = [pool(name, own, options) for name, own in parts.items()]
    return Understood(samples, {name: own[0].metadata for name, own in parts.items()})


@lru_cache(_REMEMBERED)
def _file(study: StudyFolder, path: str, config: str, columns: str, stamp: object) -> Understood:
    try:
        return _read(study.path / path, json.loads(config), columns)
    except (InputError, OSError) as error:
        return _refused(error, study)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def each_file(study: StudyFolder, rows: Sequence[Row]) -> dict[str, Understood]:
    """By path. A control is read with the same names for its columns as its samples have."""
    config = json.dumps(study.config())
    columns = {row[key]: row["columns"] for key in ("control_path", "path") for row in rows}
    return {
        path: _file(study, path, config, columns.get(path, ""), _stamp(study.path / path))
        for path in study.files
    }


@lru_cache(_REMEMBERED)
def _whole(study: StudyFolder, stamp: object) -> Understood:
    try:
        config = study.config()
        reading = read_inputs(config, is_attended=True)
        if questions := sex_questions(reading.samples):
            return Understood(questions=questions)
        survey(config, study.results)
    except (InputError, OSError) as error:
        return _refused(error, study)
    return Understood(reading.samples, remarks=study.shortened(reading.remarks))


def whole(study: StudyFolder) -> Understood:
    """As the run will read it."""
    paths = sorted(study.path.glob("*.*")) + [study.path / path for path in study.files]
    return _whole(study, tuple((path, _stamp(path)) for path in paths if path.is_file()))
