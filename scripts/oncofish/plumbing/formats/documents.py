"""JSON files, each marked with the version of its format."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from oncofish import __version__
from oncofish.errors import InputError
from oncofish.plumbing.formats.atomic import write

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
