"""`make reference`: write the manual's tables of settings and commands from their sources."""

import argparse
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from benchmarks.tables import markdown
from oncofish.cli.parser import parser
from oncofish.formats.atomic import write
from oncofish.pipeline.config import schema

ROOT = Path(__file__).resolve().parent.parent
_PLACE = re.compile(r"(?<=<!-- made by `make reference` -->\n).*(?=<!-- end -->)", re.DOTALL)


def settings(entry: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Each setting's dotted key, with its part of the schema."""
    for key, part in entry["properties"].items():
        if "properties" in part:
            yield from settings(part, f"{prefix}{key}.")
        else:
            yield prefix + key, part


def commands() -> dict[str, argparse.ArgumentParser]:
    """The commands that `oncofish --help` lists."""
    [group] = [a for a in parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {listed.dest: group.choices[listed.dest] for listed in group._choices_actions}


def _settings_table() -> str:
    rows = []
    for key, part in settings(schema()):
        default = yaml.safe_dump(part["default"], default_flow_style=True).partition("\n")[0]
        choices = [choice for choice in part.get("items", part).get("enum", ()) if choice]
        meaning = part["description"] + (f" Choices: {_as_code(choices)}." if choices else "")
        rows.append(
            [f"`{key}`", "" if default in ("null", "[]", "{}") else f"`{default}`", meaning]
        )
    return markdown([["Key", "Default", "Meaning"], *rows])


def _commands_table() -> str:
    rows = []
    for name, command in commands().items():
        inputs = [a.metavar or a.dest.upper() for a in command._actions if not a.option_strings]
        purpose = " ".join(filter(None, [command.description, command.epilog]))
        rows.append([f"`{' '.join([name, *map(str, inputs)])}`", purpose])
    return markdown([["Command", "What it does"], *rows])


def _flag_tables() -> list[str]:
    """A flag is listed once, under the commands that take it."""
    takers: dict[tuple[str, str], list[str]] = {}
    for name, command in commands().items():
        for action in command._actions:
            if action.option_strings and action.dest != "help":
                takers.setdefault((_usage(action), action.help or ""), []).append(name)
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for (usage, meaning), names in takers.items():
        groups.setdefault(tuple(names), []).append([usage, meaning])
    widest_first = sorted(groups.items(), key=lambda group: -len(group[0]))
    return [
        markdown([[f"Flag of {_as_code(names)}", "Meaning"], *rows]) for names, rows in widest_first
    ]


def _usage(action: argparse.Action) -> str:
    if action.dest == "output":  # its placeholder differs from command to command
        return "`-o PATH`"
    value = "\\|".join(map(str, action.choices)) if action.choices else action.metavar
    return _as_code([f"{flag} {value}" if value else flag for flag in action.option_strings])


def _as_code(words: Sequence[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def pages() -> dict[Path, str]:
    """Each page as it should be now."""
    tables = {
        ROOT / "config/README.md": [_settings_table()],
        ROOT / "docs/commands.md": [_commands_table(), *_flag_tables()],
    }
    return {path: _filled(path.read_text(), parts) for path, parts in tables.items()}


def _filled(page: str, tables: list[str]) -> str:
    before, after = _PLACE.split(page)
    return "\n".join([before, *(f"{table}\n" for table in tables), after])


if __name__ == "__main__":
    for path, text in pages().items():
        write(path, text)
