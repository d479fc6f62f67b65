"""JSON files with the version of their format, and frozen dataclasses as their records."""

import json
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from oncofish import __version__
from oncofish.counts.changes import Change
from oncofish.errors import InputError
from oncofish.formats.atomic import write

# --- JSON files, each marked with the version of its format.

FORMAT = 1
_RELEASE = "oncofish"
Document = dict[str, Any]
T = TypeVar("T")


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
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path} is damaged, or is not a {kind}: {cause}.") from None


# --- Frozen dataclasses as the records of a JSON file, and back, by their fields' names and types.

Value = TypeVar("Value")
_types_of = cache(get_type_hints)


def to_record(value: Any) -> Any:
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
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return from_record(next(option for option in arguments if _fits(option, record)), record)
    if kind is Change:
        return Change(**record)
    if isinstance(kind, type) and issubclass(kind, Enum):
        return kind(record)
    if origin is tuple:
        return tuple(from_record(arguments[0], item) for item in record)
    if origin in (dict, Mapping):
        return {key: from_record(arguments[1], item) for key, item in record.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        types = _types_of(kind)
        names = _required(kind) | (types.keys() & record.keys())
        return kind(**{name: from_record(types[name], record[name]) for name in names})
    return record


def _required(kind: Any) -> set[str]:
    return {f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING}


def _fits(option: Any, record: Any) -> bool:
    """Whether a record can be this member of a union."""
    if is_dataclass(option):
        return isinstance(record, dict) and _required(option) <= record.keys()
    return (option is NoneType) == (record is None)


def save_record(value: Any, path: Path) -> None:
    write_json(path, to_record(value))


def load_record(kind: type[Value], path: Path) -> Value:
    return read_as(path, f"file of {kind.__name__}", lambda document: from_record(kind, document))
