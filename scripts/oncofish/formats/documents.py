"""JSON files with the version of their format, and frozen dataclasses as their records.

cattrs builds the dataclasses from their fields' types, and refuses a value of another type.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from enum import StrEnum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args

import numpy as np
from cattrs import Converter

from oncofish import __version__
from oncofish.counts.changes import Change
from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.formats.atomic import write

FORMAT = 1
_RELEASE = "oncofish"
Document = dict[str, Any]
T = TypeVar("T")
_PLAIN = bool, int, float, str


def json_text(document: Document) -> str:
    """One key a line, and one record of a list a line: compact, yet fit for a diff."""
    lines = []
    for key, value in ({"format": FORMAT} | document).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n  " + ",\n  ".join(map(_compact, value)) + "\n ]"
        else:
            text = _compact(value)
        lines.append(f" {_compact(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda v: v.tolist())


def result_text(document: Document) -> str:
    """As `json_text`, marked with the release that made it."""
    return json_text({_RELEASE: __version__} | document)


def write_json(path: Path, document: Document) -> None:
    write(path, result_text(document))


def read_json(path: Path | str) -> Document:
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it is not valid JSON ({error}).") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f'{path} is damaged, or not from oncofish: it has no "format".')
    if document.pop("format") != FORMAT:
        raise InputError(
            f"{path} has an unknown format version; this oncofish reads format {FORMAT}."
            " Open it with a newer release."
        )
    document.pop(_RELEASE, None)
    return document


def read_as(path: Path | str, kind: str, build: Callable[[Document], T]) -> T:
    """Build something from a file, and refuse the file by name if it does not add up."""
    document = read_json(path)
    try:
        return build(document)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, ExceptionGroup) as error:
        raise InputError(f"{path} is damaged, or is not a {kind}: {_cause(error)}.") from None


def _cause(error: Exception) -> str:
    """The first fault in words. cattrs groups the faults of a record, and notes each one's key."""
    key = None
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
        for note in getattr(error, "__notes__", ()):
            key = getattr(note, "name", key)
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    return f"in '{key}', {error}" if key else str(error)


def to_record(value: Any) -> Any:
    """The plain dicts and lists of a dataclass, with its fields' names as keys."""
    if is_dataclass(value):
        return {field.name: to_record(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Change):
        return value._asdict()
    if isinstance(value, Mapping):
        return {key: to_record(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_record(item) for item in value]
    return value


def from_record(kind: Any, record: Any) -> Any:
    """Build a value of the type `kind`. Keys that a dataclass does not have are passed over."""
    return converter.structure(record, kind)


def save_record(value: Any, path: Path) -> None:
    write_json(path, to_record(value))


def load_record(kind: type[T], path: Path) -> T:
    return read_as(path, f"file of {kind.__name__}", lambda document: from_record(kind, document))


def _is_plain_union(kind: Any) -> bool:
    return isinstance(kind, UnionType) and set(get_args(kind)) <= {*_PLAIN, NoneType}


def _checked(value: Any, kind: Any) -> Any:
    """cattrs would convert, and read "no" as true and 2.5 as 2. A whole number may be a float."""
    allowed = get_args(kind) or (kind,)
    if isinstance(value, allowed) or (float in allowed and isinstance(value, int)):
        return value
    raise ValueError(f"{value!r} is not of the type {getattr(kind, '__name__', kind)}")


def _named_tuple(record: Document, kind: Any) -> Any:
    """It is stored with its fields' names, where cattrs expects a list."""
    return kind(*(_checked(record[name], type_) for name, type_ in kind.__annotations__.items()))


def _count_table(record: Document, _: type) -> CountTable:
    return CountTable.tally(*(record[field.name] for field in fields(CountTable)))


converter = Converter()
converter.register_structure_hook(CountTable, _count_table)
for _kind in _PLAIN:
    converter.register_structure_hook(_kind, _checked)
converter.register_structure_hook_func(_is_plain_union, _checked)
converter.register_structure_hook(StrEnum, lambda text, kind: kind(text))
converter.register_structure_hook_func(lambda kind: hasattr(kind, "_fields"), _named_tuple)
converter.register_structure_hook(np.ndarray, lambda values, _: np.array(values))
