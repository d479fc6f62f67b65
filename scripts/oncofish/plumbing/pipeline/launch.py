"""One `oncofish run`, from its config to its last words."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.formats.atomic import write_if_changed
from oncofish.plumbing.pipeline.config import Config
from oncofish.plumbing.pipeline.jobs import STATES
from oncofish.plumbing.pipeline.ledger import WORK, Ledger
from oncofish.plumbing.pipeline.leftovers import conclude
from oncofish.plumbing.pipeline.lock import locked
from oncofish.plumbing.pipeline.outcome import (
    closing_words,
    failure_lines,
    failures,
    other_problems,
)
from oncofish.plumbing.pipeline.passed import Passed
from oncofish.plumbing.pipeline.process import Ending, run_snakemake
from oncofish.plumbing.pipeline.study import Study, store, store_without
from oncofish.plumbing.pipeline.survey import changed_since, survey
from oncofish.shipped import SNAKEFILE


def launch(config: Config, out: Path, extra: Passed, verbose: bool) -> int:
    """The run's exit status. Problems that have a known cause are raised."""
    inputs = survey(config, out)
    work = out / WORK
    log = None if verbose or extra.asks_for_log else out / "logs" / "snakemake.log"
    snakemake = partial(run_snakemake, _arguments(extra, work), out, log, extra.runs_here)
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


def _arguments(extra: Passed, work: Path) -> list[str]:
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
    rest = store_without(replace(study, remarks=[]), causes, out)
    if rest.samples:
        second = snakemake()
        if second.status == 0:
            _finish(rest, out)
        else:
            problems += second.problems or ["the report of the other samples failed too."]
    return Ending(status, list(dict.fromkeys(problems)))


def _finish(study: Study, out: Path) -> None:
    conclude(out)
    print(closing_words(study, out), flush=True)
