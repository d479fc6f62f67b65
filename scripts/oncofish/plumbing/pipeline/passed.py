"""The arguments after `--`, which go to Snakemake.

Snakemake runs in a hidden folder, on a config that has been checked and whose inputs have been
read. So settings are taken out of these arguments first, and paths are made absolute.
"""

import argparse
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.config import Config

_FLAGS_WITH_A_PATH = ("--report", "--report-stylesheet", "--report-metadata", "--archive")
# The flags that show something and run nothing. A short one may stand among others, as in -Fnp.
_ONLY_SHOWS = re.compile(
    r"-[fFkpt]*[nSDhl].*"
    r"|--(dry.*|dag|d3dag|rulegraph|filegraph|.*summary|list.*|report|lint|unlock|help|version"
    r"|archive|containerize|print-compilation|delete-.*)(=.*)?"
)
# The flags that add to Snakemake's log, which is then wanted on the terminal.
_ADDS_TO_LOG = re.compile(r"-[fFkt]*p[fFkt]*|--(printshellcmds|verbose|debug.*|show-failed-logs)")
# The flags that may send jobs to another machine, or into another environment.
_ELSEWHERE = re.compile(r"-e|--(exec|profile|workflow-profile|sdm|software-d|deployment|use-)")


@dataclass(frozen=True)
class Passed:
    words: list[str]
    configfiles: list[Path]
    config: Config  # from --config; as in Snakemake, it overrules all else

    @property
    def only_shows(self) -> bool:
        return any(map(_ONLY_SHOWS.fullmatch, self.words))

    @property
    def asks_for_log(self) -> bool:
        return self.only_shows or any(map(_ADDS_TO_LOG.fullmatch, self.words))

    @property
    def runs_here(self) -> bool:
        is_elsewhere = "SNAKEMAKE_PROFILE" in os.environ or any(map(_ELSEWHERE.match, self.words))
        return not (self.only_shows or is_elsewhere)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"after --: {message}.")


def passed(words: Sequence[str], out: Path) -> Passed:
    parser = _Parser(add_help=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument(
        "--configfile", "--configfiles", nargs="+", action="extend", type=Path, default=[]
    )
    parser.add_argument("--directory", "-d")
    parser.add_argument("--snakefile", "-s")
    parser.add_argument(
        "--report", nargs="?", const=Path("report.html"), type=Path, dest="--report"
    )
    for flag in _FLAGS_WITH_A_PATH[1:]:
        parser.add_argument(flag, type=Path, dest=flag)
    known, rest = parser.parse_known_args(words)
    if known.directory or known.snakefile:
        raise InputError(
            "after --: oncofish sets --directory and --snakefile itself. Name the results with -o."
        )
    for flag in _FLAGS_WITH_A_PATH:
        if path := getattr(known, flag):
            if path.resolve() == (out / "report.html").resolve():
                raise InputError(f"after --: {flag} would overwrite {path}. Give another name.")
            rest += [flag, str(path.absolute())]
    return Passed(rest, known.configfile, _settings(known.config))


def _settings(entries: list[str]) -> Config:
    """KEY=VALUE, read as Snakemake reads it."""
    if not entries:
        return {}
    from snakemake.cli import parse_config

    try:
        return dict(parse_config(entries))
    except ValueError as error:
        raise InputError(f"after --: --config: {error}") from None
