"""The config: checked against the schema, and completed with the schema's defaults."""

import copy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from oncofish.errors import InputError, suggestion
from oncofish.shipped import SCHEMA

Config = dict[str, Any]


@cache
def schema() -> Config:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # ten times as fast, where it is built
    return yaml.load(SCHEMA.read_text(encoding="utf-8"), loader)


def read_config(path: Path) -> Config:
    try:
        config = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, row {mark.line + 1}" if mark else path
        raise InputError(f"{where}: not valid YAML ({getattr(error, 'problem', error)}).") from None
    if not isinstance(config, dict):
        raise InputError(f'{path}: a config is a list of "key: value" lines.')
    checked(config, str(path))
    return config


def overlaid(base: Mapping[str, Any], top: Mapping[str, Any]) -> Config:
    """`base` with the values of `top`. A section keeps the keys that `top` does not name."""
    merged = dict(base)
    for key, value in top.items():
        are_sections = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = overlaid(merged[key], value) if are_sections else value
    return merged


def defaults(node: Config | None = None) -> Config:
    properties = (node or schema())["properties"]
    return {
        key: copy.deepcopy(entry["default"]) if "default" in entry else defaults(entry)
        for key, entry in properties.items()
    }


def checked(config: Mapping[str, Any], where: str = "config") -> Config:
    """The config with every default filled in, or an error that names each wrong key."""
    from jsonschema import Draft202012Validator, validators

    # YAML's 10.0 and .nan are no counts, though JSON Schema would let them through.
    types = Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int,
            "number": lambda _, value: type(value) in (int, float) and abs(value) < float("inf"),
        }
    )
    validator = validators.extend(Draft202012Validator, type_checker=types)(schema())
    problems = [
        f"{where}: {problem}"
        for error in validator.iter_errors(dict(config))
        for problem in _error_messages(error)
    ]
    if problems:
        raise InputError(*problems)
    return overlaid(defaults(), config)


def tables_in(config: Config) -> list[Path]:
    """The tables that the settings name, beside those of the counts."""
    read = config["read"]
    paths = read["cell_table"], read["amplification_rules"], config["probes"]["clones"]
    return [Path(path) for path in paths if path]


def _error_messages(error: Any) -> list[str]:
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        return [
            f'unknown key "{".".join([*path, str(key)])}". {suggestion(str(key), known)}'
            for key in error.instance
            if key not in known
        ]
    if error.validator == "anyOf":
        return [f"{'.'.join(path)}: {error.instance!r} is not {error.schema['title']}."]
    wants_text = error.validator == "type" and "string" in error.validator_value
    hint = " Put it in quotes." if wants_text else ""
    return [f"{'.'.join(path)}: {error.message}.{hint}"]
