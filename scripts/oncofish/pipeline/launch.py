"""One `oncofish run`, from its config and Snakemake's arguments to its closing summary.

Snakemake runs in a hidden folder, on a config that has been checked and whose inputs have been
read. So settings are first taken out of the arguments after `--`, and paths are made absolute.
"""

import argparse
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from oncofish.errors import InputError
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline.config import Config
from oncofish.pipeline.ledger import WORK, Ledger
from oncofish.pipeline.outcome import (
    STATES,
    closing_summary,
    failure_lines,
    failures,
    other_problems,
)
from oncofish.pipeline.outputs import conclude
from oncofish.pipeline.process import Ending, locked, run_snakemake
from oncofish.pipeline.study import Study, store, store_without
from oncofish.pipeline.survey import changed_since, survey
from oncofish.shipped import SNAKEFILE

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
_RUNS_ELSEWHERE = re.compile(r"-e|--(exec|profile|workflow-profile|sdm|software-d|deployment|use-)")


@dataclass(frozen=True)
class SnakemakeArguments:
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
        is_elsewhere = "SNAKEMAKE_PROFILE" in os.environ or any(
            map(_RUNS_ELSEWHERE.match, self.words)
        )
        return not (self.only_shows or is_elsewhere)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"after --: {message}.")


def parse_snakemake_arguments(words: Sequence[str], out: Path) -> SnakemakeArguments:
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
    return SnakemakeArguments(rest, known.configfile, _parse_config_entries(known.config))


def _parse_config_entries(entries: list[str]) -> Config:
    """Parse the KEY=VALUE entries of --config as Snakemake does."""
    if not entries:
        return {}
    from snakemake.cli import parse_config

    try:
        return dict(parse_config(entries))
    except ValueError as error:
        raise InputError(f"after --: --config: {error}") from None


def launch(config: Config, out: Path, extra: SnakemakeArguments, verbose: bool) -> int:
    """Run the workflow, and return its exit status. Problems with a known cause are raised."""
    inputs = survey(config, out)
    work = out / WORK
    log = None if verbose or extra.asks_for_log else out / "logs" / "snakemake.log"
    snakemake = partial(run_snakemake, _snakemake_arguments(extra, work), out, log, extra.runs_here)
    with locked(out):
        study = store(inputs, out, work)
        # Relative paths let the folder hold any character, and move without reruns.
        paths = {"pathvars": {"results": "..", "logs": "../logs"}}
        write_if_changed(work / "config.json", json.dumps(config | paths))
        if extra.only_shows:
            status, problems = snakemake()
            if status and problems:
                raise InputError(*problems)
            return status
        status, problems = _run_to_report(snakemake, study, out)
        problems += changed_since(inputs, config, out)
    if problems:
        raise InputError(*problems)
    if status:
        print(f"error: Snakemake stopped; see {log or 'its messages above'}.", file=sys.stderr)
        return 1
    return 0


def _snakemake_arguments(extra: SnakemakeArguments, work: Path) -> list[str]:
    return [
        # The default scheduler solves an integer programme for each job, which takes too long.
        *("--scheduler", "greedy"),
        *extra.words,
        *("--snakefile", str(SNAKEFILE)),
        *("--configfile", str(work / "config.json")),
        *("--directory", str(work)),
        # Our own lock replaces Snakemake's, which a kill would leave behind.
        "--nolock",
        "--rerun-incomplete",
        "--keep-going",
    ]


def _run_to_report(snakemake: Callable[[], Ending], study: Study, out: Path) -> Ending:
    """If some samples or patients fail, Snakemake runs once more for a report without them."""
    (out / STATES).unlink(missing_ok=True)
    status, problems = snakemake()
    if status == 0:
        if not (out / STATES).exists():
            print("All results are up to date.", file=sys.stderr)
        _finish(study, out)
        return Ending(status, [])
    causes = failures(study, out, out / "logs", problems)
    if not (causes.samples or causes.patients):
        return Ending(status, problems)
    ledger = Ledger(out)
    for folder in causes.samples:
        ledger.remove(f"samples/{folder}/summary.json")
    ledger.save()
    problems = failure_lines(study, causes) + other_problems(problems, causes)
    remaining = store_without(replace(study, remarks=[]), causes, out)
    if remaining.samples:
        second_run = snakemake()
        if second_run.status == 0:
            _finish(remaining, out)
        else:
            problems += second_run.problems or ["the report of the other samples failed too."]
    return Ending(status, list(dict.fromkeys(problems)))


def _finish(study: Study, out: Path) -> None:
    conclude(out)
    print(closing_summary(study, out), flush=True)
