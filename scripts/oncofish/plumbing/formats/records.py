"""Frozen dataclasses as the records of a JSON file, and back, by their fields' names and types."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from oncofish.method.events.changes import Change
from oncofish.plumbing.formats.documents import read_as, write_json

T = TypeVar("T")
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


def load_record(kind: type[T], path: Path) -> T:
    return read_as(path, f"file of {kind.__name__}", lambda document: from_record(kind, document))
